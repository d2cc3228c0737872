"""Explorers: controls that redraw a figure, in a notebook, in a lab or in the static book."""

from fishlab import moved
from fishlab.widgets.explorer import Choice, Explorer, Slider
from fishlab.widgets.your_stock import your_stock_lab

__all__ = [
    "Choice",
    "Explorer",
    "Slider",
    "bogue_picarel_lab",
    "cuttlefish_lab",
    "manage_lab",
    "octopus_lab",
    "quota_game",
    "sole_lab",
    "squid_lab",
    "tagging_lab",
    "your_stock_lab",
]

# Each paper's lab is in that paper's folder.
__getattr__ = moved.forwarding(__name__)


def __dir__() -> list[str]:
    return __all__
