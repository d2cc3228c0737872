"""A model of one's own gives advice. Its draws are borrowed from the built-in fit, so nothing is sampled."""

import dataclasses

import numpy as np
import pandas as pd
import pymc as pm
import pytensor
import pytensor.tensor as pt
import pytest
import xarray as xr

import fishlab as fl
from fishlab.management import WORLDS, ConstantCatch, World, evaluate
from fishlab.models.draws import pooled

pytestmark = pytest.mark.slow
TABLE = fl.datasets.load("albacore")
YEARS = np.arange(len(TABLE))
PRIORS = {
    "K": "LogNormal(median=250, cv=1)",
    "r": "LogNormal(median=0.3, cv=0.5)",
    "q": "LogUniform(0.01, 2)",
    "var_process": "InverseGamma(4, 0.01)",
    "var_obs": "InverseGamma(2, 0.01)",
}
RATIOS = ["B_over_Bmsy", "F_over_Fmsy"]


def grown(B, r, K, catch, xp):
    return xp.maximum(B + r * B * (1 - B / K) - catch, 0.001 * K)


def assessed(biomass, index=None, ratios=True):
    """The function of a model whose stock `biomass` makes."""

    def function(data, prior):
        K, r, q, sd = prior("K"), prior("r"), prior("q"), pt.sqrt(prior("var_obs"))
        B = biomass(data, K, r, prior("var_process"))
        median = q * B if index is None else index(data, q, B)
        pm.LogNormal("cpue", pt.log(median), sd, observed=data["cpue"], dims="year")
        if ratios:
            pm.Deterministic("MSY", r * K / 4)
            pm.Deterministic("B_over_Bmsy", B / (K / 2), dims="year")
            pm.Deterministic("F_over_Fmsy", data["catch"].to_numpy() / B / (r / 2), dims="year")

    return function


def removing(removed, name="B"):
    """Schaefer's stock, which loses what `removed` makes of the table."""

    def biomass(data, K, r, variance):
        lost = removed(data)
        return fl.states(
            name, K, lambda B, t, r, K, xp: grown(B, r, K, lost[t], xp), variance, r, K, dims="year"
        )

    return biomass


in_a_closure = removing(lambda data: data["catch"].to_numpy())


def as_a_parameter(data, K, r, variance):
    def step(B, t, r, K, catch, xp):
        return grown(B, r, K, catch[t], xp)

    return fl.states("B", K, step, variance, r, K, pm.Data("taken", data["catch"]), dims="year")


def as_a_share(data, K, r, variance):
    catch = data["catch"].to_numpy()

    def step(P, t, r, K, xp):
        return xp.maximum(P + r * P * (1 - P) - catch[t] / K, 0.001)

    return K * fl.states("P", 1.0, step, variance, r, K, dims="year")


def non_centred(data, K, r, variance):
    factor = pt.exp(pt.sqrt(variance) * pm.Normal("deviation", dims="year"))
    history = [K * factor[0]]
    for year, catch in enumerate(data["catch"][:-1], start=1):
        history.append(grown(history[-1], r, K, catch, pt) * factor[year])
    return pm.Deterministic("B", pt.stack(history), dims="year")


@pytest.fixture(scope="module")
def built_in(stored):
    """With few draws. It keeps the summary of them all, and so counts as converged."""
    return with_draws(stored, stored.model, stored.posterior.isel(draw=slice(None, None, 20)))


def with_draws(fit, model, posterior):
    changed = dataclasses.replace(fit, model=model, posterior=posterior)
    own_names = {"q[cpue]": "q", "var_obs[cpue]": "var_obs"} if isinstance(model, fl.Custom) else {}
    changed._known["summary"] = fit.summary().rename(own_names)
    return changed


