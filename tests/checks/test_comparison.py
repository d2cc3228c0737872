import numpy as np
import pytest
from scipy import special, stats

import fishlab as fl
from fishlab.checks import compare, dic, loo
from fishlab.checks.comparison import aicm_of
from fishlab.papers import octopus


@pytest.fixture(scope="module")
def seasons():
    return {
        name: fl.stored_fit(octopus.PAPER.runs()[name])
        for name in ("season", "season-no-pulse", "season-obs")
    }


def test_dic_by_hand_on_the_production_model(stored):
    draws, y = stored.posterior.squeeze("index"), np.log(stored.model.data["cpue"].to_numpy())
    mean, log_sd = np.log(draws["q"] * draws["B"]).values, np.log(draws["var_obs"]).values[..., None] / 2
    deviance = -2 * stats.norm.logpdf(y, mean, np.exp(log_sd)).sum(axis=-1).mean()
    plugged = -2 * stats.norm.logpdf(y, mean.mean(axis=(0, 1)), np.exp(log_sd.mean())).sum()
    score = dic(stored)
    assert (score.value, score.parameters) == pytest.approx((2 * deviance - plugged, deviance - plugged))
    assert "conditioned on the states" in score.message


def test_without_states_dic_counts_the_parameters(seasons):
    assert dic(seasons["season-obs"]).parameters == pytest.approx(4, abs=0.75)  # N1, q, R and the variance


@pytest.mark.sampling
@pytest.mark.validation
def test_loo_matches_really_leaving_each_one_out(fit):
    table = fl.read("depletion", "blue-crab").drop(columns="effort")
    model = fl.Depletion(table, errors="obs")
    score = loo(fit(model, min_ess=40_000))
    assert score.table["reliable"].sum() >= 10
    for row in np.flatnonzero(score.table["reliable"]):
        without = table.assign(index=table["index"].mask(table.index == row))
        ess = (
            10_000 if score.table["elpd"].iloc[row] < -1 else 2000
        )  # an outlier's density rests on few draws
        draws = fit(fl.Depletion(without, errors="obs", priors=model.priors), min_ess=ess).posterior
        N = draws["N"].values[..., row]
        median = draws["q"].values * (N - table["catch"][row] / 2)
        density = stats.norm.logpdf(np.log(table["index"][row] / median), 0, np.sqrt(draws["variance"]))
        assert score.table["elpd"].iloc[row] == pytest.approx(
            special.logsumexp(density, b=1 / N.size), abs=0.1
        )


def test_loo_names_the_observations_that_it_cannot_judge(seasons):
    score = loo(seasons["season"])
    doubtful = score.table.index[score.table["pareto_k"] > 0.7]
    assert len(doubtful) and not score.passed and doubtful[0] in score.message


def test_compare_prefers_the_pulse_that_is_really_there(seasons):
    table = compare(seasons)
    assert compare(seasons, ["DIC", "LOO"]).equals(table.drop(columns=["AICM", "AICM_se"]))
    assert table["DIC"].idxmax() == table["elpd_loo"].idxmin() == "season-no-pulse"
    assert table["elpd_diff"].max() == 0


def test_compare_refuses_fits_to_other_data(seasons, stored):
    with pytest.raises(fl.InputError, match="octopus and albacore were fitted to different observations"):
        compare({"octopus": seasons["season"], "albacore": stored})


def test_aicm_by_hand(stored):
    draws, y = stored.posterior.squeeze("index"), np.log(stored.model.data["cpue"].to_numpy())
    mean, sd = np.log(draws["q"] * draws["B"]).values, np.sqrt(draws["var_obs"]).values[..., None]
    total = stats.norm.logpdf(y, mean, sd).sum(axis=-1)
    assert fl.checks.aicm(stored).value == pytest.approx(2 * total.mean() - 2 * total.var(ddof=1))


def test_the_error_of_aicm_is_its_spread_between_runs():
    runs = -np.random.default_rng(1).gamma(10, size=(300, 2, 500))  # as from 20 parameters
    scores = [aicm_of(run) for run in runs]
    assert np.mean([s.parameters for s in scores]) == pytest.approx(20, rel=0.02)
    assert np.mean([s.se for s in scores]) == pytest.approx(np.std([s.value for s in scores]), rel=0.15)
