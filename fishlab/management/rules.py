"""Control rules. A rule is any function that takes what the manager has `Seen`, and returns a catch for each draw."""

from __future__ import annotations

import ast
from collections.abc import Callable
from dataclasses import dataclass, fields

import numpy as np
from numpy.typing import ArrayLike

from fishlab.errors import InputError, amount, unknown
from fishlab.inference.fit import Fit
from fishlab.management.manager import Seen, records_of
from fishlab.management.trial import LIMIT
from fishlab.models.arrays import Array

Rule = Callable[[Seen], ArrayLike]


@dataclass(frozen=True)
class ConstantCatch:
    """The same catch every year, whatever happens."""

    catch: float

    def __post_init__(self) -> None:
        amount("catch", self.catch)

    def __call__(self, seen: Seen) -> Array:
        return np.full(len(seen.quota), float(self.catch))


@dataclass(frozen=True)
class HockeyStick:
    """Fish fully while the estimated biomass is over the `trigger`, and ever less down to the `limit`.

    Both are multiples of B_msy. To fish fully is to use `F` times F_msy, or else to take `catch`, if that is given.
    At the limit and under it, the catch is `least_catch`.
    """

    limit: float = LIMIT
    trigger: float = 1.0
    F: float = 1.0
    catch: float | None = None
    least_catch: float = 0.0

    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            if name != "catch" or value is not None:
                amount(name, value)
        if self.limit >= self.trigger:
            raise InputError(f"The limit, {self.limit:g}, must be under the trigger, {self.trigger:g}.")
        if self.catch is not None and self.F != 1:
            raise InputError("Give a hockey stick either an F or a catch, and not both.")

    def __call__(self, seen: Seen) -> Array:
        status = seen.biomass / seen.belief.B_msy
        share = np.clip((status - self.limit) / (self.trigger - self.limit), 0, 1)
        full = self.F * seen.belief.F_msy * seen.biomass if self.catch is None else self.catch
        return share * full + (1 - share) * self.least_catch


@dataclass(frozen=True)
class IndexRatio:
    """ICES's rule for stocks with little data: the last quota, times the last two index values over the three before.

    It is also multiplied by `multiplier`. The quota may rise by at most the share `up`, and fall by at most `down`.
    """

    multiplier: float = 1.0
    up: float = 0.2
    down: float = 0.3

    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            amount(name, value)
        if self.down > 1:
            raise InputError(f"down is a share, as in 0.3 for a fall of 30%, so it cannot be {self.down:g}.")

    def __call__(self, seen: Seen) -> Array:
        last_five = np.flatnonzero(~np.isnan(seen.index[0]))[-5:]
        if len(last_five) < 5:
            raise InputError(
                f"The index ratio needs 5 index values, and has {len(last_five)} in {seen.year}."
            )
        index = seen.index[:, last_five]
        ratio = index[:, 3:].mean(axis=1) / index[:, :3].mean(axis=1)
        return seen.quota * np.clip(ratio * self.multiplier, 1 - self.down, 1 + self.up)


def parse_rule(text: str) -> Rule:
    """One of the rules above, written as in Python: `HockeyStick(limit=0.3, F=0.8)`."""
    kinds: dict[str, type] = {kind.__name__: kind for kind in (ConstantCatch, HockeyStick, IndexRatio)}
    unreadable = InputError(f"Cannot read the rule '{text}': write it as in HockeyStick(limit=0.3, F=0.8).")
    try:
        call = ast.parse(text.strip() if "(" in text else f"{text.strip()}()", mode="eval").body
        if not isinstance(call, ast.Call) or len({each.arg for each in call.keywords}) < len(call.keywords):
            raise unreadable
        values = [ast.literal_eval(value) for value in call.args]
        named = {str(each.arg): ast.literal_eval(each.value) for each in call.keywords}
    except (SyntaxError, ValueError):
        raise unreadable from None
    if (name := ast.unparse(call.func)) not in kinds:
        raise unknown("rule", name, kinds)
    settings = [field.name for field in fields(kinds[name])]
    if strange := sorted(named.keys() - settings):
        raise unknown(f"setting of {name}", strange[0], settings)
    try:
        return kinds[name](*values, **named)
    except TypeError:
        raise InputError(
            f"Cannot read the rule '{text}': {name} takes {', '.join(settings)}, each once."
        ) from None


def usual_rules(fit: Fit) -> dict[str, Rule]:
    """Five rules to start from. The index ratio is left out if the first index has under five values."""
    records = records_of(fit)
    fished = ~np.isnan(records.catch)
    rules: dict[str, Rule] = {
        "no catch": ConstantCatch(0),
        "recent catch": ConstantCatch(float(records.catch[fished][-3:].mean())),
        "hockey stick": HockeyStick(),
        "cautious stick": HockeyStick(F=0.75),
    }
    if np.isfinite(records.index[fished]).sum() >= 5:
        rules["index ratio"] = IndexRatio()
    return rules
