"""One module for each paper: its twin, the runs behind its tables, and its numbers beside ours."""

from fishlab.papers import squid
from fishlab.papers.paper import Comparison, Paper, find_paper, paper_names

__all__ = ["Comparison", "Paper", "find_paper", "paper_names", "squid"]
