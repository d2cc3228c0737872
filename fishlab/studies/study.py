"""A study: scenarios, each simulated and fitted many times."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from fishlab.errors import FishlabWarning, InputError, count, unknown, warn
from fishlab.inference.progress import Progress, reporter
from fishlab.models import Model, Simulation
from fishlab.studies import folder
from fishlab.studies import workers as pools
from fishlab.studies.replicate import Record, Replicate, failure
from fishlab.studies.results import Results

MOST_REPLICATES = 100_000


@dataclass(frozen=True)
class Scenario:
    """`simulate(seed)` gives data and their true values, and `model(data)` the model to fit to them."""

    name: str
    simulate: Callable[[int], Simulation]
    model: Callable[[pd.DataFrame], Model]
    about: str = ""


@dataclass(frozen=True)
class Study:
    """Scenarios, and the quantities to score, named as in `Fit.summary`.

    A replicate has the same seed in every scenario, so scenarios that simulate alike get the very same data.
    """

    name: str
    scenarios: Sequence[Scenario]
    quantities: Sequence[str]
    replicates: int = 50
    seed: int = 1

    def __post_init__(self) -> None:
        names = [scenario.name for scenario in self.scenarios]
        if not names or len(set(names)) < len(names):
            raise InputError("A study needs one scenario or more, each with a name of its own.")
        if isinstance(self.quantities, str) or not self.quantities:
            raise InputError("Give a study a list of the quantities to score, such as ['N1', 'q'].")
        count("seed", self.seed, 0)

    def simulation(self, scenario: str, replicate: int) -> Simulation:
        """The data and the true values of one replicate. They are numbered from 1."""
        return self._scenario(scenario).simulate(self._seeds(replicate)[0])

    def run(
        self,
        out: str | Path,
        *,
        scenarios: Sequence[str] | None = None,
        replicates: int | None = None,
        workers: int | None = None,
        scheduler: str | None = None,
        progress: bool | Callable[[Progress], None] = True,
    ) -> Results:
        """Run whatever the folder `out` still lacks, saving each replicate as it ends.

        The fits run in `workers` local processes, by default one for each core, or on the Dask `scheduler`.
        """
        out = Path(out).expanduser()
        replicates = self.replicates if replicates is None else replicates
        asked = [scenarios] if isinstance(scenarios, str) else scenarios or [s.name for s in self.scenarios]
        names = list(dict.fromkeys(self._scenario(name).name for name in asked))
        numbers = range(1, 1 + count("replicates", replicates, 1, most=MOST_REPLICATES))
        wanted = [(name, number) for number in numbers for name in names]  # so a cut run has some of each
        for name in names:  # a mistake in the definition shows here, before anything is written
            self._replicate(name, 1)

        header = {"name": self.name, "seed": self.seed, "quantities": list(self.quantities)}
        header["scenarios"] = {scenario.name: scenario.about for scenario in self.scenarios}
        with reporter(progress) as report:
            pool = pools.pool(workers, scheduler, lambda words: report(Progress(words)))
            with pool as run, folder.writing(out, header) as save:
                saved = folder.read_records(out)
                records = {
                    key: saved[key] for key in wanted if key in saved and saved[key]["status"] != "error"
                }
                self._check_unchanged(records, out)
                missing = [key for key in wanted if key not in records]
                step = f"Fitting {len(missing)} replicates"
                if records:
                    step += f", with {len(records)} already done"

                def keep(record: Record) -> None:
                    save(record)
                    records[record["scenario"], record["replicate"]] = record
                    report(Progress(step, len(records) / len(wanted)))

                report(Progress(step, len(records) / len(wanted)))
                with closing(run(self._prepared(missing, keep))) as finished:
                    for record in finished:
                        keep(record)

        results = Results(self.name, names, list(self.quantities), list(records.values()))
        if len(failures := results.failures()):
            first = failures.iloc[0]
            warn(
                f"{len(failures)} of {len(wanted)} replicates failed or did not converge, and are left out of "
                f"the scores. The first is number {first['replicate']} of {first['scenario']}: "
                f"{first['note'].rstrip('.')}."
            )
        return results

    def _scenario(self, name: str) -> Scenario:
        by_name = {scenario.name: scenario for scenario in self.scenarios}
        if name not in by_name:
            raise unknown("scenario", name, by_name)
        return by_name[name]

    def _seeds(self, replicate: int) -> list[int]:
        """One for the data, and one for the fit."""
        sequence = np.random.SeedSequence([self.seed, count("replicate", replicate, 1)])
        return [int(seed) for seed in sequence.generate_state(2)]

    def _replicate(self, name: str, number: int) -> Replicate:
        # The warnings would be the same for every replicate.
        with warnings.catch_warnings(action="ignore", category=FishlabWarning):
            simulated = self.simulation(name, number)
            if not isinstance(simulated, Simulation):
                raise InputError(f"In scenario {name}, simulate must return what a model's simulate returns.")
            model = self._scenario(name).model(simulated.data)
        if not isinstance(model, Model):
            raise InputError(f"In scenario {name}, model must return a model that has not been fitted.")
        for quantity in self.quantities:
            if quantity not in simulated.truth:
                raise unknown("quantity", quantity, simulated.truth.index)
        truth = {quantity: float(simulated.truth[quantity]) for quantity in self.quantities}
        return Replicate(name, number, model, self._seeds(number)[1], truth)

    def _prepared(self, keys: list[tuple[str, int]], keep: Callable[[Record], None]) -> Iterator[Replicate]:
        for key in keys:
            try:
                replicate = self._replicate(*key)
            except Exception as error:  # such as a simulated stock that died out
                keep(failure(*key, error))
            else:
                yield replicate

    def _check_unchanged(self, records: dict[tuple[str, int], Record], out: str | Path) -> None:
        """One finished replicate of each scenario must be what this study would make today."""
        for name, number in dict(records.keys()).items():
            if self._replicate(name, number).fingerprint != records[name, number]["fingerprint"]:
                raise InputError(
                    f"In '{out}', scenario {name} was run on other data, options or priors: "
                    "give it a new name, or name another folder. Its simulate must depend on the seed alone."
                )
