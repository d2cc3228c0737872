"""When the data cannot tell whether a stock is overfished, and what they say under each plausible assumption.

An index shows how a stock has changed, and not where it stands. That comes from knowing where it stood in some year,
or else from trusting the model to work it out from the catches. There are three reasons to withhold that trust:

- Much of the catch came before the index began, so the model alone says what that catch did to the stock.
- The catch has collapsed. The model reads any small catch as light fishing, though the fish may simply be gone.
- The data allow both a stock that started nearly unfished and one that started depleted.

None of them matters if the stock is on the same side of B_msy under every assumption. Whether a year's state is
known goes by how much its prior says, and not by who set that prior.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd
import xarray as xr

from fishlab.models.arrays import Array
from fishlab.models.draws import pooled
from fishlab.models.production import curve
from fishlab.models.production.knowledge import IN_WORDS, STATUS, VAGUE, fished_states, known_years
from fishlab.models.production.stock import Stock
from fishlab.priors import Prior
from fishlab.text import chance

UNSEEN = 0.3  # the share of the catch that may come before the index begins
COLLAPSED = 0.25  # recent catches under this share of their peak have collapsed
FEWEST = 20  # effective draws, on which the answer under a start must rest
SPREAD = 0.5  # the most that the chance of being overfished may differ between assumptions
IMPLAUSIBLE = 0.05  # a start is ruled out where the data are under this share as likely as with the best
NO_SURER = "These projections start from the model's own guess at the status, so they are no surer."


@dataclass(frozen=True, eq=False)
class Doubt:
    """Why no status is stated, the answer under each plausible assumption, and what would settle it.

    `answers` has a row for each assumption: the last year's `B_over_Bmsy` with its central 95% as `lower` and
    `upper`, and the chance that the stock was `overfished`.
    """

    year: int
    reason: str
    answers: pd.DataFrame
    remedy: str

    @property
    def headline(self) -> str:
        return f"These data cannot tell whether the stock was overfished in {self.year}."

    def __str__(self) -> str:
        each = [
            f"If it was {assumption}, it stood at {row['B_over_Bmsy']:.2f} times Bmsy in {self.year}, "
            f"and the chance that it was overfished is {chance(row['overfished'])}."
            for assumption, row in self.answers.iterrows()
        ]
        return " ".join([self.headline, self.reason, *each, self.remedy])


def doubt(stock: Stock, draws: xr.Dataset, priors: Mapping[str, Prior], m: float) -> Doubt | None:
    """None if a status can be stated. `m` is the usual shape of the curve."""
    known = known_years(priors, stock.years, m)
    since = max(known, default=0)
    unseen = float(np.sum(stock.catch[since : stock.first_seen]) / np.nansum(stock.catch))
    if known and unseen <= UNSEEN:
        return None

    status, began = pooled(draws[STATUS]), stock.years[stock.first_seen]
    any_year = (
        f"a judgement of its status in any one year from {began} on, from a survey of its whole biomass or from "
        f"the sizes of its fish. State that as a prior on {STATUS}[YEAR], with a CV of {VAGUE} or less."
    )
    at_start = (
        f"knowing how fished the stock was in {stock.years[0]}, from the history of the fishery. State that with "
        f"the option start, as unfished, fully-fished or depleted, or as a prior on psi with a CV of {VAGUE} or less."
    )
    if unseen > UNSEEN:
        when = f"from {stock.years[since]} on and " if since else ""
        reason = (
            f"An index shows how a stock has changed and not where it stands, and {unseen:.0%} of the catch had "
            f"been taken {when}before the index began in {began}."
        )
        answers, remedy = _by_state_at_peak(stock, status, m), any_year
    elif recent_share(stock.catch) < COLLAPSED:
        reason = (
            f"The catch has fallen to {recent_share(stock.catch):.0%} of its peak. The model takes that for lighter "
            "fishing, but it may as well mean that the fish are gone."
        )
        answers, remedy = _by_state_at_peak(stock, status, m), any_year
    else:
        reason = (
            "The answer hangs on how fished the stock was at the start, which nothing in the data settles."
        )
        answers, remedy = _by_start(stock, status, pooled(draws["psi"]), priors["psi"], m), at_start

    chances = [*answers["overfished"], np.mean(status[:, -1] < 1)]
    if max(chances) - min(chances) <= SPREAD:
        return None
    return Doubt(int(stock.years[-1]), reason, answers, f"What would settle it is {remedy}")


def stated_status(draws: xr.Dataset, catch: Array | None, chances: Mapping[str, float] | None = None) -> str:
    """The status in words, where there is no `doubt`."""
    words, share = curve.status(draws, chances), 1 if catch is None else recent_share(catch)
    if share < COLLAPSED and np.median(draws[STATUS].values[..., -1]) > 1:
        words += (
            f" But the catch has fallen to {share:.0%} of its peak, so believe this only if you know that "
            "fishing was cut back."
        )
    return words


def recent_share(catch: Array) -> float:
    """The mean of the last three catches, as a share of the largest such mean."""
    means = pd.Series(catch).dropna().rolling(3, min_periods=min(3, len(catch) - 1)).mean()
    return float(means.iloc[-1] / means.max())


def _by_state_at_peak(stock: Stock, status: Array, m: float) -> pd.DataFrame:
    """Only the fitted change since the index was at its highest is kept, and the level then is assumed."""
    peak = stock.first_seen + int(np.median(status[:, stock.first_seen : stock.seen], axis=0).argmax())
    change, rows = status[:, -1] / status[:, peak], {}
    for word, state in fished_states(m, "B_msy").items():
        assumption = f"{IN_WORDS[word]} at its peak in {stock.years[peak]}"
        rows[assumption] = _answer(change * state.sample(len(change), seed=0), np.ones(len(change)))
    return pd.DataFrame.from_dict(rows, "index")


def _by_start(stock: Stock, status: Array, psi: Array, prior: Prior, m: float) -> pd.DataFrame:
    """The fit, reweighted to each value of the option `start` that the data allow."""
    weights = {
        word: np.exp(state.logpdf(psi) - prior.logpdf(psi)) for word, state in fished_states(m).items()
    }
    weights = {word: each for word, each in weights.items() if each.sum() ** 2 >= FEWEST * (each**2).sum()}
    best = max(each.mean() for each in weights.values()) if weights else 0
    rows = {
        f"{IN_WORDS[word]} in {stock.years[0]}": _answer(status[:, -1], each)
        for word, each in weights.items()
        if each.mean() >= IMPLAUSIBLE * best
    }
    return pd.DataFrame(list(rows.values()), list(rows), ["B_over_Bmsy", "lower", "upper", "overfished"])


def _answer(status: Array, weights: Array) -> dict[str, float]:
    order = np.argsort(status)
    shares = np.cumsum(weights[order]) / weights.sum()
    lower, median, upper = np.interp([0.025, 0.5, 0.975], shares, status[order])
    overfished = weights[status < 1].sum() / weights.sum()
    return {"B_over_Bmsy": median, "lower": lower, "upper": upper, "overfished": overfished}
