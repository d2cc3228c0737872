"""Each model's plain statement and the form that `fit` samples must have one posterior."""

import itertools

import numpy as np
import pandas as pd
import pymc as pm
import pytensor
import pytest
import small_stocks
import xarray as xr
from agreement import assert_agrees, reference
from scipy.stats import ks_2samp
from uncompiled import compiled as density
from uncompiled import uncompiled

import fishlab as fl
from fishlab.inference.acceleration import accelerator_of
from fishlab.inference.plain import _faults, likelihoods_agree
from fishlab.inference.summary import summarise
from fishlab.models import MODELS
from fishlab.models.catch_only import population
from fishlab.models.catch_only.equations import total, with_error_in_eggs
from fishlab.models.classics import beverton_holt
from fishlab.models.depletion.equations import end_to_mean
from fishlab.models.edits import definition

pytestmark = pytest.mark.filterwarnings("ignore::fishlab.FishlabWarning")
load = fl.datasets.load
UNCOMPILED = "FAST_COMPILE"  # PyTensor then runs a graph with NumPy


@pytest.fixture
def no_cxx():
    """PyMC would spend most of these tests' time on compiling C++ for its small helpers."""
    with pytensor.config.change_flags(mode=UNCOMPILED, cxx=""):
        yield


def production(**options):
    data = load("albacore").head(9).assign(regime=["warm", "cold", "cold"] * 3)
    data = data.assign(cpue_other=data["cpue"][::-1].to_numpy(), se_other=0.1)
    data.loc[[3, 7, 8], "cpue"] = data.loc[[0, 7, 8], "cpue_other"] = np.nan
    return fl.Production(data, **options)


def long_history(**options):
    """Sixty years of catch come before the first index value, and the accelerator has other coordinates for that."""
    data = production().data
    earlier = pd.DataFrame({"year": range(1907, 1967), "catch": np.linspace(0, 15, 60), "regime": "warm"})
    return fl.Production(pd.concat([earlier, data]), **options)


def depletion(seasons="independent", **options):
    data = load("octopus").query("season in (1998, 2000, 2001)")  # with closures, and a year missing
    return fl.Depletion(data, seasons=seasons, priors={"M": "LogNormal(median=0.1, cv=0.3)"}, **options)


def two_stage(**options):
    data = load("cuttlefish").tail(4).reset_index(drop=True)
    data.loc[1, "bts"] = data.loc[3, ["catch", "catch0"]] = np.nan
    return fl.TwoStage(data, less_reliable=f"cgfs:{data['season'][2]}", **options)


def catch_only(species, catch, **options):
    index = [np.nan, 3.1, 3.5, np.nan, 2.2, 2.4]
    data = pd.DataFrame({"year": range(2001, 2007), "catch": catch, "index": index})
    return fl.CatchOnly(data, preset=f"juntunen-2014-{species}", **options)


def life_cycle(table, **options):
    """The observations' values are scattered, so that none could stand in for another unnoticed."""
    observed = table["quantity"].isin(["catch", "index", "juveniles"])
    scatter = np.random.default_rng(1).lognormal(0, 0.3, len(table))
    return fl.LifeCycle(
        table.assign(value=table["value"].where(~observed, table["value"] * scatter)), **options
    )


def one_area(first_age, **options):
    """With spawning after some of the year's deaths, an index of biomass, a survey of two ages and discards."""
    table = small_stocks.one_area(years=6, ages=4)
    rows = [("F_before", "", "", None, age, 0.3) for age in range(1, 5)]
    rows += [("M_before", "", "", None, age, 0.4) for age in range(1, 5)]
    rows += [("landed", "", "", None, 1, 0.3)]
    rows += [("index", "young", "", year, age, 9) for year in range(2002, 2006) for age in (1, 2)]
    rows += [("index", "eggs", "", year, None, 80) for year in range(2001, 2006)]
    table = pd.concat([table, pd.DataFrame(rows, columns=small_stocks.COLUMNS)], ignore_index=True)
    return life_cycle(table.assign(age=table["age"] + first_age - 1), **options)


def two_areas(**options):
    return life_cycle(small_stocks.design(years=5, ages=3), **options)


def tagged(**options):
    rows = [("released", "", area, 2003, 2, 200) for area in ("West", "East")]
    table = pd.concat([small_stocks.design(5, 4), pd.DataFrame(rows, columns=small_stocks.COLUMNS)])
    values = small_stocks.VALUES | {"T": [[0.7, 0.3], [0.1, 0.9]], "reporting": 0.8}
    options = small_stocks.OPTIONS | options
    data = fl.LifeCycle(table, **options).simulate(values, seed=1).data
    return fl.LifeCycle(
        data, priors={"M_max": "Uniform(0, 3)", "reporting": "Beta(8, 2, upper=0.95)"}, **options
    )


