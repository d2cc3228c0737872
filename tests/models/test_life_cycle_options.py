"""What real stocks ask of the life-cycle model, each against a case worked by hand."""

import warnings

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from small_stocks import COLUMNS, OPTIONS, VALUES, design, one_area, tagged

import fishlab as fl
from fishlab.inference.fit import Fit, Sampling
from fishlab.models.life_cycle import forecast

pytestmark = pytest.mark.filterwarnings("error")
YEARS, AGES, WEIGHT = range(2001, 2007), np.arange(1, 6), np.arange(1, 6) / 10
SELECTED = 1 / (1 + 9.0 ** (2 - AGES)) * (1 + 9.0**-3)


def with_rows(table, rows):
    return pd.concat([table, pd.DataFrame(rows, columns=COLUMNS)], ignore_index=True)


def at_age(quantity, values):
    return [(quantity, "", "", None, age, x) for age, x in zip(AGES, np.broadcast_to(values, 5), strict=True)]


def steady(model, F=0.3, draws=2):
    """Draws of a stock with 1,000 recruits a year, M of 0.2 and the same F at every age, and its numbers at age."""
    N = 1000 * np.exp(-(F + 0.2) * (AGES - 1))
    N[-1] /= 1 - np.exp(-F - 0.2)
    years = len(model._stock.years)
    given = model._given({"a50": 2, "delta": 1, "q": 1}, np.random.default_rng(1)).isel(draw=[0] * draws)
    states = {
        "F": (("area", "age", "year"), np.full((1, 5, years), F)),
        "effort": (("area", "year"), np.full((1, years), F)),
        "N1": (("nursery", "year"), np.full((1, years), 1000.0)),
        "N_first": (("area", "older_age"), N[None, 1:]),
    }
    states = xr.Dataset(states, model._stock.coords).expand_dims(chain=1, draw=draws)
    return model._derive(given.drop_vars("draw", errors="ignore").merge(states)), N


def expected_of(model, name):
    draws, N = steady(model)
    rows = model._observations.rows
    return pd.Series(model._means(draws)[0][0, 0], rows.index)[
        (rows["name"] == name) & (rows["year"] == 2003)
    ], N


BIOMASS = with_rows(
    one_area(6),
    [("index", "eggs", "", year, None, 80) for year in YEARS]
    + [("timing", "eggs", "", None, None, 0.9), *at_age("F_before", 0.25), *at_age("M_before", 0.5)]
    + at_age("catch_weight", 2 * WEIGHT),
)


def test_an_index_of_biomass_is_of_the_spawners_at_spawning_time_or_of_the_fishable_fish():
    model = fl.LifeCycle(BIOMASS)
    index, N = expected_of(model, "eggs")
    assert index.item() == pytest.approx((N * WEIGHT)[1:].sum() * np.exp(-0.25 * 0.3 - 0.5 * 0.2))
    assert index.item() == pytest.approx(steady(model)[0]["SSB"].sel(year=2003).mean())
    fishable, _ = expected_of(fl.LifeCycle(BIOMASS, fishable="eggs"), "eggs")
    assert fishable.item() == pytest.approx((N * SELECTED * 2 * WEIGHT).sum() * np.exp(-0.9 * 0.5))


def test_a_fit_that_was_saved_without_that_option_keeps_the_surveys_own_time():
    model = fl.LifeCycle(BIOMASS)
    options = {name: value for name, value in vars(model.options).items() if name != "spawning_time"}
    index, N = expected_of(fl.LifeCycle._as_saved(model.data, None, options, model.priors, {}), "eggs")
    assert index.item() == pytest.approx((N * WEIGHT)[1:].sum() * np.exp(-0.9 * 0.5))


def short_survey(last):
    """Its ages 1 to 3 fall as the stock does, but for the last, which is this many times as large."""
    table = one_area(6).query("quantity != 'index' or age <= 3").copy()
    decline = np.exp(-0.5 * table["age"]) * np.where(
        (table["age"] == 3) & (table["quantity"] == "index"), last, 1
    )
    return table.assign(
        value=table["value"].where(~table["quantity"].isin(["index", "catch"]), 300 * decline)
    )


def test_a_surveys_last_age_may_hold_all_the_older_fish_and_a_jump_in_q_suggests_it():
    with pytest.warns(fl.FishlabWarning, match="total catches age 3 .* times as easily.* plus_surveys=total"):
        fl.LifeCycle(short_survey(3))
    index, N = expected_of(fl.LifeCycle(short_survey(3), plus_surveys="total"), "total")
    assert list(index) == pytest.approx(np.exp(-0.25) * np.array([N[0], N[1], N[2:].sum()]))
    model = fl.LifeCycle(short_survey(1))
    draws = steady(model)[0]
    assert model.findings(draws)[0].passed
    assert not model.findings(draws.assign(q=draws["q"] * [1, 1, 2.5]))[0].passed


def test_a_plus_age_adds_the_numbers_and_weights_the_rest_by_the_catch():
    table = one_area(6)
    table.loc[(table["quantity"] == "catch") & (table["age"] == 5), "value"] = 100
    model = fl.LifeCycle(table, plus_age=4)
    last = model.data.query("age == 4 and year == 2003").set_index("quantity")["value"]
    assert last[["catch", "index", "weight", "M"]].tolist() == pytest.approx([400, 20, 0.425, 0.2])
    assert "ages 1-4+" in repr(model) and fl.LifeCycle(model.data, plus_age=4).data.equals(model.data)


