"""A player sets each year's quota in one hidden world. Afterward the usual rules meet the same random errors."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from fishlab.errors import InputError, amount
from fishlab.inference.fit import Fit
from fishlab.management import Seen, evaluate, usual_rules
from fishlab.management.trial import LIMIT

YEARS = 12
PLAYER = "you"
_WORLDS = 100


@dataclass
class Game:
    """Its `number` decides the world and its random errors, so that a whole class can play the same game."""

    fit: Fit
    number: int = 1
    quotas: list[float] = field(default_factory=list)

    @property
    def year(self) -> int:
        """That of the next quota."""
        return int(self.fit.model.data["year"].iloc[-1]) + 1 + len(self.quotas)

    @property
    def is_over(self) -> bool:
        return len(self.quotas) == YEARS

    def set_quota(self, quota: float) -> None:
        if self.is_over:
            raise InputError("This game is over: start another.")
        self.quotas.append(amount("The quota", quota))

    def records(self) -> pd.DataFrame:
        """All that the player may see: the index and the catch, by year."""
        past = self.fit.model.data.set_index("year")[["cpue", "catch"]].rename(columns={"cpue": "index"})
        if not self.quotas:
            return past
        played = self._world({}).sel(rule=PLAYER)
        return pd.concat([past, played[["index", "catch"]].to_pandas()[["index", "catch"]].iloc[:-1]])

    def truth(self) -> xr.Dataset:
        """What really happened, to the player and under each rule, up to the start of the year after the last quota."""
        rules = usual_rules(self.fit)
        return self._world({name: rules[name] for name in ("recent catch", "hockey stick", "index ratio")})

    def results(self) -> pd.DataFrame:
        truth = self.truth()
        status = truth["B_over_Bmsy"].isel(year=slice(1, None))
        columns = {
            "Total catch": truth["catch"].isel(year=slice(-1)).sum("year"),
            "Last biomass / Bmsy": status.isel(year=-1),
            f"Years under {LIMIT:g} Bmsy": (status < LIMIT).sum("year"),
        }
        return pd.DataFrame({name: values.to_series() for name, values in columns.items()}).rename_axis(
            "Manager"
        )

    def _world(self, rules: dict[str, Any]) -> xr.Dataset:
        first, quotas = self.year - len(self.quotas), [*self.quotas, 0.0]

        def player(seen: Seen) -> float:
            return quotas[seen.year - first]

        trial = evaluate(
            self.fit, {PLAYER: player} | rules, years=len(quotas), draws=_WORLDS, seed=self.number, quiet=True
        )
        return trial.draws.isel(draw=np.random.default_rng(self.number).integers(_WORLDS))
