"""What needs no sampler: equations, priors in force, simulation and projection."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import fishlab as fl
from fishlab.models.production import next_biomass, reference_points, surplus_production

FLAT = pd.DataFrame({"year": [1, 2, 3], "catch": 10.0, "cpue": 1.0})


def test_curves_by_hand():
    assert surplus_production(25, r=0.4, K=100) == pytest.approx(7.5)
    assert surplus_production(25, r=0.4, K=100, m=1) == pytest.approx(10 * np.log(4))
    assert surplus_production(50, r=0.4, K=100, m=3) == pytest.approx(7.5)
    assert next_biomass(25, catch=2.5, r=0.4, K=100) == pytest.approx(30)
    assert next_biomass(25, catch=99, r=0.4, K=100) == pytest.approx(0.1)


@pytest.mark.parametrize("m", [0.5, 1, 1.188, 2, 4])
def test_reference_points_are_the_top_of_the_curve(m):
    B = np.linspace(0.001, 100, 200_001)
    production = surplus_production(B, 0.4, 100, m)
    top = production.argmax()
    expected = {"MSY": production[top], "B_msy": B[top], "F_msy": production[top] / B[top]}
    assert reference_points(0.4, 100, m) == pytest.approx(expected, rel=1e-4)


def test_li_and_xus_form_gives_their_table_7():
    model = fl.Production("squid", preset="li-xu-2021")
    truth = model.simulate({"r": 1.07, "K": 430.95, "s": 0.88}, seed=1).truth
    assert truth["B_msy"] == pytest.approx(210.60, rel=0.005)
    assert truth["F_msy"] == pytest.approx(1.07 * 0.88 / 1.88)


def test_your_priors_come_before_the_presets_and_all_are_printed():
    mine = {"q": "LogUniform(1e-9, 1)", "q[japan_1]": fl.Fixed(1e-5), "r": "Normal(mean=0.3, sd=0.1)"}
    model = fl.Production("swordfish", preset="winker-2018", priors=mine)
    assert model.priors["q[japan_1]"] == fl.Fixed(1e-5)
    assert model.priors["q[spain_1]"] == fl.LogUniform(1e-9, 1)
    assert model.priors["K"] == fl.LogNormal(median=200_000, cv=1)
    assert model.priors["r"].lower == 0
    assert "q[brazil_1]" not in model.priors
    rows = {line.split()[0]: line for line in repr(model).splitlines()}
    for name, prior in model.priors.items():  # indices that share a prior share a row
        group = name.partition("[")[0]
        assert f"{prior}" in (rows.get(name) or rows.get(f"{group}[others]") or rows[f"{group}[each]"])


def test_an_option_overrides_a_preset():
    assert fl.Production("swordfish", preset="winker-2018", shape="fox").priors["m"] == fl.Fixed(1)
    assert "q[brazil_1]" in fl.Production("swordfish", preset="winker-2018", exclude="").priors
    assert "K[el_nino]" in fl.Production("squid").priors
    assert "K" in fl.Production("squid", regimes="false").priors


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"priors": {"k": "Fixed(1)"}}, "Unknown prior name 'k' .did you mean 'K'"),
        ({"priors": {"q[other]": "Fixed(1)"}}, r"Unknown prior name 'q\[other\]'"),
        ({"priors": {"r": "Uniform(-2, -1)"}}, "For r: .* must be above zero"),
        ({"priors": {"r": "Normal(mean=-90, sd=1)"}}, "For r: .* no probability"),
        ({"priors": {"r": 0.3}}, "For r: 0.3 is not a prior"),
        ({"priors": {"var_process": "Fixed(0)"}}, "For var_process: .* must be above zero"),
        ({"priors": {"m": "Uniform(1, 3)"}}, "For m: shape=schaefer settles it"),
        ({"preset": "li-xu"}, "Unknown preset 'li-xu'"),
        ({"preset": "li-xu-2021-regimes"}, "needs a column named 'regime'"),
        ({"shape": "logistic"}, "Unknown shape 'logistic'"),
        ({"shap": "fox"}, "Unknown option 'shap'"),
        ({"shape": "fox", "r_form": "li-xu"}, "r is infinite"),
        ({"exclude": ["cpue"]}, "leaves no index"),
        ({"exclude": "japan"}, "Unknown index to exclude 'japan'"),
        ({"fixed_obs_sd": -1}, "fixed_obs_sd must be a number"),
    ],
)
def test_bad_settings(settings, message):
    with pytest.raises(fl.InputError, match=message):
        fl.Production(FLAT, **settings)


def test_biomass_carries_over_when_the_regime_changes():
    model = fl.Production(FLAT.assign(regime=["a", "b", "b"], cpue=[1, np.nan, 1]))
    quiet = {"var_process": 1e-20, "var_obs": 1e-20, "psi": 0.5, "q": 0.1}
    simulated = model.simulate({"K[a]": 100, "r[a]": 0.8, "K[b]": 240, "r[b]": 0.4} | quiet, seed=1)
    assert list(simulated.truth[["B[1]", "B[2]", "B[3]"]]) == pytest.approx([50, 60, 68])
    assert list(simulated.truth[["B_over_Bmsy[1]", "B_over_Bmsy[2]"]]) == pytest.approx([1, 0.5])
    assert list(simulated.data["cpue"]) == pytest.approx([5, np.nan, 6.8], nan_ok=True)


def test_simulated_errors_have_the_stated_variances():
    priors = {"var_process": fl.Fixed(0.04), "var_obs": fl.Fixed(0.01), "psi": fl.Fixed(1)}
    draws = fl.Production(
        FLAT.assign(se=0.2), priors=priors, fixed_obs_sd=0.1, bounded=False
    ).prior_predictive(20_000, seed=1)
    assert np.log(draws["B"].sel(year=1) / draws["K"]).var() == pytest.approx(0.04, rel=0.04)
    assert np.log(draws["predicted"] / draws["q"] / draws["B"]).var() == pytest.approx(0.06, rel=0.04)


def test_even_the_vaguest_priors_simulate_finite_stocks():
    draws = fl.Production("squid", preset="li-xu-2021-regimes").prior_predictive(5000, seed=1)
    assert all(np.isfinite(variable).all() for variable in draws.values())
    assert (draws["B"] > 0).all()


def known_stock(stored, B, var_process=1e-20, **options):
    """A fit whose every draw has r = 0.4, K = 100 and this biomass."""
    model = fl.Production(FLAT, **options)
    values = {"K": 100, "r": 0.4, "m": model.priors["m"].value, "var_process": var_process}
    ones = xr.DataArray(np.ones((2, 500)), dims=["chain", "draw"])
    draws = xr.Dataset({name: value * ones for name, value in values.items()})
    return fl.Fit(model, draws.assign(B=(B * ones).expand_dims(year=[1, 2, 3], axis=-1)), stored.sampling)


def test_a_projection_by_hand(stored):
    future = known_stock(stored, B=50).project(catch=[5, 20], years=3, seed=1)
    # The last year's catch of 10 equals production, so both scenarios start from 50.
    assert future.draws["B"].values[0] == pytest.approx(np.array([[50, 55, 59.9], [50, 40, 29.6]]))
    assert list(future.draws["year"]) == [4, 5, 6]
    assert future.risk()[["green", "red", "collapse"]].to_numpy().tolist() == [[1, 0, 0], [0, 1, 0]]


def test_a_harvest_rate_settles_at_its_equilibrium(stored):
    future = known_stock(stored, B=40).project(harvest_rate=[0.1, 0.3], years=300, seed=1)
    assert future.draws["B"].values[0, :, -1] == pytest.approx([75, 25])
    assert future.risk(year=4)["yellow"][0.1] == 1
    assert known_stock(stored, B=90).project(harvest_rate=0.3, seed=1).risk(year=4)["orange"].item() == 1


@pytest.mark.parametrize("shape", ["schaefer", "fox"])
def test_a_depleted_stock_fished_at_twice_msy_stays_positive(stored, shape):
    fit = known_stock(stored, B=10, var_process=0.04, shape=shape)
    future = fit.project(catch=2 * reference_points(0.4, 100, fit.model.priors["m"].value)["MSY"], seed=1)
    assert all(np.isfinite(variable).all() for variable in future.draws.values())
    assert (future.draws["B"] > 0).all()
    assert list(future.risk().iloc[0][["red", "collapse"]]) == [1, 1]


def test_scenarios_meet_the_same_luck(stored):
    alone, together = stored.project(catch=15, seed=3), stored.project(catch=[10, 15], seed=3)
    pd.testing.assert_frame_equal(alone.risk(), together.risk().loc[[15]])
    assert together.risk()[["green", "orange", "yellow", "red"]].sum(axis=1).tolist() == pytest.approx([1, 1])


@pytest.mark.parametrize(
    ("scenario", "message"),
    [
        ({}, "either catch or harvest_rate"),
        ({"catch": -1}, "catch must be"),
        ({"catch": []}, "at least one"),
        ({"harvest_rate": 1.5}, "cannot be 1.5"),
        ({"catch": 1, "years": 0}, "years must be"),
        ({"catch": 1, "regime": "warm"}, "no regimes"),
    ],
)
def test_bad_scenarios(stored, scenario, message):
    with pytest.raises(fl.InputError, match=message):
        stored.project(**scenario)