def test_groups_of_ages_have_their_own_variance():
    model = fl.LifeCycle(one_area(6), variance_groups="catch:1,total:4-5")
    variances = model._observations.rows.groupby(["quantity", "age"])["variance"].first()
    assert list(variances["catch"][:2]) == ["var_group[catch:1]", "var_catch"]
    assert list(variances["index"][2:]) == ["var_index[total]", *["var_group[total:4-5]"] * 2]
    assert model.with_priors({"var_group[catch:1]": "Fixed(2)"}).priors["var_group[catch:1]"] == fl.Fixed(2)


@pytest.mark.parametrize(
    ("options", "named"),
    [
        ({"plus_age": 9}, "from 3 to 5"),
        ({"plus_age": 4, "plus_group": False}, "plus_group=false"),
        ({"plus_surveys": "eggs"}, "choose from total"),
        ({"fishable": "total"}, "choose from eggs"),
        ({"variance_groups": "catch"}, "as in catch:1"),
        ({"variance_groups": "trawl:1"}, "'trawl'"),
        ({"variance_groups": "catch:9"}, "has no observation"),
        ({"variance_groups": "catch:1-2,catch:2"}, "shares an age"),
    ],
)
def test_a_bad_option_is_named(options, named):
    with pytest.raises(fl.InputError, match=named):
        fl.LifeCycle(BIOMASS, **options)


DISCARDING = with_rows(
    one_area(6), at_age("landed", [0, 0.5, 1, 1, 1]) + at_age("landings_weight", WEIGHT + 0.05)
)


def test_the_yield_is_reported_as_catch_and_as_landings():
    model = fl.LifeCycle(DISCARDING)
    draws, N = steady(model)
    caught = N * 0.3 / 0.5 * (1 - np.exp(-0.5))
    assert draws["catch"].values == pytest.approx(caught @ WEIGHT)
    assert draws["landings"].values == pytest.approx((caught * [0, 0.5, 1, 1, 1]) @ (WEIGHT + 0.05))
    long_run = model.equilibrium(draws, 1, 1)
    curve, points = long_run.curve(F=np.linspace(0, 2, 201)), long_run.msy().draws
    assert points["landings_MSY"].item() == pytest.approx(curve["landings"].max().item(), rel=1e-3)
    assert "landings" not in steady(fl.LifeCycle(one_area(6)))[0]


def test_a_forecast_of_a_steady_stock_by_hand():
    model = fl.LifeCycle(DISCARDING)
    draws, N = steady(model)
    now, SSB = draws["catch"].values[0, 0, 0], (N * WEIGHT)[1:].sum()
    ahead = model.project(draws, F=[0, 0.3], catch=now, limit=1.1 * SSB, seed=1)
    table = ahead.table()
    assert ahead.year == 2008 and not ahead.warnings and "F in 2007" in ahead.assumptions
    assert list(table["catch"]) == pytest.approx([0, now, now]) and list(table["F"]) == pytest.approx(
        [0, 0.3, 0.3]
    )
    assert list(table["SSB_after"]) == pytest.approx([SSB * np.exp(0.3), SSB, SSB])
    assert list(table["under_limit"]) == [0, 1, 1] and table["discards"].iloc[1] > 0

    # With nothing caught in the interim year, the fish of age 3 and over have had two years' rest.
    rested = model.project(draws, F=0, interim_catch=0, seed=1).table()["SSB_after"].item()
    assert rested == pytest.approx(np.exp(0.3) * N[1] * WEIGHT[1] + np.exp(0.6) * (N * WEIGHT)[2:].sum())
    assert "too small to give" in model.project(draws, catch=1e6, seed=1).warnings[0]
    assert {"No fishing", "F_MSY", "The last F", "The last catch"} < set(
        model.project(draws, seed=1).readable().index
    )
    with pytest.raises(fl.InputError, match="and not years"):
        model.project(draws, years=3)


def test_a_survey_after_the_last_catch_makes_that_year_the_interim():
    model = fl.LifeCycle(one_area(7).query("not (quantity == 'catch' and year == 2007)"))
    assert model.project(steady(model)[0], F=0.3, seed=1).year == 2008


@pytest.mark.parametrize(
    "table", [design, lambda: tagged([[0.7, 0.3], [0.1, 0.9]]).data], ids=["areas", "tags"]
)
def test_a_forecast_of_several_areas_takes_the_catch_that_it_is_asked_for(table):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", fl.FishlabWarning)
        model = fl.LifeCycle(
            table(), priors={k: fl.Fixed(x) for k, x in VALUES.items() if k not in ("K", "alpha")}, **OPTIONS
        )
    draws = model.prior_predictive(forecast.RECENT, seed=1).drop_vars("predicted")
    ahead = Fit(model, draws, Sampling(1, 1, 0, 3, 1, 0.8, 0, {}, {})).project(F=0.2, catch=5, seed=1)
    assert ahead.draws["F"][:, 0].values == pytest.approx(0.2) and ahead.draws["catch"][
        :, 1
    ].values == pytest.approx(5)
