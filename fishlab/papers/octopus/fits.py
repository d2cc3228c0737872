"""Every model that the octopus part of the book fits, and the tables that compare them with print."""

from __future__ import annotations

from collections.abc import Mapping

import pandas as pd

from fishlab.checks import compare
from fishlab.inference.fit import Fit
from fishlab.io import datasets
from fishlab.models import Depletion, Model, depletion
from fishlab.papers.octopus.morocco import with_rhythm
from fishlab.papers.octopus.season import EARLY_VARIANCE, PRESET, STUDY, literal_s16
from fishlab.papers.paper import Comparison, Runner, converged, paper_table
from fishlab.studies import Results

PRESETS = {"M1": PRESET} | {f"M{n}": f"{PRESET}-m{n}" for n in range(2, 6)}
MONTHS_SEEN = (2, 3, 4, 6, 10)
WEAKER = {"N1": "LogNormal(mode=1e8, cv=5)", "q": "LogNormal(mode=1e-7, cv=5)"}
_VARIANTS = (
    "M1-weaker-priors",
    "M5-higher-M",
    "M5-earlier",
    "M5-later",
    "M5-default-priors",
    "M5-flat-variance",
)
KEPT = dict.fromkeys(_VARIANTS, 40)  # the book uses only their summaries


def runs() -> dict[str, Model]:
    season, morocco = Depletion("octopus-season", preset=PRESET), Depletion.read("octopus")
    early = season.with_priors({"variance": EARLY_VARIANCE})
    return {
        "darter": Depletion("darter", errors="obs"),
        "season": season,
        "season-no-pulse": Depletion("octopus-season", preset=PRESET, pulse=False),
        "season-obs": Depletion("octopus-season", preset=PRESET, errors="obs"),
        "season-unsure-M": season.with_priors({"M": "LogNormal(median=0.1, cv=0.5)"}),
        **{f"season-to-{month}": early.up_to(month) for month in MONTHS_SEEN},
        **{name: Depletion(morocco, preset=preset) for name, preset in PRESETS.items()},
        "M1-weaker-priors": Depletion(morocco, preset=PRESET, priors=WEAKER),
        "M5-higher-M": Depletion(morocco, preset=PRESETS["M5"], M=0.2),
        "M5-earlier": Depletion(with_rhythm(morocco, -1), preset=PRESETS["M5"]),
        "M5-later": Depletion(with_rhythm(morocco, 1), preset=PRESETS["M5"]),
        "M5-default-priors": Depletion(morocco, M=0.1, seasons="walk-both"),
        "M5-flat-variance": Depletion(morocco, preset=PRESETS["M5"], priors={"variance": "Uniform(0, 100)"}),
    }


def printed(part: str) -> pd.Series:
    """The numbers in the paper's text, for the `study`, for `morocco`, or its `dic`."""
    table = paper_table("octopus", "printed", "quantity")
    return table["value"][table["part"] == part].rename("paper")


def jags(case: str) -> pd.DataFrame:
    """JAGS's posterior for `m5` on the twin, or its scores on the data of the `study`. `benchmarks/` runs them."""
    return paper_table("octopus", f"{case}_jags", "quantity")


def textbook() -> pd.DataFrame:
    """The published Leslie and DeLury estimates, beside ours, as text to five digits."""
    rows = {}
    for name, case in paper_table("octopus", "textbook", "case").iterrows():
        table = datasets.load(case["data"]).query(f"period >= {case['first_period']}")
        ours = getattr(depletion, case["method"])(table, ricker=case["ricker"])
        rows[name] = {
            "N1 in print": case["N1"],
            "N1 ours": ours.N1,
            "q in print": case["q"],
            "q ours": ours.q,
        }
    return pd.DataFrame.from_dict(rows, "index").map(lambda value: f"{float(f'{value:.5g}'):,g}")


def textbook_by_label() -> dict[str, pd.DataFrame]:
    """The same, split by whether our N1 is the published one to a part in a thousand."""
    table = textbook()
    theirs, ours = (table[name].str.replace(",", "").astype(float) for name in ("N1 in print", "N1 ours"))
    same = (ours / theirs - 1).abs() < 0.001
    return {"reproduced": table[same], "not reproduced": table[~same]}


def study_beside(results: Results) -> pd.DataFrame:
    """The four biases that the paper puts a number on, beside ours and our Monte Carlo error."""
    paper, scores = printed("study"), results.scores()
    ours = scores.loc[[(name.split()[-1], name.split()[2]) for name in paper.index]].set_axis(paper.index)
    table = pd.DataFrame({"paper": paper, "ours": ours["mre"], "our error": ours["mre_se"]})
    # The paper's own 50 replicates have about the same error as ours.
    near = (table["ours"] - paper).abs() <= 2 * 2**0.5 * table["our error"]
    return table.assign(agrees=near.map({True: "yes", False: "no"}))


def study_by_label(results: Results) -> dict[str, pd.DataFrame]:
    """The same, split by whether they agree."""
    table = study_beside(results)
    agrees = table.pop("agrees") == "yes"
    groups = {"reproduced": table[agrees], "not reproduced": table[~agrees]}
    return {label: rows for label, rows in groups.items() if len(rows)}


def morocco_beside(fits: Mapping[str, Fit]) -> pd.DataFrame:
    """The paper's figures for Morocco, beside the same ones from these fits of M1, M2 and M5."""

    def medians(model: str, name: str) -> pd.Series:
        return converged(fits[model]).summary(name)["median"]

    ours = [
        *(medians("M1", name).mean() / 1e6 for name in ("N1", "R")),
        *(medians("M1", name).mean() for name in ("alpha_R", "cv")),
        *(medians("M2", name).autocorr() for name in ("N1", "q")),
        *fits["M2"].posterior["N1_next"].quantile([0.25, 0.75]).values / 1e6,
        *medians("M5", "exploitation").agg(["min", "max"]),
    ]
    return printed("morocco").to_frame().assign(ours=ours)


def comparisons(runner: Runner) -> list[Comparison]:
    models, kind, results = runs(), datasets.about("octopus").kind, runner.study(STUDY)
    fits = {name: runner.fit(models[name]) for name in PRESETS}
    scores = results.scores()[["failed", "mre", "mre_se", "msd", "sde", "coverage"]]
    criteria = pd.concat(
        [printed("dic").rename("paper's DIC"), compare(fits, ["DIC", "LOO"])], axis=1
    ).sort_index()
    return [
        *(Comparison("The textbook regressions", *each) for each in textbook_by_label().items()),
        Comparison(
            "Figure 4: the 16 scenarios, as fractions of the true values", "reproduced", scores.round(3)
        ),
        *(Comparison("Biases that the text gives", *each) for each in study_by_label(results).items()),
        Comparison("S16, with the index exact in Eq. 2 itself", "reproduced", literal_s16()),
        Comparison("Figures 6 to 8: the 21 seasons", kind, morocco_beside(fits)),
        Comparison("DIC of the five models, of which only differences matter", kind, criteria),
    ]
