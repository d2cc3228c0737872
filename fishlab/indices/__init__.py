"""From logbooks to an index of abundance. Nothing here needs a model."""

from fishlab.indices.glm import Standardisation, nominal_cpue, standardise_cpue

__all__ = ["Standardisation", "nominal_cpue", "standardise_cpue"]
