"""Names that the library offers, but whose code is the course's. It names the course nowhere else.

Each is imported only when it is asked for, so the library works without the course.
"""

from __future__ import annotations

import importlib
from collections.abc import Callable
from typing import Any

# For a module of the library, each such name and the module that defines it.
HOMES = {
    "fishlab.widgets": {
        "bogue_picarel_lab": "fishlab.papers.bogue_picarel.lab",
        "cuttlefish_lab": "fishlab.papers.cuttlefish.lab",
        "manage_lab": "fishlab.papers.manage.lab",
        "octopus_lab": "fishlab.papers.octopus.lab",
        "quota_game": "fishlab.papers.manage.game_page",
        "sole_lab": "fishlab.papers.sole.lab",
        "squid_lab": "fishlab.papers.squid.lab",
        "tagging_lab": "fishlab.papers.sole.tagging_lab",
    },
    "fishlab.plots.ages": {
        "each_species": "fishlab.papers.bogue_picarel.plots",
        "interval_columns": "fishlab.papers.bogue_picarel.plots",
        "landings_fit": "fishlab.papers.bogue_picarel.plots",
        "population_graph": "fishlab.papers.bogue_picarel.plots",
    },
    "fishlab.plots.depletion": {
        "MONTHS": "fishlab.papers.octopus.plots",
        "catch_and_index": "fishlab.papers.octopus.plots",
        "name_months": "fishlab.papers.octopus.plots",
        "next_season": "fishlab.papers.octopus.plots",
    },
    "fishlab.plots.sole": {
        "AREA_COLOURS": "fishlab.papers.sole.plots",
        "against_truth": "fishlab.papers.sole.plots",
        "band_columns": "fishlab.papers.sole.plots",
        "by_nursery": "fishlab.papers.sole.plots",
        "life_cycle": "fishlab.papers.sole.plots",
        "years_observed": "fishlab.papers.sole.plots",
    },
    "fishlab.plots.tags": {
        "TAGS_IN_THE_STOCK": "fishlab.papers.sole.plots",
        "YEAR_OF_A_TAG": "fishlab.papers.sole.plots",
        "against_tags": "fishlab.papers.sole.plots",
        "draw_estimates": "fishlab.papers.sole.plots",
    },
}


def forwarding(module: str) -> Callable[[str], Any]:
    """The `__getattr__` of a module that offers some of those names."""

    def __getattr__(name: str) -> Any:
        if name not in HOMES[module]:
            raise AttributeError(f"module '{module}' has no attribute '{name}'")
        return getattr(importlib.import_module(HOMES[module][name]), name)

    return __getattr__
