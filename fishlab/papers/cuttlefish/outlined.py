"""The runs of which only an outline is stored: two priors that the paper did not vary, and the lab's far stops."""

from __future__ import annotations

import xarray as xr

from fishlab.inference.outlines import Outline
from fishlab.models.arrays import Array
from fishlab.models.draws import pooled
from fishlab.papers.cuttlefish.fits import SURVEYS, lab_priors, model, with_surveys
from fishlab.papers.paper import limits, quantiles
from fishlab.priors import Beta, Prior

# Like the runs of Table 3, these change one prior each. They are ours.
LIGHTER_FISHING: dict[str, dict[str, Prior]] = {"M1": {"E": Beta(1.5, 4.5)}, "M3": {"E0": Beta(1.5, 12)}}

# The lab's priors for M1, as (B, g, cv), to which no stored fit can be reweighted.
FAR_PRIORS = (
    (9000, 0.89, 0.25),
    (15_000, 0.5, 0.25),
    (15_000, 0.6, 0.25),
    (15_000, 1.4, 0.25),
    (15_000, 0.89, 0.35),
    (15_000, 0.89, 0.5),
)
# The lab's surveys of July and October, as shares of their usual values, that are too poor for M3's stored fit.
POOR_SURVEYS = ((0.4, 0.4), (0.4, 0.7), (0.7, 0.4), (1, 0.4))

_OF_FORECAST = ("mu_B", "var_B", "mu_g", "var_g", "cv_process")
_OF_SURVEYS = ("q", "var_obs")


def history(draws: xr.Dataset) -> dict[str, Array]:
    """What the widget on the priors draws of a fit. `relative` is January's biomass over its own mean."""
    kept = {name: limits(draws[name]) for name in ("B1", "B2", "E")}
    kept["relative"] = limits(draws["B_jan"] / draws["B_jan"].mean("season"))
    for name in ("mu_B", "mu_g", "cv_catch", "E", "mu_B0", "mu_g0", "cv_catch0", "E0"):
        if name in draws:
            kept[f"draws of {name}"] = quantiles(draws[name])
    return kept


def lighter_fishing(base: str) -> Outline:
    """M1 or M3, under a prior that expects a smaller share to be caught."""
    return Outline(model(base).with_priors(LIGHTER_FISHING[base]), history)


def far_prior(B: float, g: float, cv: float) -> Outline:
    """M1 under some of the lab's priors: past Januaries, and the draws of just what a forecast needs."""
    return Outline(model("M1").with_priors(lab_priors("M1", B, g, cv)), _for_forecasts)


def _for_forecasts(draws: xr.Dataset) -> dict[str, Array]:
    kept = {name: pooled(draws[name]) for name in _OF_FORECAST}
    kept |= {name: pooled(draws[name].sel(index=SURVEYS)) for name in _OF_SURVEYS}
    return kept | {"B_jan": limits(draws["B_jan"])}


def forecasting_draws(kept: dict[str, Array]) -> xr.Dataset:
    """The arrays of `far_prior`, as draws that the model can project from."""
    draws = {name: (["draw"], kept[name]) for name in _OF_FORECAST}
    draws |= {name: (["draw", "index"], kept[name]) for name in _OF_SURVEYS}
    return xr.Dataset(draws, coords={"index": SURVEYS})


def poor_surveys(july: float, october: float) -> Outline:
    """M3's forecast under the lab's usual priors, from a fit that includes those surveys."""
    return Outline(with_surveys("M3", july, october).with_priors(lab_priors("M3")), _last_january)


def _last_january(draws: xr.Dataset) -> dict[str, Array]:
    return {"B_jan": quantiles(draws["B_jan"].isel(season=-1), 500)}


def outlines() -> dict[str, Outline]:
    found = {f"lighter-{base}": lighter_fishing(base) for base in LIGHTER_FISHING}
    found |= {f"lab-M1-{B}-{g}-{cv}": far_prior(B, g, cv) for B, g, cv in FAR_PRIORS}
    return found | {f"lab-M3-{july}-{october}": poor_surveys(july, october) for july, october in POOR_SURVEYS}
