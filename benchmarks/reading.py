"""Time and memory to read a table, at the usual size and with ten times the rows or the columns.

Both should grow no faster than the file. The usual sizes are the largest bundled ones.
Given folders of real stocks, it also counts those that draw the warning of a sudden step.
"""

from __future__ import annotations

import statistics
import sys
import tempfile
import timeit
import tracemalloc
import warnings
from pathlib import Path

import numpy as np
import pandas as pd

import fishlab as fl
from fishlab.io.implausible import lasting_steps

USUAL = {"production": "swordfish", "depletion": "octopus", "two-stage": "cuttlefish"}
WIDE = {  # the headers of each series, and how many there are to start with. A model takes 100 indices at most
    "indices": (["cpue_s{}"], 10),
    "indices with errors": (["CPUE s{}", "CV s{}"], 10),
    "fleets with efforts": (["Catch s{}", "Effort s{}"], 10),
    "fleets' catches": (["Catch s{}"], 90),
    "unused columns": (["Other s{}"], 90),
}
TIMES = (1, 10)
REPEATS = 5


def lengthened(name: str, times: int) -> pd.DataFrame:
    """The bundled table, again and again under later years."""
    table = fl.datasets.load(name)
    time = table.columns[0]
    span = table[time].max() - table[time].min() + 1
    return pd.concat([table.assign(**{time: table[time] + i * span}) for i in range(times)])


def widened(headers: list[str], series: int) -> pd.DataFrame:
    """The albacore, with that many columns under each header in place of its own column of that kind."""
    table, rng = fl.datasets.load("albacore"), np.random.default_rng(1)
    kinds = {header: header.removesuffix("s{}").strip("_ ").lower() for header in headers}
    more = {
        header.format(number): rng.uniform(0.2, 0.6, len(table)) * table.get(kind, 1)
        for number in range(series)
        for header, kind in kinds.items()
    }
    replaced = ["cpue" if kind == "effort" else kind for kind in kinds.values()]
    return pd.concat([table.drop(columns=replaced, errors="ignore"), pd.DataFrame(more)], axis=1)


def lowestoft(folder: Path, years: int) -> Path:
    """A made-up set of ten ages, with one survey."""
    folder.mkdir()
    span, row = f"1500 {1499 + years}", " ".join(["0.5"] * 10)
    for name, code in {"cn": 2, "cw": 3, "sw": 4, "nm": 5, "mo": 6, "pf": 7, "pm": 8}.items():
        (folder / f"{name}.dat").write_text(f"A stock\n1 {code}\n{span}\n1 10\n1\n" + f"{row}\n" * years)
    (folder / "survey.dat").write_text(f"Surveys\n101\nTrawl\n{span}\n1 1 0 1\n1 10\n" + f"1 {row}\n" * years)
    return folder


def cost(model: str, path: Path, stock: str | None = None) -> tuple[float, float]:
    """The median seconds, and the most bytes held at once. Tracing is slow, so it has a run of its own."""
    fl.read(model, path, stock=stock)
    seconds = statistics.median(
        timeit.repeat(lambda: fl.read(model, path, stock=stock), number=1, repeat=REPEATS)
    )
    tracemalloc.start()
    fl.read(model, path, stock=stock)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return seconds, peak


if __name__ == "__main__":
    warnings.simplefilter("ignore", fl.FishlabWarning)  # the years run far into the future
    with tempfile.TemporaryDirectory() as folder:
        usual, long = (cost("life-cycle", lowestoft(Path(folder, str(n)), 40 * n))[0] for n in TIMES)
        print(
            f"a Lowestoft set of 40 years: {usual * 1e3:.0f} ms, and of 400 {long / usual:.1f} times as long"
        )
        for words, (headers, series) in WIDE.items():
            paths = [Path(folder, f"wide{times}.csv") for times in TIMES]
            for path, times in zip(paths, TIMES, strict=True):
                widened(headers, series * times).to_csv(path, index=False)
            usual, wide = (
                cost("production", path, stock="all" if "efforts" in words else None)[0] for path in paths
            )
            print(
                f"{series} {words}: {usual * 1e3:.0f} ms, and ten times as many {wide / usual:.1f} times as long"
            )
        for model, name in USUAL.items():
            for ending in ("csv", "xlsx"):
                path, costs = Path(folder) / f"{name}.{ending}", []
                for times in TIMES:
                    table = lengthened(name, times)
                    (table.to_csv if ending == "csv" else table.to_excel)(path, index=False)
                    costs.append(cost(model, path))
                    (seconds, peak), (usual_seconds, usual_peak) = costs[-1], costs[0]
                    print(
                        f"{model}, {ending}, {times} x ({len(table):,} rows, {path.stat().st_size / 1e3:,.0f} kB): "
                        f"{seconds * 1e3:,.0f} ms ({seconds / usual_seconds:.1f} x), "
                        f"{peak / 1e6:.2f} MB ({peak / usual_peak:.1f} x)",
                        flush=True,
                    )
    if folders := sys.argv[1:]:
        stocks = pd.concat(pd.read_csv(Path(folder, "series.csv")) for folder in folders).groupby("stock")
        warned = [
            name for name, rows in stocks if lasting_steps(rows["catch"]) or lasting_steps(rows["index"])
        ]
        print(f"a sudden step in {len(warned)} of {len(stocks)} stocks: {', '.join(map(str, warned))}")
