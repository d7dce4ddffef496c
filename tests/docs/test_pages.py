import re
from pathlib import Path

import pytest
import yaml

from docs.pages import PAGES, ROOT, anchors, blocks, name_of, prose, quoted, rows, text_of
from netform.config.study import checked_config

every_page = pytest.mark.parametrize("page", PAGES, ids=name_of)


@every_page
def test_links_and_their_anchors_resolve(page):
    broken = []
    for link in re.findall(r"\]\((?!\w+:)([^)\s]+)\)", prose(page)):
        path, _, anchor = link.partition("#")
        target = page.parent / path if path else page
        if not target.exists() or (anchor and anchor not in anchors(target)):
            broken.append(link)
    assert broken == []


def test_whole_configurations_pass_the_schema():
    examples = [yaml.safe_load(code) for page in PAGES for code in blocks(page, "yaml")]
    whole = [example for example in examples if "seed" in example]
    assert len(whole) >= 4
    for example in whole:
        checked_config(example)


def keys_of(schema):
    if isinstance(schema, dict):
        yield from schema.get("properties", {})
        for part in schema.values():
            yield from keys_of(part)


def test_every_key_of_the_schemas_is_in_the_manual():
    code = [piece for page in PAGES for piece in (*quoted(prose(page)), *blocks(page, "yaml"))]
    words = set(re.findall(r"\w+", " ".join(code)))
    schemas = [yaml.safe_load(text_of(path)) for path in (ROOT / "workflow/schemas").rglob("*.yaml")]
    keys = {key for schema in schemas for key in keys_of(schema)}
    assert len(keys) > 100
    assert keys - words == set()


def test_every_example_configuration_is_listed():
    listed = {quoted(row[0])[0] for row in rows(text_of("config/README.md"))[1:]}
    assert listed == {path.name for path in (ROOT / "config").glob("*.yaml")}


#: The section of the configuration whose entries name a folder of results, or a section of the report.
SECTIONS = {
    "descriptives": "descriptives",
    "fits": "fits",
    "policies": "policies",
    "studies": "studies",
    "data": "datasets",
    "fit": "fits",
    "policy": "policies",
    "study": "studies",
}
TARGETS = [row[:4] for row in rows(text_of("docs/papers.md")) if quoted(row[1])]


@pytest.mark.parametrize(("there", "file", "target", "shown"), TARGETS, ids=[row[0] for row in TARGETS])
def test_the_papers_tables_lead_to_entries_and_rules_that_exist(there, file, target, shown):
    config = checked_config(yaml.safe_load(text_of(Path("config", *quoted(file)))))
    (target,) = quoted(target)
    rules = "".join(text_of(path) for path in (ROOT / "workflow/rules").glob("*.smk"))
    outputs = re.findall(r'"((?:results|reports)/[^"]+)"', rules)
    assert any(re.fullmatch(re.sub(r"{+\w+}+", "[^/]+", output), target) for output in outputs)
    if target.startswith("results/"):
        _, folder, entry, *_ = target.split("/")
        assert entry in config[SECTIONS[folder]]
    for path in quoted(shown):
        kind, entry = path.split("/")[1].split("-", 1)
        assert entry in config[SECTIONS[kind]]


def test_mele_and_zhus_tables_are_the_designs_named():
    from netform.studies.estimators.design import TABLES

    named = {}
    for there, file, _, shown in TARGETS:
        if found := re.search(r"study-(\w+)/design-(\d)", shown):
            study = yaml.safe_load(text_of(Path("config", *quoted(file))))["studies"][found[1]]
            named[tuple(study["truths"][int(found[2]) - 1])] = there.removeprefix("Table ")
    assert named == TABLES
