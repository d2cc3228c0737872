"""A model of one's own, fitted: against JAGS, the built-in model, and a posterior that is known exactly."""

import subprocess
import sys

import numpy as np
import pandas as pd
import pymc as pm
import pytest
import xarray as xr
from agreement import assert_agrees, reference
from own_models import ANOMALIES, albacore, exact_posterior, warming
from scipy import stats

import fishlab as fl
from fishlab.inference import plain

pytestmark = pytest.mark.sampling


@pytest.fixture(scope="module")
def fitted(fit):
    return fit(albacore(), min_ess=1600)


@pytest.fixture(scope="module")
def normal(fit):
    return fit(fl.Custom(warming, ANOMALIES, {"mu": "Normal(0, 2)"}), min_ess=2000)


@pytest.fixture
def saved(fitted, tmp_path):
    fitted.save(tmp_path / "own.nc")
    return tmp_path / "own.nc"


def test_albacore_has_the_posterior_of_jags_and_of_the_built_in_model(fitted, stored):
    assert fitted.converged
    jags = reference("albacore")
    assert_agrees(fitted.summary(), jags[jags.index.isin(fitted.summary().index)])
    assert_agrees(fitted.summary(), stored.summary(["K", "r", "MSY", "var_process", "B"]))
    scores = fl.checks.compare({"own": fitted, "ours": stored})
    assert np.ptp(scores["elpd_loo"]) < 1 and np.ptp(scores["DIC"]) < 1.5


def test_albacore_projects_as_the_built_in_model_does(fitted, stored):
    """The two fits have different draws, so they agree only to within the Monte Carlo error."""
    ours, theirs = (fit.project(catch=[10, 15], years=10, seed=1).draws["B"] for fit in (fitted, stored))
    quartiles = [each.quantile([0.25, 0.5, 0.75], "draw") for each in (ours, theirs)]
    xr.testing.assert_allclose(*quartiles, rtol=0.08)


def test_it_has_the_checks_the_plots_and_the_report(fitted):
    names = ["convergence", "prior against posterior", "prior conflict", "prior influence"]
    names += ["predictive fit", "runs test"]
    assert [check.name for check in fitted.check()] == names
    assert "In year 1989, B was" in fitted.status()
    for draw in ("trajectory", "index_fit", "prior_posterior", "trace", "residuals"):
        assert getattr(fl.plots, draw)(fitted).references()
    report = fl.reports.Report(fitted)
    assert report.tables["results"].index.tolist() == ["B[1989]", "K", "r", "MSY"]
    assert "def schaefer(data, prior):" in report.html()
    for refused in (fitted.project(catch=10, seed=1).risk, fitted.equilibrium, lambda: fl.plots.kobe(fitted)):
        with pytest.raises(fl.InputError):
            refused()


def test_it_opens_without_pymc_and_gives_the_same_checks(fitted, saved):
    code = f"""
import sys, fishlab as fl
fit = fl.load_fit({str(saved)!r})
fl.reports.Report(fit.reweight({{"r": "LogNormal(median=0.3, cv=0.5)"}})).html()
assert "pymc" not in sys.modules
print(fit.check(), fl.checks.loo(fit))"""
    said = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout
    assert said.strip() == f"{fitted.check()} {fl.checks.loo(fitted)}"
    again = fl.load_fit(saved)
    xr.testing.assert_identical(again.posterior, fitted.posterior)
    pd.testing.assert_frame_equal(again.model.data, fitted.model.data)
    assert repr(again.model) == repr(fitted.model)


def test_what_needs_the_function_says_so(saved):
    again = fl.load_fit(saved)
    model = again.model
    for needs in (
        model.fit,
        model.simulate,
        model.prior_predictive,
        lambda: fl.checks.retrospective(again, 2),
    ):
        with pytest.raises(fl.InputError, match="needs the function schaefer"):
            needs()


