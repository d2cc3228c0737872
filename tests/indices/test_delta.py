import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
import statsmodels.formula.api as smf

import fishlab as fl
from fishlab.indices import delta_glm
from fishlab.papers.cuttlefish import hauls

pytestmark = pytest.mark.filterwarnings("error")

TERMS = {"year": "season", "factors": ["month", "rectangle", "power"]}
TRIPS = hauls.simulate_trips(2000, seasons=4, rectangles=3, seed=1).data
BY_HAND = pd.DataFrame({"year": [1] * 4 + [2] * 4, "effort": 2, "catch": [0, 4, 8, 12, 0, 0, 2, 6]})


def test_a_case_worked_by_hand():
    index = delta_glm(BY_HAND, family="gamma").index
    assert list(index["chance"]) == pytest.approx([0.75, 0.5])
    assert list(index["cpue"]) == pytest.approx([3, 1])
    dispersion = 4 * 0.5**2 / 3
    assert list(index["se"] ** 2) == pytest.approx(
        [1 / 12 + dispersion / 3, 1 / 4 + dispersion / 2], rel=1e-4
    )


@pytest.mark.parametrize("family", ["lognormal", "gamma"])
def test_pooling_gives_what_statsmodels_gets_from_single_trips(family):
    rows = TRIPS.assign(rate=TRIPS["catch"] / TRIPS["effort"], caught=(TRIPS["catch"] > 0) * 1)
    terms, positives = " ~ 0 + C(season) + rectangle + I(power - 3)", rows[rows["catch"] > 0]
    presence = smf.logit("caught" + terms, rows).fit(disp=False)
    grid = rows[["rectangle", "power"]].drop_duplicates().merge(rows["season"].drop_duplicates(), how="cross")
    if family == "gamma":
        positive = smf.glm("rate" + terms, positives, family=sm.families.Gamma(sm.families.links.Log())).fit()
        rate = positive.predict(grid)
    else:
        positive = smf.ols("np.log(rate)" + terms, positives).fit()
        rate = np.exp(positive.predict(grid) + positive.scale / 2)

    ours = delta_glm(TRIPS, year="season", factors="rectangle", covariates="power", family=family)
    assert ours.presence.nobs <= 60
    for pooled, single in [(ours.presence, presence), (ours.positive, positive)]:
        np.testing.assert_allclose(pooled.params[4:], single.params[4:], rtol=1e-4)
        np.testing.assert_allclose(pooled.bse[4:], single.bse[4:], rtol=1e-4)
    expected = (presence.predict(grid) * rate).groupby(grid["season"]).mean()
    np.testing.assert_allclose(ours.index["cpue"], expected, rtol=1e-4)


@pytest.mark.parametrize("family", ["lognormal", "gamma"])
@pytest.mark.slow
def test_intervals_cover_a_known_year_effect(family):
    scores = []
    for seed in range(60):
        fleet = hauls.simulate_trips(2500, seasons=5, rectangles=2, seed=seed)
        index = delta_glm(fleet.data, family=family, **TERMS).index.set_index("season")
        scores += list(np.log(index["cpue"] / fleet.truth) / index["se"])
    assert abs(np.mean(scores)) < 0.25 and 0.85 < np.std(scores) < 1.15
    assert 0.91 < np.mean(np.abs(scores) < 1.96) < 0.985


@pytest.mark.parametrize("full", ["season == 1992", "season == 1994", "rectangle == 'R1'", "month == 5"])
def test_a_year_or_a_level_with_no_zeros_is_the_limit_of_one_with_few(full):
    blank = TRIPS.query(f"catch == 0 and {full}").index
    none, one = (delta_glm(TRIPS.drop(rows), **TERMS).index for rows in (blank, blank[1:]))
    np.testing.assert_allclose(none["cpue"], one["cpue"], rtol=0.02)
    np.testing.assert_allclose(none["se"], one["se"], rtol=0.1)


def test_with_no_zeros_at_all_it_is_an_ordinary_glm():
    result = delta_glm(BY_HAND.query("catch > 0"), family="gamma")
    assert result.presence is None and list(result.index["cpue"]) == pytest.approx([4, 2])


def test_a_level_with_only_zeros_is_left_out():
    barren = pd.concat([TRIPS, TRIPS[:50].assign(rectangle="R0", catch=0)])
    with pytest.warns(fl.FishlabWarning, match="ever caught where 'rectangle' is R0"):
        index = delta_glm(barren, **TERMS).index
    np.testing.assert_allclose(index["cpue"], delta_glm(TRIPS, **TERMS).index["cpue"])


@pytest.mark.parametrize("family", ["lognormal", "gamma"])
def test_pacific_cod(external, family):
    path = external / "pacific_cod_hauls" / "pcod.csv"
    columns = {"catch": "density", "effort": None, "family": family}
    index = delta_glm(path, covariates=["depth_scaled", "depth_scaled2"], **columns).index.set_index("year")
    assert len(index) == 9 and index["se"].between(0.05, 0.5).all()
    assert index["cpue"].idxmin() == index["nominal"].idxmin() == 2007
    present = pd.read_csv(path).groupby("year")["present"].mean()
    np.testing.assert_allclose(delta_glm(path, **columns).index["chance"], present, rtol=1e-6)


@pytest.mark.parametrize(
    ("change", "options", "message"),
    [
        ({"catch": [0, 4, 8, 12, 0, 0, 0, 0]}, {}, "Nothing was caught in 2"),
        ({"catch": [0, 4, 8, 12, 0, -1, 2, 6]}, {}, "row 6 .* is negative"),
        ({"catch": [0, 0, 0, 1] * 2}, {}, "2 catches above zero are too few"),
        ({"gear": list("aaaabbbb")}, {"factors": ["gear"]}, "'gear' cannot be told apart"),
        ({"gear": list("baaaaabb")}, {"factors": ["gear"]}, "Among the catches above zero, .*'gear_b'"),
        ({"depth": 5}, {"covariates": ["depth"]}, "'depth' cannot be told apart"),
        ({"depth": 5}, {"covariates": ["depth"], "factors": ["depth"]}, "in the model already"),
        ({}, {"effort": "hours"}, "no column is named 'hours'"),
        ({}, {"family": "tweedie"}, "Unknown family"),
    ],
)
def test_bad_trips(change, options, message):
    with pytest.raises(fl.InputError, match=message):
        delta_glm(BY_HAND.assign(**change), **options)
