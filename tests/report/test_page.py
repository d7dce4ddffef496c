import re
from dataclasses import replace
from html.parser import HTMLParser

import numpy as np
import pandas as pd
import pytest

from netform.config.study import checked_config
from netform.data.network import Dataset
from netform.families.result import Fit, blank_estimates, point_estimates
from netform.plots.style import rendered
from netform.report import provenance, sections, studies
from netform.report.blocks import Figure, Finding, Table
from netform.report.cells import cells
from netform.report.opening import flattened, notices
from netform.report.page import write_page, write_report
from netform.report.results import Results
from report.made_up import TRUTH, posterior, school, stored

AWKWARD = ["<script>alert(1)</script>", "../x", "=1+1", "50%_a&b", r"$\frac$", "_hidden", "学校"]


class Page(HTMLParser):
    """A page's tags, the addresses it names, and its text."""

    def __init__(self, path):
        super().__init__()
        self.tags, self.addresses, self.text = set(), [], ""
        self.source = path.read_text(encoding="utf-8")
        self.feed(self.source)

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.addresses += [value for name, value in attributes if name in ("src", "href")]

    def handle_data(self, data):
        self.text += data

    @property
    def opening(self):
        return self.source[: self.source.index("</header>")]


def fit_blocks(results):
    return list(flattened(sections._fit(results, "schools")))


def of_kind(blocks, kind):
    return [block for block in blocks if isinstance(block, kind)]


@pytest.fixture(scope="module")
def awkward(tmp_path_factory):
    """A report in which every name that a user gives is an awkward one."""
    root = tmp_path_factory.mktemp("awkward")
    networks = [
        school(name, 30 + k, levels=AWKWARD, attribute=AWKWARD[4]) for k, name in enumerate(AWKWARD[:5])
    ]
    truth = {f"direct:same({name})": 1.0 for name in AWKWARD[3:5]}
    fits = {network.name: posterior(truth, message=AWKWARD[0]) for network in networks}
    dataset = Dataset(networks, notices=[AWKWARD[0]], checksums={AWKWARD[3]: "ab" * 32}, truth=truth)
    options = {"title": AWKWARD[0], "draw_networks": True, "detailed_networks": 1}
    results = stored(root, dataset, fits, "../<b>", [AWKWARD[4]], **options)
    return root, Page(write_report(results, root / "reports"))


def test_users_text_stays_text(awkward):
    root, page = awkward
    assert not page.tags & {"script", "link", "iframe"}
    assert all(name in page.text for name in AWKWARD)
    assert {path.name for path in root.iterdir()} == {"results", "reports"}
    assert all(re.fullmatch(r"[\w.-]+", path.name, re.ASCII) for path in (root / "reports").rglob("*"))
    latex = (root / "reports/tables/data-b/networks.tex").read_text(encoding="utf-8")
    assert r"50\%\_a\&b" in latex and r"\frac" not in latex


def test_the_page_is_self_contained_and_its_links_lead_somewhere(awkward):
    root, page = awkward
    files = [address for address in page.addresses if not address.startswith(("data:image/png", "#"))]
    assert {name.rpartition(".")[2] for name in files} == {"pdf", "png", "tex"}
    assert all((root / "reports" / name).is_file() for name in files)
    assert all(f'id="{address[1:]}"' in page.source for address in page.addresses if address[0] == "#")
    assert "url(" not in page.source and "@import" not in page.source


def test_no_id_is_shown_and_the_record_ends_the_page(awkward):
    root, page = awkward
    assert "secret" not in page.text
    assert not any("secret" in path.read_text(encoding="utf-8") for path in root.rglob("*.tex"))
    ending = page.text[page.text.rindex("This run") :]
    assert all(text in ending for text in ("The seed is 2026", "draw_networks", np.__version__, "ab" * 32))


def test_simulated_data_is_labelled_in_every_caption(awkward):
    _, page = awkward
    *captions, checksums = re.findall("<figcaption>(.*?)</figcaption>", page.source)
    assert len(captions) > 5 and all("Simulated data." in caption for caption in captions)
    assert "Simulated" not in checksums


def test_a_figure_of_simulated_data_shows_the_truth_and_says_so(tmp_path):
    results = stored(
        tmp_path, Dataset([school("a"), school("b")], truth=TRUTH), {"a": posterior(), "b": posterior()}
    )
    (forest,) = of_kind(fit_blocks(results), Figure)
    write_page("", [sections.Section("Fit", "f", [forest], simulated=True)], tmp_path)
    assert [text.get_text() for text in forest.figure.texts] == ["Simulated data"]
    assert [panel.lines[-1].get_xdata()[0] for panel in forest.figure.axes] == list(TRUTH.values())


