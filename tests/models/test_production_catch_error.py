"""The option `catch_cv`, with which each year's true catch is an unknown."""

from types import SimpleNamespace

import numpy as np
import nutpie
import pandas as pd
import pymc as pm
import pytensor
import pytest
import xarray as xr
from agreement import assert_agrees
from scipy import stats

import fishlab as fl
from fishlab.inference import plain
from fishlab.inference.acceleration import usable_accelerator
from fishlab.inference.sampling import sample
from fishlab.inference.stored import file_name
from fishlab.models.plain_priors import prior_maker
from fishlab.models.production.statement import production
from fishlab.reports import Report, repeat

# A year with no fishing, and a last catch that is still to come.
AWKWARD = pd.DataFrame({"year": [1, 2, 3, 4], "catch": [12, 0, 9, np.nan], "cpue": [8, 7, 8.5, 7.5]})
FLAT = pd.DataFrame({"year": [1, 2, 3], "catch": 10.0, "cpue": 1.0})
VALUES = {"K": 100, "r": 0.4, "psi": 0.8, "q": 0.1, "var_process": 0.01, "var_obs": 0.04}
FIXED = {name: fl.Fixed(value) for name, value in VALUES.items()}


def schaefer(B, catch, r=0.4, K=100):
    return np.maximum(B + r * B * (1 - B / K) - catch, 0.001 * K)


@pytest.mark.parametrize(
    ("value", "message"),
    [
        (10, "must be under 1, not 10: for an error of 10%, give 0.1"),
        (1, "must be under 1"),
        *((value, "catch_cv must be a number, zero or more") for value in (-0.1, "10%", np.nan, [0.1, 0.2])),
    ],
)
def test_a_bad_cv_is_refused(value, message):
    with pytest.raises(fl.InputError, match=message):
        fl.Production(FLAT, catch_cv=value)


def test_a_cv_of_zero_is_the_default(albacore):
    exact = fl.Production("albacore", preset=albacore.preset, catch_cv="0")
    assert usable_accelerator(exact) and file_name(exact, 1) == file_name(albacore, 1)
    assert "true_catch" not in exact.prior_predictive(5, seed=1)


@pytest.mark.slow
def test_the_log_density_is_scipys_term_by_term():
    model = fl.Production(AWKWARD, catch_cv=0.2, timing=0.5, bounded=False, priors=FIXED)
    B, z = np.array([85, 70, 81, 77.0]), np.array([0.7, -1.1, -0.4, 1.3])
    true = np.array([12 * np.exp(0.2 * z[0]), 0, 9 * np.exp(0.2 * z[2])])
    ahead = schaefer(B, [*true, true[-1]])
    expected = {
        "catch_deviation": stats.norm.logpdf(z),
        "B": stats.lognorm.logpdf(B, 0.1, scale=[80, *ahead[:-1]]).sum(),
        "I": stats.lognorm.logpdf(AWKWARD["cpue"], 0.2, scale=0.1 * (B + ahead) / 2),
    }
    with pytensor.config.change_flags(mode="FAST_COMPILE", cxx=""):
        graph, point = model.to_pymc(), {"catch_deviation": z, "B_log__": np.log(B)}
        assert {variable.name for variable in graph.basic_RVs} == set(expected)
        terms = graph.logp([graph[name] for name in expected], jacobian=False, sum=False)
        reported = graph.replace_rvs_by_values([graph["true_catch"], graph["F"]])
        *terms, catch, F, slope = graph.compile_fn([*terms, *reported, graph.dlogp()])(point)
        assert plain.likelihoods_agree(model)
    for name, term in zip(expected, terms, strict=True):
        assert term == pytest.approx(expected[name]), name
    assert catch == pytest.approx([*true, np.nan], nan_ok=True)
    assert list(F) == pytest.approx(catch / B, nan_ok=True)
    assert np.isfinite(slope).all()


def test_the_priors_imply_true_catches_about_the_recorded_ones_and_the_stock_gives_those():
    priors = FIXED | {"var_process": fl.Fixed(1e-20)}
    model = fl.Production(AWKWARD, catch_cv=0.2, priors=priors)
    draws = model.prior_predictive(4000, seed=1)
    B, true = draws["B"].values[0], draws["true_catch"].values[0]
    errors = np.log(true[:, [0, 2]] / [12, 9])
    assert stats.kstest(errors.ravel(), stats.norm(0, 0.2).cdf).pvalue > 0.01
    assert abs(np.corrcoef(errors.T)[0, 1]) < 0.05
    assert (true[:, 1] == 0).all() and np.isnan(true[:, 3]).all()
    assert B[:, 1:] == pytest.approx(schaefer(B, true)[:, :-1])
    assert draws["F_over_Fmsy"].values[0] == pytest.approx(true / B / 0.2, nan_ok=True)
    assert abs(model.process_errors(draws)).max() < 1e-8


