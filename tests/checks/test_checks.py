import dataclasses

import numpy as np
import pytest
from arviz_stats.base import array_stats
from scipy import stats

import fishlab as fl
from fishlab.checks.convergence import scale_reduction, stationarity


@pytest.fixture(scope="module")
def chains():
    """Autoregressions from Park and Miller's generator, so that R could make the very same numbers."""
    state, made = 1, []
    for phi, mean, drift in [(0.5, 10, 0), (0.8, 1, 0), (0.5, 10, 4), (0.3, 11, 0)]:
        x, previous = [], 0
        for i in range(1, 1001):
            state = state * 16807 % 2147483647
            previous = phi * previous + stats.norm.ppf(state / 2147483647)
            x.append(mean + previous + drift * np.exp(-i / 100))
        made.append(x)
    return np.array(made)


def test_heidelberger_welch_matches_coda(chains):
    """The expected values are from heidel.diag in coda 0.19.4."""
    expected = [
        (0, 0.55157358, 0.12451301, True),
        (0, 0.34362167, 0.30072438, False),
        (200, 0.12745333, 0.14051674, True),
        (100, 0.078736147, 0.090396332, True),
    ]
    for x, row in zip(chains, expected, strict=True):
        found = stationarity(x)
        assert found["stationary"]
        assert [found[k] for k in ("discarded", "p_value", "half_width", "precise")] == pytest.approx(
            row, rel=1e-4
        )


def test_gelman_rubin_matches_coda(chains):
    assert scale_reduction(chains[[0, 2, 3]]) == pytest.approx(1.1624251)  # gelman.diag, autoburnin = FALSE


def changed(fit, **variables):
    return dataclasses.replace(fit, posterior=fit.posterior.assign(variables))


def test_a_good_fit_passes_everything(stored):
    assert stored.check().passed and stored.warnings == []
    assert fl.checks.gelman_rubin(stored).passed and fl.checks.heidelberger_welch(stored).passed


def test_a_stray_chain_is_caught_and_named(stored):
    stray = changed(stored, r=stored.posterior["r"] * np.array([[1], [1], [1], [2]]))
    assert not stray.converged
    assert "draws of r are weak" in stray.check()["convergence"].message
    assert "disagree on r" in fl.checks.gelman_rubin(stray).message


def test_a_drift_is_caught_and_named(stored):
    drifting = changed(stored, K=stored.posterior["K"] + np.append(np.linspace(400, 0, 500), np.zeros(500)))
    check = fl.checks.heidelberger_welch(drifting)
    assert not check.passed and "K may need" in check.message


def test_divergences_alone_deny_convergence(stored):
    total = stored.sampling.chains * stored.sampling.draws
    diverged = dataclasses.replace(
        stored, sampling=dataclasses.replace(stored.sampling, divergences=total // 200)
    )
    assert not diverged.converged and "0.5% of the draws diverged" in diverged.warnings[0]


def test_a_posterior_that_is_its_prior_keeps_all_its_width(stored):
    draws = stored.model.prior_predictive(4000, seed=2).drop_vars("predicted")
    check = fl.checks.prior_against_posterior(dataclasses.replace(stored, posterior=draws))
    assert list(check.table["width_kept"][["K", "r", "MSY"]]) == pytest.approx([1, 1, 1], abs=0.08)
    assert not check.passed


@pytest.mark.parametrize(
    ("prior", "passes"),
    [
        ("LogNormal(median=0.3, cv=0.3)", True),
        ("LogNormal(median=0.15, cv=0.25)", False),
        ("LogNormal(median=0.6, cv=0.25)", False),
        ("Uniform(0, 100)", True),  # little of it lies so low, but it is flat there
        ("InverseGamma(0.001, 0.001)", True),
        ("Uniform(0, 0.3)", False),
    ],
)
def test_a_posterior_outside_its_own_prior_is_named(stored, prior, passes):
    r = stored.posterior["r"].copy(data=0.3 - np.random.default_rng(1).exponential(0.004, (4, 1000)))
    fit = changed(dataclasses.replace(stored, model=stored.model.with_priors({"r": prior})), r=r)
    check = fl.checks.prior_conflict(fit)
    assert check.passed == passes and (
        passes or "pull the growth rate r outside the prior: it is about 0.297" in check.message
    )


def test_a_model_that_does_not_describe_its_data_is_caught(stored):
    sure = fl.checks.predictive_fit(changed(stored, var_obs=stored.posterior["var_obs"] / 10))
    assert not sure.passed and "residuals of cpue are larger" in sure.message
    tilted = changed(
        stored, B=stored.posterior["B"] * np.geomspace(0.6, 1.6, 23), var_obs=stored.posterior["var_obs"] * 10
    )
    assert "residuals of cpue stay on one side" in fl.checks.predictive_fit(tilted).message


def test_a_stock_too_small_for_its_catches_is_caught(stored):
    tiny = changed(stored, K=stored.posterior["K"] / 1000, B=stored.posterior["B"] / 1000)
    check = fl.checks.catch_against_stock(tiny)
    assert (
        not check.passed and "catch of 1967, 1968" in check.message and "100% of the draws" in check.message
    )


def test_ess_and_r_hat_are_arvizs_own_even_with_repeated_draws(stored):
    reweighted = stored.reweight({"r": fl.LogNormal(median=0.4, cv=0.5)})
    for name in ("K", "var_process"):
        x = reweighted.posterior[name].values
        expected = [float(array_stats.ess(x, method="bulk")), float(array_stats.rhat(x))]
        assert list(reweighted.summary().loc[name, ["ess", "r_hat"]]) == pytest.approx(expected)
