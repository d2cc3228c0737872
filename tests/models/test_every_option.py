"""Every option of every model, through a fit, its file, its report, its projection and two peels."""

import shlex
from dataclasses import replace
from typing import Literal, get_args, get_origin, get_type_hints

import numpy as np
import pandas as pd
import pytest
from small_stocks import COLUMNS, OPTIONS, VALUES, design, one_area, tagged
from uncompiled import uncompiled

import fishlab as fl
from fishlab.accelerators.base import end_to_end
from fishlab.inference import sampling
from fishlab.inference.acceleration import accelerator_of
from fishlab.models import MODELS
from fishlab.reports import Report, repeat

pytestmark = pytest.mark.filterwarnings("ignore::fishlab.FishlabWarning")
load = fl.datasets.load


def yearly():
    data = load("albacore")
    return data.assign(cpue_other=data["cpue"][::-1].to_numpy(), regime=["warm", "cold"] * 11 + ["warm"])


def with_odd_catches():
    """A year with no fishing, and a last catch that is still to come."""
    data = load("albacore")
    data.loc[[16, 22], "catch"] = 0, np.nan
    return data


def season():
    return fl.Depletion("octopus-season").up_to(8).data


def seasons():
    data = fl.read("depletion", "octopus")
    return data[data["season"].isin(data["season"].unique()[:6])]


def cuttlefish(**names):
    return lambda: load("cuttlefish").iloc[-9:].rename(columns=names)


def picarel():
    return load("picarel").query("1995 <= year <= 2006")


def two_areas(**options):
    return lambda: fl.LifeCycle(design(), **OPTIONS | options).simulate(VALUES, seed=1).data


def with_biomass_index():
    rows = [("index", "fleet", "", year, None, 80) for year in range(2001, 2013)]
    table = pd.concat([one_area(), pd.DataFrame([*rows, ("landed", "", "", None, 1, 0.5)], columns=COLUMNS)])
    values = {
        name: VALUES[name]
        for name in ("a50", "delta", "sd_effort", "cv_F", "var_BH", "var_catch", "var_index")
    }
    return fl.LifeCycle(table).simulate(values | {"effort_first": 0.4}, seed=1).data


CATCH, STEPS, SURVEYS = {"catch": 20, "years": 3}, {"catch": 0, "steps": 2}, {"surveys": {}}
ALBACORE, MOROCCO = {"preset": "meyer-millar-1999", "exclude": "other"}, {"preset": "robert-2010-m2"}
PICAREL = {"preset": "juntunen-2014-picarel"}
KNOWN = {"priors": {"reporting": "Fixed(0.8)"}}
CASES = [
    (fl.Production, yearly, ALBACORE | {"shape": "schaefer", "r_form": "li-xu", "regimes": True}, CATCH),
    (fl.Production, yearly, ALBACORE | {"shape": "fox", "r_form": "jabba", "regimes": False}, CATCH),
    *(
        (fl.Production, lambda: load("albacore"), {"start": start, "growth": growth} | more, CATCH)
        for start, growth, more in [
            ("unfished", "slow", {"bounded": False}),
            ("fully-fished", "medium", {"timing": 0.5}),
            ("depleted", "very-slow", {"bounded": True}),
            ("unknown", "fast", {}),
            ("unfished", "unknown", {"catch_cv": 0}),
        ]
    ),
    (fl.Production, with_odd_catches, {"start": "unfished", "timing": 0.5, "catch_cv": 0.1}, CATCH),
    (
        fl.Production,
        yearly,
        ALBACORE | {"shape": "pella-tomlinson", "regimes": False, "fixed_obs_sd": 0.1},
        CATCH,
    ),
    (fl.Depletion, season, {"errors": "ssm", "M": 0.1, "variance_ratio": 0.5, "pulse": True}, STEPS),
    (fl.Depletion, season, {"errors": "obs", "pulse": False, "seasons": "independent"}, STEPS),
    (fl.Depletion, season, {"errors": "proc", "M": 0.1}, STEPS),
    *(
        (fl.Depletion, seasons, MOROCCO | {"seasons": link}, STEPS)
        for link in ("exchangeable", "walk-q", "walk-n1", "walk-both")
    ),
    (fl.TwoStage, cuttlefish(), {"growth": "varying", "zero_group": True, "limit": 9000}, SURVEYS),
    (
        fl.TwoStage,
        cuttlefish(bts="july", cgfs="october", lpue="trawl"),
        {
            "growth": "constant",
            "zero_group": False,
            "exclude": "trawl",
            "less_reliable": "july:2009",
            "cv_factor": 3,
        }
        | {"start_survey": "july", "autumn_survey": "october", "fishery_index": "trawl"},
        SURVEYS,
    ),
    (
        fl.CatchOnly,
        picarel,
        PICAREL | {"biology": "whole", "fishing": "independent", "selectivity": "flat", "use_index": False},
        None,
    ),
    (
        fl.CatchOnly,
        picarel,
        {"species": "picarel", "biology": "fixed", "fishing": "random-walk", "selectivity": "logistic"}
        | {"use_index": True, "scale_from": 0},
        None,
    ),
    (
        fl.LifeCycle,
        two_areas(plus_group=False, survey_timing=False),
        {
            "connectivity": 0.2,
            "moves_from": 2,
            "pool_areas": False,
            "plus_group": False,
            "survey_timing": False,
        }
        | {"catchability": "fishery", "share_size": 300, "fbar_from": 2, "fbar_to": 4, "exclude": "total"},
        None,
    ),
    (
        fl.LifeCycle,
        two_areas(),
        {"pool_areas": True, "plus_group": True, "survey_timing": True, "catchability": "by-age"},
        None,
    ),
    *(
        (fl.LifeCycle, with_biomass_index, {"plus_age": 4, "variance_groups": "catch:1"} | more, None)
        for more in [
            {"landings_only": True, "spawning_time": False, "plus_surveys": "total"},
            {"landings_only": False, "spawning_time": True, "fishable": "fleet"},
        ]
    ),
    *(
        (
            fl.LifeCycle,
            lambda moves=moves: tagged([[0.7, 0.3], [0.1, 0.9]], move_at_release=moves).data,
            OPTIONS | KNOWN | {"tag_likelihood": likelihood, "move_at_release": moves},
            None,
        )
        for likelihood, moves in [("multinomial", True), ("binomial", False)]
    ),
    (fl.Tagging, lambda: load("sole-tags"), {"likelihood": "multinomial", "move_at_release": True}, None),
    (
        fl.Tagging,
        lambda: load("sole-tags"),
        KNOWN | {"likelihood": "binomial", "move_at_release": False},
        None,
    ),
]


