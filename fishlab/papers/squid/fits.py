"""Every model that the squid part of the book fits, and the tables that compare them with print."""

from __future__ import annotations

import functools

import pandas as pd

from fishlab.io import datasets
from fishlab.models import Model, Production
from fishlab.papers.paper import INTERVAL, Comparison, Runner, beside, paper_table
from fishlab.papers.squid import lab_runs, real
from fishlab.papers.squid.stock import HARVEST_RATE, NARROW_SHAPE, printed, twin

JABBA_NAMES = {
    "K": "K",
    "r": "r",
    "psi": "psi",
    "msy": "MSY",
    "biomass_msy": "B_msy",
    "harvest_rate_msy": "F_msy",
    "b_over_bmsy_2015": "B_over_Bmsy[2015]",
    "h_over_hmsy_2015": "F_over_Fmsy[2015]",
}


def runs() -> dict[str, Model]:
    models: dict[str, Model] = {
        "albacore": Production("albacore", preset="meyer-millar-1999"),
        "traditional": Production("squid", preset="li-xu-2021"),
        "traditional-narrow": Production("squid", preset="li-xu-2021", priors=NARROW_SHAPE),
        "regimes": Production("squid", preset="li-xu-2021-regimes"),
        "regimes-narrow": Production("squid", preset="li-xu-2021-regimes", priors=NARROW_SHAPE),
        "fished-hard": Production(twin(3 * HARVEST_RATE).data, preset="li-xu-2021", priors=NARROW_SHAPE),
        "swordfish": Production("swordfish", preset="winker-2018"),
        "swordfish-log-q": Production("swordfish", preset="winker-2018", priors={"q": "LogUniform(1e-9, 1)"}),
    }
    models |= {f"real-{name}": real.papers_model(name) for name in real.PRESETS}
    models |= {f"real-index-{name}": real.by_index(name) for name in real.INDICES}
    return models | lab_runs.runs()


def jabba() -> pd.DataFrame:
    """JABBA's published swordfish fit, with the quantities under fishlab's names."""
    table = paper_table("squid", "swordfish_jabba", "quantity")
    return table.loc[list(JABBA_NAMES), INTERVAL].rename(index=JABBA_NAMES)


def jags(case: str = "albacore") -> pd.DataFrame:
    """JAGS's posterior for `albacore`, or for `regimes` on the twin. `benchmarks/` has their code."""
    return paper_table("squid", f"{case}_jags", "quantity")


def comparisons(runner: Runner) -> list[Comparison]:
    models, kind = runs(), datasets.about("squid").kind
    fit = functools.cache(lambda name: runner.fit(models[name]))

    def table(number: int, title: str, label: str, run: str) -> Comparison:
        return Comparison(f"Table {number}{title}", label, beside(printed(number), fit(run)))

    swordfish = "Swordfish: Winker et al. (2018), base case, all but its starting biomass psi"
    return [
        table(5, ": parameters of the traditional model", kind, "traditional"),
        table(6, ": parameters of the regime model", kind, "regimes"),
        table(7, ": reference points of the traditional model", kind, "traditional"),
        table(8, ": reference points of the regime model", kind, "regimes"),
        table(7, ", beside the real squid with another index", "real", "real-traditional"),
        table(8, ", beside the real squid with another index", "real", "real-regimes"),
        Comparison(swordfish, "reproduced", beside(jabba(), fit("swordfish"), "JABBA")),
    ]
