"""The fates of tagged fish (Véron 2016, Eqs. 4 and 5), for the statement and for NumPy alike (`xp`)."""

from __future__ import annotations

import numpy as np

from fishlab.models.arrays import Backend, Tensor
from fishlab.models.classics import baranov
from fishlab.models.tagging.groups import Tags


def chance_of_capture(tags: Tags, F: Tensor, Z: Tensor, T: Tensor, xp: Backend = np) -> Tensor:
    """For one fish of each group: by group, area and years since release. F and Z are by area, age and year."""
    alive = np.eye(len(tags.grid.areas))[tags.home]  # by group and area
    if tags.move_at_release:
        alive = alive @ T
    caught = []
    for lag in range(len(tags.years)):
        age, year, at_large = tags.age[:, lag], tags.year[:, lag], tags.at_large[:, lag, None]
        F_now = F[..., age, year].swapaxes(-1, -2)
        Z_now = Z[..., age, year].swapaxes(-1, -2)
        survival = xp.exp(-Z_now)
        caught.append(baranov(alive, F_now, Z_now, survival) * at_large)  # Eq. 5
        alive = (alive * survival) @ T  # Eq. 4: those that live through the year move at its end
    return xp.stack(caught, axis=-1)
