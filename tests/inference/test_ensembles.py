"""Several fits as one answer. The fits are stored ones, or are made up so that the answer is known."""

import dataclasses
import re

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from harness import call
from released import FORMATS
from scipy import optimize, stats

import fishlab as fl
from fishlab.inference import netcdf
from fishlab.inference.fit import Sampling
from fishlab.reports import Report

TABLE = pd.DataFrame({"year": [2001, 2002, 2003], "catch": [9.0, 10.0, 11.0], "cpue": [1.0, 0.9, 0.8]})
KNOWN = {"K": 100, "r": 0.4, "psi": 0.5, "q": 0.1, "var_process": 0.01, "var_obs": 0.01}


def made_up(median, seed, table=TABLE, draws=4000):
    """A fit whose B/Bmsy is lognormal about this median, with an SD of the log of 0.2."""
    model = fl.Production(table, start="fully-fished")
    posterior = model.prior_predictive(draws, seed=1)
    B = 50 * median * np.exp(0.2 * np.random.default_rng(seed).standard_normal((draws, 1)))
    for name, value in (KNOWN | {"B": B}).items():
        posterior[name] = posterior[name].copy(
            data=np.broadcast_to(value, posterior[name].shape).astype(float)
        )
    sampled = posterior[[*(p.name for p in model._parameters), "B"]]
    return fl.Fit(model, model._derive(sampled), Sampling(1, 1, 0, draws, 1, 0.8, 0, {}, {}))


@pytest.fixture(scope="module")
def runs():
    return {"low": made_up(0.8, seed=1), "high": made_up(1.3, seed=2)}


@pytest.fixture(scope="module")
def both(runs):
    return fl.Ensemble(runs, weights=[3, 1])


@pytest.mark.parametrize("copies", [1, 2])
def test_an_ensemble_of_one_fit_equals_that_fit(stored, copies):
    ensemble = fl.Ensemble({f"copy {n}": stored for n in range(copies)})
    summary = ensemble.summary()
    assert (summary.pop("between") == 0).all()
    pd.testing.assert_frame_equal(summary, stored.summary(), rtol=0.005)
    assert ensemble.status().startswith(stored.status()) and ensemble.overfished == pytest.approx(
        stored.overfished
    )
    scenario = {"catch": [10, 15], "years": 10, "seed": 1}
    pd.testing.assert_frame_equal(ensemble.project(**scenario).risk(), stored.project(**scenario).risk())


def test_a_pooled_chance_is_the_weighted_mean_of_the_runs(runs, both):
    low, high = runs.values()
    assert both.weights.to_dict() == {"low": 0.75, "high": 0.25}
    assert both.overfished == pytest.approx(0.75 * low.overfished + 0.25 * high.overfished, abs=1e-12)
    assert both.quadrants()[["yellow", "red"]].sum() == pytest.approx(both.overfished, abs=1e-12)
    assert f"(under Bmsy) is {both.overfished:.0%}" in both.status()
    assert f"ranges from {high.overfished:.0%} to {low.overfished:.0%}" in both.status()

    scenario = {
        "catch": {"stepped": [12, 10, 8], "steady": 10},
        "interim_catch": [11, 11],
        "years": 6,
        "seed": 3,
    }
    pooled, each = both.project(**scenario), [fit.project(**scenario) for fit in runs.values()]
    for outcome in ("green", "not overfished", "no overfishing"):
        wanted = 0.75 * each[0].matrix(outcome) + 0.25 * each[1].matrix(outcome)
        pd.testing.assert_frame_equal(pooled.matrix(outcome), wanted, atol=1e-12)
    chances = ["green", "orange", "yellow", "red", "collapse"]
    pd.testing.assert_frame_equal(
        pooled.risk()[chances], (0.75 * each[0].risk() + 0.25 * each[1].risk())[chances]
    )
    # The draws can be used as a fit's can, with no weights. There are over 5,000, so 0.015 is two standard errors.
    assert (pooled.draws["run"] == "low").mean() == pytest.approx(0.75, abs=0.001)
    from_draws = (pooled.draws["B_over_Bmsy"] >= 1).mean("draw").values
    assert from_draws == pytest.approx(pooled.matrix("not overfished").to_numpy(), abs=0.015)


def test_the_summary_is_that_of_the_mixture(both):
    low, high = (stats.lognorm(0.2, scale=median) for median in (0.8, 1.3))
    row = both.summary("B_over_Bmsy[2003]").iloc[0]
    for name, level in {"lower": 0.025, "median": 0.5, "upper": 0.975}.items():
        exact = optimize.brentq(lambda x, level=level: 0.75 * low.cdf(x) + 0.25 * high.cdf(x) - level, 0.1, 5)
        assert row[name] == pytest.approx(exact, rel=0.025)
    mean = 0.75 * low.mean() + 0.25 * high.mean()
    assert row["mean"] == pytest.approx(mean, rel=0.01)
    assert row["sd"] ** 2 == pytest.approx(0.75 * low.moment(2) + 0.25 * high.moment(2) - mean**2, rel=0.05)
    between = 0.75 * 0.25 * np.log(1.3 / 0.8) ** 2
    assert row["between"] == pytest.approx(between / (between + 0.2**2), abs=0.02)
    assert both.summary().at["K", "between"] == 0
    assert f"{row['between']:.0%} lies between the runs" in both.status()


