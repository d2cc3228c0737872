"""The fates of tagged fish, and the chance of the returns (Véron 2016, Eqs. 4-6). `xp` is NumPy or PyTensor.

F and Z are by area, age and year, after any axes of the draws. T is flat: its rows are end to end.
"""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from fishlab.models.classics import baranov
from fishlab.models.gamma import log_gamma

Values = Mapping[str, Any]


def caught(F: Any, Z: Any, T: Any, data: Values, xp: Any = np) -> Any:
    """Eqs. 4 and 5 for one fish: its chance of being caught, by path, area and years since release."""
    F, Z = (_at(x, data["tag_cell"], xp) for x in (F, Z))
    survival, moved = xp.exp(-Z), data["tag_moves_first"][0]
    start = (1 - moved) * data["tag_home"] + moved * _at(T[..., None, None, :], data["tag_home_row"], xp)
    return baranov(_alive(start, survival, T, data, xp), F, Z, survival) * data["tag_at_large"][:, None, :]


def _alive(start: Any, survival: Any, T: Any, data: Values, xp: Any) -> Any:
    """Eq. 4: those that live through a year move at its end."""
    if xp is not np:
        from fishlab.accelerators.cohorts import follow

        entering = xp.zeros_like(survival)[:, :, 0].set(start)
        return follow(entering, survival, data["tag_source"], data["tag_target"], T[data["tag_place"]])
    alive, matrix = [start], T.reshape(*T.shape[:-1], start.shape[-1], -1)
    for year in range(survival.shape[-1] - 1):
        alive.append((alive[-1] * survival[..., year]) @ matrix)
    return np.stack(np.broadcast_arrays(*alive), axis=-1)


def multinomial(returned: Any, data: Values, xp: Any = np) -> Any:
    """Each fish is returned from one area in one year, or never."""
    never = 1 - returned.sum(axis=(-2, -1))[..., data["tag_paths"]]
    of_returns = data["tag_seen"] * xp.log(_at(returned, data["tag_seen_at"], xp))
    return of_returns.sum(axis=-1) + (data["tag_unseen"] * xp.log(never)).sum(axis=-1)


def binomial(chance: Any, reporting: Any, data: Values, xp: Any = np) -> Any:
    """Eq. 6: the expected number are caught, and only their reporting is random.

    As printed, more returns than that are impossible. So that real counts can be fitted at all, the log of the
    binomial coefficient goes on along its tangent in log n, once n is half a fish short.
    """
    every = (chance.sum(axis=-1) * data["tag_size"][:, None]).sum(axis=-2)[..., data["tag_areas"]]
    of_misses = every * xp.log1p(-reporting[..., data["tag_areas"]])
    y, rate = data["tag_hits"], reporting[..., data["tag_hit_area"]]
    n = data["tag_hit_size"] * _at(chance, data["tag_hit_at"], xp)
    enough = xp.maximum(n, y - 0.5)
    ways = log_gamma(enough + 1, xp) - log_gamma(enough - y + 1, xp) + data["tag_slope"] * xp.log(n / enough)
    return of_misses.sum(axis=-1) + (ways + y * xp.log(rate / (1 - rate))).sum(axis=-1)


def log_likelihood(chance: Any, reporting: Any, data: Values, xp: Any = np) -> Any:
    """Up to a constant. The likelihood that is not in use has no terms, and adds nothing."""
    return multinomial(chance * reporting[..., None, :, None], data, xp) + binomial(
        chance, reporting, data, xp
    )


def _at(table: Any, places: Any, xp: Any) -> Any:
    """The cells at these places of the last three axes, flattened."""
    if xp is np:
        return table.reshape(*table.shape[:-3], -1)[..., places]
    return table.ravel()[places.ravel()].reshape(places.shape)
