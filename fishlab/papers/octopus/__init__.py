"""Robert et al. (2010): a state-space depletion model of the Moroccan octopus."""

from fishlab.papers.octopus.fits import (
    KEPT,
    comparisons,
    jags,
    morocco_beside,
    printed,
    runs,
    study_beside,
    textbook,
)
from fishlab.papers.octopus.morocco import one_season, twin, with_rhythm
from fishlab.papers.octopus.season import RHYTHM, STUDY, literal_s16, simulate_season, zigzag
from fishlab.papers.octopus.sensitivity import outlines
from fishlab.papers.paper import Paper

__all__ = [
    "PAPER",
    "RHYTHM",
    "STUDY",
    "jags",
    "literal_s16",
    "morocco_beside",
    "one_season",
    "printed",
    "simulate_season",
    "study_beside",
    "textbook",
    "twin",
    "with_rhythm",
    "zigzag",
]

PAPER = Paper(
    name="octopus",
    citation="Robert, M., Faraj, A., McAllister, M. K. and Rivot, E. (2010). ICES Journal of Marine Science 67, "
    "1272-1290.",
    twins=lambda: {"octopus": twin().data, "octopus-season": one_season().data},
    runs=runs,
    comparisons=comparisons,
    studies=(STUDY,),
    kept=KEPT,
    outlines=outlines,
)
