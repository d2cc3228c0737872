"""Time and memory to read a table, at the usual size and at ten times that.

Both should grow no faster than the file. The usual sizes are the largest bundled ones.
"""

from __future__ import annotations

import statistics
import tempfile
import timeit
import tracemalloc
import warnings
from pathlib import Path

import pandas as pd

import fishlab as fl

USUAL = {"production": "swordfish", "depletion": "octopus", "two-stage": "cuttlefish"}
TIMES = (1, 10)
REPEATS = 5


def lengthened(name: str, times: int) -> pd.DataFrame:
    """The bundled table, again and again under later years."""
    table = fl.datasets.load(name)
    time = table.columns[0]
    span = table[time].max() - table[time].min() + 1
    return pd.concat([table.assign(**{time: table[time] + i * span}) for i in range(times)])


def lowestoft(folder: Path, years: int) -> Path:
    """A made-up set of ten ages, with one survey."""
    folder.mkdir()
    span, row = f"1500 {1499 + years}", " ".join(["0.5"] * 10)
    for name, code in {"cn": 2, "cw": 3, "sw": 4, "nm": 5, "mo": 6, "pf": 7, "pm": 8}.items():
        (folder / f"{name}.dat").write_text(f"A stock\n1 {code}\n{span}\n1 10\n1\n" + f"{row}\n" * years)
    (folder / "survey.dat").write_text(f"Surveys\n101\nTrawl\n{span}\n1 1 0 1\n1 10\n" + f"1 {row}\n" * years)
    return folder


def cost(model: str, path: Path) -> tuple[float, float]:
    """The median seconds, and the most bytes held at once. Tracing is slow, so it has a run of its own."""
    fl.read(model, path)
    seconds = statistics.median(timeit.repeat(lambda: fl.read(model, path), number=1, repeat=REPEATS))
    tracemalloc.start()
    fl.read(model, path)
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
