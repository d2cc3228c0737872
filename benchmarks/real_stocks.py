"""How long the production model takes on real series. Run it on a quiet machine.

Give it a folder whose `series.csv` has the columns `stock`, `year`, `catch` and `index`. A seed may follow.
"""

from __future__ import annotations

import sys
import time
import warnings

from measure import report

import fishlab as fl
from fishlab.papers.track_record import read_stocks


def main(folder: str, seed: str = "1") -> None:
    warnings.simplefilter("ignore", fl.FishlabWarning)
    fl.Production("albacore").fit(seed=0, draws=10, progress=False)  # compiles it
    whole, sampling, failed = {}, [], []
    for stock, table in read_stocks(folder)[0].items():
        began = time.perf_counter()
        fit = fl.Production(table).fit(seed=int(seed), progress=False)
        whole[stock] = time.perf_counter() - began
        sampling.append(fit.sampling.seconds["sample"])
        if not fit.converged:
            failed.append(stock)
        print(
            f"{stock}: {whole[stock]:.1f} s, at a target acceptance of {fit.sampling.target_accept}",
            flush=True,
        )
    report(f"{len(whole)} stocks, with the summary and the checks", list(whole.values()), "s")
    report("the sampling alone", sampling, "s")
    print(f"not converged: {', '.join(failed) or 'none'}")


if __name__ == "__main__":
    main(*sys.argv[1:])
