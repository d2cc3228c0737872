import pytest
from agreement import assert_agrees
from harness import call

import fishlab as fl
from fishlab.papers import bogue_picarel as paper


def test_the_whole_model_agrees_with_jags_which_samples_every_years_noise():
    years = {f"{name}[{n}]": f"{name}[{1969 + n}]" for name in ("stock", "F") for n in (1, 25, 45)}
    theirs = paper.PAPER.table("whole_jags").set_index("node").rename(years)
    assert_agrees(fl.stored_fit(paper.model("picarel")).summary(), theirs)


@pytest.mark.parametrize("species", ["bogue", "picarel"])
def test_the_biology_lies_within_the_printed_intervals(species):
    table = paper.printed_beside(species, fl.stored_fit(paper.model(species)))
    biology = table[table.index.str.startswith(("alpha", "M", "female"))]
    assert len(biology) >= 5
    assert biology["ours", "median"].between(biology["Cyclades", "lower"], biology["Cyclades", "upper"]).all()


@pytest.mark.parametrize("year", paper.CUTS)
def test_bogue_collapses_wherever_it_is_cut_and_the_check_says_why(year):
    fit = fl.stored_fit(paper.model("bogue", year))
    stock = fit.summary("stock")["median"]
    assert stock.iloc[-1] < stock.iloc[-6] / 3 and not fit.check()["replacement"].passed


def test_the_ledger_has_every_table_and_figure():
    expected = [f"Table {n}" for n in range(1, 4)] + [f"Figure {n}" for n in range(1, 9)]
    assert list(paper.PAPER.table("ledger")["item"]) == expected


@pytest.mark.slow
def test_reproduce_says_that_the_area_differs():
    done = call("reproduce", "bogue-picarel")
    assert done.returncode == 0 and done.stdout.count("[real]") == done.stdout.count("whole Aegean") == 2
