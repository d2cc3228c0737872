"""Véron (2016) and Archambault et al. (2016): a spatial life-cycle model of the sole of the Eastern Channel."""

from fishlab.papers.paper import Paper
from fishlab.papers.sole.channel import twin
from fishlab.papers.sole.digests import Digest
from fishlab.papers.sole.fits import LEVELS, digest, long_run, model, rebuild, run_name, true_equilibrium
from fishlab.papers.sole.north_sea import download as download_north_sea
from fishlab.papers.sole.real_channel import download as download_channel
from fishlab.papers.sole.tables import (
    aicm_beside,
    beside,
    comparisons,
    ices,
    point_estimates,
    study_summary,
    tags_beside,
)
from fishlab.papers.sole.tag_outlines import outlines
from fishlab.papers.sole.tags import SCENARIOS, STUDY, runs, simulate_tags, table_2, tag_design, true_values

__all__ = [
    "LEVELS",
    "PAPER",
    "SCENARIOS",
    "STUDY",
    "Digest",
    "aicm_beside",
    "beside",
    "digest",
    "download_channel",
    "download_north_sea",
    "ices",
    "long_run",
    "model",
    "point_estimates",
    "run_name",
    "simulate_tags",
    "study_summary",
    "table_2",
    "tag_design",
    "tags_beside",
    "true_equilibrium",
    "true_values",
    "twin",
]

PAPER = Paper(
    name="sole",
    citation="Véron, M. (2016). Master's thesis, Agrocampus Ouest. Its Appendix IV is Archambault, B., Le Pape, O., "
    "Baulier, L., Vermard, Y., Véron, M. and Rivot, E. (2016). Fisheries Research 181, 198-213.",
    twins=lambda: {"sole": twin().data, "sole-tags": simulate_tags().data},
    runs=runs,
    comparisons=comparisons,
    studies=(STUDY,),
    digests=rebuild,
    outlines=outlines,
)
