"""What the book keeps of a life-cycle fit. A whole one is 80 MB, and its digest is a few small tables in a zip file."""

from __future__ import annotations

import io
import json
import warnings
import zipfile
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from fishlab import checks
from fishlab.checks.comparison import aicm_of, total_log_likelihood
from fishlab.checks.learning import conflict_in
from fishlab.errors import FishlabWarning, InputError
from fishlab.files import replacing
from fishlab.inference.acceleration import needed_accelerator
from fishlab.inference.fit import Fit
from fishlab.models import LifeCycle
from fishlab.models.draws import flatten
from fishlab.models.life_cycle.equilibrium import NEEDS, RECENT, WAYS, Equilibrium
from fishlab.papers.paper import INTERVAL, SEED, converged
from fishlab.papers.sole.places import by_year

DRAWS = 500
_LEFT_OUT = ("F[", "process[", "N_first[", "N1[", "effort[")


@dataclass(frozen=True, eq=False, repr=False)
class Digest:
    """The results of a converged fit.

    `tables` holds the `summary`, the `sampling`, the `checks`, the `scores`, the `p_values`, the reference points
    (`msy_own`, `msy_joint` and `msy_common`), and 500 `draws` of what the long run depends on.
    A run with tags has no scores, p-values or reference points, and has `tags`: more on T, reporting and M_max.
    The table `checks` has the verdicts as they were when the fit was run: see `verdicts`.
    """

    tables: Mapping[str, pd.DataFrame]
    _model: Callable[[], LifeCycle]

    def summary(self, name: str | None = None) -> pd.DataFrame:
        """The median and central 95% of every quantity, or of one such as `K`."""
        table = self.tables["summary"]
        return table[table.index.str.partition("[").get_level_values(0) == name] if name else table.copy()

    def verdicts(self) -> pd.DataFrame:
        """Each check's `passed` and `message`, and whether it was `judged` "today" or "when fitted".

        The check of conflict needs only the summary, so it is made again. The others need all the draws.
        """
        verdicts = self.tables["checks"].assign(judged="when fitted")
        conflict = conflict_in(self.summary(), self._model())
        verdicts.loc[conflict.name] = conflict.passed, conflict.message, "today"
        return verdicts

    def history(self, name: str, variant: str = "ours") -> pd.DataFrame:
        """For a real stock, `SSB`, `F_bar` or `recruits` by year, from the fit itself or from one of its variants."""
        rows = self.tables["variants"]
        rows = by_year(rows[rows["fit"] == variant], name)
        if rows.empty:
            raise InputError(f"This digest has no history of '{name}' for the variant '{variant}'.")
        return rows[INTERVAL]

    def equilibrium(self, draws: int = DRAWS) -> Equilibrium:
        """As `Fit.equilibrium`, with the book's seed."""
        return self._model().equilibrium(self.posterior(), draws, SEED)

    def posterior(self) -> xr.Dataset:
        """The stored draws, in the shape that the long run needs. Its one year stands for the recent ones."""
        table = self.tables["draws"]
        names = table.columns.str.partition("[").get_level_values(0)
        posterior = {}
        for name in names.unique():
            values = table.loc[:, names == name].to_numpy()[None]
            recent = ("chain", "draw", "area", "year"), values[..., None]
            posterior[name] = (("chain", "draw", f"of_{name}"), values) if name in NEEDS else recent
        return xr.Dataset(posterior)


def _common_tables(fit: Fit) -> dict[str, pd.DataFrame]:
    summary, sampling = converged(fit).summary(), fit.sampling
    last = fit.posterior[["F_bar_area", "SSB_area"]].isel(year=slice(-RECENT, None)).mean("year")
    flat = flatten(fit.posterior[[name for name in NEEDS if name in fit.posterior]].merge(last))
    draws = pd.DataFrame({name: x.ravel() for name, x in flat.items()})
    how = {"chains": sampling.chains, "draws": sampling.draws, "divergences": sampling.divergences}
    how_well = {"smallest ESS": summary["ess"].min(), "largest R-hat": summary["r_hat"].max()}
    verdicts = {check.name: (check.passed, check.message) for check in fit.check()}
    return {
        "summary": summary.loc[~summary.index.str.startswith(_LEFT_OUT), INTERVAL],
        "sampling": pd.Series(how | how_well).to_frame("value"),
        "checks": pd.DataFrame.from_dict(verdicts, "index", columns=["passed", "message"]),
        "draws": draws.iloc[np.linspace(0, len(draws) - 1, DRAWS).astype(int)].reset_index(drop=True),
    }