@pytest.fixture(scope="module")
def own(built_in):
    """A function's fit, with the built-in fit's draws, and with any that are given in their place."""

    def fit_of(function, data=TABLE, priors=PRIORS, **given):
        model, draws = fl.Custom(function, data, priors), built_in.posterior
        draws = draws.assign(q=draws["q"].sum("index"), var_obs=draws["var_obs"].sum("index"))
        B, K, r = draws["B"], draws["K"], draws["r"]
        median = grown(B, r, K, draws["F"] * B, np).shift(year=1).fillna(K)
        draws = draws.assign(P=B / K, N=B, deviation=np.log(B / median) / np.sqrt(draws["var_process"]))
        draws = draws.assign(cpue_unobserved=K.expand_dims(cpue_unobserved_dim_0=1, axis=-1))
        draws = draws.assign({name: 0 * draws.get(name, B) + value for name, value in given.items()})
        names = [*model._layout.parameters, *model._layout.sampled]
        return with_draws(built_in, model, model._derive(draws[names]))

    return fit_of


@pytest.mark.parametrize("biomass", [in_a_closure, as_a_parameter, as_a_share, non_centred])
@pytest.mark.parametrize(
    "scenario",
    [
        {"catch": [0, 15, 40]},
        {"harvest_rate": [0.1, 0.3], "interim_catch": 20, "years": 3},
        {"catch": {"stepped": [30, 20, 5], "steady": 10}, "interim_catch": [20, 25]},
    ],
)
def test_schaefers_model_projects_as_the_built_in_one_however_it_is_written(own, built_in, biomass, scenario):
    ours, theirs = (fit.project(**scenario, seed=1) for fit in (own(assessed(biomass)), built_in))
    names = [*RATIOS, "collapsed", *(["B"] if biomass is not as_a_share else [])]
    xr.testing.assert_allclose(ours.draws[names], theirs.draws[names], rtol=1e-7)
    pd.testing.assert_frame_equal(ours.risk(), theirs.risk())
    assert ("P" in ours.draws) == (biomass is as_a_share)


def test_a_last_year_with_a_blank_catch_is_the_first_that_is_projected(own, built_in):
    table = TABLE.assign(catch=[*TABLE["catch"][:-1], None])
    awaiting = with_draws(built_in, fl.Production(table, preset="meyer-millar-1999"), built_in.posterior)
    fits = (own(assessed(in_a_closure), table), awaiting)
    ours, theirs = (fit.project(catch=[5, 20], years=3, seed=2).draws for fit in fits)
    assert ours["year"].values.tolist() == [1989, 1990, 1991]
    xr.testing.assert_allclose(ours[["B", *RATIOS]], theirs[["B", *RATIOS]])
    ours, theirs = (evaluate(fit, years=3, seed=2, quiet=True).draws for fit in fits)
    xr.testing.assert_allclose(ours["B"], theirs["B"])


def test_with_no_process_error_by_hand(own):
    """100 + 0.4 x 100 x 0.5 - 25.3 = 94.7, and 94.7 + 0.4 x 94.7 x 0.5265 - 10 = 104.64382."""
    fit = own(assessed(in_a_closure, ratios=False), K=200, r=0.4, B=100, var_process=0)
    future = fit.project(catch=10, years=2, seed=1)
    assert future.draws["B"].dims == ("draw", "catch", "year")
    assert future.draws["B"][0, 0].to_series().to_dict() == pytest.approx({1990: 94.7, 1991: 104.64382})
    assert fl.plots.projection(fit, future).yaxis.axis_label == "B"
    for needs_ratios in (future.risk, lambda: evaluate(fit)):
        with pytest.raises(fl.InputError, match=r'add to the function pm.Deterministic\("B_over_Bmsy"'):
            needs_ratios()


def delayed(B, catch, K, r, xp):
    """Survivors and recruits, from the biomasses and catches of this year and the two before."""
    S = [xp.maximum(each - taken, 0.001 * K) for each, taken in zip(B, catch, strict=True)]
    return 1.2 * S[0] - 0.4 * S[0] / B[0] * S[1] + r * S[2] / (1 + S[2] / K)


