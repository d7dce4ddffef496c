"""Time and memory of reading and storing a dataset, as the input grows tenfold.

    ./run python benchmarks/ingest.py

The inputs are made up, with the people and links of Add Health community 50 (the largest) and ten times as
many. A ratio near ten means that the cost is in proportion to the input. With `--pairs`, the inputs are pair
covariates: sparse kinship, and dense distances.
"""

import argparse
import tempfile
import time
import tracemalloc
from collections.abc import Callable
from functools import partial
from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd
from scipy.spatial.distance import cdist

from netform.config.study import checked_dataset
from netform.data.readers import read
from netform.data.store import save_dataset

PEOPLE, LINKS = 2587, 12969


def survey(scale: float) -> tuple[pd.DataFrame, pd.DataFrame]:
    random, size = np.random.default_rng(50), round(PEOPLE * scale)
    ranges = {"sex": (1, 3), "race": (1, 6), "grade": (7, 13)}
    attributes = {name: random.integers(*bounds, size) for name, bounds in ranges.items()}
    pairs = random.integers(1, size + 1, (round(LINKS * scale), 2))
    return pd.DataFrame({"id": np.arange(1, size + 1), **attributes}), pd.DataFrame(
        pairs, columns=["source", "target"]
    )


def as_tables(nodes: pd.DataFrame, edges: pd.DataFrame, folder: Path) -> dict:
    nodes.to_csv(folder / "nodes.csv", index=False)
    edges.to_csv(folder / "edges.csv", index=False)
    return {"format": "table", "nodes": folder / "nodes.csv", "edges": folder / "edges.csv"}


def as_ucinet(nodes: pd.DataFrame, edges: pd.DataFrame, folder: Path) -> dict:
    header = f"DL\nNR={len(nodes)}, NC=3\nCOLUMN LABELS:\nsex\nrace\ngrade\nDATA:"
    np.savetxt(folder / "node_data50.dat", nodes.iloc[:, 1:], "%3d", header=header, comments="")
    np.savetxt(folder / "edgelist50.dat", edges.assign(weight=1), "%8d", header="DL\nDATA:", comments="")
    return {"format": "addhealth_public", "path": folder}


def as_graphml(nodes: pd.DataFrame, edges: pd.DataFrame, folder: Path) -> dict:
    graph = nx.from_pandas_edgelist(edges, create_using=nx.DiGraph)
    graph.add_nodes_from(nodes.set_index("id").to_dict("index").items())
    nx.write_graphml(graph, folder / "school.graphml")
    return {"format": "graphml", "path": folder / "school.graphml"}


def with_pairs(layout: str, nodes: pd.DataFrame, edges: pd.DataFrame, folder: Path) -> dict:
    path, ids = folder / "pairs.csv", nodes["id"].to_numpy()
    if layout == "list of kin":
        edges.sample(frac=0.5, random_state=0).to_csv(path, index=False)
    else:
        places = np.random.default_rng(0).uniform(0, 50, (len(ids), 2))
        distances = pd.DataFrame(cdist(places, places), ids, ids)
        if layout == "table":
            first, second = np.triu_indices(len(ids), 1)
            columns = {"source": ids[first], "target": ids[second], "x": distances.to_numpy()[first, second]}
            pd.DataFrame(columns).to_csv(path, index=False)
        else:
            distances.round(2 if layout == "matrix, two decimals" else 20).to_csv(path)
    return as_tables(nodes, edges, folder) | {"pairs": {"x": path}, "directed": False}


def seconds(work: Callable[[], object], repeats: int) -> float:
    """The least processor time of several runs."""
    times = []
    for _ in range(repeats):
        start = time.process_time()
        work()
        times.append(time.process_time() - start)
    return min(times)


def measure(write: Callable[..., dict], scale: float, repeats: int) -> tuple[float, float]:
    """Seconds, and the peak of what Python and NumPy allocate, in megabytes."""
    with tempfile.TemporaryDirectory() as folder:
        options = checked_dataset(write(*survey(scale), Path(folder)))

        def ingest() -> None:
            save_dataset(read(options), Path(folder, "tidy"))

        taken = seconds(ingest, repeats)
        # Tracing slows Python down, so it has a run of its own.
        tracemalloc.start()
        ingest()
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
    return taken, peak / 1e6


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--scale", type=float, default=10, help="the larger input, in multiples of community 50"
    )
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--pairs", action="store_true", help="measure pair covariates")
    arguments = parser.parse_args()
    if arguments.pairs:
        print("| file | people | seconds | MB |\n" + "| --- " * 4 + "|")
        sizes = {"list of kin": 100_000, "matrix, two decimals": 2500, "matrix": 2500, "table": 2500}
        for layout, size in sizes.items():
            taken, peak = measure(partial(with_pairs, layout), size / PEOPLE, arguments.repeats)
            print(f"| {layout} | {size:,} | {taken:.1f} | {peak:.0f} |")
        return
    large = f"{arguments.scale:g}×"
    print(f"| format | seconds, 1× | seconds, {large} | ratio | MB, 1× | MB, {large} | ratio |")
    print("| --- " * 7 + "|")
    for name, write in {"table": as_tables, "addhealth_public": as_ucinet, "graphml": as_graphml}.items():
        (time_1, peak_1), (time_n, peak_n) = (
            measure(write, n, arguments.repeats) for n in (1, arguments.scale)
        )
        times = f"{time_1:.2f} | {time_n:.2f} | {time_n / time_1:.1f}"
        print(f"| `{name}` | {times} | {peak_1:.0f} | {peak_n:.0f} | {peak_n / peak_1:.1f} |")


if __name__ == "__main__":
    main()
