"""The squid part's quantities in words, with the units of their own data."""

from __future__ import annotations

import pandas as pd

from fishlab.models.description import label
from fishlab.models.production.words import QUANTITIES as PRODUCTION

_WEIGHTS = ("K", "B", "B_msy", "MSY")


def words_for(name: str, unit: str) -> str:
    """`K[el_nino]` is "Carrying capacity K, El Niño (10,000 t)", if `unit` is that of the catch."""
    name = name.removesuffix("[cpue]")  # the only index needs no name
    is_weight = name.partition("[")[0] in _WEIGHTS
    return label(name, PRODUCTION, unit if is_weight else "")


def in_words(table: pd.DataFrame, unit: str) -> pd.DataFrame:
    """The table with its rows named in words."""
    return table.rename(index=lambda name: words_for(name, unit))