def delay_difference(data, K, r, variance):
    catches = [data["catch"].shift(back, fill_value=0).to_numpy() for back in range(3)]

    def step(B, t, r, K, xp):
        return delayed(B, [each[t] for each in catches], K, r, xp)

    return fl.states("B", K, step, variance, r, K, dims="year", lags=3)


def test_a_delay_difference_model_follows_a_loop_that_is_written_out(own):
    fit = own(assessed(delay_difference), var_process=0)
    K, r = pooled(fit.posterior["K"]), pooled(fit.posterior["r"])
    B, catch = list(pooled(fit.posterior["B"]).T), list(TABLE["catch"])
    for _ in range(8):
        B.append(delayed(B[:-4:-1], catch[:-4:-1], K, r, np))
        catch.append(0.2 * B[-1])
    future = fit.project(harvest_rate=0.2, years=8, seed=1).draws["B"]
    np.testing.assert_allclose(future[:, 0], np.transpose(B[-8:]))

    # No more is caught than was there.
    greedy = evaluate(fit, {"all": ConstantCatch(500)}, years=2, seed=1).draws
    np.testing.assert_allclose(greedy["catch"][0], greedy["B"][0] - 0.001 * K[:, None], atol=0.05)


def test_a_state_at_the_end_of_its_year_loses_that_years_catch(own):
    def at_the_end(data, K, r, variance):
        catch = data["catch"].to_numpy()[1:]

        def step(B, t, r, K, xp):
            left = B + r * B * (1 - B / K) - catch[t]
            return xp.where(left > 1, left, 1)

        return fl.states("B", K, step, variance, r, K, dims="year")

    fit = own(assessed(at_the_end), K=200, r=0.4, B=100, var_process=0)
    future = fit.project(catch=10, interim_catch=20, years=1, seed=1).draws["B"]
    assert future[0, 0].values == pytest.approx([100, 110])
    with pytest.raises(fl.InputError, match="before each year's catch, and B is not known by then"):
        fit.project(harvest_rate=0.1)


def test_a_catch_may_be_scaled_and_added_to_and_a_covariate_may_be_given(own):
    lost = removing(lambda data: (1.5 * data["catch"] + data["seals"]).to_numpy())
    fit = own(assessed(lost), TABLE.assign(seals=YEARS % 3), K=200, r=0, B=100, var_process=0)
    with pytest.raises(fl.InputError, match="B depends on the column seals, whose future is not known"):
        fit.project(catch=10)
    future = fit.project(catch=10, years=4, covariates={"seals": [2.5, 4]}, seed=1).draws["B"]
    assert -np.diff([100, *future[0, 0].values]) == pytest.approx([1.5 * 25.3 + 1, 17.5, 19, 19])
    for given, words in (({"seal": 1}, "did you mean 'seals'"), ({"seals": [1, np.nan]}, "must be a number")):
        with pytest.raises(fl.InputError, match=words):
            fit.project(catch=10, covariates=given)


def test_each_series_of_states_has_errors_of_its_own_which_all_scenarios_share(own):
    def drifting(data, K, r, variance):
        catch, growth = (
            data["catch"].to_numpy(),
            fl.states("growth", r, lambda x, t, xp: x, 0.04, dims="year"),
        )

        def step(B, t, growth, K, xp):
            return grown(B, growth[t], K, catch[t], xp)

        return fl.states("B", K, step, variance, growth, K, dims="year")

    fit = own(assessed(drifting), growth=0.3, var_process=0.01, K=260)
    future = fit.project(catch=[0, 5], years=11, seed=1).draws
    B, growth = future["B"], future["growth"]
    of_stock = np.log(B / grown(B, growth, 260, future["catch"], np).shift(year=1))[..., 1:]
    of_growth = np.log(growth).diff("year")
    for errors, sd in ((of_stock, 0.1), (of_growth, 0.2)):
        np.testing.assert_allclose(errors[:, 0], errors[:, 1], atol=1e-9)
        assert float(errors.std()) == pytest.approx(sd, rel=0.06)
    assert abs(xr.corr(of_stock, of_growth)) < 0.08


