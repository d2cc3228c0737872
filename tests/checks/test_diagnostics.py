"""Each statistic against a case worked by hand, or against another program."""

import math
import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import fishlab as fl
from fishlab.checks import Jackknife, Retrospective, mase, mohn_rho, peel
from fishlab.checks.residuals import runs
from fishlab.inference.acceleration import accelerator_of
from fishlab.papers import your_stock


def changed(fit, **variables):
    return fl.Fit(fit.model, fit.posterior.assign(variables), fit.sampling)


@pytest.mark.parametrize("later", [[], [7], [1e9, np.nan]])
def test_rho_ignores_what_a_peel_says_of_later_years(later):
    first, second = [100, 100, 100, 110, *later[:1]], [100, 100, 120, *later]
    assert mohn_rho([100] * 5, [first, second]) == pytest.approx(0.15)


def test_rho_keeps_its_sign_and_takes_peels_by_number():
    assert mohn_rho([10, 20, 40, 80], {1: [0, 0, 30], 3: [11]}) == pytest.approx((-0.25 + 0.1) / 2)
    assert mohn_rho([5, 0, 5], [[5, 1], [10]]) == 1
    with pytest.raises(fl.InputError, match="Peel 1 must reach"):
        mohn_rho([100] * 5, [[100, 100]])


def test_mase_by_hand():
    observed = np.exp(
        pd.DataFrame({"a": [0, 0.4, np.nan, 0.2], "b": [0, 0.02, 0.04, 0], "c": [0, 1, np.nan, np.nan]})
    )
    forecast = np.exp(
        pd.DataFrame({"a": [np.nan, 0.3, 9, 0.4], "b": [np.nan, 0.1, 0, 0], "c": [np.nan, 0, 0, 0]})
    )
    table = mase(observed, forecast)
    assert list(table["forecasts"]) == [2, 3, 1, 5]
    assert list(table.loc["a", :"adjusted"]) == pytest.approx([0.15 / 0.3] * 2)
    assert list(table.loc["b", :"adjusted"]) == pytest.approx([0.12 / 0.08, 0.04 / 0.1])
    assert table.loc["c", :"adjusted"].isna().all()
    assert list(table.loc["joint", :"adjusted"]) == pytest.approx([0.42 / 0.68, 0.42 / 0.9])


def test_the_runs_test_by_hand():
    found = runs([1, 2, 1, 2, 1, np.nan, -1, -2, -1, -2, -1])
    # Five of each sign: 6 runs are expected, with a variance of 20/9, so 2 runs lie 2.683 SDs under.
    assert (found["runs"], found["expected"]) == (2, 6) and found["p"] == pytest.approx(0.003645, abs=1e-6)
    assert found["limit"] == pytest.approx(3 * (10 / 9) / 1.128)
    assert runs([1, -1] * 5)["p"] > 0.99 and runs([1, 2, 3, 4])["p"] == 0.001
    assert math.isnan(runs([1, -1, np.nan, 1])["p"])


def test_the_runs_test_agrees_with_statsmodels():
    from scipy.stats import norm
    from statsmodels.sandbox.stats.runs import runstest_1samp

    x = np.random.default_rng(1).normal(0.3, 1, 37)
    assert runs(x)["p"] == pytest.approx(norm.cdf(runstest_1samp(x, cutoff=0, correction=False)[0]))


def test_a_residual_is_the_log_of_observed_over_expected(stored):
    flat = changed(stored, B=stored.posterior["B"] * 0 + 200, q=stored.posterior["q"] * 0 + 0.25)
    assert list(fl.checks.residuals(flat)["cpue"]) == pytest.approx(np.log(stored.model.data["cpue"] / 50))


def test_a_creeping_index_fails_the_runs_test_and_the_survey_does_not():
    check = fl.stored_fit(your_stock.runs()["creeping"]).check()["runs test"]
    assert not check.passed and "of fleet fail" in check.message and "survey " not in check.message[:30]


def test_prior_ratios_by_hand(stored):
    priors = {"K": fl.LogNormal(mean=100, cv=0.5), "r": fl.Uniform(0, 1), "var_obs": fl.InverseGamma(1.5, 1)}
    ratios = fl.checks.prior_ratios(replace(stored, model=stored.model.with_priors(priors)))
    for name, mean, cv_squared in [("K", 100, 0.25), ("r", 0.5, 1 / 3)]:
        x = stored.posterior[name].values
        assert list(ratios.loc[name]) == pytest.approx(
            [x.mean() / mean, x.var() / x.mean() ** 2 / cv_squared], 2e-3
        )
    assert ratios.at["var_obs[cpue]", "ppmr"] > 0 and np.isnan(ratios.at["var_obs[cpue]", "ppvr"])