@pytest.mark.parametrize("harvest_rate", [None, 0.1])
def test_a_simulated_table_has_the_recorded_catch_and_its_truth_the_true_one(harvest_rate):
    table = pd.DataFrame({"year": range(1, 401), "catch": [5.0] * 399 + [np.nan], "cpue": 1.0})
    model = fl.Production(table, catch_cv=0.2)
    simulated = model.simulate(VALUES | {"var_process": 1e-20}, seed=1, harvest_rate=harvest_rate)
    B, true, F = (simulated.truth.filter(regex=rf"^{name}\[").to_numpy() for name in ("B", "true_catch", "F"))
    assert B[1:] == pytest.approx(schaefer(B[:-1], true))
    assert list(F) == pytest.approx([0.1] * 399 if harvest_rate else true / B[:-1])
    assert stats.kstest(np.log(simulated.data["catch"][:-1] / true), stats.norm(0, 0.2).cdf).pvalue > 0.01
    assert simulated.data["catch"].equals(table["catch"]) == (harvest_rate is None)
    assert np.isnan(simulated.data["catch"].iloc[-1])


def test_each_draw_goes_on_from_its_own_last_catch(stored):
    model = fl.Production(FLAT, catch_cv=0.2, priors=FIXED | {"var_process": fl.Fixed(1e-20)})
    draws = model.prior_predictive(1000, seed=1).drop_vars("predicted")
    fit = fl.Fit(model, draws, stored.sampling)
    fit._known["summary"] = stored.summary()  # so that it counts as converged
    first = schaefer(draws["B"].values[0, :, -1], draws["true_catch"].values[0, :, -1])
    expected = np.column_stack([first, schaefer(first, 7)])
    assert fit.project(catch=7, years=2, seed=1).draws["B"].values[:, 0] == pytest.approx(expected)

    def steady(seen):
        assert (seen.catch[:, :3] == 10).all()  # a manager knows only what was recorded
        return 7

    trial = fl.management.evaluate(fit, {"steady": steady}, years=2, seed=1)
    assert trial.draws["B"].values[0] == pytest.approx(expected)


def test_whether_a_stock_is_too_small_is_judged_by_its_true_catch():
    model = fl.Production(FLAT, catch_cv=0.2, priors=FIXED)
    draws = model.prior_predictive(1, seed=1)
    draws["B"][:], draws["true_catch"][:] = 8, [10, 12, 9]  # such a stock can give 10.8
    assert model.uncatchable(draws).values.ravel().tolist() == [False, True, False]


@pytest.mark.sampling
def test_a_tiny_cv_gives_the_defaults_posterior_and_an_ordinary_fit(albacore, stored, tmp_path):
    model = fl.Production("albacore", preset=albacore.preset, catch_cv=0.001)
    with pytest.warns(
        fl.FishlabWarning, match="catch_cv=0.001, so its equations are compiled afresh"
    ) as told:
        sample(model, seed=1, min_ess=2000).save(tmp_path / "fit.nc")
    fit = fl.load_fit(tmp_path / "fit.nc")
    assert len(told) == 1 and fit.converged and fit.model.options == model.options
    names = ["K", "r", "MSY", "var_process", "var_obs", "B_over_Bmsy[1989]", "F_over_Fmsy[1989]"]
    assert_agrees(fit.summary(names), stored.summary(names))
    assert set(fit.posterior) - set(stored.posterior) == {"true_catch"}

    # The index cannot see so small an error, so it keeps its prior.
    errors = np.log(fit.posterior["true_catch"] / model.data["catch"].to_numpy())
    assert float(errors.std()) == pytest.approx(0.001, rel=0.03)
    draws = fit.reweight({"r": "LogNormal(median=0.28, cv=0.45)"}).posterior
    xr.testing.assert_allclose(draws["F"], draws["true_catch"] / draws["B"])
    assert "--set catch_cv=0.001" in repeat.command(fit) and "recorded[y]" in Report(fit).html()
    assert model.without_last(2).options.catch_cv == 0.001


