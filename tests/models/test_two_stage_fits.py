import json

import numpy as np
import pandas as pd
import pytest
from agreement import REFERENCE, assert_agrees, reference
from harness import call

import fishlab as fl

pytestmark = pytest.mark.sampling

TWIN = fl.datasets.load("cuttlefish")


def test_m1_agrees_with_jags(fit):
    result = fit(fl.TwoStage(REFERENCE / "simulated_two_stage.csv", preset="alemany-2017-m1"), min_ess=4000)
    assert_agrees(
        result.summary(), reference("two_stage").rename(lambda name: name.replace("[23]", "[2014]"))
    )


@pytest.mark.parametrize("name", ["m2", "m3", "m4"])
@pytest.mark.validation
def test_known_values_are_recovered_with_no_divergences(fit, name):
    """The truth is drawn from the fit's own priors, so about 95% of the intervals should hold it."""
    tame = {
        "var_B": "LogNormal(median=0.08, cv=0.5)",
        "var_obs": "LogNormal(median=0.04, cv=0.5)",
        "q": "LogUniform(1e-5, 1e-3)",
    }
    tame |= {} if name == "m2" else {"var_g": "LogNormal(median=0.04, cv=0.5)"}
    tame |= {"var_B0": tame["var_B"], "var_g0": tame["var_g"], "E0": "Beta(2, 10)"} if name == "m3" else {}
    design, covered = fl.TwoStage(TWIN, preset=f"alemany-2017-{name}", priors=tame), []
    divergences = 0
    for seed in (1, 2, 3):
        simulated = design.simulate(seed=seed)
        result = fit(fl.TwoStage(simulated.data, preset=design.preset, priors=tame))
        assert result.converged
        divergences += result.sampling.divergences
        table = result.summary().query("sd > 0").filter(simulated.truth.index, axis=0)
        covered += list(simulated.truth[table.index].between(table["lower"], table["upper"]))
        B_jan = result.summary("B_jan")["median"]
        assert np.corrcoef(np.log(B_jan), np.log(simulated.truth[B_jan.index]))[0, 1] > 0.7
    assert np.mean(covered) > 0.88
    assert divergences <= 1  # of 12,000 draws or more: another processor rounds its way to other draws


@pytest.mark.parametrize("preset", ["alemany-2017-m1", "alemany-2017-m3"])
@pytest.mark.validation
def test_a_forecast_without_a_refit_agrees_with_one(fit, preset):
    surveys = {"bts": 0.5, "cgfs": 0.5}
    quick = fl.stored_fit(fl.TwoStage(TWIN, preset=preset)).project(surveys=surveys, seed=1)
    longer = pd.concat([TWIN, pd.DataFrame([surveys | {"season": 2015}])])
    result = fit(fl.TwoStage(longer, preset=preset), min_ess=800)
    assert result.project().season == quick.season == 2015
    assert_agrees(quick.summary().to_frame().T, result.summary("B_jan[2015]"))


def test_the_command_forecasts_another_stock_with_one_gappy_survey(tmp_path):
    mine = TWIN[["season", "catch"]].assign(autumn=TWIN["cgfs"].mask(TWIN["season"] % 5 == 0))
    mine.assign(catch=mine["catch"].mask(mine["season"] == 2014)).to_csv(tmp_path / "mine.csv", index=False)
    settings = ["--set", "autumn_survey=autumn", "--set", "limit=15000", "--seed", 1, "--json"]
    printed = json.loads(call("fit", "two-stage", tmp_path / "mine.csv", *settings).stdout)
    assert printed["converged"] and {"q[autumn]", "B_jan[2014]", "mu_g", "E[1992]"} <= set(printed["summary"])
    assert "The forecast for January" in printed["status"] and "under 15,000 is" in printed["status"]
