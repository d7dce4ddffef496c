"""A fit on disk: a folder with `fit.json` and, for a posterior, `posterior.nc`."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np
import pandas as pd

from netform.families.result import ESTIMATE_COLUMNS, Fit
from netform.files import FORMAT_VERSION, atomic, read_record, write_record


def save_fit(fit: Fit, folder: str | Path) -> None:
    """Store a fit. `posterior.nc` holds the variable `theta` over chain, draw and term, as ArviZ expects."""
    if fit.draws is not None:
        import xarray

        chains, draws, _ = fit.draws.shape
        posterior = xarray.Dataset(
            {"theta": (("chain", "draw", "term"), fit.draws)},
            coords={"chain": np.arange(chains), "draw": np.arange(draws), "term": fit.terms},
            attrs={"inference_library": "netform", "format_version": FORMAT_VERSION, "status": fit.status},
        )
        with atomic(Path(folder, "posterior.nc")) as scratch:
            posterior.to_netcdf(scratch, group="posterior", engine="h5netcdf")
    else:
        Path(folder, "posterior.nc").unlink(missing_ok=True)
    record = {
        "method": fit.method,
        "status": fit.status,
        "message": fit.message,
        "cpu_seconds": fit.cpu_seconds,
        "has_draws": fit.draws is not None,
        "estimates": fit.estimates.to_dict("list"),
        "covariance": fit.covariance,
        "priors": fit.priors,
        "details": fit.details,
        "tables": {name: table.to_dict("list") for name, table in fit.tables.items()},
    }
    write_record(record, Path(folder, "fit.json"))


def load_fit(folder: str | Path, draws: bool = True) -> Fit:
    """Open a stored fit; quickly, and without its posterior, if `draws` is false."""
    record = read_record(Path(folder, "fit.json"))
    theta = None
    if record["has_draws"] and draws:
        import xarray

        with xarray.open_dataset(
            Path(folder, "posterior.nc"), group="posterior", engine="h5netcdf"
        ) as stored:
            theta = stored["theta"].to_numpy()
    numbers = [column for column in ESTIMATE_COLUMNS if column not in ("term", "status", "note")]
    return Fit(
        method=record["method"],
        status=record["status"],
        estimates=pd.DataFrame(record["estimates"]).astype(dict.fromkeys(numbers, float)),
        message=record["message"],
        cpu_seconds=record["cpu_seconds"],
        draws=theta,
        covariance=None if record["covariance"] is None else np.array(record["covariance"], float),
        priors={term: (mean, sd) for term, (mean, sd) in record["priors"].items()},
        details=record["details"],
        tables={
            name: pd.DataFrame(
                {key: [np.nan if v is None else v for v in cells] for key, cells in table.items()}
            )
            for name, table in record["tables"].items()
        },
    )


def stacked_tables(fits: Mapping[str, Fit]) -> dict[str, pd.DataFrame]:
    """`estimates`, `runs` and the fits' own tables, each stacked across the networks that name the fits."""
    parts: dict[str, list[pd.DataFrame]] = {}
    for network, fit in fits.items():
        run = {
            "method": fit.method,
            "status": fit.status,
            "message": fit.message,
            "cpu_seconds": fit.cpu_seconds,
        }
        for name, table in {"estimates": fit.estimates, "runs": pd.DataFrame([run]), **fit.tables}.items():
            if "network" not in table:
                table = table.assign(network=network)[["network", *table.columns]]
            parts.setdefault(name, []).append(table)
    return {name: pd.concat(tables, ignore_index=True) for name, tables in parts.items()}
