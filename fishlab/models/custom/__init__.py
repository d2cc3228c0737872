"""A model of one's own: a function that is written in plain PyMC, with all that a built-in model's fit can do."""

from fishlab.models.custom.model import Custom
from fishlab.models.custom.stated import StatedModel

__all__ = ["Custom", "StatedModel"]
