import numpy as np
import pandas as pd
import pytest

import fishlab as fl
from fishlab.indices import nominal_cpue, standardise_cpue
from fishlab.papers import squid

# The stock halves, the east is four times as good as the west, and the fleet moves east.
BY_HAND = pd.DataFrame(
    [(1, "west", 9, 18), (1, "east", 1, 8), (2, "west", 1, 1), (2, "east", 4, 10), (2, "east", 5, 26)],
    columns=["year", "area", "effort", "catch"],
)
TERMS = {
    "factors": ["month"],
    "covariates": ["lon", "lat", "sst", "chlorophyll"],
    "cell": ["month", "lon", "lat"],
}


def test_nominal_cpue_is_a_ratio_of_totals():
    assert list(nominal_cpue(BY_HAND)["cpue"]) == [2.6, 3.7]
    assert list(nominal_cpue(BY_HAND, by=["area"])["cpue"]) == [8, 2, 4, 1]


def test_a_case_worked_by_hand():
    result = standardise_cpue(BY_HAND, factors=["area"], added=0)
    assert list(result.index["cpue"]) == pytest.approx([5, 2.5])
    assert standardise_cpue(BY_HAND, factors=["area"]).added == pytest.approx(0.375)


def test_it_recovers_a_decline_that_nominal_cpue_hides():
    fleet = squid.simulate_fleet(seed=1)
    index = standardise_cpue(fleet.data, **TERMS).index.set_index("year")

    def drift(series):
        return np.polyfit(series.index, np.log(series / fleet.truth), 1)[0]

    assert drift(index["nominal"]) > 0.03
    assert abs(drift(index["cpue"])) < 0.01


@pytest.mark.slow
def test_standard_errors_match_the_spread_over_repeated_logbooks():
    rng = np.random.default_rng(1)
    design = pd.DataFrame({"year": np.repeat([1, 2, 3], 150), "depth": rng.normal(size=450), "effort": 1})
    mean = np.exp(0.5 * design["depth"] - 0.3 * design["year"])
    runs = [
        standardise_cpue(design.assign(catch=mean * rng.lognormal(0, 0.4, 450)), covariates=["depth"]).index
        for _ in range(200)
    ]
    spread = np.std([np.log(run["cpue"]) for run in runs], axis=0)
    assert np.mean([run["se"] for run in runs], axis=0) == pytest.approx(spread, rel=0.2)


@pytest.mark.parametrize(
    ("change", "terms", "message"),
    [
        ({"effort": [9, 0, 1, 4, 5]}, {}, "row 2 .* column 'effort'"),
        ({"catch": [18, 8, 0, 0, 0]}, {}, "Nothing was caught in 2"),
        ({"catch": [0, 8, 1, 10, 26]}, {"factors": ["area"], "added": 0}, "zero has no log"),
        ({"gear": list("aabbb")}, {"factors": ["area", "gear"]}, "'gear' cannot be told apart"),
        ({}, {"factors": ["vessel"]}, "no column is named 'vessel'"),
        ({}, {}, "too few"),
    ],
)
def test_bad_logbooks(change, terms, message):
    with pytest.raises(fl.InputError, match=message):
        standardise_cpue(BY_HAND.assign(**change), **terms)