def tables_of(fit: Fit) -> dict[str, pd.DataFrame]:
    common, long_run = _common_tables(fit), fit.equilibrium(DRAWS, seed=SEED)
    # The chapter tells of the joint MSY's closed areas.
    with warnings.catch_warnings(action="ignore", category=FishlabWarning):
        points = {f"msy_{how}": long_run.msy(how).summary() for how in WAYS}
    return common | points | {"scores": _scores(fit), "p_values": checks.p_values(fit).to_frame()}


def tables_with_tags(fit: Fit) -> dict[str, pd.DataFrame]:
    names = ["T", "reporting", "M_max"]
    deciles = {name: np.quantile(x, [0.1, 0.9]) for name, x in flatten(fit.posterior[names]).items()}
    table = fit.summary(names)[["mean", "sd", *INTERVAL]].join(pd.DataFrame(deciles, ["q10", "q90"]).T)
    return _common_tables(fit) | {"tags": table}


def histories(fits: Mapping[str, Fit]) -> pd.DataFrame:
    """For each named fit, the median and central 95% of its SSB, its F and its recruits in every year."""
    tables = {
        name: converged(fit).summary(["SSB", "F_bar", "recruits"])[INTERVAL] for name, fit in fits.items()
    }
    return pd.concat(tables, names=["fit", "quantity"]).reset_index(level="fit")


def _scores(fit: Fit) -> pd.DataFrame:
    """AICM is also worked out from each chain alone, to show its noise."""
    total = total_log_likelihood(fit)
    scores = {"AICM": aicm_of(total), "DIC": checks.dic(fit), "LOO": checks.loo(fit)}
    scores |= {f"AICM of chain {i + 1}": aicm_of(chain[None]) for i, chain in enumerate(total)}
    rows = {name: (s.value, s.se, s.parameters, s.passed) for name, s in scores.items()}
    return pd.DataFrame.from_dict(rows, "index", columns=["value", "se", "parameters", "reliable"])


def write(path: Path, fit: Fit, tables: Mapping[str, pd.DataFrame]) -> None:
    """With the tables goes one draw and its log density, which tell whether the model has changed since."""
    draw = fit.posterior.isel(chain=0, draw=0)
    position = needed_accelerator(fit.model).position_of(draw).round(3).tolist()
    files = {"probe.json": json.dumps({"position": position, "at": _probe(fit.model, position)})}
    for name, table in tables.items():
        digits = "%.6g" if name in ("scores", "sampling") else "%.4g"
        files[f"{name}.csv"] = table.to_csv(float_format=digits, lineterminator="\n")
    path.parent.mkdir(parents=True, exist_ok=True)
    with replacing(path) as temporary, zipfile.ZipFile(temporary, "w") as archive:
        for name, text in files.items():
            undated = zipfile.ZipInfo(name)  # so that the file repeats
            archive.writestr(undated, text, zipfile.ZIP_DEFLATED, 9)


def read(path: Path) -> dict[str, pd.DataFrame]:
    with zipfile.ZipFile(path) as archive:
        files = {name[:-4]: archive.read(name) for name in archive.namelist() if name.endswith(".csv")}
    return {name: pd.read_csv(io.BytesIO(content), index_col=0) for name, content in files.items()}


def is_current(model: LifeCycle, path: Path) -> bool:
    """Whether today's model gives the stored draw the log density and the SSB that it was stored with."""
    with zipfile.ZipFile(path) as archive:
        probe = json.loads(archive.read("probe.json"))
    same_size = len(probe["position"]) == needed_accelerator(model).first_position().size
    return same_size and np.allclose(_probe(model, probe["position"]), probe["at"], rtol=1e-8, atol=0)


def _probe(model: Any, position: list[float]) -> list[float]:
    accelerator = needed_accelerator(model)
    compiled = accelerator.density()
    draw = model._derive(accelerator.from_sampler(compiled.split(np.array([[position]]))))
    return [compiled(np.array(position))[0], draw["SSB"].mean().item()]