def test_a_run_with_fewer_draws_or_years_keeps_its_weight(runs):
    short = made_up(1.3, seed=2, table=pd.concat([TABLE.head(1).assign(year=2000), TABLE]), draws=2000)
    ensemble = fl.Ensemble({"low": runs["low"], "longer": short})
    assert (ensemble.posterior["run"] == "longer").mean() == 0.5
    assert ensemble.posterior["year"].values.tolist() == [2001, 2002, 2003]
    assert (
        len(fl.plots.trajectory(ensemble).renderers) == 4
    )  # a band with its median, and a line for each run


def test_a_run_with_no_weight_is_shown_and_counts_for_nothing(runs):
    ensemble = fl.Ensemble(runs, {"high": 0, "low": 2})
    assert ensemble.overfished == runs["low"].overfished and ensemble.status() == runs["low"].status()
    assert ensemble.by_run()["overfished"].tolist() == [fit.overfished for fit in runs.values()]
    assert set(ensemble.posterior["run"].values) == {"low"}
    green = Report(ensemble, catch=[5, 12], years=3).tables["green by run"]
    alone = runs["high"].project(catch=[5, 12], years=3, seed=0).matrix()[2006]
    assert green["high (not pooled)"].tolist() == alone.tolist()


def test_a_report_suspects_a_catch_in_another_unit(both):
    assert "Check that the two are in the same unit" in Report(both, catch=[0, 10], interim_catch=0.01).html()
    assert "in the same unit" not in Report(both, catch=[0, 1, 100]).html()


def test_a_withheld_status_is_not_lost(runs):
    """After a collapse of the catch, the production model states no status."""
    fallen = pd.DataFrame({"year": range(1996, 2004), "catch": [20.0] * 4 + [1.0] * 4, "cpue": 1.0})
    sure = made_up(1.3, seed=2, table=fallen)
    silent = fl.Fit(fl.Production(fallen), sure.posterior, sure.sampling)
    assert silent.doubt and not sure.doubt

    ensemble = fl.Ensemble({"sure": sure, "silent": silent}, [99, 1])
    assert ensemble.overfished is None and np.isnan(ensemble.by_run().at["silent", "overfished"])
    assert (
        ensemble.status().startswith("Some of the runs cannot tell")
        and "'silent', with 1% of the weight" in ensemble.status()
    )
    assert (
        f"between {0.99 * sure.overfished:.0%} and {0.99 * sure.overfished + 0.01:.0%}" in ensemble.status()
    )
    assert not ensemble.check()["silent: status"].passed
    page = Report(ensemble).html()
    assert (
        "Some of the runs cannot tell" in page and "so they are no surer" in page and "Healthy: " not in page
    )
    assert fl.Ensemble({"sure": sure, "silent": silent}, [1, 0]).overfished == sure.overfished


def test_what_cannot_be_pooled_is_refused_in_one_sentence(runs, stored):
    low = runs["low"]
    others = {
        "end in the year 2003 and the year 1989": stored,
        "different stocks, since their catches for the year 2002 are 10 and 14": made_up(
            1, 3, TABLE.assign(catch=[9, 14, 11])
        ),
        "both have the catch of the last year, or both leave it blank": made_up(
            1, 3, TABLE.assign(catch=[9, 10, None])
        ),
        "'other' has not converged": dataclasses.replace(low, posterior=low.posterior.isel(draw=slice(50))),
        "'other' must be a fit": low.model,
    }
    given = [({"low": low, "other": other}, None, cause) for cause, other in others.items()]
    given += [(fits, None, "needs some fits by name") for fits in ([low, low], {}, low)]
    weights = {
        "one weight for each of the 2 runs, not 3": [1, 1, 1],
        "'high' must be a number, zero or more, not -1": [2, -1],
        "not nan": [1, np.nan],
        "must be a number": ["1", "2"],
        "a weight above zero": [0, 0],
        "leave out the run 'high'": {"low": 1},
        "Unknown run in the weights 'hgih'": {"low": 1, "hgih": 1},
    }
    for fits, weight, cause in [*given, *((runs, weight, cause) for cause, weight in weights.items())]:
        with pytest.raises(fl.InputError, match=cause) as refusal:
            fl.Ensemble(fits, weight)
        assert not re.search(r"\. |\n", str(refusal.value))


def test_two_histories_of_the_catch_are_pooled_when_that_is_meant(runs):
    higher = made_up(1, 3, TABLE.assign(catch=1.2 * TABLE["catch"]))
    report = Report(fl.Ensemble({"reported": runs["low"], "higher": higher}, catches_differ=True))
    assert report.tables["data 2"]["catch"].tolist() == pytest.approx([10.8, 12, 13.2])
    assert report.tables["runs"]["What sets it apart"].str.contains("Data: table").all()