def tagging(**options):
    return fl.Tagging("sole-tags", priors={"T": "Dirichlet(3)", "reporting": "Uniform(0.2, 0.95)"}, **options)


IMPROVED = {"fishing": "random-walk", "selectivity": "logistic", "use_index": True}
EVERY_FAMILY = {
    "K[warm]": "Uniform(120, 3000)",
    "K[cold]": "LogNormal(median=300, cv=1, lower=100, upper=2000)",
    "r": "Gamma(mean=0.4, cv=0.5)",
    "s": "Normal(1, 0.5)",
    "psi": "Beta(8, 2)",
    "var_process": "InverseGamma(2, 0.05, upper=1)",
    "var_obs[cpue]": "Exponential(10)",
    "var_obs[other]": "HalfNormal(0.1)",
}
FORMS = {
    "production": lambda: production(regimes=False, fixed_obs_sd=0.1),
    "production-fox": lambda: production(regimes=False, shape="fox", priors={"q[other]": "Fixed(0.2)"}),
    "production-regimes": lambda: production(shape="pella-tomlinson", r_form="li-xu", priors=EVERY_FAMILY),
    "production-knowing": lambda: production(
        shape="pella-tomlinson",
        timing="0.25,other:1",
        priors={"B_over_Bmsy[1968]": "Gamma(mean=0.8, cv=0.3)", "B_over_Bmsy[1974]": "Uniform(0.2, 0.5)"},
    ),
    "production-unbounded": lambda: production(preset="near-unfished"),
    "production-long": lambda: long_history(shape="pella-tomlinson", timing=0.5),
    "depletion": lambda: fl.Depletion("octopus-season", M=0.1),
    "depletion-empty-end": lambda: fl.Depletion(
        pd.DataFrame({"step": range(5), "catch": [40, 9, 2, 0, 0], "index": [40, 9, 2, None, None]}), M=0.1
    ),
    "depletion-seasons": lambda: depletion(variance_ratio=0.5),
    "depletion-obs": lambda: depletion(errors="obs"),
    "depletion-proc": lambda: depletion(errors="proc"),
    "depletion-exchangeable": lambda: depletion("exchangeable"),
    "depletion-walks": lambda: depletion("walk-both"),
    "two-stage": two_stage,
    "two-stage-zero-group": lambda: two_stage(zero_group=True),
    "catch-only": lambda: catch_only("picarel", [900, 1400, 0, 2100, np.nan, 1700]),
    "catch-only-fixed": lambda: catch_only("picarel", [900, 1400, 800, 2100, 1900, 1700], biology="fixed"),
    "catch-only-improved": lambda: catch_only("bogue", [900, 1400, 800, 2100, np.nan, 1700], **IMPROVED),
    "life-cycle": lambda: two_areas(**small_stocks.OPTIONS, plus_group=False, survey_timing=False),
    "life-cycle-noisy": lambda: two_areas(
        connectivity=0.3, moves_from=2, priors={"var_process": "Fixed(0.01)"}
    ),
    "life-cycle-pooled": lambda: two_areas(pool_areas=True),
    "life-cycle-from-age-0": lambda: one_area(0),
    "life-cycle-from-age-2": lambda: one_area(
        2, plus_group=False, fishable="eggs", plus_surveys="young", variance_groups="catch:2,total:3-4"
    ),
    "life-cycle-steady-F": lambda: one_area(
        1,
        spawning_time=False,
        catchability="fishery",
        plus_surveys="young",
        priors={"cv_F": "Uniform(0.01, 0.05)"},
    ),
    "life-cycle-tags": tagged,
    "life-cycle-tags-binomial": lambda: tagged(
        tag_likelihood="binomial", move_at_release=True, plus_group=False
    ),
    "tagging": tagging,
    "tagging-binomial": lambda: tagging(likelihood="binomial", move_at_release=True),
}


def index_in_the_gaps(model, draws):
    fishery, values = model._fishery, model._unlabelled(draws)
    recruits = fishery.rhythm * draws["R"].values[:, fishery.season]
    means = end_to_mean(values["after"], fishery.catch, recruits, values["M"])
    return (values["q"][:, fishery.season] * means)[:, np.isnan(fishery.index)]