def test_states_that_are_observed_go_on_from_their_last_value(own):
    def exact_index(data, prior):
        K, r, q, catch = prior("K"), prior("r"), prior("q"), data["catch"].to_numpy()

        def step(index, t, r, K, q, xp):
            return q * grown(index / q, r, K, catch[t], xp)

        fl.states("cpue", q * K, step, prior("var_process"), r, K, q, dims="year", observed=data["cpue"])

    priors = {name: prior for name, prior in PRIORS.items() if name != "var_obs"}
    fit = own(exact_index, priors=priors, K=200, r=0.4, q=0.2191, var_process=0)
    future = fit.project(catch=10, years=2, seed=1)
    assert future.draws["cpue"][0, 0].values / 0.2191 == pytest.approx([94.7, 104.64382])
    assert fl.plots.projection(fit, future).references()


def with_no_floor(data, K, r, variance):
    catch = data["catch"].to_numpy()
    return fl.states("B", K, lambda B, t, xp: B - catch[t], variance, dims="year")


def with_a_potential(data, K, r, variance):
    B = pm.LogNormal("B", 5, 10, dims="year")
    median = grown(B[:-1], r, K, data["catch"].to_numpy()[:-1], pt)
    pm.Potential("process", pm.logp(pm.LogNormal.dist(pt.log(median), pt.sqrt(variance)), B[1:]))
    return B


def unfished(data, K, r, variance):
    return fl.states("B", K, lambda B, t, r, K, xp: grown(B, r, K, 0, xp), variance, r, K, dims="year")


@pytest.mark.parametrize(
    ("biomass", "words"),
    [
        (unfished, "does not lose the table's catch"),
        (removing(lambda data: TABLE["catch"].to_numpy()), "must take every series and every length from"),
        (
            removing(lambda data: np.minimum(data["catch"].to_numpy(), 40)),
            "in a way that fishlab cannot follow",
        ),
        (removing(lambda data: data["catch"].rolling(2, min_periods=1).mean().to_numpy()), "cannot follow"),
        (
            removing(lambda data: data["catch"].to_numpy() + np.linspace(0, 1, len(data))),
            "The past of B changes",
        ),
        (removing(lambda data: (data["catch"] + data["spill"].fillna(0)).to_numpy()), "the column spill"),
        (removing(lambda data: (data["catch"] + (data["sea"] == "warm")).to_numpy()), "the column sea"),
        (with_no_floor, "B is negative or has no value in some draws of 199"),
        (with_a_potential, "B has a value for each year, but no distribution"),
    ],
)
def test_what_cannot_be_projected_gets_a_sentence(own, biomass, words):
    table = TABLE.assign(spill=np.where(YEARS == 4, 3, np.nan), sea=np.where(YEARS < 9, "warm", "cold"))
    fit = own(assessed(biomass), table)
    with pytest.raises(fl.InputError, match=words):
        fit.project(catch=20, seed=1)
    assert words in fit.model.usual_projection(fit.posterior, None, None)


@pytest.mark.parametrize(
    ("table", "time", "words"),
    [
        (TABLE.rename(columns={"year": "week"}), "week", "a row for each year, not each week"),
        (TABLE.rename(columns={"catch": "landings"}), "year", "a column named catch"),
    ],
)
def test_a_projection_needs_years_and_catches(table, time, words):
    def level(data, prior):
        pm.LogNormal("cpue", pt.log(prior("K")), 0.2, observed=data["cpue"])

    with pytest.raises(fl.InputError, match=words):
        fl.Custom(level, table, {"K": PRIORS["K"]}, time=time).project(xr.Dataset(), catch=1)