def test_prior_influence_is_what_reweighting_finds():
    fit, sd = fl.stored_fit(fl.Production("albacore")), 0.775  # of the log of r, whose prior is cut at 1.5
    assert fit.model.priors["r"] == fl.LogNormal(median=0.3, cv=1, upper=1.5)
    up, down = (
        fit.reweight({"r": fl.LogNormal(median=0.3 * math.exp(step * sd), cv=1, upper=1.5)})
        for step in (0.4, -0.4)
    )
    slopes = fl.checks.prior_influence(fit).table.loc["r"]
    for name in ("r", "K", "MSY"):
        moved = np.log(up.posterior[name]).mean() - np.log(down.posterior[name]).mean()
        assert slopes[name] == pytest.approx(float(moved) / 0.8, abs=0.02)


def test_a_result_that_is_only_its_prior_moves_by_the_priors_sd(stored):
    prior = fl.LogNormal(median=0.3, sd_log=0.8)
    r = stored.posterior["r"].copy(data=prior.sample(4000, seed=1).reshape(4, -1))
    check = fl.checks.prior_influence(
        changed(replace(stored, model=stored.model.with_priors({"r": prior})), r=r, MSY=60 * r)
    )
    assert check.table.at["r", "r"] == pytest.approx(0.8, rel=0.05)
    assert not check.passed and "lean on what is assumed of the growth rate r" in check.message


def test_a_result_that_fills_a_uniform_prior_moves_with_its_bound(stored):
    prior = fl.Uniform(0, 1.2)  # whose log has an SD of 1
    r = stored.posterior["r"].copy(data=prior.sample(4000, seed=1).reshape(4, -1))
    fit = changed(replace(stored, model=stored.model.with_priors({"r": prior})), r=r, MSY=60 * r)
    assert 0.5 < fl.checks.prior_influence(fit).table.at["r", "r"] <= 1


def test_the_squids_limits_are_said_to_rest_on_the_bound_of_K_by_as_much_as_reweighting_finds():
    fit = fl.stored_fit(fl.Production("squid", preset="li-xu-2021"))
    check = fl.checks.prior_influence(fit)
    assert not check.passed and "carrying capacity K: moving that bound from 3,000 to 1,000" in check.message
    said = re.search(r"upper limit of the maximum sustainable yield MSY from (\d+) to (\d+)", check.message)
    upper = [each.summary().at["MSY", "upper"] for each in (fit, fit.reweight({"K": "Uniform(120, 1000)"}))]
    assert list(map(float, said.groups())) == pytest.approx(upper, rel=0.03)


@pytest.mark.parametrize(
    ("lower", "upper", "rests"), [(None, 400, True), (25, None, True), (0.1, 1e5, False)]
)
def test_a_limit_rests_only_on_a_bound_that_the_posterior_reaches(stored, lower, upper, rests):
    """The data put K at about 100, with an SD of 1.2 in logs, under a prior that is flat there."""
    K = fl.LogNormal(median=100, sd_log=1.2, lower=lower, upper=upper).sample(4000, seed=1)
    K = stored.posterior["K"].copy(data=K.reshape(4, -1))
    model = stored.model.with_priors({"K": fl.LogNormal(median=100, sd_log=20, lower=lower, upper=upper)})
    check = fl.checks.prior_influence(changed(replace(stored, model=model), K=K, MSY=K / 10))
    assert ("rest on a bound" in check.message) == rests


def test_picarels_fishing_mortality_is_said_to_lean_on_its_prior():
    check = fl.checks.prior_influence(fl.stored_fit(fl.papers.bogue_picarel.model("picarel")))
    assert not check.passed and "what is assumed of the fishing mortality F" in check.message


def test_a_two_stage_peel_hides_the_catch_that_follows_the_surveys():
    peeled = peel(fl.TwoStage("cuttlefish", zero_group=True), 2).data.set_index("season")
    assert peeled.tail(2).isna().all().all() and peeled["catch"][:-2].notna().all()


MODELS = {
    "production": lambda data="swordfish": fl.Production(data, priors={"r": "Uniform(0.1, 1)"}),
    "two-stage": lambda data="cuttlefish": fl.TwoStage(data, zero_group=True),
    "catch-only": lambda data="picarel": fl.CatchOnly(data, species="picarel", use_index=True),
    "one season": lambda data="octopus-season": fl.Depletion(data),
    "seasons": lambda data="octopus": fl.Depletion(data),
}