def recruitment_errors(model, draws):
    p, at_age = {name: x.values.reshape(len(x), -1) for name, x in draws.items()}, model._at_age
    spawners = population.numbers(p, at_age)[0] * population.spawning(p, at_age)[..., None, :]
    eggs, var_eggs = total(spawners[:, :-1], "fecundity", at_age)
    mean, variance = with_error_in_eggs(beverton_holt(eggs, p["alpha"], p["K"]), p["K"], p["cv_R"], var_eggs)
    return (np.log(draws["recruits"].values[:, 1:] / mean) + variance / 2) / np.sqrt(variance)


def errors_of(values, mean, variance):
    variance = variance.values[:, None, None]
    return (np.log(values / mean) + variance / 2) / np.sqrt(variance)


def age0_errors(model, draws):
    fish, known = model._fish(draws.expand_dims("chain")), model._stock.arrays
    spawners = fish.N * np.exp(-known["F_before"] * fish.F - known["M_before"] * fish.M)
    larvae = np.einsum("dray,ay,riy->diy", spawners[0], known["eggs_per_fish"], known["drift"])
    capacity, first_age = draws["K"].values * known["surface"], model._stock.ages[0]
    mean = beverton_holt(
        larvae + known["inflow"][:, None], draws["alpha"].values[..., None], capacity[..., None]
    )
    born = draws["N0"].values if "N0" in draws else draws["N1"].values[..., first_age:]
    return errors_of(born, mean[..., : born.shape[-1]], draws["var_BH"])


def age1_errors(model, draws):
    mean = (draws["N0"] * np.exp(-draws["M0"] / 3)).values[..., :-1]
    return errors_of(draws["N1"].values[..., 1:], mean, draws["var_age0"])


# The statements' free variables that a fit does not report, from those that it does.
NOT_REPORTED = {
    "N_after": lambda model, draws: model._unlabelled(draws)["after"],
    "I_unobserved": index_in_the_gaps,
    "M_share": lambda model, draws: draws["M"].values / model.options.species.M_max,
    "F_steps": lambda model, draws: np.diff(np.log(draws["F"].values)),
    "recruitment_errors": recruitment_errors,
    "effort_steps": lambda model, draws: np.diff(np.log(draws["effort"].values)),
    "age0_errors": age0_errors,
    "age1_errors": age1_errors,
    "process_errors": lambda model, draws: draws["process"].values[..., 1:, 1:],
    "N1_first": lambda model, draws: draws["N1"].values[..., : model._stock.ages[0]],
}


class Pair:
    """A model in both forms. A `position` is a value of the free variables of the form that `fit` samples."""

    def __init__(self, model):
        # The production model's graph is one loop of Numba's, which would be compiled either way.
        self.fast = density(model) if isinstance(model, fl.Production) else uncompiled(model)
        self.model, self.plain = model, model.to_pymc(plain=True)
        natural = pm.model.transform.conditioning.remove_value_transforms(self.plain)
        self.logp = natural.compile_fn(natural.logp(sum=False), inputs=natural.value_vars, mode=UNCOMPILED)
        derived = natural.replace_rvs_by_values(natural.deterministics)
        self.derive = natural.compile_fn(
            derived, inputs=natural.value_vars, mode=UNCOMPILED, on_unused_input="ignore"
        )
        self.derived_names = [variable.name for variable in natural.deterministics]
        shapes = {x.name: tuple(x.shape.eval(mode=UNCOMPILED)) for x in self.plain.free_RVs}
        self.summed_out = {name: shape for name, shape in shapes.items() if name.startswith("moves_")}
        self.names = [name for name in shapes if name not in self.summed_out]

    def draws(self, positions):
        return self.model._derive(
            accelerator_of(self.model).from_sampler(self.fast.split(positions[None]))
        ).isel(chain=0)

    def free_values(self, draws):
        """The statement's free variables, by draw, from what a fit reports."""
        return {name: self._value(name, draws) for name in self.names}

    def _value(self, name, draws):
        if name in draws:
            return draws[name].values
        if name.endswith("]"):  # one element of a parameter whose elements have priors of different families
            whole, label = name[:-1].split("[")
            labels = list(map(str, draws[draws[whole].dims[1]].values))
            return draws[whole].values[:, labels.index(label)]
        return NOT_REPORTED[name](self.model, draws)

    def plain_density(self, point):
        """With a random walk's moves integrated out. The density is quadratic in them, so differences are exact."""
        sizes = [shape[0] for shape in self.summed_out.values()]

        def at(moves):
            pieces = np.split(moves, np.cumsum(sizes))[:-1]
            return sum(map(np.sum, self.logp(point | dict(zip(self.summed_out, pieces, strict=True)))))

        units = np.eye(sum(sizes))
        centre, ahead = at(np.zeros(sum(sizes))), np.array([at(unit) for unit in units])
        if not sizes:
            return centre
        curvature = (
            np.array([[at(one + other) for other in units] for one in units])
            - ahead
            - ahead[:, None]
            + centre
        )
        slope = ahead - centre - np.diag(curvature) / 2
        return centre - slope @ np.linalg.solve(curvature, slope) / 2 - np.linalg.slogdet(-curvature)[1] / 2

    def gap(self, position):
        """The difference between the two log densities, less the log Jacobian between their variables."""
        nudges = 1e-6 * np.eye(len(position))
        values = self.free_values(self.draws(np.vstack([position, position + nudges, position - nudges])))
        free = [x[..., :-1] if name == "T" else x for name, x in values.items()]  # a row's last share follows
        flat = np.concatenate([x.reshape(len(x), -1) for x in free], axis=1)
        up, down = np.split(flat[1:], 2)
        jacobian = np.linalg.slogdet((up - down) / 2e-6)[1]
        return (
            self.fast(position)[0] - self.plain_density({name: x[0] for name, x in values.items()}) - jacobian
        )