def test_a_prior_by_year_goes_on_only_if_all_years_share_it(own):
    def bycatch(data, prior):
        assessed(removing(lambda data: data["catch"].to_numpy(), "N"))(data, prior)
        pm.Deterministic("B", pm.modelcontext(None)["N"] + prior("extra", dims="year"), dims="year")

    priors = PRIORS | {"extra": "Normal(3, 0.5)"}
    extra = own(bycatch, priors=priors, extra=0).project(catch=0, seed=1).draws["extra"]
    assert [float(extra.mean()), float(extra.std())] == pytest.approx([3, 0.5], abs=0.04)
    with pytest.raises(fl.InputError, match="The prior of extra differs from year to year"):
        own(bycatch, priors=priors | {"extra[1989]": "Normal(9, 1)"}, extra=0).project(catch=0)


def test_a_number_that_has_changed_since_the_fit_is_noticed_but_a_new_prior_is_no_change(own):
    outside = {"share": 1.0}
    fit = own(assessed(removing(lambda data: outside["share"] * data["catch"].to_numpy())))
    fixed = fit.model.with_priors({"r": "Fixed(0.3)", "K": "Uniform(100, 900)"})
    assert fixed.project(fit.posterior, catch=10, seed=1).draws.sizes["year"] == 10
    outside["share"] = 1.2
    with pytest.raises(fl.InputError, match="equations have changed since this model was built"):
        fit.project(catch=10)


@pytest.mark.filterwarnings("ignore:Scan return signature")
def test_a_stock_with_no_process_error_may_be_written_as_a_scan(own):
    def scanned(data, K, r, variance):
        later, _ = pytensor.scan(
            lambda catch, B, r, K: grown(B, r, K, catch, pt),
            sequences=[pt.as_tensor(data["catch"].to_numpy()[:-1])],
            outputs_info=[K],
            non_sequences=[r, K],
        )
        return pm.Deterministic("B", pt.concatenate([[K], later]) + 0 * variance, dims="year")

    fit, B = own(assessed(scanned), K=300, r=0.3), 300.0
    for catch in (*TABLE["catch"], 15, 15):
        B = grown(B, 0.3, 300, catch, np)
    np.testing.assert_allclose(fit.project(catch=15, years=3).draws["B"].sel(year=1992), B)


def test_a_harvest_rate_needs_a_biomass_in_the_units_of_the_catch(own):
    in_tonnes = own(
        assessed(removing(lambda data: data["catch"].to_numpy() / 1000)), TABLE.assign(catch=20e3)
    )
    with pytest.raises(fl.InputError, match="in the units of the catch"):
        in_tonnes.project(harvest_rate=0.1)
    assert "collapse" not in in_tonnes.project(catch=10e3, seed=1).risk()


@pytest.mark.parametrize("biomass", [in_a_closure, as_a_share])
def test_schaefers_model_has_the_built_in_ones_trial_of_rules(own, built_in, biomass):
    world = World(persistence=0.5, creep=0.02, unreported=0.1, catch_sd=0.1, process_sd=0.1)
    ours, theirs = (
        evaluate(fit, years=8, world=world, interim_catch=15, seed=3, quiet=True)
        for fit in (own(assessed(biomass)), built_in)
    )
    assert vars(ours.belief) == pytest.approx(vars(theirs.belief))
    xr.testing.assert_allclose(ours.draws[["B", *RATIOS, "index"]], theirs.draws[["B", *RATIOS, "index"]])
    # The built-in model counts as caught the thousandth of K that no catch can remove.
    pd.testing.assert_frame_equal(ours.scores(), theirs.scores(), atol=0.2)