def test_people_picked_by_id_are_withheld_from_the_configuration():
    config = {"seed": 1, "datasets": {}, "policies": {"p": {"who": {"ID": ["secret1", "secret2"]}}}}
    assert "secret" not in str(provenance.blocks(Results(config)))


def test_trouble_opens_the_page_and_never_counts_as_a_finding(tmp_path):
    unsampled = Fit("exchange", "not_identified", blank_estimates(TRUTH, "not_identified"), "No links.")
    fits = {
        "a": posterior(message="It rests on the prior."),
        "b": posterior(status="degenerate", message="A clique forms.", shift=70),
        "c": replace(unsampled, draws=np.full((4, 30, 3), np.nan)),
    }
    dataset = Dataset([school(name) for name in fits], notices=["Community 48 is left out."], truth=TRUTH)
    results = stored(tmp_path, dataset, fits, groups=(), detailed_networks=1)
    page = Page(write_report(results, tmp_path / "reports"))
    for text in ("Network b: Degenerate. A clique forms.", "No links.", "rests on the prior", "Community 48"):
        assert text in page.opening
    assert "medians over 1 network" in page.opening and "hold the truth in 3 of 3" in page.opening
    rows = re.findall("<tr.*?</tr>", page.source)
    wild = [row for row in rows if re.search(r">7[0-9]\.[0-9]", row)]
    assert wild and all('class="doubtful"' in row for row in wild)
    assert sum(row.count("not available") == 7 for row in rows) == 3
    assert r"\textit{degenerate}" in (tmp_path / "reports/tables/fit-schools/estimates.tex").read_text()


def test_a_doubtful_term_in_a_sound_fit_is_a_warning(tmp_path):
    fit = posterior()
    fit.estimates.loc[1, "status"] = "not_identified"
    blocks = fit_blocks(stored(tmp_path, Dataset([school("a")]), {"a": fit}))
    assert [entry.text for entry in notices(blocks, "warning")] == [
        "Network a: Do not rely on direct:same(race)."
    ]
    (finding,) = of_kind(blocks, Finding)
    assert "returned links" in finding.text and "race" not in finding.text


def test_an_estimate_that_rests_on_the_prior_is_no_finding(tmp_path):
    fits = {"a": posterior(), "b": posterior(shift=50)}
    fits["b"].estimates["note"] = "rests on the prior"
    blocks = fit_blocks(stored(tmp_path, Dataset([school(name) for name in fits]), fits))
    assert "medians over 1 network" in of_kind(blocks, Finding)[0].text
    by_network = of_kind(blocks, Table)[0]
    assert by_network.rows["Network b"].str.endswith("†").all() and "† rests on the prior" in by_network.note
    assert all(panel.get_xlim()[1] < 10 for panel in of_kind(blocks, Figure)[0].figure.axes)


def test_a_term_that_few_networks_can_estimate_is_no_finding(tmp_path):
    fits = {name: posterior() for name in "abc"}
    for name in "bc":
        fits[name].estimates.loc[1, "status"] = "not_identified"
    (finding,) = of_kind(
        fit_blocks(stored(tmp_path, Dataset([school(name) for name in fits]), fits)), Finding
    )
    assert "returned links" in finding.text and "race" not in finding.text


def test_tiny_coefficients_keep_their_digits(tmp_path):
    estimates = point_estimates(["direct:to(income)"], np.array([3.4e-5]), np.array([[1.1e-5**2]]), "ok")
    blocks = fit_blocks(stored(tmp_path, Dataset([school("a")]), {"a": Fit("mple", "ok", estimates)}))
    assert "(0.000034)" in of_kind(blocks, Finding)[0].text
    assert {"0.000034", "0.000011"} <= set(cells(of_kind(blocks, Table)[0]).rows[0])


def test_many_networks_stay_readable(tmp_path):
    truth = {"direct:same(race)": 1.0}
    fits = {str(k): posterior(truth, "not_converged", f"ESS {k} of 400.") for k in range(40)}
    fits |= {str(k): posterior(truth, message="It fell back on exchange.") for k in range(40, 83)}
    fits = {name: replace(fit, draws=None) for name, fit in fits.items()}
    blocks = fit_blocks(stored(tmp_path, Dataset([school(name, 8) for name in fits]), fits, groups=()))
    count, example = notices(blocks, "warning")
    assert count.text.startswith("40 of 83 networks") and len(example.others) == 39
    assert len(notices(blocks, "note")) == 1
    (forest,) = of_kind(blocks, Figure)
    assert forest.figure.get_figheight() < 5
    assert of_kind(blocks, Table)[0].rows[["Networks", "Clearly positive"]].values.tolist() == [[43, 43]]


