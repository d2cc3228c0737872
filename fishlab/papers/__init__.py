"""The course. Each paper has a folder: its twin, its stored runs, its numbers beside ours, its plots and its lab."""

from fishlab.papers import bogue_picarel, cuttlefish, octopus, sole, squid
from fishlab.papers.paper import Comparison, Paper, beside, find_paper, paper_names

__all__ = [
    "Comparison",
    "Paper",
    "beside",
    "bogue_picarel",
    "cuttlefish",
    "find_paper",
    "octopus",
    "paper_names",
    "sole",
    "squid",
]
