"""The real jumbo squid, from the series of Payá (2025). They were model-digitised from his figures."""

from __future__ import annotations

import numpy as np
import pandas as pd

from fishlab.io import datasets
from fishlab.models import Production
from fishlab.papers.paper import paper_table
from fishlab.papers.squid.stock import NARROW_SHAPE, anomaly

PRESETS = {"traditional": "li-xu-2021", "regimes": "li-xu-2021-regimes"}
INDICES = {  # each one's column
    "combined": "global_index",
    "China": "china_joined",
    "Peru": "peru",
    "Chile": "chile",
    "Taipei": "taipei",
    "Korea": "korea",
}
NEW_OVER_OLD = 1.76  # the factor by which Payá joins China's two series


def papers_table() -> pd.DataFrame:
    """The paper's years, unit of catch and regimes, with China's index on the scale of its older series."""
    warmth = anomaly()
    series = datasets.load("jumbo-squid-indices").set_index("year").loc[warmth.index]
    columns = {
        "catch": series["catch"] / 10,
        "cpue": (series["china_joined"] / NEW_OVER_OLD).round(2),
        "regime": np.where(warmth > 0, "el_nino", "la_nina"),
    }
    return pd.DataFrame(columns).reset_index()


def papers_model(name: str) -> Production:
    """The `traditional` model, or the one with `regimes`."""
    return Production(papers_table(), preset=PRESETS[name], priors=NARROW_SHAPE)


def by_index(name: str) -> Production:
    """Schaefer's curve for all the years, with one of the `INDICES`. A year's mean catch rate is of mid-year."""
    series = datasets.load("jumbo-squid-indices")
    table = series[["year", "catch"]].assign(cpue=series[INDICES[name]])
    return Production(table, growth="fast", timing=0.5)


def paya() -> pd.DataFrame:
    """Payá's seven fits with SPiCT, as printed. Biomass and catch are in 1,000 t."""
    return paper_table("squid", "paya", "case")