def test_a_pooled_point_estimate_has_no_chains(tmp_path):
    estimates = point_estimates(["two_stars:constant"], np.array([-0.5]), np.array([[0.01]]), "ok")
    dataset = Dataset([school("a", directed=False), school("b", directed=False)])
    blocks = fit_blocks(
        stored(tmp_path, dataset, {"pooled": Fit("mple", "ok", estimates)}, detailed_networks=1)
    )
    assert [table.name for table in of_kind(blocks, Table)] == ["estimates", "computation"]
    assert "discount on links to the well connected (−0.50)" in of_kind(blocks, Finding)[0].text
    (figure,) = of_kind(blocks, Figure)
    png, pdf = rendered(figure.figure)
    assert png.startswith(b"\x89PNG") and pdf.startswith(b"%PDF")


@pytest.mark.parametrize("draw", [True, False])
def test_one_person_without_links_and_without_fits(tmp_path, draw):
    results = stored(tmp_path, Dataset([school("a", 1, False)]), groups=["race"] * draw, draw_networks=draw)
    page = Page(write_report(results, tmp_path / "reports"))
    assert "1 person and 0 links in 1 undirected network." in page.opening
    assert "not a single link" in page.opening and "Simulated" not in page.text
    assert (tmp_path / "reports/figures/data-schools/drawing.png").exists() == draw == ("img" in page.tags)


def test_a_part_is_found_by_its_name(tmp_path, monkeypatch):
    (tmp_path / "added.py").write_text(
        "from netform.report.blocks import Finding\n"
        "def blocks(results, name): return [Finding(f'{name} has seed {results.config[\"seed\"]}')]"
    )
    monkeypatch.setattr(studies, "__path__", [*studies.__path__, str(tmp_path)])
    config = checked_config({"seed": 7}) | {"studies": {"one": {"kind": "added"}, "two": {"kind": "bare"}}}
    results = Results(config, tmp_path)
    results.path("studies", "two").mkdir(parents=True)
    pd.DataFrame({"rmse": [0.125]}).to_csv(results.path("studies", "two") / "summary.csv", index=False)
    page = Page(write_report(results, tmp_path))
    assert "one has seed 7" in page.opening and "0.125" in page.text


def test_names_that_look_alike_get_files_of_their_own(tmp_path):
    tables = [Table(name, pd.DataFrame({"a": [1]}), "") for name in ("a b", "a/b", "A_B", "", "学")]
    write_page("", [sections.Section("Fit", "f", tables)], tmp_path)
    assert len({path.name.lower() for path in tmp_path.glob("tables/fit-f/*.tex")}) == 5


@pytest.mark.parametrize("count", [1, 2, 7])
def test_a_formulas_terms_are_put_in_words(tmp_path, count):
    listed = {
        "edges": "direct:constant",
        "nodematch.a_b.<5%": "direct:both(a_b=<5%)",
        "gwesp.OTP": "gwesp:estimated",
        "gwesp.OTP.decay": "decay:gwesp:estimated",
    }
    fit = posterior(dict.fromkeys([*listed, "forbidden:differ(school)"], 1.0))
    fit.details["listed_names"] = listed
    fit.estimates.loc[4, ["estimate", "std_error", "lower", "upper"]] = [-np.inf, 0, -np.inf, -np.inf]
    networks = [school(str(k)) for k in range(count)]
    blocks = fit_blocks(stored(tmp_path, Dataset(networks), {network.name: fit for network in networks}))
    tables = [block for block in blocks if isinstance(block, Table)]
    assert list(tables[0].rows["Meaning"]) == [
        "links",
        "links among people with a_b <5%",
        "links with friends in common",
        "decay of the weights of links with friends in common",
        "no links across school",
    ]
    assert not any("listed" in str(cells(table)) for table in tables)
    finding = next(block.text for block in blocks if isinstance(block, Finding))
    assert ("a_b <5%" in finding, "decay" in finding, "school" in finding) == (True, False, False)
    assert all(rendered(block.figure)[0] for block in blocks if isinstance(block, Figure))