def test_the_manager_assumes_the_production_curve_that_has_the_models_reference_points(own):
    """Fox's curve has its top at K / e. Here F is an instantaneous rate, and F_msy is a harvest rate of r."""

    def fox(data, prior):
        K, r, catch = prior("K"), prior("r"), data["catch"].to_numpy()

        def step(B, t, r, K, xp):
            return xp.maximum(B - r * B * xp.log(B / K) - catch[t], 0.001 * K)

        B = fl.states("B", K, step, prior("var_process"), r, K, dims="year")
        pm.Normal("I", pt.log(prior("q") * B), pt.sqrt(prior("var_obs")), observed=np.log(data["cpue"]))
        pm.Deterministic("B_over_Bmsy", B / (K / np.e), dims="year")
        pm.Deterministic("F_over_Fmsy", pt.log(1 - catch / B) / pt.log(1 - r), dims="year")

    fit = own(fox, K=200, r=0.25, q=0.2, var_process=0.01, var_obs=0.04)
    assumed = evaluate(fit, {"none": ConstantCatch(0)}, years=1, seed=1).belief
    expected = {"r": 0.25, "K": 200, "m": 1, "q": 0.2, "var_process": 0.01, "var_obs": 0.04, "timing": 0}
    assert vars(assumed) == pytest.approx(expected)


def test_the_index_of_a_trial_is_the_models_own_even_if_it_has_gaps(own):
    creeping = assessed(in_a_closure, lambda data, q, B: q * B * 1.02 ** np.arange(len(data)))
    fit = own(creeping, TABLE.assign(cpue=TABLE["cpue"].mask(YEARS == 22)), q=0.2)
    trial = evaluate(fit, {"none": ConstantCatch(0)}, years=3, world=World(index_sd=0), seed=1).draws
    assert (trial["index"] / trial["B"])[0, 0].values == pytest.approx(0.2 * 1.02 ** np.arange(23, 26))
    with pytest.raises(fl.InputError, match="A world cannot set productivity for this model"):
        evaluate(fit, world="lower productivity")


def test_the_report_gives_what_advice_the_model_can(own, built_in, tmp_path):
    fit = own(assessed(in_a_closure))
    ours, theirs = fl.reports.Report(fit).tables, fl.reports.Report(built_in).tables
    for name in ("projection", "overfished by year", "overfishing by year"):
        pd.testing.assert_frame_equal(ours[name], theirs[name])
    worlds = [name for name in WORLDS if name != "lower productivity"]
    pd.testing.assert_frame_equal(ours["rules in other worlds"], theirs["rules in other worlds"][worlds])

    fit.save(tmp_path / "own.nc")
    opened = fl.load_fit(tmp_path / "own.nc")
    opened._known["summary"] = fit.summary()
    for needs_function in (lambda: opened.project(catch=1), lambda: evaluate(opened)):
        with pytest.raises(fl.InputError, match="needs the function"):
            needs_function()
    assert "There is no projection. This needs the function" in fl.reports.Report(opened).html()
    assert "does not lose the table" in fl.reports.Report(own(assessed(unfished)), catch=[5]).html()
    partial = fl.reports.Report(own(assessed(in_a_closure, ratios=False)))
    assert "A table of risks needs both ratios" in partial.html()
    assert any("under each catch" in caption for _, caption in partial.figures)


def test_it_is_pooled_with_a_built_in_fit(own, built_in):
    """Its stock is twice as large in every draw, and so the two runs differ."""
    draws = built_in.posterior
    mine = own(assessed(in_a_closure), K=2 * draws["K"], B=2 * draws["B"])
    both = fl.Ensemble({"built in": built_in, "mine": mine}, [3, 1])
    assert {"K", "MSY", "B_over_Bmsy"} < set(both.posterior) and "q" not in both.posterior
    assert both.overfished == pytest.approx(built_in.overfished) and "In 1989, biomass was" in both.status()
    scenario = {"catch": {"stepped": [30, 20], "steady": 25}, "years": 5, "seed": 1}
    each = [fit.project(**scenario).matrix() for fit in (built_in, mine)]
    assert (each[0] != each[1]).any(axis=None)
    assert both.project(**scenario).matrix().to_numpy() == pytest.approx(
        (0.75 * each[0] + 0.25 * each[1]).to_numpy()
    )
    page = fl.reports.Report(both).html()
    assert (
        "fl.Ensemble(fits, [0.75, 0.25])" in page
        and "fl.Custom(function" in page
        and "fishlab-matrix" in page
    )