@pytest.mark.parametrize("kind", MODELS)
def test_the_cases_hold_every_option_and_every_choice(kind):
    for name, hint in get_type_hints(kind.Options).items():
        tried = {options[name] for each, _, options, _ in CASES if each is kind and name in options}
        choices = get_args(hint) if get_origin(hint) is Literal else (False, True) * (hint is bool)
        assert tried and tried >= set(choices), name


def is_slow(kind, options):
    """These take minutes each to converge."""
    return kind in (fl.LifeCycle, fl.CatchOnly) or options.get("seasons") in (
        "exchangeable",
        "walk-q",
        "walk-n1",
        "walk-both",
    )


def unsampled(model, draws, record):
    """A fit made of starting values, since a life cycle with areas takes minutes just to compile."""
    rng, accelerator = np.random.default_rng(1), accelerator_of(model)
    starts = np.array([[end_to_end(accelerator.start(rng)) for _ in range(draws)] for _ in range(2)])
    density = uncompiled(model)
    assert np.isfinite(density(starts[0, 0])[0])
    posterior = model._derive(accelerator.from_sampler(density.split(starts)))
    return fl.Fit(model, posterior, replace(record, chains=2, draws=draws, thin=1))


def runs():
    """Every case runs in CI. There a slow one has only a few draws and no peels, and `make validate` runs it whole."""
    for number, case in enumerate(CASES):
        name, slow = f"{case[0].name}-{number}", is_slow(case[0], case[2])
        yield pytest.param(*case, None, id=name, marks=[pytest.mark.validation] if slow else [])
        if slow:
            yield pytest.param(*case, 40, id=f"{name}-briefly")


@pytest.mark.sampling
@pytest.mark.long
@pytest.mark.parametrize(("kind", "data", "options", "scenario", "draws"), list(runs()))
def test_it_survives(fit, stored, tmp_path, monkeypatch, kind, data, options, scenario, draws):
    if draws:  # a divergence would have it start again, with smaller steps
        monkeypatch.setattr(sampling, "MAX_DIVERGENT", 1)
        monkeypatch.setattr(sampling, "TUNE", 150)
    model = kind(data(), **options)
    if draws and kind is fl.LifeCycle and data is not with_biomass_index:
        first = unsampled(model, draws, stored.sampling)
    else:
        first = fit(model, draws=draws, chains=2 if draws else 4)
    first.save(tmp_path / "fit.nc")
    loaded = fl.load_fit(tmp_path / "fit.nc")
    assert (draws or loaded.converged) and loaded.summary().equals(first.summary())
    assert (loaded.model.options, loaded.model.priors) == (first.model.options, first.model.priors)
    if scenario is not None:
        ahead = loaded.project(**scenario, seed=1)
        assert np.isfinite(np.asarray(ahead.summary() if kind is fl.TwoStage else ahead.risk())).all()

    if draws:
        assert np.isfinite(first.summary()["median"]).all() and first.summary()["sd"].max() > 0
        assert "has not converged" in Report(loaded).html()
        assert not loaded.model.without_last(1).data.equals(loaded.model.data)
    elif kind is fl.Tagging:
        assert loaded.status() in Report(loaded).html()
    else:
        peels = fl.checks.retrospective(loaded, 2, progress=False)
        assert not peels.failed and np.isfinite(peels.rho["rho"]).all() and (peels.rho["peels"] == 2).all()
        assert "from 2 of 2 peels" in Report(loaded, retrospective=peels).html()

    monkeypatch.chdir(tmp_path)
    for name, content in repeat.input_files(loaded.model).items():
        (tmp_path / name).write_bytes(content)
    words = shlex.split(repeat.command(loaded))
    settings = dict(words[i + 1].split("=", 1) for i, word in enumerate(words) if word == "--set")
    again = kind("data.csv", preset=loaded.model.preset, priors=options.get("priors"), **settings)
    assert (again.options, again.priors) == (loaded.model.options, loaded.model.priors)
    assert again.data.equals(loaded.model.data)
