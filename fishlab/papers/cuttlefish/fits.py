"""Every model that the cuttlefish part of the book fits, and the tables that compare them with print."""

from __future__ import annotations

from collections.abc import Mapping

import pandas as pd

from fishlab.checks import dic, nrmse, p_values, prior_sensitivity
from fishlab.inference.fit import Fit
from fishlab.io import datasets
from fishlab.models import Model, TwoStage
from fishlab.papers.paper import Comparison, Runner, paper_table
from fishlab.priors import Exponential, LogNormal, Prior

MODELS = ("M1", "M2", "M3", "M4")
SURVEYS = ["bts", "cgfs"]  # of July and of October

# Table 3: for each of two models, five runs that each change one prior.
ALTERNATIVES: dict[str, dict[str, dict[str, Prior]]] = {
    "M1": {
        "smaller mu_B": {"mu_B": LogNormal(mean=12_000, cv=0.1)},
        "higher mu_B": {"mu_B": LogNormal(mean=18_000, cv=0.1)},
        "smaller mu_g": {"mu_g": LogNormal(mean=0.71, cv=0.1)},
        "higher mu_g": {"mu_g": LogNormal(mean=1.07, cv=0.1)},
        "higher cv_catch": {"cv_catch": Exponential(4)},
    },
    "M3": {
        "smaller mu_B0": {"mu_B0": LogNormal(mean=4000, cv=0.5)},
        "higher mu_B0": {"mu_B0": LogNormal(mean=6000, cv=0.5)},
        "smaller mu_g0": {"mu_g0": LogNormal(mean=0.78, cv=0.1)},
        "higher mu_g0": {"mu_g0": LogNormal(mean=1.16, cv=0.1)},
        "higher cv_catch0": {"cv_catch0": Exponential(4)},
    },
}
KEPT = {name.replace(" ", "-"): 500 for runs in ALTERNATIVES.values() for name in runs}
KEPT |= {f"lab-{name}": 2000 for name in MODELS} | {"trap": 500, "under-way": 500}


def model(name: str = "M1") -> TwoStage:
    """One of M1 to M4, on the twin."""
    return TwoStage("cuttlefish", preset=f"alemany-2017-{name.lower()}")


def lab_priors(name: str, B: float = 15_000, g: float = 0.89, cv: float = 0.25) -> dict[str, Prior]:
    """Priors on recruitment and growth, by default wide enough to reweight from.

    M2 keeps its fixed g. In M3 recruitment comes from the 0 group, so that prior moves in proportion.
    """
    priors: dict[str, Prior] = {"mu_B": LogNormal(mean=B, cv=cv)}
    if name == "M3":
        priors = {"mu_B0": LogNormal(mean=round(B / 3), cv=2 * cv)}
    return priors | ({} if name == "M2" else {"mu_g": LogNormal(mean=g, cv=cv)})


def under_way() -> TwoStage:
    """M1 in the October of the last season."""
    table = TwoStage.read("cuttlefish")
    hidden = table.columns.intersection(["catch", "lpue", "catch0", "lpue0"])
    table.loc[table.index[-1], hidden] = float("nan")
    return TwoStage(table, preset="alemany-2017-m1")


def surveys_at(table: pd.DataFrame, july: float, october: float) -> dict[str, float]:
    """The two surveys, at these shares of their usual values, which are their medians in the table."""
    return (table[SURVEYS].median() * [july, october]).round(6).to_dict()


def with_surveys(name: str, july: float, october: float) -> TwoStage:
    """One of M1 to M4 with one more season, of which only the two surveys are known."""
    table = TwoStage.read("cuttlefish")
    row = {"season": table["season"].max() + 1} | surveys_at(table, july, october)
    longer = pd.concat([table, pd.DataFrame([row])], ignore_index=True)
    return TwoStage(longer, preset=f"alemany-2017-{name.lower()}")


def runs() -> dict[str, Model]:
    models: dict[str, Model] = {name: model(name) for name in MODELS}
    for base, changes in ALTERNATIVES.items():
        for name, priors in changes.items():
            models[name.replace(" ", "-")] = models[base].with_priors(priors)
    models |= {f"lab-{name}": models[name].with_priors(lab_priors(name)) for name in MODELS}
    trap = models["M1"].with_priors({"var_g": "InverseGamma(0.05, 0.05, upper=10000)"})
    return models | {"trap": trap, "under-way": under_way()}


def sensitivity_fits(base: str, runner: Runner | None = None) -> dict[str, Fit]:
    """The fit of M1 or M3, followed by its five runs of Table 3."""
    changed = {name: model(base).with_priors(priors) for name, priors in ALTERNATIVES[base].items()}
    return {name: (runner or Runner()).fit(each) for name, each in ({base: model(base)} | changed).items()}


def fit_beside(fits: Mapping[str, Fit]) -> pd.DataFrame:
    """Tables 4 and 6: a column for each run, with the paper's numbers over ours."""
    ours = {}
    for name, fit in fits.items():
        score, errors = dic(fit), nrmse(fit)
        measures = [
            pd.Series({"DIC": score.value, "DIC's error": score.se}),
            errors["nrmse"].add_prefix("nrmse "),
            errors["scale_free"].add_prefix("scale-free "),
            p_values(fit).add_prefix("p "),
        ]
        ours[name] = pd.concat(measures)
    paper = paper_table("cuttlefish", "fit", "run").loc[list(fits)].T.dropna(how="all")
    order = list(max(ours.values(), key=len).index)
    both = pd.concat({"paper": paper, "ours": pd.DataFrame(ours)}).swaplevel()
    return both.loc[order].rename_axis(["measure", "from"])


def sensitivity_beside(fits: Mapping[str, Fit]) -> pd.DataFrame:
    """Table 5: the per cent change of the posterior means. The first fit is the base."""
    base, *names = fits
    paper = paper_table("cuttlefish", "sensitivity").query("alternative in @names")
    quantities = list(paper["quantity"].unique())
    ours = 100 * prior_sensitivity(fits[base], {name: fits[name] for name in names}, quantities)["change"]
    tables = {
        "paper": paper.set_index(["quantity", "alternative"])["percent"].unstack(),
        "ours": ours.unstack(),
    }
    return (
        pd.concat(tables)
        .swaplevel()
        .loc[quantities, names]
        .round(1)
        .add(0.0)  # or a tiny fall would show as -0
        .rename_axis(index=["quantity", "from"], columns=None)
    )


def comparisons(runner: Runner) -> list[Comparison]:
    kind, found = datasets.about("cuttlefish").kind, []
    fits = {base: sensitivity_fits(base, runner) for base in ALTERNATIVES}
    for base, runs_of in fits.items():
        found.append(Comparison(f"Table 4: the fit of {base} under each prior", kind, fit_beside(runs_of)))
        found.append(
            Comparison(f"Table 5: per cent change in {base}'s estimates", kind, sensitivity_beside(runs_of))
        )
    four = {name: fits[name][name] if name in fits else runner.fit(model(name)) for name in MODELS}
    return [*found, Comparison("Table 6: the fit of the four models", kind, fit_beside(four))]