def positions(model):
    for seed in itertools.count(1):
        yield np.concatenate(
            [x.ravel() for x in accelerator_of(model).start(np.random.default_rng(seed)).values()]
        )


@pytest.mark.sampling
@pytest.mark.parametrize("form", FORMS)
def test_the_two_log_densities_differ_by_the_jacobian_and_a_constant(form, no_cxx):
    pair = Pair(FORMS[form]())
    points = list(itertools.islice(positions(pair.model), 3))
    gaps = [pair.gap(position) for position in points]
    assert np.isfinite(gaps).all() and np.ptp(gaps) < 1e-4
    assert np.ptp([pair.fast(position)[0] for position in points]) > 0.1

    # A fit of the statement reports the same quantities, with the same values and coordinates.
    model, draws = pair.model, pair.draws(points[0][None])
    point = {name: x[0] for name, x in pair.free_values(draws).items()}
    point |= {name: np.zeros(shape) for name, shape in pair.summed_out.items()}
    point |= dict(zip(pair.derived_names, pair.derive(point), strict=True))
    recorded = {name: np.asarray(point[name])[None, None] for name in model._to_record(pair.plain)}
    stated = model._from_recorded(pair.plain, recorded).isel(chain=0)
    assert list(stated) == list(draws)
    assert all(name in pair.plain.named_vars or not draws[name].values.any() for name in draws)
    xr.testing.assert_allclose(stated, draws, rtol=1e-6, atol=1e-9)


@pytest.mark.sampling
@pytest.mark.parametrize("form", [form for form in FORMS if not form.endswith(("proc", "binomial"))])
def test_the_residuals_and_the_pointwise_likelihood_are_the_statements(form, no_cxx, monkeypatch):
    model = FORMS[form]()
    assert _faults(model) == []
    if model.name == "tagging":
        monkeypatch.setattr(model, "_chances", lambda draws, true=model._chances: 0.99 * true(draws))
    else:
        method = "_means" if model.name == "life-cycle" else "_expected"
        true = getattr(model, method)
        monkeypatch.setattr(model, method, lambda draws: (1.01 * true(draws)[0], true(draws)[1]))
    assert not likelihoods_agree(model)


# The forms whose simulators differ, each with the states that it must draw as its statement does.
SIMULATED = {
    "production-regimes": ["B"],
    "depletion-walks": ["N1", "q", "N1_next", "N"],
    "two-stage-zero-group": ["g", "B1", "B_oct", "B_jan", "B2", "B0"],
    "catch-only-improved": ["M", "F", "recruits", "stock"],
    "life-cycle-noisy": ["F", "N0", "N1", "SSB_area", "catch_area"],
}


@pytest.mark.sampling
@pytest.mark.parametrize("form", SIMULATED)
def test_the_simulator_draws_the_states_as_the_statement_does(form, no_cxx):
    """With the parameters held at their priors' medians, so that only the model's own errors spread the draws."""
    model, names, draws = FORMS[form](), SIMULATED[form], 400
    settled = {label for p in model._parameters if p.settled_by for label in p.labels}
    medians = {
        name: float(prior.quantile(0.5)) for name, prior in model.priors.items() if name not in settled
    }
    model = model.with_priors({name: fl.Fixed(value) for name, value in medians.items()})
    rng, plain = np.random.default_rng(1), model.to_pymc(plain=True)
    ours = model._simulate(model._draw_parameters(draws, rng), rng)
    stated = pm.draw([plain[name] for name in names], draws, random_seed=1, mode=UNCOMPILED)
    columns = [[ours[name].values[0] for name in names], stated]
    # In single precision, a fixed value is the same number on both sides.
    one, other = (np.hstack([x.reshape(draws, -1) for x in side]).astype(np.float32) for side in columns)
    assert ks_2samp(one, other).pvalue.min() > 0.01 / one.shape[1]


