"""The spatial life-cycle model of Archambault et al. (2016), with the movement of Véron (2016)."""

from fishlab.models.life_cycle.equilibrium import Equilibrium, ReferencePoints
from fishlab.models.life_cycle.forecast import CatchOptions
from fishlab.models.life_cycle.model import LifeCycle

__all__ = ["CatchOptions", "Equilibrium", "LifeCycle", "ReferencePoints"]
