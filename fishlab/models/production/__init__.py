"""Surplus production: yearly catch and one or more indices of abundance."""

from fishlab.models.production.doubt import Doubt
from fishlab.models.production.equations import next_biomass, reference_points, surplus_production
from fishlab.models.production.model import Production
from fishlab.models.production.projection import Projection

__all__ = ["Doubt", "Production", "Projection", "next_biomass", "reference_points", "surplus_production"]