def test_other_observations_need_no_new_compilation_and_are_the_ones_fitted(normal, fit):
    compiled, shifted = len(plain._recent), ANOMALIES.assign(anomaly=ANOMALIES["anomaly"] + 5)
    other = fit(normal.model.with_data(shifted))
    assert len(plain._recent) == compiled
    assert other.summary().at["mu", "mean"] == pytest.approx(
        exact_posterior(0, 2, shifted["anomaly"])[0], abs=0.05
    )


def test_it_takes_no_more_draws_than_it_keeps(normal, fit, monkeypatch):
    asked, sample = [], plain.nutpie.sample
    monkeypatch.setattr(plain.nutpie, "sample", lambda *a, **k: asked.append(k["draws"]) or sample(*a, **k))
    assert fit(normal.model).sampling.draws == sum(asked)


def test_observations_that_are_in_no_column_are_checked_and_reported(fit):
    def changes(data, prior):
        pm.Normal("change", prior("mu"), 1, observed=np.diff(data["anomaly"]))

    result = fit(fl.Custom(changes, ANOMALIES, {"mu": "Normal(0, 2)"}))
    exact = exact_posterior(0, 2, np.diff(ANOMALIES["anomaly"]))
    assert result.summary().loc["mu", ["mean", "sd"]].tolist() == pytest.approx(exact, abs=0.05)
    assert result.check()["predictive fit"].table.at["change", "observations"] == 7
    assert "def changes" in fl.reports.Report(result).html()
    for draw in (fl.plots.index_fit, fl.plots.residuals, fl.plots.trajectory):
        with pytest.raises(fl.InputError, match="year"):
            draw(result)


def test_a_parameter_that_may_be_negative_is_sampled_and_reweighted_exactly(normal):
    moved = normal.reweight({"mu": "Normal(-1, 0.5)"})
    for result, prior in ((normal, (0, 2)), (moved, (-1, 0.5))):
        assert result.summary().loc["mu", ["mean", "sd"]].tolist() == pytest.approx(
            exact_posterior(*prior), abs=0.04
        )
    with pytest.raises(fl.ReweightError):
        normal.reweight({"mu": "Normal(3, 0.1)"})
    assert normal.check().passed and "anomaly" in fl.reports.Report(normal).html()


def test_loo_of_errors_that_are_not_lognormal_is_the_exact_one(normal):
    values, exact = ANOMALIES["anomaly"], 0
    for i, value in values.items():
        mean, sd = exact_posterior(0, 2, values.drop(i))
        exact += stats.norm(mean, np.hypot(sd, 1)).logpdf(value)
    assert fl.checks.loo(normal).value == pytest.approx(exact, abs=0.15)
    with pytest.raises(fl.InputError, match="only for lognormal errors"):
        fl.checks.dic(normal)


@pytest.mark.validation
def test_a_peel_predicts_what_the_built_in_models_peel_does(fitted, stored):
    own_peels, ours = (fl.checks.retrospective(result, 1, progress=False) for result in (fitted, stored))
    assert own_peels.fits[1].model.data["cpue"].isna().tolist() == [False] * 22 + [True]
    assert own_peels.forecasts.at[1989, "cpue"] == pytest.approx(ours.forecasts.at[1989, "cpue"], rel=0.03)
    assert own_peels.rho.at["B", "rho"] == pytest.approx(ours.rho.at["B", "rho"], abs=0.04)


@pytest.mark.long
def test_a_study_runs_it_in_other_processes(tmp_path):
    model = fl.Custom(warming, ANOMALIES, {"mu": "Normal(0, 2)"})
    scenario = fl.studies.Scenario(
        "as fitted", lambda seed: model.simulate({"mu": 3}, seed=seed), model.with_data
    )
    study = fl.studies.Study("own", [scenario], ["mu"], replicates=3)
    results = study.run(tmp_path, workers=1, progress=False)
    exact = [exact_posterior(0, 2, study.simulation("as fitted", n).data["anomaly"])[0] for n in (1, 2, 3)]
    assert [record["estimates"]["mu"]["mean"] for record in results._records] == pytest.approx(
        exact, abs=0.05
    )
