"""The tagging model of Véron (2016). The life-cycle model uses the same equations."""

from fishlab.models.tagging.model import Tagging
from fishlab.models.tagging.planning import Plan

__all__ = ["Plan", "Tagging"]