@pytest.mark.filterwarnings("ignore::fishlab.FishlabWarning")
@pytest.mark.parametrize("build", MODELS.values(), ids=MODELS)
def test_nothing_of_the_removed_index_values_reaches_a_peel_or_its_default_priors(build):
    model = build()
    data = model.data.copy()
    late = data[model.description.period].isin(data[model.description.period].unique()[-3:])
    data.loc[late, [model._column_of(name) for name in model.description.indices]] *= 37
    assert build(data).priors != model.priors
    ours, other = peel(model, 3), peel(build(data), 3)
    assert ours.priors == other.priors and ours.data.equals(other.data)
    for name, values in accelerator_of(ours).all_inputs().items():
        np.testing.assert_array_equal(values, accelerator_of(other).all_inputs()[name])


@pytest.mark.filterwarnings("ignore::fishlab.FishlabWarning")
@pytest.mark.parametrize("build", MODELS.values(), ids=MODELS)
def test_restating_the_default_priors_changes_no_peel(build):
    model = build()
    assert peel(model.with_priors(model.priors), 3).priors == peel(model, 3).priors


def test_a_default_that_overrides_the_words_is_kept_by_a_peel():
    model = fl.Production("albacore", start="depleted", priors={"psi": "Uniform(0.1, 1)"})
    assert peel(model, 1).priors["psi"] == fl.Uniform(0.1, 1)


def test_a_peel_keeps_the_catches_and_your_priors_and_drops_an_index_that_it_empties():
    data = fl.datasets.load("albacore")
    data["cpue_new"] = data["cpue"].where(data["year"] > 1987)
    model = fl.Production(data, shape="fox", priors={"r": "Uniform(0.1, 1)", "q[new]": "Uniform(0, 1)"})
    first, second = peel(model, 1), peel(model, 2)
    assert first.data["catch"].equals(model.data["catch"]) and first.data["cpue_new"].count() == 1
    assert second.options.exclude == ("new",) and second.options.shape == "fox"
    assert second.priors["r"] == fl.Uniform(0.1, 1) and "q[new]" not in second.priors


def test_catches_fitted_alone_are_peeled_whole():
    assert peel(fl.CatchOnly("picarel", species="picarel"), 2).data["year"].max() == 2012


def test_a_failed_peel_is_named_and_left_out(stored):
    higher = [changed(stored, B=stored.posterior["B"] * factor) for factor in (1.1, 1.2)]
    assert Retrospective(stored, dict(enumerate(higher, 1)), {}).rho.at["B", "rho"] == pytest.approx(
        0.15, abs=1e-3
    )
    some = Retrospective(stored, {1: higher[0], 3: higher[0]}, {2: "It did not converge."})
    check = some.check()["retrospective"]
    assert list(some.rho.loc["B"]) == pytest.approx([0.1, 2], abs=1e-3)
    assert not check.passed and "from 2 of 3 peels" in check.message and "Peel 2 is left out" in check.message
    assert list(some.forecasts["cpue"].notna()) == [False, True, False, True]
    assert "No peel could be used" in repr(Retrospective(stored, {}, {1: "It did not converge."}))


def test_a_forecast_is_from_the_peel_that_ends_the_year_before():
    peels = fl.checks.retrospective(fl.stored_fit(your_stock.worked()), stored=True)
    third = peels.fits[3]
    assert third.model.data.dropna()["year"].max() == 1986
    expected = (third.posterior["q"] * third.posterior["B"].sel(year=1987)).median()
    assert peels.forecasts.at[1987, "cpue"] == pytest.approx(float(expected))


def test_the_jackknife_by_hand(stored):
    refits = Jackknife(stored, {"a": stored, "b": changed(stored, K=stored.posterior["K"] * 1.5)}, {})
    assert list(refits.change["K"]) == pytest.approx([0, 0.5], abs=1e-3)
    assert "rest on b: without b, the carrying capacity K changes by +50%" in refits.check().message
    dead = Jackknife(stored, {"a": changed(stored, B=stored.posterior["B"] / 100)}, {}).check()
    assert "too small to have given" in dead.message and "too small" not in refits.check().message


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda fit: fl.checks.retrospective(fit, 22), "at most 21 peels, not 22"),
        (lambda fit: fl.checks.retrospective(fit, 0), "peels must be a whole number"),
        (lambda fit: fl.checks.jackknife(fit), "two or more, and this fit has 1"),
        (
            lambda fit: fl.checks.retrospective(replace(fit, posterior=fit.posterior.isel(draw=slice(20)))),
            "not converged",
        ),
    ],
)
def test_what_cannot_be_done_is_refused(stored, call, words):
    with pytest.raises(fl.InputError, match=words):
        call(stored)
