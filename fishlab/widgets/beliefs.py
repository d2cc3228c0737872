"""Old names, which notebooks that readers hold still import."""

from fishlab.plots.posterior import density_columns as belief_columns
from fishlab.plots.posterior import draw_densities as draw_belief

__all__ = ["belief_columns", "draw_belief"]
