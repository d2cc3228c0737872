"""The thesis's tagging design (Tables 3 and 4), its ten scenarios, and the study of how many tags are enough.

There are two sets of F. `THESIS_F` is what the thesis's own simulated tags met. `TWIN_F` is its Table 7's, from which
the twins were made, and which the tags of `STUDY` meet.
"""

from __future__ import annotations

import functools
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from fishlab.models import LifeCycle, Model, Simulation, Tagging
from fishlab.models.classics import baranov
from fishlab.models.life_cycle.equations import even_movement
from fishlab.models.tagging.returns import fish_by_fish, reporting_only
from fishlab.papers.paper import SEED, paper_table
from fishlab.papers.sole import channel, places
from fishlab.studies import Scenario, Study

AREAS = list(channel.AREAS.index)
AREA_WORDS = places.AREAS
AGES = {3: 0.45, 4: 0.35, 5: 0.10, 6: 0.05, 7: 0.05}  # Table 3
FIRST_YEAR, YEARS = 2006, 6  # the thesis prints neither, and follows its tags to the model's last year
MOVEMENT = even_movement(len(AREAS), 0.2)
SHARES = [f"T[{start},{end}]" for start in AREAS for end in AREAS]
MOVES = [f"T[{start},{end}]" for start in AREAS for end in AREAS if start != end]
NUMBERS = (25, 50, 100, 150, 300, 600)  # of tags an area and year, in the study
PRESET = "veron-2016"
M = 0.1  # at every age that is tagged (Archambault's Table A.1)
CAUGHT_IN_FIRST_YEAR = (0.17, 0.22, 0.26)  # section 4.1.2: of each area's tags, whether reported or not


def fishing_that_catches(shares: Sequence[float]) -> tuple[float, ...]:
    """The F, to two decimals, at which a year's fishing takes each share of the fish: Eq. 5, read backwards."""
    F = np.linspace(0, 3, 3001)
    caught = baranov(1, F, F + M, np.exp(-F - M))
    return tuple(np.interp(shares, caught, F).round(2).tolist())


THESIS_F = fishing_that_catches(CAUGHT_IN_FIRST_YEAR)
TWIN_F = tuple(channel.AREAS["F"].tolist())


@dataclass(frozen=True)
class Design:
    """Tags an area and year, the true reporting by area, and the priors that differ from the preset's."""

    about: str
    tags: int = 300
    reporting: tuple[float, ...] = (0.9, 0.9, 0.9)
    priors: Mapping[str, str] = field(default_factory=dict)
    as_printed: bool = False  # the thesis's simulator, with its binomial


_HALF = (0.45, 0.45, 0.45)
SCENARIOS = {
    "S1a": Design("600 tags an area and year", 600),
    "S1b": Design("300 tags, and a known reporting of 0.9"),
    "S1c": Design("150 tags", 150),
    "S2a1": Design("Reporting is 0.45, and known", 300, _HALF, {"reporting": "Fixed(0.45)"}),
    "S2a2": Design("Reporting is 0.45, but taken as 0.9", 300, _HALF),
    "S2b1": Design("The UK reports 0.45, but is taken as 0.9", 300, (0.9, 0.45, 0.9)),
    "S2b2": Design("So does the west", 300, (0.45, 0.45, 0.9)),
    "S2c1": Design("Reporting has the prior Beta(100, 10)", priors={"reporting": "Beta(100, 10)"}),
    "S2c2": Design("Reporting has the prior Beta(5, 0.5)", priors={"reporting": "Beta(5, 0.5)"}),
    "S3": Design("The largest M has the prior Uniform(0, 3)", priors={"M_max": "Uniform(0, 3)"}),
    "S1b-printed": Design("S1b with the thesis's own simulator and likelihood", as_printed=True),
}


def at_age(tags: int) -> pd.Series:
    """Table 4: whole fish that add up, from rounding their running total."""
    totals = np.floor(np.cumsum([0, *AGES.values()]) * tags + 0.501).astype(int)
    return pd.Series(np.diff(totals), list(AGES))


def releases(tags: int, years: int = 2) -> pd.DataFrame:
    rows = [
        ("released", year, area, age, float(number))
        for year in range(FIRST_YEAR, FIRST_YEAR + years)
        for area in AREAS
        for age, number in at_age(tags).items()
    ]
    return pd.DataFrame(rows, columns=["quantity", "year", "area", "age", "value"])


