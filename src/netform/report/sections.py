"""The order of the page's sections, and the modules that other parts of netform add to them."""

from collections.abc import Iterator
from dataclasses import dataclass
from importlib import import_module
from importlib.util import find_spec

from netform.report import convergence_section, data_section, fit_section, provenance
from netform.report.blocks import Block, Finding, Table
from netform.report.results import Results
from netform.report.validation import track_record


@dataclass(frozen=True)
class Section:
    """`kind` is a word such as "Fit", and `name` the user's own name for it."""

    kind: str
    name: str
    blocks: list[Block]
    simulated: bool = False
    #: Starts the names of its folders of figures and tables. By default it is `kind`.
    stem: str = ""


def _added(module: str, results: Results, name: str) -> list[Block]:
    """The blocks of an optional module; see the package's docstring."""
    module = f"netform.report.{module}"
    return list(import_module(module).blocks(results, name)) if find_spec(module) else []


def _stored_table(results: Results, section: str, name: str, table: str) -> list[Block]:
    """What a part without a module of its own shows."""
    return [Table(table, results.table(section, name, table), f"The table {table}.csv.")]


def _fit(results: Results, name: str) -> list[Block]:
    fits = {network: results.fit(name, network) for network in results.networks(name)}
    own = _added(f"families.{results.model_of(name)['family']}", results, name)
    return [
        # What a family finds is the point of its model, so it comes first.
        *(block for block in own if isinstance(block, Finding)),
        *fit_section.blocks(results, name, fits),
        *(block for block in own if not isinstance(block, Finding)),
        *convergence_section.blocks(results, name, fits),
    ]


def sections(results: Results) -> Iterator[Section]:
    """Each dataset with its fits, their checks, effects, validations and policies; then the studies and the record."""
    config = results.config
    for dataset in config["datasets"]:
        simulated, fits = results.dataset(dataset).simulated, results.fits_to(dataset)
        yield Section("Data", dataset, data_section.blocks(results, dataset), simulated)
        for fit in fits:
            yield Section("Fit", fit, _fit(results, fit), simulated)
        if fits and (checks := _added("assessment", results, dataset)):
            yield Section("Goodness of fit", dataset, checks, simulated, stem="checks")
        for kind in ("Effects", "Validation"):
            for fit in fits:
                if blocks := _added(kind.lower(), results, fit):
                    yield Section(kind, fit, blocks, simulated)
        for kind, section in (("Policy", "policies"), ("Assignment", "assignments")):
            for name, entry in config[section].items():
                if entry["fit"] in fits:
                    blocks = _added(section, results, name) + track_record(results, entry["fit"])
                    yield Section(kind, name, blocks, simulated)
    for study, entry in config["studies"].items():
        blocks = _added(f"studies.{entry['kind']}", results, study) or _stored_table(
            results, "studies", study, "summary"
        )
        yield Section("Study", study, blocks, simulated=True)
    yield Section("Record", "This run", provenance.blocks(results))
