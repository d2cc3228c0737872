"""The fits behind the sole chapters, and where their digests are stored."""

from __future__ import annotations

import contextlib
import dataclasses
import functools
import re
import zipfile
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import pandas as pd

from fishlab import paths
from fishlab.errors import unknown
from fishlab.inference import stored
from fishlab.inference.fit import Fit
from fishlab.io import datasets
from fishlab.models import LifeCycle
from fishlab.models.edits import edits_of_kind
from fishlab.models.life_cycle import equations
from fishlab.models.life_cycle.equilibrium import NEEDS, RECENT, Equilibrium
from fishlab.models.life_cycle.stock import Options, Stock, arrange
from fishlab.papers.paper import SEED
from fishlab.papers.sole import digests, north_sea, places, real_channel, tags
from fishlab.papers.sole.channel import YEARS, twin
from fishlab.papers.sole.digests import Digest

HOME = stored.RESULTS / "sole"
LEVELS = (0, 5, 10, 20, 30, 40, 50, 60, 70)  # of connectivity, in percent
_QUICK_DRAWS = 200
_ISOLATED = {"preset": "archambault-2016"}
_TWIN_RUNS: dict[str, dict[str, Any]] = {
    "single": {"preset": "archambault-2016-single"},
    "run-a": _ISOLATED | {"exclude": "shares"},
    "run-b": _ISOLATED | {"exclude": "UKBTS"},
    "isolated": _ISOLATED,
    **{f"connectivity-{p}": {"preset": "veron-2016", "connectivity": p / 100} for p in LEVELS[1:]},
}
REAL = {"north-sea": north_sea, "real-channel": real_channel}
RUNS = (*_TWIN_RUNS, *tags.SCENARIOS, *REAL)


def run_name(percent: int) -> str:
    """The run with that connectivity."""
    return f"connectivity-{percent}" if percent else "isolated"


def model(name: str = "isolated") -> LifeCycle:
    """`single`, `isolated`, `run-a`, `run-b`, `connectivity-20` and the like, `S1a` to `S3`, or a real stock.

    Those are `north-sea` and `real-channel`, whose inputs are downloaded.
    """
    if name not in RUNS:
        raise unknown("run", name, RUNS)
    if name in tags.SCENARIOS:
        return tags.integrated(name)
    return REAL[name].model() if name in REAL else LifeCycle("sole", **_TWIN_RUNS[name])


def stored_path(name: str, build: Callable[[], LifeCycle] | None = None) -> Path:
    """Its name changes with the data, priors and options. The real stocks' data are pinned, and need not be at hand."""
    if name in REAL and not edits_of_kind(LifeCycle):
        return HOME / f"{name}.zip"
    key = stored.file_name(build() if build else model(name), SEED).removesuffix(".nc")
    return HOME / f"{name}-{key}.zip"


def digest(name: str = "isolated", *, fresh: bool = False, progress: bool = False) -> Digest:
    """The stored results of `model(name)`. With `fresh`, or with data of your own, it is fitted now."""
    if name not in RUNS:
        raise unknown("run", name, RUNS)
    build = functools.cache(functools.partial(model, name))  # it takes a second or two, and is seldom needed
    if fresh:
        return Digest(_tables(name, stored.run(build(), SEED, progress)), build)
    has_our_data = name not in _TWIN_RUNS or datasets.about("sole").kind == "twin"
    if has_our_data and not edits_of_kind(LifeCycle):
        # A test holds that each is named for today's data, priors and options.
        for file in HOME.glob("*.zip"):
            if re.fullmatch(rf"{name}(-[0-9a-f]{{16}})?", file.stem) and (tables := _read(file)):
                return Digest(tables, build)
    path = stored_path(name, build)
    cached = paths.cache("results") / stored.model_digest(LifeCycle) / path.name
    if not (tables := _read(path) or _read(cached)):
        _store(name, cached, progress)
        tables = digests.read(cached)
    return Digest(tables, build)


def _read(file: Path) -> dict[str, pd.DataFrame] | None:
    with contextlib.suppress(OSError, zipfile.BadZipFile):  # absent or damaged: the same as a miss
        return digests.read(file)
    return None


def true_equilibrium() -> Equilibrium:
    """The twin's long run under its true values. Its draws differ only in their recruitment deviations."""
    truth = twin().truth
    years = "|".join(map(str, YEARS[-RECENT:]))
    recent = truth.filter(regex=rf"^(F_bar|SSB)_area\[.*,({years})\]")
    recent = recent.groupby(recent.index.str.replace(r",\d+", "", regex=True), sort=False).mean()
    values = pd.concat([truth[truth.index.str.partition("[").get_level_values(0).isin(NEEDS)], recent])
    stock = LifeCycle(twin().data, preset="veron-2016")
    return Digest({"draws": pd.DataFrame([values] * digests.DRAWS)}, lambda: stock).equilibrium()


def rebuild(fresh: bool) -> Iterator[Path]:
    """Run each fit whose digest is missing or stale, and delete the digests that nothing asks for."""
    wanted = {name: stored_path(name) for name in RUNS}
    for name, path in wanted.items():
        if fresh or not path.exists() or not digests.is_current(model(name), path):
            _store(name, path)
        yield path
    for path in set(HOME.glob("*.zip")) - set(wanted.values()):
        path.unlink()


def _store(name: str, path: Path, progress: bool = False) -> None:
    fit = stored.run(model(name), SEED, progress)
    digests.write(path, fit, _tables(name, fit))


def _tables(name: str, fit: Fit) -> dict[str, pd.DataFrame]:
    if name in tags.SCENARIOS:
        return digests.tables_with_tags(fit)
    return digests.tables_of(fit) | (REAL[name].tables_of(fit) if name in REAL else {})


@functools.cache
def long_run(percent: int) -> Equilibrium:
    """As `digest(run_name(percent)).equilibrium(200)`, but quick enough for a slider, since it builds no model."""
    stock = _isolated()
    movement = equations.even_movement(len(stock.areas), percent / 100)
    mixing = dataclasses.replace(stock, movement=movement)
    return Equilibrium(mixing, digest(run_name(percent)).posterior(), _QUICK_DRAWS, SEED)


@functools.cache
def _isolated() -> Stock:
    return arrange(places.data(), Options(plus_group=False))