def tag_design(
    tags: int = 300, F: Sequence[float] | None = None, *, release_years: int = 2, years: int = YEARS
) -> pd.DataFrame:
    """Releases and F, with no recaptures yet. F is by area, and by default the twin's."""
    rates = zip(AREAS, TWIN_F if F is None else F, strict=True)
    rows = [("F", year, area, rate) for area, rate in rates for year in range(FIRST_YEAR, FIRST_YEAR + years)]
    fishing = pd.DataFrame(rows, columns=["quantity", "year", "area", "value"])
    return pd.concat([releases(tags, release_years), fishing], ignore_index=True)


def truth(reporting: Sequence[float], movement: Any = MOVEMENT) -> dict[str, Any]:
    return {"T": movement} | {f"reporting[{area}]": x for area, x in zip(AREAS, reporting, strict=True)}


def true_values(scenario: str) -> dict[str, float]:
    """Of an integrated scenario, named as in `Fit.summary`."""
    given = truth(SCENARIOS[scenario].reporting)
    return dict(zip(SHARES, given.pop("T").ravel(), strict=True)) | given | {"M_max": channel.M.max()}


def table_2(F: Sequence[float] | None = None) -> pd.DataFrame:
    """The thesis's example of returns, as the tagging model reads it. F is by area, and by default the twin's."""
    printed = paper_table("sole", "table_2").rename(columns={"age": "release_age", "area": "release_area"})
    returns = printed.drop(columns="released").melt(["release_age", "release_area"])
    area, year = (column for _, column in returns.pop("variable").str.split(expand=True).items())
    returns = returns.assign(
        quantity="recaptured", release_year=FIRST_YEAR, area=area, year=year.astype(int) + FIRST_YEAR - 1
    )
    return pd.concat([tag_design(F=F, release_years=1, years=2), returns], ignore_index=True)


@functools.cache
def _untried(tags: int) -> Tagging:
    return Tagging(tag_design(tags), preset=PRESET)


def simulate_tags(
    seed: int = SEED,
    tags: int = 300,
    reporting: Sequence[float] = (0.9, 0.9, 0.9),
    fates: str = "fish-by-fish",
) -> Simulation:
    """Tags alone, under the twin's F. The defaults give the twin `sole-tags`."""
    return _untried(tags).simulate(truth(reporting), seed=seed, fates=fates)


def runs() -> dict[str, Model]:
    """The fits to tags alone, which are small enough to store whole."""
    return {
        "tags": Tagging("sole-tags", preset=PRESET),
        "tags-default-priors": Tagging("sole-tags"),
        "tags-binomial": Tagging("sole-tags", preset=PRESET, likelihood="binomial"),
        "tags-table-2": Tagging(table_2(THESIS_F), move_at_release=True),
    }


def integrated(name: str) -> LifeCycle:
    """The twin with one scenario's tags, which met its true F. All scenarios draw them with the same seed."""
    scenario, twin = SCENARIOS[name], channel.twin()
    untried = LifeCycle(pd.concat([twin.data, releases(scenario.tags)]), preset=PRESET)
    assert untried._tags
    F = twin.truth.filter(regex=r"^F\[").to_numpy().reshape(len(AREAS), len(channel.AGES), -1)
    simulate = reporting_only if scenario.as_printed else fish_by_fish
    rates = F, channel.M[:, None], MOVEMENT, np.array(scenario.reporting)
    data = untried._tags.with_recaptures(
        untried.data, simulate(untried._tags, *rates, rng=np.random.default_rng(SEED))
    )
    likelihood = "binomial" if scenario.as_printed else "multinomial"
    return LifeCycle(data, preset=PRESET, priors=scenario.priors, tag_likelihood=likelihood)


def _scenarios() -> list[Scenario]:
    cases = {f"tags-{n}": (f"{n} tags an area and year", partial(simulate_tags, tags=n)) for n in NUMBERS}
    for name in ("S2a2", "S2b1", "S2b2"):
        cases[name] = SCENARIOS[name].about, partial(simulate_tags, reporting=SCENARIOS[name].reporting)
    usual = partial(Tagging, preset=PRESET, likelihood="multinomial")
    printed = partial(Tagging, preset=PRESET, likelihood="binomial")
    found = [Scenario(name, simulate, usual, about) for name, (about, simulate) in cases.items()]
    for name, (about, simulate) in cases.items():
        found.append(Scenario(f"{name}-binomial", simulate, printed, f"{about}, fitted with Eq. 6"))
    for n in NUMBERS:
        simulate = partial(simulate_tags, tags=n, fates="reporting-only")
        about = f"{n} tags, simulated and fitted with Eq. 6"
        found.append(Scenario(f"tags-{n}-printed", simulate, printed, about))
    return found


STUDY = Study("tagging", _scenarios(), SHARES, replicates=100, seed=2016)
