"""Explorers: controls that redraw a figure, in a notebook, in a lab or in the static book."""

from fishlab.widgets.explorer import Choice, Explorer, Slider
from fishlab.widgets.squid_lab import squid_lab

__all__ = ["Choice", "Explorer", "Slider", "squid_lab"]
