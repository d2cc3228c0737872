import numpy as np
import pandas as pd
import pytest
from harness import call

import fishlab as fl
from fishlab.papers import cuttlefish
from fishlab.papers.cuttlefish import trial
from fishlab.studies.replicate import LEVELS


@pytest.mark.parametrize(("low", "high"), [(0.25, 0.75), (0.1, 0.9), (0.025, 0.975)])
def test_the_forecasts_intervals_cover_at_their_stated_rate(low, high):
    results = cuttlefish.PAPER.results()
    assert len(results.failures()) <= 3
    found = [r["estimates"]["B_jan[2014]"] for r in results._records if r["status"] == "converged"]
    covered = [
        e["quantiles"][LEVELS.index(low)] < e["truth"] < e["quantiles"][LEVELS.index(high)] for e in found
    ]
    rate = high - low
    assert abs(np.mean(covered) - rate) < 3 * np.sqrt(rate * (1 - rate) / len(covered))


def test_the_study_holds_january_out():
    last = cuttlefish.STUDY.simulation("October", 1).data.iloc[-1]
    assert list(last.index[last.notna()]) == ["season", "bts", "cgfs"]


def test_the_printed_prior_on_the_variance_of_g_is_a_trap():
    held, free = (fl.stored_fit(cuttlefish.PAPER.runs()[name]).summary("g") for name in ("M1", "trap"))
    assert held["lower"].min() > 0.05 and free["lower"].max() < 0.001


def test_the_ledger_has_every_table_and_figure():
    expected = [f"Table {n}" for n in range(1, 7)] + [f"Figure {n}" for n in range(1, 8)]
    assert list(cuttlefish.PAPER.table("ledger")["item"]) == expected


@pytest.mark.slow
def test_reproduce_has_all_ten_sensitivity_runs():
    done = call("reproduce", "cuttlefish")
    assert done.returncode == 0 and done.stdout.count("[twin]") == 6
    assert all(name in done.stdout for runs in cuttlefish.ALTERNATIVES.values() for name in runs)


def test_the_forecast_covers_under_the_papers_priors_only_if_they_have_the_scale_right():
    tried = trial.forecasts(150, seed=2)
    assert tried["truth"].between(tried["lower"], tried["upper"]).mean() > 0.88
    assert (2 * tried["truth"]).between(tried["lower"], tried["upper"]).mean() < 0.25


def test_new_seasons_are_on_the_twins_scale():
    new, old = trial.new_seasons(300, seed=1), cuttlefish.twin()
    assert new["truth"].mean() == pytest.approx(old.truth.filter(like="B_jan").mean(), rel=0.15)
    assert new["cgfs"].median() == pytest.approx(old.data["cgfs"].median(), rel=0.25)


def test_october_to_october_is_the_growth_of_the_0_group():
    rates = []
    for seed in range(4):
        samples = cuttlefish.hauls.simulate_lengths(animals=5000, seed=seed).data.groupby("year")
        weights = [
            (year, *fl.indices.split_cohorts(sample).weights(*cuttlefish.hauls.LENGTH_WEIGHT))
            for year, sample in samples
        ]
        table = pd.DataFrame(weights, columns=["year", "weight0", "weight1"])
        rates += list(fl.indices.growth_prior(table, M=1.2).rates["g"])
    assert np.mean(rates) == pytest.approx(cuttlefish.model("M3").priors["mu_g0"].mean, abs=0.04)


def test_the_ledger_claims_no_reproduction():
    assert set(cuttlefish.PAPER.table("ledger")["label"].dropna()) == {"as printed", "twin"}
