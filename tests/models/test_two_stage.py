"""The two-stage model's table, its density against SciPy, its simulator and its forecast."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from uncompiled import density

import fishlab as fl
from fishlab.inference.acceleration import accelerator_of
from fishlab.models.draws import flatten
from fishlab.papers import cuttlefish

TWIN = fl.datasets.load("cuttlefish")
GAPPY = TWIN.query("2002 <= season <= 2006").astype(float).reset_index(drop=True)
for row, column in [(1, "catch"), (2, "catch0"), (0, "bts"), (3, "lpue"), (4, "lpue0")]:
    GAPPY.loc[row, column] = np.nan


def by_hand(model, x):
    """One draw's log posterior, straight from the paper's equations, and the values whose density it is."""
    total, free, table, young = 0.0, [], model.data, model.options.zero_group

    def add(value, mean, variance, is_state=False):
        nonlocal total
        logs = np.log(np.asarray(value))
        total += np.nansum(stats.norm.logpdf(logs, np.log(mean) - variance / 2, np.sqrt(variance)))
        free.extend(np.ravel(logs) if is_state else [])

    for name, values in flatten(x.expand_dims(["chain", "draw"])).items():
        if name in model.priors:
            total += model.priors[name].logpdf(values.item())
            free.append(values.item())
    var = dict(zip(x["index"].values, x["var_obs"].values, strict=True))
    q = dict(zip(x["index"].values, x["q"].values, strict=True))
    x = {name: values.values for name, values in x.items()}
    v, g = np.log1p(x["cv_process"] ** 2), x["g"]
    add(x["B1"][: 1 if young else None], x["mu_B"], x["var_B"], True)
    add(g, x["mu_g"], x["var_g"], True)
    add(x["B_oct"], x["B1"] * np.exp(g / 4), v, True)
    add(x["B_jan"], x["B_oct"] * np.exp(g / 4), v, True)
    add(x["B2"], x["B_jan"] * (1 - x["E"]) * np.exp(g / 2), 2 * v, True)
    add(table["catch"], x["E"] * x["B_jan"], np.log1p(x["cv_catch"] ** 2))
    add(table["bts"], q["bts"] * x["B1"], var["bts"])
    cv = np.sqrt(np.expm1(var["cgfs"])) * np.where(table["season"] < 2005, 2, 1)
    add(table["cgfs"], q["cgfs"] * x["B_oct"], np.log1p(cv**2))
    add(table["lpue"], q["lpue"] * (x["B1"] + x["B2"]) / 2, var["lpue"])
    if young:
        left = x["B0"] * np.exp(x["g0"]) * (1 - x["E0"])
        add(x["B0"], x["mu_B0"], x["var_B0"], True)
        add(x["g0"], x["mu_g0"], x["var_g0"], True)
        add(x["B1"][1:], left[:-1], 4 * v, True)
        add(table["lpue0"], q["lpue0"] * (x["B0"] + left) / 2, var["lpue0"])
        add(table["catch0"], x["E0"] * x["B0"] * np.exp(x["g0"] / 2), np.log1p(x["cv_catch0"] ** 2))
    return total, np.array(free)


@pytest.mark.sampling
@pytest.mark.parametrize("preset", ["alemany-2017-m1", "alemany-2017-m3"])
def test_the_compiled_density_is_the_papers(preset):
    model = fl.TwoStage(
        GAPPY, preset=preset, priors={"E": "Beta(2, 3)"} | {"E0": "Beta(2, 5)"} if "m3" in preset else {}
    )
    compiled, gaps = density(model), []
    for seed in (1, 2):
        rng = np.random.default_rng(seed)
        at = np.concatenate(list(accelerator_of(model).start(rng).values()))
        at += rng.normal(0, 0.3, len(at))
        nudges = 1e-6 * np.eye(len(at))
        draws = (
            accelerator_of(model)
            .from_sampler(compiled.split(np.vstack([at, at + nudges, at - nudges])[None]))
            .isel(chain=0)
        )
        (expected, _), *near = (by_hand(model, draws.isel(draw=i)) for i in range(draws.sizes["draw"]))
        up, down = np.split(np.array([free for _, free in near]), 2)
        value, gradient = compiled(at)
        gaps.append(value - expected - np.linalg.slogdet((up - down) / 2e-6)[1])
        slopes = [(compiled(at + nudge)[0] - compiled(at - nudge)[0]) / 2e-6 for nudge in nudges]
        assert gradient == pytest.approx(slopes, rel=1e-4, abs=1e-4)
        assert np.concatenate(
            list(accelerator_of(model).to_sampler(draws.isel(draw=0)).values())
        ) == pytest.approx(at)
    assert gaps[0] == pytest.approx(gaps[1], abs=1e-4)


def test_the_simulators_means_are_those_worked_by_hand():
    known = {
        "mu_B": 1000,
        "mu_B0": 400,
        "mu_g0": 1,
        "mu_g": 0.8,
        "E": 0.4,
        "E0": 0.25,
        "q": 0.01,
        "cv_process": 0.2,
    }
    known |= {"var_B": 0.1, "var_B0": 0.1, "var_obs": 0.1, "cv_catch": 0.2, "cv_catch0": 0.2}
    priors = {name: fl.Fixed(value) for name, value in known.items()}
    draws = fl.TwoStage(GAPPY, zero_group=True, growth="constant", priors=priors).prior_predictive(
        40_000, seed=1
    )
    first = draws["predicted"].sel(season=2002).mean(["chain", "draw"]).to_series()
    B2, next_B1 = 1000 * 0.6 * np.exp(0.8), 400 * 0.75 * np.e
    expected = {"catch": 400 * np.exp(0.4), "catch0": 100 * np.exp(0.5), "bts": 10, "cgfs": 10 * np.exp(0.2)}
    expected |= {"lpue": 0.005 * (1000 + B2), "lpue0": 0.005 * (400 + next_B1)}
    assert first.to_dict() == pytest.approx(expected, rel=0.015)
    assert float(draws["B1"].sel(season=2003).mean()) == pytest.approx(next_B1, rel=0.015)


def test_a_simulation_keeps_the_gaps():
    simulated = fl.TwoStage(GAPPY, zero_group=True).simulate({"E[2004]": 0.3}, seed=1)
    assert simulated.data[GAPPY.columns].isna().equals(GAPPY.isna()) and simulated.truth["E[2004]"] == 0.3


@pytest.mark.filterwarnings("error")
def test_another_stocks_own_columns(tmp_path):
    mine = TWIN[["season", "catch", "bts", "cgfs"]].rename(columns={"bts": "Summer", "cgfs": "EVHOE (kg/h)"})
    mine["season"] = [f"{year}/{(year + 1) % 100:02d}" for year in mine["season"]]
    model = fl.TwoStage(mine, start_survey="Summer", autumn_survey="EVHOE", less_reliable="evhoe:2005")
    same = fl.TwoStage(TWIN, exclude="lpue", less_reliable="cgfs:2005")
    assert "q[evhoe]" in model.priors
    for ours, theirs in zip(
        accelerator_of(model).all_inputs().values(), accelerator_of(same).all_inputs().values(), strict=True
    ):
        assert np.array_equal(ours, theirs)


def test_an_unknown_column_is_named_with_the_way_to_use_it():
    with pytest.warns(fl.FishlabWarning, match=r"does not use the column\(s\) acoustic.*start_survey"):
        fl.TwoStage(TWIN.assign(acoustic=1))


@pytest.mark.parametrize(
    ("table", "settings", "words"),
    [
        (TWIN.assign(bts=0), {}, r"row 1 \(season 1992\), column 'bts': its errors are lognormal"),
        (TWIN.assign(season=1992), {}, "1992 appears twice"),
        (TWIN.assign(season="1992/94"), {}, "'1992/94' is not a season"),
        (TWIN.assign(catch=np.nan), {}, "column 'catch' is empty"),
        (TWIN.head(2), {}, "at least 3 seasons"),
        (TWIN[["season", "catch"]], {}, "no index to fit"),
        (TWIN.drop(columns="catch0"), {"preset": "alemany-2017-m3"}, "needs a column named 'catch0'"),
        (TWIN.drop(index=3), {"zero_group": True}, "so 1995 needs a row"),
        (
            TWIN.drop(columns="bts"),
            {"start_survey": "july"},
            "names the column 'july', which the table lacks",
        ),
        (TWIN.drop(columns="bts"), {"start_survey": "cgfs"}, "already has another use"),
        (TWIN, {"less_reliable": "cgfs"}, "as in cgfs:2005"),
        (TWIN, {"exclude": "cpue"}, "Unknown index to exclude 'cpue'"),
        (TWIN, {"priors": {"E": "Fixed(50)"}}, "must be under 1"),
        (TWIN, {"growth": "constant", "priors": {"var_g": "Fixed(1)"}}, "growth=constant settles it"),
    ],
)
def test_bad_input(table, settings, words):
    with pytest.raises(fl.InputError, match=words):
        fl.TwoStage(table, **settings)


@pytest.fixture(scope="module")
def m1():
    return fl.stored_fit(cuttlefish.model("M1"))


def test_lower_surveys_raise_the_risk_and_absurd_ones_are_refused(m1):
    risks = [m1.project(surveys={"bts": x, "cgfs": x}, seed=1).risk(15_000) for x in (0.25, 0.5, 1)]
    assert risks[0] > risks[1] > risks[2]
    with pytest.raises(fl.ReweightError, match="far from what the fit expects"):
        m1.project(surveys={"bts": 500, "cgfs": 0.001})


@pytest.mark.parametrize(
    ("surveys", "words"),
    [(None, "Season 2014 has its catch"), ({"lpue": 1}, "Unknown survey"), ({"bts": 0}, "above zero")],
)
def test_bad_forecasts(m1, surveys, words):
    with pytest.raises(fl.InputError, match=words):
        m1.project(surveys=surveys)


def test_a_saved_fit_comes_back_whole(tmp_path):
    fit = fl.stored_fit(cuttlefish.model("M3"))
    fit.save(tmp_path / "fit.nc")
    again = fl.load_fit(tmp_path / "fit.nc")
    assert repr(again.model) == repr(fit.model) and again.posterior.equals(fit.posterior)
    pd.testing.assert_frame_equal(again.model.data, fit.model.data)