def test_what_needs_one_fit_says_so(both):
    for function in (fl.checks.retrospective, fl.plots.index_fit):
        with pytest.raises(fl.InputError, match=r"given an ensemble: .*ensemble\.fits\['low'\]"):
            function(both)


def test_it_comes_back_whole_from_its_file(both, tmp_path):
    named = fl.Ensemble({"a/b: Ñ": both.fits["low"], "=1+1": both.fits["high"]}, [3, 1])
    named.save(tmp_path / "both.nc")
    again = fl.load_fit(tmp_path / "both.nc")
    assert again.weights.equals(named.weights) and again.status() == both.status()
    xr.testing.assert_identical(again.posterior, named.posterior)
    assert again.fits["=1+1"].model.priors == both.fits["high"].model.priors
    done = call("check", "both.nc", cwd=tmp_path)
    assert done.returncode == 2 and "holds an ensemble, and this needs one fit" in done.stderr

    groups = netcdf.read(tmp_path / "both.nc")
    groups["/"].attrs["fishlab_ensemble"] += 1
    netcdf.write(tmp_path / "newer.nc", groups)
    with pytest.raises(fl.InputError, match="from a newer fishlab"):
        fl.load_fit(tmp_path / "newer.nc")


def test_a_file_of_format_1_opens():
    """It holds `made_up` runs with the medians 0.8 and 1.3, the seeds 1 and 2, and 2,000 draws each."""
    ensemble = fl.load_fit(FORMATS / "ensemble-1.nc")
    assert ensemble.weights.to_dict() == {"low": 0.75, "high": 0.25}
    for fit, median, seed in zip(ensemble.fits.values(), (0.8, 1.3), (1, 2), strict=True):
        wanted = median * np.exp(0.2 * np.random.default_rng(seed).standard_normal(2000))
        assert fit.posterior["B_over_Bmsy"].values[0, :, -1] == pytest.approx(wanted)
        assert fit.model.data["catch"].tolist() == [9, 10, 11] and fit.model.options.start == "fully-fished"


@pytest.mark.slow
@pytest.mark.parametrize(
    ("paper", "names"),
    [
        ("octopus", ["M1", "M5"]),
        ("octopus", ["season", "season-obs"]),
        ("cuttlefish", ["M1", "M2", "M3"]),
        ("squid", ["traditional", "regimes"]),
        ("bogue_picarel", ["picarel", "picarel-vague"]),
    ],
)
def test_a_papers_models_give_one_answer_and_a_report(paper, names):
    models = getattr(fl.papers, paper).PAPER.runs()
    fits = {name: fl.stored_fit(models[name]) for name in names}
    ensemble = fl.Ensemble(fits)
    summary = ensemble.summary()
    means = np.mean([fit.summary().loc[summary.index, "mean"] for fit in fits.values()], axis=0)
    assert len(summary) and summary["mean"].to_numpy() == pytest.approx(means)
    if paper != "squid":  # the other models' cautions are in their own words
        assert all(fit.status() in ensemble.status() for fit in fits.values())
    assert Report(ensemble).tables["results by run"].index.tolist() == names


@pytest.mark.slow
def test_the_other_models_projections_are_pooled():
    season = fl.stored_fit(fl.papers.octopus.PAPER.runs()["season"])
    larger = dataclasses.replace(
        season, posterior=season.posterior.assign(N_end=2 * season.posterior["N_end"])
    )
    scenario, fits = {"catch": [0, 1e6], "steps": 3, "seed": 1}, {"one": season, "larger": larger}
    limit = float(season.project(**scenario).risk()["upper"].iloc[0])
    each = [fit.project(**scenario).risk(limit)["under_limit"] for fit in fits.values()]
    pooled = fl.Ensemble(fits).project(**scenario).risk(limit)["under_limit"]
    assert each[0].iloc[0] > each[1].iloc[0] and pooled.tolist() == pytest.approx(
        ((each[0] + each[1]) / 2).tolist()
    )

    models = fl.papers.cuttlefish.PAPER.runs()
    fits = {name: fl.stored_fit(models[name]) for name in ("M1", "M2")}
    scenario = {"surveys": {"bts": 0.6, "cgfs": 0.5}, "seed": 1}
    each = [fit.project(**scenario) for fit in fits.values()]
    limit = each[0].summary()["median"]
    pooled = fl.Ensemble(fits, [1, 3]).project(**scenario)
    assert pooled.risk(limit) == pytest.approx(
        0.25 * each[0].risk(limit) + 0.75 * each[1].risk(limit), abs=0.03
    )


def test_a_tie_between_quadrants_is_called_one():
    status = fl.Ensemble({"low": made_up(0.3, seed=1), "high": made_up(3, seed=2)}).status()
    assert "Two Kobe quadrants are equally likely: green" in status and "likeliest" not in status
