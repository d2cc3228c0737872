import numpy as np
import pytest
from agreement import assert_agrees
from harness import call

import fishlab as fl
from fishlab.inference.stored import file_name
from fishlab.papers import octopus
from fishlab.papers.octopus import fits, sensitivity


@pytest.fixture(scope="module")
def scores():
    return octopus.PAPER.results().scores()


def test_the_bias_of_n1_is_the_papers(scores):
    N1 = scores.xs("N1", level="parameter")
    assert abs(N1.at["S1", "mre"]) < 0.15
    for scenario, printed in {"S2": 0.4, "S10": 0.6}.items():
        assert (
            abs(N1.at[scenario, "mre"] - printed) < 2 * 2**0.5 * N1.at[scenario, "mre_se"]
        )  # both have that error


def test_jags_finds_the_same_bias_on_the_same_data(scores):
    for name, mre in octopus.jags("study")["mre"].items():
        _, _, quantity, _, scenario = name.split()
        assert scores.at[(scenario, quantity), "mre"] == pytest.approx(mre, abs=0.02), name


def test_scenarios_that_the_paper_runs_on_the_same_data_share_it():
    def data(name):
        return octopus.STUDY.simulation(name, 3).data

    assert all(data(name).equals(data("S1")) for name in ("S6", "S7", "S8", "S10", "S15", "S16"))
    assert data("S9").equals(data("S3")) and not data("S3").equals(data("S1"))
    assert not octopus.STUDY.simulation("S1", 4).data.equals(data("S1"))


def test_an_early_pulse_comes_early_but_is_fitted_as_usual():
    N = {lag: octopus.simulate_season(1, lag=lag).truth["N[5]"] for lag in (-1, 0, 1)}
    assert N[-1] > N[0] > N[1]
    assert list(octopus.STUDY.simulation("S11", 1).data["rhythm"]) == list(octopus.RHYTHM)


def test_the_twin_has_the_papers_dates_closures_and_rhythm():
    seasons = fl.datasets.load("octopus").groupby("season")
    assert list(seasons.size()) == [6, 9, 9, 7, 9, 7, 9, 8, 8, 8, 7, 9, 7, 8, 10, 10, 8, 8, 10, 9, 8]
    assert list(np.flatnonzero(seasons.get_group(2001)["catch"] == 0) + 1) == [3, 4, 5, 6]
    from_october = seasons.get_group(1983).set_index("step")["rhythm"]
    assert from_october.idxmax() == "1984-04" and from_october["1983-10"] == 0


def test_the_stored_m5_agrees_with_jags():
    assert_agrees(fl.stored_fit(octopus.PAPER.runs()["M5"]).summary(), octopus.jags("m5"))


@pytest.mark.slow
def test_linking_the_seasons_brings_them_nearer_the_twins_truth():
    N1 = {name: fl.stored_fit(octopus.PAPER.runs()[name]).summary("N1")["median"] for name in ("M1", "M5")}
    error = {name: np.log(x / octopus.twin().truth[x.index]).abs().mean() for name, x in N1.items()}
    assert error["M5"] < error["M1"]


def test_what_differs_from_print_is_labelled_so():
    assert list(fits.textbook_by_label()["not reproduced"].index) == ["Lobster, DeLury", "Blue crab, Leslie"]
    assert list(fits.study_by_label(octopus.PAPER.results())["not reproduced"].index) == ["MRE of R in S10"]


@pytest.mark.slow
def test_the_sensitivity_grid_is_stored_and_rises_with_natural_mortality():
    data, runs = fl.datasets.load("octopus"), octopus.PAPER.runs().values()
    stored = {file_name(model, 1) for model in runs}
    assert all(file_name(sensitivity.m5(data, *each), 1) in stored for each in sensitivity.IN_THE_PAPER)
    assert all(outline.find() for outline in octopus.PAPER.outlines().values())
    for lag in sensitivity.LAGS:
        medians = [sensitivity.by_season(data, M, lag)["N1"][1] for M in sensitivity.MORTALITIES]
        assert np.all(np.diff(medians, axis=0) > 0)


def test_the_ledger_has_every_table_and_figure():
    expected = [f"Table {n}" for n in range(1, 5)] + [f"Figure {n}" for n in range(1, 10)]
    assert list(octopus.PAPER.table("ledger")["item"])[: len(expected)] == expected


@pytest.mark.slow
def test_reproduce_labels_each_table():
    done = call("reproduce", "octopus")
    assert done.returncode == 0 and done.stdout.count("[reproduced]") == 4 and "S16" in done.stdout
    assert done.stdout.count("[not reproduced]") == 2 and "the 21 seasons [twin]" in done.stdout
    assert "AICM" not in done.stdout
