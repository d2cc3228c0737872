"""A study's finished replicates, and their scores."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from fishlab.errors import unknown
from fishlab.studies import folder
from fishlab.studies.replicate import LEVELS, Record

_LIMITS = {"lower": 0.025, "median": 0.5, "upper": 0.975}


@dataclass(frozen=True, eq=False, repr=False)
class Results:
    """The replicates that a study has finished, converged or not."""

    name: str
    scenarios: list[str]
    quantities: list[str]
    _records: list[Record]

    def _known(self, scenario: str) -> str:
        if scenario not in self.scenarios:
            raise unknown("scenario", scenario, self.scenarios)
        return scenario

    def _of(self, scenario: str) -> list[Record]:
        return sorted((r for r in self._records if r["scenario"] == scenario), key=lambda r: r["replicate"])

    def _converged(self, scenario: str) -> list[Record]:
        return [record for record in self._of(scenario) if record["status"] == "converged"]

    def estimates(self) -> pd.DataFrame:
        """A row for each converged replicate and quantity: the truth, and the posterior's summary."""
        at = [LEVELS.index(level) for level in _LIMITS.values()]
        rows = []
        for scenario in self.scenarios:
            for record in self._converged(scenario):
                for name, each in record["estimates"].items():
                    values = each["truth"], each["mean"], each["sd"], *np.take(each["quantiles"], at)
                    rows.append((scenario, record["replicate"], name, *values))
        return pd.DataFrame(
            rows, columns=["scenario", "replicate", "parameter", "truth", "mean", "sd", *_LIMITS]
        )

    def failures(self) -> pd.DataFrame:
        """The replicates that raised an error or did not converge, each with its reason."""
        records = [r for scenario in self.scenarios for r in self._of(scenario) if r["status"] != "converged"]
        return pd.DataFrame(records, columns=["scenario", "replicate", "status", "note"])

    def scores(self) -> pd.DataFrame:
        """By scenario and parameter, the criteria of Robert et al. (2010), as fractions of the true value.

        `mre` is the mean error of the posterior mean (Eq. 4), `msd` the mean posterior SD (Eq. 5), and `sde` the SD
        of the posterior medians. `coverage` is the share of 95% intervals that hold the truth. Each has a Monte
        Carlo standard error, such as `mre_se`. Of the `replicates`, those that `failed` have no part in them.
        """
        estimates, rows = self.estimates().groupby(["scenario", "parameter"]), {}
        for scenario in self.scenarios:
            statuses = [record["status"] for record in self._of(scenario)]
            counts = {"replicates": len(statuses), "failed": len(statuses) - statuses.count("converged")}
            for name in self.quantities:
                scored = _score(estimates.get_group((scenario, name))) if "converged" in statuses else {}
                rows[scenario, name] = counts | scored
        criteria = [name + end for name in ("mre", "msd", "sde", "coverage") for end in ("", "_se")]
        table = pd.DataFrame(rows.values(), pd.MultiIndex.from_tuples(rows, names=["scenario", "parameter"]))
        return table.reindex(columns=["replicates", "failed", *criteria])

    def __repr__(self) -> str:
        return (
            f"Results of the study {self.name}: {len(self._records)} replicates in {len(self.scenarios)} scenarios, "
            f"of which {len(self.failures())} failed or did not converge"
        )


def _score(rows: pd.DataFrame) -> dict[str, float]:
    n, truth = len(rows), rows["truth"].where(rows["truth"] != 0)  # no error is relative to zero
    error, sd, median = rows["mean"] / truth - 1, rows["sd"] / truth, rows["median"] / truth
    covered = rows["truth"].between(rows["lower"], rows["upper"])
    sde = median.std()
    return {
        "mre": error.mean(),
        "mre_se": error.sem(),
        "msd": sd.mean(),
        "msd_se": sd.sem(),
        "sde": sde,
        # By the delta method, since the estimates are far from normal.
        "sde_se": ((median - median.mean()) ** 2).sem() / (2 * sde) if sde > 0 else np.nan,
        "coverage": covered.mean(),
        "coverage_se": np.sqrt(covered.mean() * (1 - covered.mean()) / n),
    }


def load_study(path: str | Path) -> Results:
    """Everything that a study has saved in its folder so far. Nothing in the folder is run."""
    home = Path(path).expanduser()
    header, records = folder.read_header(home), folder.read_records(home)
    begun = {scenario for scenario, _ in records}
    scenarios = [name for name in header["scenarios"] if name in begun]
    return Results(header["name"], scenarios, header["quantities"], list(records.values()))
