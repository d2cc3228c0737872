"""Pictures that the pages and the lab on bogue and picarel share."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from bokeh.models import LayoutDOM, Plot
from numpy.typing import ArrayLike

from fishlab.inference.fit import Fit
from fishlab.models.arrays import Array
from fishlab.plots.diagram import Diagram
from fishlab.plots.series import index_fit
from fishlab.plots.theme import panels


def landings_fit(fit: Fit) -> Plot:
    """The landings of a fit that has no index, inside the 95% interval of those that it would predict."""
    plot = index_fit(fit)
    plot.yaxis.axis_label = "Landings (t)"
    return plot


def each_species(draw: Callable[..., Any], sources: Mapping[str, Any], *arguments: Any) -> LayoutDOM:
    """`draw(source, *arguments)` for each species' model or fit, side by side under the species' names."""
    plots = []
    for name, source in sources.items():
        plot = draw(source, *arguments)
        plot.title.text = f"{name.capitalize()} {plot.title.text}".strip()
        plots.append(plot)
    return panels(plots)


def interval_columns(years: ArrayLike, limits: Array) -> dict[str, Any]:
    """The columns that `draw_band` needs, from three rows: the lower limit, the median and the upper limit."""
    lower, median, upper = limits
    return {"x": np.asarray(years), "lower": lower, "median": median, "upper": upper}


def population_graph() -> Diagram:
    """What depends on what in the catch-only model."""
    curve = "\N{GREEK SMALL LETTER ALPHA} and K"
    boxes = {
        "base M": (0, 0, "random"),
        "growth curve": (1.3, 0, "known"),
        "samples": (3, 0, "data"),
        "length": (1.3, 1, "random"),
        "sex, maturity": (3, 1, "random"),
        "weight": (0, 2, "random"),
        "M at age": (1, 2, "random"),
        "fecundity": (2, 2, "random"),
        "numbers": (1.4, 3.2, "derived"),
        "eggs": (3, 3.2, "derived"),
        "catch": (0, 4, "derived"),
        "recruits": (2.6, 4.1, "random"),
        "landings": (0, 5.1, "data"),
        "F": (1, 5.1, "random"),
        "first year": (2, 5.1, "random"),
        curve: (3, 5.1, "random"),
    }
    leads_to = {
        "growth curve": ["length"],
        "length": ["weight", "M at age", "fecundity"],
        "base M": ["M at age"],
        "sex, maturity": ["samples", "eggs"],
        "fecundity": ["eggs"],
        "M at age": ["numbers", "catch"],
        "numbers": ["eggs", "catch"],
        "eggs": ["recruits"],
        curve: ["recruits"],
        "recruits": ["numbers"],
        "first year": ["numbers"],
        "F": ["numbers", "catch"],
        "weight": ["catch"],
        "catch": ["landings"],
    }
    return Diagram(boxes, [(start, end) for start, ends in leads_to.items() for end in ends])
