"""How long the production model takes on real series, with its defaults. Run it on a quiet machine.

Give it a folder with `series.csv` and `answers.csv`, or one that holds such folders. "How often is it right?" gives
their columns. With `--record`, the same fits then go into that chapter's stored results, with the others that it needs.
"""

from __future__ import annotations

import argparse
import time
import warnings

from measure import report

import fishlab as fl
from fishlab.papers import track_record
from fishlab.papers.paper import SEED


def measure(folder: str, seed: int) -> dict[str, fl.Fit]:
    """Returns the fits of the stocks that have an answer."""
    fl.Production("albacore").fit(seed=0, draws=10, progress=False)  # compiles it
    whole, sampling, failed, answered = {}, [], [], {}
    for collection in track_record.collections(folder):
        tables, theirs = track_record.read_stocks(collection)
        for stock, table in tables.items():
            began = time.perf_counter()
            fit = fl.Production(table).fit(seed=seed, progress=False)
            whole[stock] = time.perf_counter() - began
            sampling.append(fit.sampling.seconds["sample"])
            if not fit.converged:
                failed.append(stock)
            if stock in theirs.index:
                answered[stock] = fit
            accept = fit.sampling.target_accept
            print(
                f"{stock}, {len(table)} years: {whole[stock]:.1f} s, at a target acceptance of {accept}",
                flush=True,
            )
    report(f"{len(whole)} stocks, with the summary and the checks, median", list(whole.values()), "s")
    report("the sampling alone, median", sampling, "s")
    slowest = sorted(whole, key=whole.__getitem__, reverse=True)[:5]
    print("the longest:", ", ".join(f"{stock} {whole[stock]:.1f} s" for stock in slowest))
    print(
        f"{len(whole) - len(failed)} of {len(whole)} converged. Not converged: {', '.join(failed) or 'none'}",
        flush=True,
    )
    return answered


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder")
    parser.add_argument("seed", nargs="?", type=int, default=SEED)
    parser.add_argument("--record", action="store_true", help="also rewrite the stored track record")
    given = parser.parse_args()
    if given.record and given.seed != SEED:
        parser.error(f"The stored record has the seed {SEED}.")
    warnings.simplefilter("ignore", fl.FishlabWarning)
    fits = measure(given.folder, given.seed)
    if given.record:
        for name in track_record.rebuild(given.folder, fits):
            print(f"recorded {name}", flush=True)


if __name__ == "__main__":
    main()
