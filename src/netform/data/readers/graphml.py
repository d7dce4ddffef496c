"""GraphML files, with a network for each graph.

They are not left to networkx, which would make a node of a misspelt id and merge two nodes of one id.
"""

from dataclasses import dataclass, replace
from pathlib import Path
from xml.etree.ElementTree import Element, ParseError

import numpy as np
import pandas as pd
from defusedxml import DefusedXmlException, ElementTree

from netform.data.assemble import assemble
from netform.data.cells import typed_columns, variables_of
from netform.data.ids import plain_id
from netform.data.limits import check_limit
from netform.data.locate import Options, graphml_files
from netform.data.network import Network
from netform.data.read_log import ReadLog
from netform.data.roster import Roster, people_in, refuse_repeated_ids
from netform.data.sheets import Sheet
from netform.data.text import clean
from netform.errors import InputError


@dataclass(frozen=True)
class _Graph:
    """A graph's parts as rows of text."""

    name: str
    place: str
    directed: bool
    ids: list[str]
    attributes: list[dict[str, str]]
    edges: Sheet
    variables: dict[str, str]


def _root(path: Path) -> Element:
    try:
        root = ElementTree.parse(path).getroot()
    except DefusedXmlException:
        raise InputError(f"{path} defines XML entities, which are not read. Remove its DOCTYPE.") from None
    except (ParseError, ValueError, LookupError) as error:
        raise InputError(f"{path} is not well-formed XML ({error}). Export it again, as UTF-8.") from None
    if root.find("{*}graph") is None:
        raise InputError(f"{path} has no <graph>, so it is no GraphML file. Export it again.")
    for feature, pattern in (
        ("hyperedges", "{*}graph/{*}hyperedge"),
        ("nested graphs", "{*}graph/*/{*}graph"),
    ):
        if root.find(pattern) is not None:
            raise InputError(f"{path} has {feature}, which no model here takes. Export a plain graph.")
    return root


def _values(root: Element, kind: str, elements: list[Element], path: Path) -> list[dict[str, str]]:
    """The data of each element, by name. Keys without a name hold a drawing's layout."""
    keys = [key for key in root.iterfind("{*}key") if key.get("for", "all") in (kind, "all")]
    names = {
        key.get("id"): clean(key.get("attr.name", "" if key.get("yfiles.type") else key.get("id", "")))
        for key in keys
    }
    defaults = {names[key.get("id")]: clean(key.findtext("{*}default") or "") for key in keys}
    rows = []
    for element in elements:
        row = dict(defaults)
        for data in element.iterfind("{*}data"):
            if data.get("key") not in names:
                raise InputError(
                    f"{path}: no <key> for a {kind} has the id '{data.get('key')}'. Export it again."
                )
            row[names[data.get("key")]] = clean(data.text or "")
        row.pop("", None)
        rows.append(row)
    return rows


def _sheet(place: str, rows: list[dict[str, str]], unit: str, numbers: list[int] | None = None) -> Sheet:
    """Rows as a table, in which names that differ in letter case alone are one column."""
    spelling: dict[str, str] = {}
    rows = [{spelling.setdefault(k.casefold(), k): text for k, text in row.items() if text} for row in rows]
    cells = pd.DataFrame(rows, numbers or range(1, len(rows) + 1), list(spelling.values()), dtype=object)
    return Sheet(place, cells.where(cells.notna(), ""), unit)


def _graph(root: Element, graph: Element, name: str, place: str, path: Path) -> _Graph:
    nodes, edges = graph.findall("{*}node"), graph.findall("{*}edge")
    check_limit("people in one network", len(nodes), place)
    check_limit("links", len(edges), place)
    default = graph.get("edgedefault", "").strip().lower()
    if default not in ("directed", "undirected"):
        raise InputError(f'{place}: give <graph> edgedefault="directed" or edgedefault="undirected".')
    ids = [plain_id(clean(node.get("id", ""))) for node in nodes]
    if "" in ids:
        raise InputError(f"{place}, node {ids.index('') + 1}: it has no id. Give it one.")
    one_way = [edge.get("directed", str(default == "directed")).lower() in ("true", "1") for edge in edges]
    directed = any(one_way) if edges else default == "directed"
    numbers, pairs = [], []
    for number, (edge, arrow) in enumerate(zip(edges, one_way, strict=True), 1):
        pair = [clean(edge.get(end, "")) for end in ("source", "target")]
        # Among directed links, an undirected one goes both ways.
        ways = [pair, pair[::-1]] if directed and not arrow and pair[0] != pair[1] else [pair]
        pairs += ways
        numbers += [number] * len(ways)
    links = Sheet(place, pd.DataFrame(pairs, numbers, ["source", "target"], dtype=object), "edge")
    (variables,) = _values(root, "graph", [graph], path)
    return _Graph(name, place, directed, ids, _values(root, "node", nodes, path), links, variables)


def _graphs(options: Options) -> list[_Graph]:
    graphs: dict[str, _Graph] = {}
    for path in graphml_files(options):
        root = _root(path)
        found = root.findall("{*}graph")
        for number, graph in enumerate(found, 1):
            name = path.stem if len(found) == 1 else clean(graph.get("id", "")) or f"{path.stem}-{number}"
            place = str(path) if len(found) == 1 else f"{path}, graph '{name}'"
            if name in graphs:
                raise InputError(
                    f"{place} and {graphs[name].place} would both be the network '{name}'. Rename one."
                )
            graphs[name] = _graph(root, graph, name, place, path)
    return list(graphs.values())


def read(options: Options, log: ReadLog) -> list[Network]:
    graphs = _graphs(options)
    directed = {graph.directed for graph in graphs}
    if directed != {True} and options.get("directed"):
        raise InputError("directed: an undirected graph cannot be made directed. Remove the key.")
    if len(directed) > 1 and "directed" not in options:
        raise InputError(
            "Some graphs are directed and some are not. Add `directed: false`, or make two datasets."
        )
    # All graphs are typed as one table, so that an attribute is of one kind in every network.
    place = graphs[0].place if len(graphs) == 1 else "the GraphML files"
    numbers = [number for graph in graphs for number in range(1, len(graph.ids) + 1)]
    table = _sheet(place, [row for graph in graphs for row in graph.attributes], "node", numbers)
    for graph in graphs:
        homes = np.full(len(graph.ids), graph.name, object)
        refuse_repeated_ids(
            _sheet(graph.place, [{}] * len(graph.ids), "node"), np.array(graph.ids, object), homes
        )
    ids = np.array([name for graph in graphs for name in graph.ids], object)
    homes = np.array([graph.name for graph in graphs for _ in graph.ids], object)
    people = people_in(table, ids, homes, [], options, log)
    roster = Roster(people, place, options, log)
    links = [roster.links(graph.edges, ("source", "target"), graph.name) for graph in graphs]
    links = [
        pairs if graph.directed else np.sort(pairs, axis=1)
        for graph, pairs in zip(graphs, links, strict=True)
    ]
    table = _sheet(place, [graph.variables for graph in graphs], "graph")
    variables = typed_columns(table, list(table.cells), options, log)
    log.columns += [*people, *variables]
    order = {graph.name: k for k, graph in enumerate(graphs)}
    return [
        replace(n, directed=graphs[order[n.name]].directed, variables=variables_of(variables, order[n.name]))
        for n in assemble(people, np.concatenate(links), log)
    ]