# Each parameter's median, and the SD of its log. The other errors are small, so that those of the catch matter.
PRIORS = {
    "K": (280, 0.2),
    "r": (0.3, 0.2),
    "psi": (0.9, 0.1),
    "q": (0.25, 0.5),
    "var_process": (0.05**2, 0.5),
    "var_obs": (0.1**2, 0.5),
}


def misreported(years, true_catch, cv, rng):
    """A stock that gives these catches, simulated with none of fishlab's code: its table, and the truth."""
    p = {name: rng.lognormal(np.log(median), sd) for name, (median, sd) in PRIORS.items()}
    B, median = [], p["psi"] * p["K"]
    for catch in true_catch:
        B.append(rng.lognormal(np.log(median), p["var_process"] ** 0.5))
        median = schaefer(B[-1], catch, p["r"], p["K"])
    index = rng.lognormal(np.log(p["q"] * np.array(B)), p["var_obs"] ** 0.5)
    table = pd.DataFrame({"year": years, "catch": rng.lognormal(np.log(true_catch), cv), "cpue": index})
    truth = {name: p[name] for name in ("K", "r", "var_process")} | {
        "MSY": p["r"] * p["K"] / 4,
        f"B_over_Bmsy[{years[-1]}]": B[-1] / (p["K"] / 2),
        f"F_over_Fmsy[{years[-1]}]": true_catch[-1] / B[-1] / (p["r"] / 2),
        f"true_catch[{years[10]}]": true_catch[10],
    }
    return table, pd.Series(truth)


def compiled_for_any_table(model):
    """The model's own statement, with the catch and the index as inputs."""
    stock = model._stock
    with pm.Model(coords={"year": stock.years, "observation": stock.years, "index": ["cpue"]}) as graph:
        catch, index = pm.Data("catch", stock.catch), pm.Data("cpue", stock.index[0])
        swapped = vars(stock) | {"catch": catch, "removed": catch, "fished_like": stock.fished_like}
        production(
            SimpleNamespace(**swapped), model.options, prior_maker(model._parameters, model.priors), {}
        )
    graph = pm.observe(graph, {"I": index})
    scattered = set(graph.free_RVs) - {graph[name] for name in model._starts()}
    return nutpie.compile_pymc_model(graph, initial_points=model._starts(), jitter_rvs=scattered)


@pytest.mark.sampling
@pytest.mark.validation
@pytest.mark.filterwarnings("ignore")
def test_intervals_cover_on_data_simulated_with_catch_error(albacore, monkeypatch):
    cv, replicates, rng = 0.3, 100, np.random.default_rng(1)
    years, true_catch = albacore.data["year"].to_numpy(), albacore.data["catch"].to_numpy()
    priors = {name: fl.LogNormal(median=median, sd_log=sd) for name, (median, sd) in PRIORS.items()}
    settings = {"priors": priors, "bounded": False}
    compiled = compiled_for_any_table(fl.Production(albacore.data, catch_cv=cv, **settings))
    monkeypatch.setattr(plain, "_is_new", lambda _: False)  # which spares the same checks of each statement

    def covers(fit, truth):
        summary = fit.summary(list(truth.index))
        return truth.between(summary["lower"], summary["upper"])

    allowing, ignoring = [], []
    for seed in range(replicates):
        table, truth = misreported(years, true_catch, cv, rng)
        # Nobody assesses a stock that has vanished. A rule that looks only at the data leaves coverage as it is.
        while table["cpue"].min() < 0.1 * table["cpue"].max():
            table, truth = misreported(years, true_catch, cv, rng)
        swapped = compiled.with_data(catch=table["catch"].to_numpy(), cpue=table["cpue"].to_numpy())
        monkeypatch.setattr(plain, "_compile", lambda *_, swapped=swapped: swapped)
        fit = sample(fl.Production(table, catch_cv=cv, **settings), seed=seed)
        if fit.converged:
            allowing.append(covers(fit, truth))
        exact = sample(fl.Production(table, **settings), seed=seed, chains=2, draws=600)
        ignoring.append(covers(exact, truth.iloc[:-1]))
    allowed, ignored = pd.DataFrame(allowing).mean(), pd.DataFrame(ignoring).mean()
    print(f"{len(allowing)} converged.", pd.DataFrame({"allowing": allowed, "ignoring": ignored}), sep="\n")
    assert len(allowing) >= 0.95 * replicates
    least = stats.binom.ppf(0.001, len(allowing), 0.95) / len(allowing)
    assert allowed.min() >= least and 0.925 <= allowed.mean() <= 0.975
    assert ignored["F_over_Fmsy[1989]"] < least
