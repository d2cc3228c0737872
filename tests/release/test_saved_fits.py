"""Fits that a release saved. Beside each file is what that release found in it."""

import json

import pandas as pd
import pytest
import xarray as xr
from released import FORMATS, contents

import fishlab as fl
from fishlab.inference.fit import Sampling
from fishlab.inference.netcdf import FORMAT_VERSION
from fishlab.io import presets
from fishlab.models import MODELS, base

RECORDS = sorted(FORMATS.glob("fit-*.json"))


def assert_opens_whole(record):
    then = json.loads(record.read_text(encoding="utf-8"))
    now = contents(fl.load_fit(record.with_suffix(".nc")))
    assert now.pop("numbers") == pytest.approx(then.pop("numbers"), rel=1e-9)
    for part, value in then.items():
        if isinstance(value, dict):  # a later fishlab may have more options, priors or quantities
            assert {name: now[part].get(name) for name in value} == value, part
        else:
            assert now[part] == value, part


def test_there_is_one_of_each_model():
    """Of each that was there when the format was."""
    six = ["production", "depletion", "two-stage", "catch-only", "life-cycle", "tagging"]
    wanted = {f"fit-{version}-{name}" for version in (1, 2) for name in six}
    wanted |= {"fit-2-custom", f"fit-{FORMAT_VERSION}-production"}
    assert wanted <= {record.stem for record in RECORDS}


@pytest.mark.parametrize("record", RECORDS, ids=lambda record: record.stem)
def test_it_opens_whole_and_can_be_saved_again(record, tmp_path):
    assert_opens_whole(record)
    fit = fl.load_fit(record.with_suffix(".nc"))
    assert "NOT CONVERGED" in repr(fit) and "Priors:" in repr(fit.model)
    assert not fit.check().passed and fit.posterior_predictive(seed=1).sizes["draw"] == 10
    fit.save(tmp_path / "again.nc")
    again = fl.load_fit(tmp_path / "again.nc")
    xr.testing.assert_identical(again.posterior, fit.posterior)
    assert contents(again) == contents(fit)


@pytest.mark.parametrize("record", RECORDS, ids=lambda record: record.stem)
def test_opening_it_owes_nothing_to_the_readers_or_the_presets(record, monkeypatch):
    def changed(*_):
        raise fl.InputError("This has changed since the fit was saved.")

    for model in MODELS:
        for method in ("read", "_read", "_implied_options", "_published_priors"):
            monkeypatch.setattr(model, method, changed)
    monkeypatch.setattr(base, "find_preset", changed)
    monkeypatch.setattr(presets, "presets", changed)
    assert_opens_whole(record)


def test_it_keeps_its_priors_when_the_defaults_change(monkeypatch):
    from fishlab.models.production import defaults

    monkeypatch.setattr(defaults, "LogNormal", lambda **_: fl.Uniform(1, 2))
    assert fl.Production("albacore").priors["r"] == fl.Uniform(1, 2)
    assert_opens_whole(FORMATS / "fit-1-production.json")


def awkward_models():
    """Labels that look like numbers or like gaps, and columns that are whole or blank throughout."""
    years = {"year": [1, 2, 3, 4], "catch": [10, 20, 0, 5]}
    steps = {"step": [1, 2, 3] * 2, "catch": [9, 8, 7, 9, 8, None], "index": [3, 2, 1, 3, 2, None]}
    tags = fl.datasets.load("sole-tags").replace({"UK": "007", "WestFR": "1.50", "EastFR": "27"})
    return [
        fl.Production(pd.DataFrame(years | {"cpue": [0.1 + 0.2, None, 1e-7, 3], "regime": list("1212")})),
        fl.Depletion(pd.DataFrame(steps | {"season": [1990] * 3 + [1991] * 3})),
        fl.CatchOnly(pd.DataFrame(years | {"index": None}), species="bogue"),
        fl.Tagging(tags),
    ]


@pytest.mark.filterwarnings("ignore::fishlab.FishlabWarning")
def test_a_table_comes_back_to_the_last_digit_with_its_types(tmp_path):
    for model in awkward_models():
        draws = model.prior_predictive(10, seed=1).drop_vars("predicted")
        fl.Fit(model, draws, Sampling(1, 1, 0, 10, 1, 0.8, 0, {}, {})).save(
            tmp_path / "fit.nc", overwrite=True
        )
        loaded = fl.load_fit(tmp_path / "fit.nc").model
        pd.testing.assert_frame_equal(loaded.data, model.data, check_exact=True)
        assert repr(loaded) == repr(model)