@pytest.mark.parametrize("kind", MODELS, ids=lambda kind: kind.name)
def test_the_model_is_recorded_as_checked(kind):
    assert definition(kind)[0] == kind._checked, "Its code has changed: run `make checked`."


def marks(form):
    """`make test` compiles the first five for its fits, and CI the next two. The rest are compiled only for this."""
    if form in ("production", "depletion", "two-stage", "catch-only", "tagging"):
        return []
    if form in ("depletion-walks", "two-stage-zero-group"):
        return [pytest.mark.long]
    return [pytest.mark.validation]


@pytest.mark.sampling
@pytest.mark.parametrize("form", [pytest.param(form, marks=marks(form)) for form in FORMS])
def test_the_compiled_code_gives_what_its_graph_gives(form):
    model = FORMS[form]()
    for position in itertools.islice(positions(model), 2):
        (value, gradient), expected = density(model)(position), uncompiled(model)(position)
        assert value == pytest.approx(expected[0], rel=1e-9)
        assert gradient == pytest.approx(expected[1], rel=1e-6, abs=1e-8)


@pytest.mark.sampling
@pytest.mark.filterwarnings("ignore:The effect of Potentials", "ignore:Data in I contains missing")
@pytest.mark.parametrize("form", FORMS)
def test_pymc_simulates_from_a_statement_and_draws_its_graph(form, no_cxx):
    plain = FORMS[form]().to_pymc(plain=True)
    simulated = pm.sample_prior_predictive(5, plain, random_seed=1, compile_kwargs={"mode": UNCOMPILED})
    for variable in plain.observed_RVs:
        drawn = simulated["prior_predictive"][variable.name].values[0]
        assert drawn.shape[1:] == plain.rvs_to_values[variable].type.shape
        assert np.isfinite(drawn).all() and len({each.tobytes() for each in drawn}) > 1
    parents = pm.model_graph.ModelGraph(plain).make_compute_graph()
    assert all(parents[variable.name] for variable in plain.observed_RVs)
    terms = plain.compile_logp(sum=False, mode=UNCOMPILED)(plain.initial_point(1))
    assert all(np.isfinite(term).all() for term in terms)


@pytest.mark.sampling
@pytest.mark.validation
def test_albacores_statement_sampled_by_pymc_agrees_with_jags(albacore, no_cxx):
    settings = {"draws": 4000, "chains": 4, "target_accept": 0.95, "random_seed": 1, "progressbar": False}
    trace = pm.sample(model=albacore.to_pymc(plain=True), nuts_sampler="nutpie", **settings)
    names = ["K", "r", "MSY", "q", "var_process", "var_obs"]
    summary = summarise(xr.Dataset({name: trace["posterior"][name].squeeze(drop=True) for name in names}))
    assert summary["r_hat"].max() < 1.01
    assert_agrees(summary, reference("albacore").loc[names])


@pytest.mark.sampling
@pytest.mark.validation
@pytest.mark.parametrize(
    "form",
    ["production-regimes", "depletion-proc", "depletion-walks", "two-stage", "catch-only", "life-cycle-tags"],
)
def test_pymcs_own_sampler_moves_through_a_statement(form):
    settings = {"tune": 60, "draws": 20, "chains": 1, "random_seed": 1, "progressbar": False}
    plain = FORMS[form]().to_pymc(plain=True)
    trace = pm.sample(model=plain, nuts_sampler="pymc", compute_convergence_checks=False, **settings)
    assert all((trace["posterior"][variable.name].std("draw") > 0).all() for variable in plain.free_RVs)


@pytest.mark.sampling
def test_pymc_itself_can_evaluate_the_production_models_fast_form(albacore, no_cxx):
    graph, start = albacore.to_pymc(), accelerator_of(albacore).start(np.random.default_rng(1))
    value, gradient = density(albacore)(np.concatenate(list(start.values())))
    assert graph.compile_logp(mode=UNCOMPILED)(start) == pytest.approx(value)
    assert graph.compile_dlogp(mode=UNCOMPILED)(start) == pytest.approx(gradient)
