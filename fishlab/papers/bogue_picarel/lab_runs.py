"""The runs behind the lab's sliders: the paper's model with one assumption changed at a time."""

from __future__ import annotations

import functools
from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from fishlab.inference.outlines import Outline
from fishlab.models import CatchOnly
from fishlab.models.catch_only import Species
from fishlab.models.draws import pooled
from fishlab.papers.paper import limits, quantiles
from fishlab.priors import Uniform
from fishlab.text import rounded

SPECIES = ("bogue", "picarel")
USUAL: dict[str, float] = {"F": 1.2, "alpha": 1, "K": 1, "k": 1, "L_inf": 1}
STOPS: dict[str, tuple[float, ...]] = {
    "F": (0.3, 0.6, 1.2, 2.4),
    "alpha": (1, 3, 10),
    "K": (0.25, 1, 4),
    "k": (0.8, 1, 1.2),
    "L_inf": (0.9, 1, 1.1),
}
# These are stored with their draws, so that a second prior can be changed by reweighting.
LAB_RUNS: dict[str, dict[str, float]] = {"F": {"F": 0.6}, "alpha": {"alpha": 10}, "k": {"k": 1.2}}


def lab_model(
    species: str, L_inf: float = 1, k: float = 1, F: float = 1.2, alpha: float = 1, K: float = 1
) -> CatchOnly:
    """`F` is the top of its prior. The rest are multiples of the paper's values, or of its priors' means."""
    built = _with_growth(species, L_inf, k)
    priors: dict[str, Any] = {name: built.priors[name] for name in ("alpha", "K")}
    for name, factor in {"alpha": alpha, "K": K}.items():
        priors[name] = replace(priors[name], mean=rounded(priors[name].mean * factor))
    return built.with_priors(priors | {"F": Uniform(0, F)})


@functools.lru_cache(32)
def _with_growth(species: str, L_inf: float, k: float) -> CatchOnly:
    usual = Species.load(species)
    changed = replace(usual, L_inf=usual.L_inf * L_inf, k=usual.k * k)
    return CatchOnly(species, preset=f"juntunen-2014-{species}", species=changed)


def drawn(draws: xr.Dataset) -> dict[str, ArrayLike]:
    """What the widgets show of a fit: yearly 95% intervals, quantiles of single quantities, and some medians."""
    stock, F = pooled(draws["stock"]), pooled(draws["F"])
    return {
        "stock": limits(draws["stock"]),
        "F": limits(draws["F"]),
        "alpha": quantiles(draws["alpha"]),
        "K": quantiles(draws["K"]),
        "last F": quantiles(F[:, -1]),
        "mean F": np.median(F.mean(axis=1)),
        "mean stock": np.median(stock.mean(axis=1)),
        "last over mean": np.median(stock[:, -1] / stock.mean(axis=1)),
        "replacement": np.median(draws["replacement"]),
    }


def lab_outline(species: str, **settings: float) -> Outline:
    """The run with these settings of `lab_model`, reduced to what is drawn."""
    return Outline(lab_model(species, **settings), drawn)


def outlines() -> dict[str, Outline]:
    """Each species under the paper's settings, and at every other stop of each slider."""
    found = {}
    for species in SPECIES:
        found[species] = lab_outline(species)
        for name, stops in STOPS.items():
            for stop in stops:
                if stop != USUAL[name]:
                    found[f"{species}-{name}-{stop:g}"] = lab_outline(species, **{name: stop})
    return found
