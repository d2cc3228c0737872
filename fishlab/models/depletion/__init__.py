"""Depletion within a fishing season, after Robert et al. (2010)."""

from fishlab.models.depletion.classical import Regression, delury, leslie
from fishlab.models.depletion.equations import expected_index, next_numbers
from fishlab.models.depletion.model import Depletion
from fishlab.models.depletion.simulator import Outlook

__all__ = ["Depletion", "Outlook", "Regression", "delury", "expected_index", "leslie", "next_numbers"]
