from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from agreement import REFERENCE, assert_agrees, reference

import fishlab as fl
from fishlab.papers import octopus
from fishlab.papers.octopus.quick import month_by_month
from fishlab.papers.octopus.season import EARLY_VARIANCE

pytestmark = [pytest.mark.sampling, pytest.mark.filterwarnings("ignore::fishlab.FishlabWarning")]


def test_one_season_agrees_with_jags(fit):
    priors = {"N1": "LogNormal(mode=100, cv=2)", "q": "LogNormal(mode=0.1, cv=2)"}
    model = fl.Depletion(REFERENCE / "simulated_depletion_season.csv", preset="robert-2010", priors=priors)
    result = fit(model, min_ess=4000)
    assert result.check().passed
    assert_agrees(result.summary(), reference("depletion").rename({"N[1]": "N1"}))


def test_the_answer_does_not_depend_on_units(fit):
    table = fl.datasets.load("octopus-season")
    scaled = table.assign(catch=table["catch"] / 1e6, index=table["index"] * 1e3)
    animals, millions = (fit(fl.Depletion(t, M=0.1), min_ess=4000).summary("N1") for t in (table, scaled))
    assert_agrees(millions * 1e6, animals)


@pytest.mark.parametrize(
    "week", [{"catch": 0, "effort": 0}, {"catch": np.nan, "effort": np.nan}, {"effort": 0}]
)
@pytest.mark.parametrize("errors", ["ssm", "obs", "proc"])
def test_a_week_with_no_effort_or_a_blank_week_fits(fit, week, errors):
    crabs = fl.datasets.load("blue-crab").astype(float)
    crabs.loc[5, list(week)] = list(week.values())
    result = fit(fl.Depletion(crabs, errors=errors))
    assert result.converged
    assert result.summary().at["N1", "lower"] < 330_300 < 1.1 * result.summary().at["N1", "upper"]


def test_a_clean_decline_points_to_the_option_that_agrees_with_leslie(fit):
    data = Path(__file__).parents[1] / "inputs" / "dep_clean_decline.csv"
    with pytest.warns(fl.FishlabWarning, match="try the option errors=obs"):
        fl.Depletion(data).fit(seed=1, progress=False)
    opening = fit(fl.Depletion(data, errors="obs")).summary().loc["N1"]
    assert opening["lower"] < 1010 < opening["upper"] < 1.5 * 1010  # Leslie's regression gives 1,010


@pytest.mark.parametrize("settings", [{}, {"preset": "robert-2010"}])
def test_a_season_with_no_decline_warns_that_n1_is_undetermined(settings):
    index = 8 * np.random.default_rng(1).lognormal(0, 0.1, 10)
    model = fl.Depletion(
        pd.DataFrame({"step": range(1, 11), "catch": 1e6 * index, "index": index}), **settings
    )
    with pytest.warns(fl.FishlabWarning, match="N1 is undetermined"):
        model.fit(seed=1, progress=False)


def test_a_last_catch_is_never_more_than_the_stock(fit):
    """After two months of a steep fall, the index alone would let the stock give more than it had."""
    table = pd.DataFrame({"step": [1, 2], "catch": [28, 25], "index": [10, 2.5]})
    N = fit(fl.Depletion(table, M=0.1)).posterior["N"].sel(step=2)
    assert N.min() * np.exp(-0.05) > 0.9 * 25


@pytest.mark.parametrize("month", [3, 6, 10])
@pytest.mark.parametrize("simulation", [{}, {"harvest_rate": 0.13, "cv": 0.2, "closed": (4, 5, 6)}], ids=str)
def test_the_labs_quick_estimate_is_near_the_samplers(fit, month, simulation):
    data = octopus.simulate_season(7, **simulation).data
    model = fl.Depletion(data, preset="robert-2010", priors={"variance": EARLY_VARIANCE})
    quick, exact = month_by_month(model)[month - 1], fit(model.up_to(month), min_ess=2000).posterior
    for ours, name in ((quick.N1, "N1"), (quick.now.N, "N_end")):
        logs = np.log(exact[name].values)
        gaps = np.quantile(np.log(ours), [0.025, 0.5, 0.975]) - np.quantile(logs, [0.025, 0.5, 0.975])
        assert np.all(abs(gaps) < np.array([0.5, 0.25, 0.5]) * logs.std()), name


def test_the_falkland_squid_season_converges(fit, external):
    days = pd.read_csv(external / "falkland_loligo_1990" / "SeasonData.1990.S1.B.csv")
    table = pd.DataFrame({"step": days["period"], "catch": days["obscat"], "effort": days["obseff1"]})
    for data in (table, table.assign(rhythm=0.2 * table["step"].between(66, 70))):
        result = fit(fl.Depletion(data, M=0.011))
        assert result.converged and result.posterior.sizes["step"] == 120


@pytest.mark.parametrize("settings", [{}, {"preset": "robert-2010-m5"}])
@pytest.mark.validation
def test_algarve_octopus_seasons_converge_together(fit, external, settings):
    weeks = pd.read_csv(external / "algarve_octopus" / "df_effort.csv").query(
        "year_sale >= 2012 and week <= 36"
    )
    table = weeks.assign(season=weeks["year_sale"], catch=weeks["catch"] / weeks["mbw"]).query(
        "season <= 2016"
    )
    result = fit(fl.Depletion(table[["season", "week", "catch", "effort"]], M=0.025, **settings))
    assert result.converged and result.posterior.sizes["step"] == 5 * 36  # 2016's absent weeks among them


@pytest.mark.filterwarnings("ignore::fishlab.FishlabWarning")
def test_an_empty_last_step_changes_nothing(fit):
    table = pd.read_csv(Path(__file__).parents[1] / "inputs" / "dep_zero_last.csv")
    whole, short = (fit(fl.Depletion(rows)) for rows in (table, table.head(3)))
    assert whole.converged and short.converged
    assert whole.summary().at["N1", "median"] == pytest.approx(short.summary().at["N1", "median"], rel=0.005)
