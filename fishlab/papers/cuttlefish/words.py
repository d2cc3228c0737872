"""The paper's series, runs and measures in plain words, for the book's tables and axes."""

from __future__ import annotations

import pandas as pd

from fishlab.models.two_stage.words import QUANTITIES as TWO_STAGE

SERIES = {
    "catch": "Catch",
    "catch0": "0 group's catch",
    "bts": "July survey",
    "cgfs": "October survey",
    "lpue": "Catch rate",
    "lpue0": "0 group's catch rate",
}
MODELS = {
    "M1": "M1: the baseline",
    "M2": "M2: constant growth",
    "M3": "M3: with the 0 group",
    "M4": "M4: no catch rate",
}
RUNS = {
    "smaller mu_B": "Fewer recruits",
    "higher mu_B": "More recruits",
    "smaller mu_g": "Slower growth",
    "higher mu_g": "Faster growth",
    "higher cv_catch": "Noisier catch",
    "smaller mu_B0": "Fewer young",
    "higher mu_B0": "More young",
    "smaller mu_g0": "Young grow slower",
    "higher mu_g0": "Young grow faster",
    "higher cv_catch0": "Noisier catch of young",
}
QUANTITIES = {name: quantity.words for name, quantity in TWO_STAGE.items()}

_MEASURES = {
    f"{measure} {series}": f"{of_series}: {of_measure}"
    for measure, of_measure in {"nrmse": "NRMSE", "scale-free": "scale-free error", "p": "p-value"}.items()
    for series, of_series in SERIES.items()
} | {"DIC's error": "DIC's Monte Carlo error"}


def in_words(table: pd.DataFrame, digits: int) -> pd.DataFrame:
    """A table of `fit_beside` or `sensitivity_beside` in words, with the paper's number and ours in one cell."""

    def written(row: pd.Series) -> pd.Series:
        places = 0 if str(row.name).startswith("DIC") else digits
        return row.map(lambda value: "-" if pd.isna(value) else f"{value:z.{places}f}")

    rows = table.index.unique(level=0)
    paper, ours = (
        table.xs(side, level="from").reindex(rows).apply(written, axis=1) for side in ("paper", "ours")
    )
    both = (paper + " / " + ours).replace("- / -", "")
    return both.rename(index=QUANTITIES | _MEASURES, columns=RUNS).rename_axis(None)
