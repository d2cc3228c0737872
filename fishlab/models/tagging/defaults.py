"""The parameters that tags bring, with their default priors."""

from __future__ import annotations

import numpy as np

from fishlab.models.arrays import Array
from fishlab.models.parameters import Movement, Parameter
from fishlab.priors import Dirichlet, LogNormal, Uniform

M = Parameter("M", "natural mortality, with any shedding of tags", [LogNormal(median=0.2, sd_log=0.8)])


def movement_and_reporting(areas: list[str]) -> list[Parameter]:
    size, meaning = len(areas), "the share of recaptures that is reported"
    return [
        Movement(
            "T", "the share of survivors that moves there in a year", [Dirichlet(1)] * size**2, "area", areas
        ),
        Parameter(
            "reporting", meaning, [Uniform(0, 1)] * size, "area", areas, True, most=1, may_be_most=True
        ),
    ]


def usual_movement(areas: int) -> Array:
    """Where the chains start: most fish stay."""
    return 0.7 * np.eye(areas) + 0.3 / areas
