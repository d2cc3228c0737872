"""One replicate: the work that a worker is sent, and the record that comes back."""

from __future__ import annotations

import json
from dataclasses import dataclass
from typing import Any

import numpy as np

from fishlab import paths
from fishlab.errors import LibraryChanged, NotCompiled
from fishlab.inference.acceleration import usable_accelerator
from fishlab.inference.netcdf import identify
from fishlab.inference.sampling import sample
from fishlab.models import Model
from fishlab.models.arrays import Array
from fishlab.models.draws import flatten
from fishlab.text import rounded

LEVELS = (0.005, 0.025, 0.1, 0.25, 0.5, 0.75, 0.9, 0.975, 0.995)  # of the quantiles that a record keeps

Record = dict[str, Any]  # one line of a study's folder: see book/reference/studies.md


@dataclass(frozen=True)
class Replicate:
    """A model with its simulated data, the seed of its fit, and the true values."""

    scenario: str
    number: int
    model: Model
    seed: int
    truth: dict[str, float]

    @property
    def fingerprint(self) -> str:
        """Changes with the data, options, priors, seed or truth, but not with a machine's last digits."""
        about = identify(self.model)
        about["data"] = self.model.data.to_csv(float_format="%.6g", lineterminator="\n")
        about["truth"] = {name: f"{value:.6g}" for name, value in self.truth.items()}
        return paths.digest(json.dumps(about, sort_keys=True), str(self.seed))

    def probe(self) -> float:
        """The log density at a set point, by which to tell whether the model's code has changed."""
        accelerator = usable_accelerator(self.model)
        if accelerator is None:  # then any edit to the equations is part of the fingerprint
            return 0.0
        try:
            return accelerator.density()(accelerator.first_position())[0]
        except (LibraryChanged, NotCompiled):  # the fit has said so
            return 0.0

    def run(self) -> Record:
        return run_replicate(self)

    def failed(self, error: BaseException) -> Record:
        return failure(self.scenario, self.number, error)


def failure(scenario: str, number: int, error: BaseException) -> Record:
    why = f"{type(error).__name__}: {' '.join(str(error).split())}"
    return {"scenario": scenario, "replicate": number, "status": "error", "note": why}


def run_replicate(replicate: Replicate) -> Record:
    try:
        fit = sample(replicate.model, seed=replicate.seed)
        draws, summary, probe = flatten(fit.posterior), fit.summary(), replicate.probe()
    except Exception as error:  # one bad replicate must not end a study: it is counted and shown
        return failure(replicate.scenario, replicate.number, error)

    estimates = {name: _estimate(draws[name], truth) for name, truth in replicate.truth.items()}
    return {
        "scenario": replicate.scenario,
        "replicate": replicate.number,
        "status": "converged" if fit.converged else "unconverged",
        "note": f"R-hat {summary['r_hat'].max():.3f}, ESS {summary['ess'].min():.0f}, "
        f"{fit.sampling.divergent_share:.2%} divergent",
        "fingerprint": replicate.fingerprint,
        "probe": probe if np.isfinite(probe) else None,
        "estimates": estimates,
    }


def _estimate(draws: Array, truth: float) -> dict[str, float | list[float]]:
    return {
        "truth": rounded(truth, 6),
        "mean": rounded(draws.mean(), 6),
        "sd": rounded(draws.std(ddof=1), 6),
        "quantiles": [rounded(value, 6) for value in np.quantile(draws, LEVELS)],
    }
