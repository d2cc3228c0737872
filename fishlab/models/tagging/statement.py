"""The tagging model in plain PyMC. Numbers refer to Véron (2016).

`model.to_pymc(plain=True)` returns it, and `model.fit(plain=True)` samples it. So does every fit, if you edit it.
A group is the fish that were released in one year and area, at one age.
"""

from __future__ import annotations

import numpy as np
import pymc as pm
import pytensor.tensor as pt
from scipy.special import digamma

from fishlab.models.arrays import Array, Integers, Tensor
from fishlab.models.plain import MakePrior
from fishlab.models.tagging.equations import chance_of_capture
from fishlab.models.tagging.groups import Tags

TINY = 1e-300  # added to the chance of a fate that is impossible, so that its log has a slope


def tagging(tags: Tags, F: Array, prior: MakePrior) -> None:
    """On its own, the model takes F as known, by area, age and year. Eq. 7 is the prior of T."""
    Z = F + prior("M")
    observe_returns(tags, pt.as_tensor(F), Z, prior("T"), prior("reporting"))


def observe_returns(tags: Tags, F: Tensor, Z: Tensor, T: Tensor, reporting: Tensor) -> None:
    """The tags that came back. The life-cycle model calls this too, with the F that it estimates."""
    groups = [f"{group.year},{group.area},{group.age}" for group in tags.groups.itertuples()]
    fates = [f"{area},{lag}" for area in tags.grid.areas for lag in range(len(tags.years))]
    pm.modelcontext(None).add_coords({"group": groups, "return": fates, "fate": [*fates, "never"]})

    # Eqs. 4 and 5: by group, and then by the area of recapture and the years since release.
    caught = chance_of_capture(tags, F, Z, T, pt).reshape((len(groups), -1)) + TINY
    reported = pt.repeat(reporting, len(tags.years))
    counts = tags.recaptured.reshape(len(groups), -1).astype(int)

    if tags.likelihood == "multinomial":  # each fish comes back from one area in one year, or never
        returned = caught * reported
        chances = pt.concatenate([returned, 1 - returned.sum(axis=1, keepdims=True)], axis=1)
        observed = np.column_stack([counts, tags.released - counts.sum(axis=1)])
        pm.Multinomial("returns", tags.released, chances, observed=observed, dims=("group", "fate"))
    else:  # Eq. 6: exactly the expected number are caught, and only their reporting is random
        expected = tags.released[:, None] * caught
        binomial("returns", expected, reported, counts, dims=("group", "return"))


def binomial(name: str, n: Tensor, p: Tensor, counts: Integers, dims: tuple[str, ...]) -> None:
    """A binomial whose size need not be a whole number.

    As printed, more returns than n are impossible. So that real counts can be fitted at all, the log of the binomial
    coefficient goes on along its tangent in log n, once n is half a fish short.
    """
    slope = (counts - 0.5) * (digamma(counts + 0.5) - digamma(0.5))

    def logp(y: Tensor, n: Tensor, p: Tensor) -> Tensor:
        enough = pt.maximum(n, y - 0.5)
        ways = pt.gammaln(enough + 1) - pt.gammaln(enough - y + 1) - pt.gammaln(y + 1)
        return ways + slope * (pt.log(n) - pt.log(enough)) + y * pt.log(p) + (n - y) * pt.log1p(-p)

    def random(n: Tensor, p: Tensor, rng: np.random.Generator, size: tuple[int, ...] | None) -> Tensor:
        return rng.binomial(np.round(n).astype(int), p, size)

    pm.CustomDist(name, n, p, logp=logp, random=random, dtype="int64", observed=counts, dims=dims)
