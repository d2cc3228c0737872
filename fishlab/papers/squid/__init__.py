"""Li and Xu (2021): a surplus production model of the jumbo flying squid."""

from fishlab.papers.paper import Paper
from fishlab.papers.squid import lab_runs, real
from fishlab.papers.squid.fits import comparisons, jabba, jags, runs
from fishlab.papers.squid.stock import HARVEST_RATE, anomaly, printed, simulate_fleet, twin

__all__ = ["HARVEST_RATE", "PAPER", "anomaly", "jabba", "jags", "printed", "real", "simulate_fleet", "twin"]

PAPER = Paper(
    name="squid",
    citation="Li, G. and Xu, L. (2021). SPRFMO Scientific Committee document SC9-SQ05.",
    twins=lambda: {"squid": twin().data},
    runs=runs,
    comparisons=comparisons,
    kept={f"real-index-{name}": 1000 for name in real.INDICES}
    | {f"lab-start-{start}": 1000 for start in lab_runs.FAR_STARTS},
)
