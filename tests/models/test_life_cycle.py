from dataclasses import replace

import numpy as np
import pandas as pd
import pymc as pm
import pytest
import xarray as xr
from scipy import optimize, stats
from small_stocks import COLUMNS, NURSERIES, OPTIONS, VALUES, design, one_area, simulated
from uncompiled import density

import fishlab as fl
from fishlab.accelerators.life_cycle import graph
from fishlab.inference.acceleration import accelerator_of
from fishlab.models.draws import flatten, single_draw
from fishlab.models.life_cycle import equations
from fishlab.models.life_cycle.population import fish_of, run_years

AREAS = ["West", "East"]


def test_the_printed_curves():
    assert equations.fecundity(0.3) == pytest.approx(213_930, rel=1e-3)  # exp(5.6) 300^1.17
    assert equations.selectivity(np.array([2.5, 3, 3.5, 40]), 3, 1) == pytest.approx([0.25, 0.5, 0.75, 1])
    assert equations.even_movement(3, 0.2)[0] == pytest.approx([0.8, 0.1, 0.1])  # the thesis's Table 1


def test_a_year_by_hand():
    """Everywhere Z = ln 2, so half survive. A fifth of those of age 2 and over move, and age 3 is a plus group."""
    model = fl.LifeCycle(design(5, 3), **OPTIONS)
    stock, F = model._stock, np.full((2, 3, 5), np.log(2) - 0.2)
    older, recruits = np.array([[400.0, 200], [100, 40]]), np.array([[600.0], [200], [300]])
    later = np.array([[800, 400, 0.8 * 300 + 0.2 * 70], [300, 150, 0.2 * 300 + 0.8 * 70]])
    p = {"F": F, "M": 0.2, "T": stock.movement, "a50": 2, "delta": 1}
    fish = fish_of(p | {"N_first": older, "N1": recruits * np.ones(5)}, stock.arrays)
    assert fish.N[:, :, 1] == pytest.approx(later)
    tonnes = equations.results(replace(fish, N0=fish.N1), stock)["catch_area"]
    assert tonnes[0, 0] == pytest.approx((80 + 80 + 60) * 0.5 * 0.49315 / 0.69315, rel=1e-5)

    known = stock.arrays
    year = equations.Year(known["eggs_per_fish"][:, 0], known["drift"][..., 0], 1.5, 0.6, 0.5, 1)
    older, young, _, N0, _ = equations.one_year(older, recruits, year, 0.1, 100, stock.movement, known)
    larvae = 0.3 * 0.5 * (400 * 200 + 200 * 300) + 0.02 * 0.5 * (100 * 200 + 40 * 300) + 500  # in the Bay
    assert N0[0] == pytest.approx(1.5 * 0.1 * larvae / (1 + 0.1 * larvae / (100 * 20)))
    assert young[0, 0] == pytest.approx(0.6 * N0[0])
    assert older == pytest.approx(later[:, 1:])


@pytest.mark.parametrize("connectivity", [0, 0.3, 1])
def test_movement_conserves_fish(connectivity):
    fish = np.random.default_rng(1).uniform(size=(3, 6))
    known = {"moves": np.arange(6) >= 2, "is_plus": np.arange(6) == 5}
    older = equations.a_year_older(fish, equations.even_movement(3, connectivity), known)
    assert older.sum(axis=0) == pytest.approx([*fish[:, :4].sum(axis=0), fish[:, 4:].sum()])
    assert older[:, :2] == pytest.approx(fish[:, :2])


def test_with_no_movement_the_connected_model_is_the_isolated_one():
    isolated = fl.LifeCycle("sole", preset="archambault-2016")
    staying = pd.DataFrame(
        [("movement", a, a, None, None, 1.0) for a in isolated._stock.areas], columns=COLUMNS
    )
    by_matrix = fl.LifeCycle(
        pd.concat([isolated.data, staying.astype(isolated.data.dtypes)]), preset="archambault-2016"
    )
    for model in (fl.LifeCycle("sole", preset="veron-2016", connectivity=0), by_matrix):
        assert all(
            np.array_equal(x, accelerator_of(isolated).all_inputs()[name])
            for name, x in accelerator_of(model).all_inputs().items()
        )
        assert model.simulate(seed=1).truth.equals(isolated.simulate(seed=1).truth)


def noisy_model():
    data = simulated(5, 3).data
    return fl.LifeCycle(data, priors={"var_process": "Fixed(0.01)"}, **OPTIONS)


def test_the_simulator_and_the_pymc_model_give_the_same_numbers():
    import pytensor.tensor as pt

    model, rng = noisy_model(), np.random.default_rng(1)
    truth = model._simulate(model._draw_parameters(1, rng), rng)
    states = run_years(model._values(truth), model._stock, rng)
    p = {name: pt.as_tensor(states[name][0, 0]) for name in ("F", "N1", "N_first", "process")}
    N = graph.numbers(p, accelerator_of(model).inputs(), pt).eval(mode="FAST_COMPILE")
    assert pytest.approx(states["N"][0, 0]) == N


def by_scipy(model, v):
    """The joint density of Appendix A for the small stock, a cell at a time, from one draw by name."""

    def lognormal(x, mean, variance):
        return stats.lognorm.logpdf(x, np.sqrt(variance), scale=mean * np.exp(-variance / 2))

    years, ages = range(2001, 2006), (1, 2, 3)
    total = sum(
        prior.logpdf(v[name]) for name, prior in model.priors.items() if not isinstance(prior, fl.Fixed)
    )
    S = {a: 1 / (1 + 9 ** ((v["a50"] - a) / v["delta"])) for a in ages}
    S = {a: S[a] / S[3] for a in ages}
    N, Z, C = {}, {}, {}
    for y in years:
        for r, other in (AREAS, AREAS[::-1]):
            effort = v[f"effort[{r},{y}]"]
            if y > 2001:
                total += stats.lognorm.logpdf(effort, v["sd_effort"], scale=v[f"effort[{r},{y - 1}]"])
            for a in ages:
                F = v[f"F[{r},{a},{y}]"]
                total += stats.gamma.logpdf(F, v["cv_F"] ** -2, scale=effort * S[a] * v["cv_F"] ** 2)
                Z[r, a, y] = F + 0.2
                if a == 1:
                    N[r, a, y] = sum(v[f"N1[{i},{y}]"] for i in NURSERIES if NURSERIES[i][0] == r)
                elif y == 2001:
                    N[r, a, y] = v[f"N_first[{r},{a}]"]
                    steady = v[f"R_first[{r}]"] * np.exp(-sum(Z[r, b, y] for b in range(1, a)))
                    total += stats.lognorm.logpdf(
                        N[r, a, y], 1, scale=steady / (1 - (a == 3) * np.exp(-Z[r, a, y]))
                    )
                else:
                    sources = (
                        [(r, 1, 1)]
                        if a == 2
                        else [(s, b, t) for s, t in [(r, 0.8), (other, 0.2)] for b in (2, 3)]
                    )
                    noise = v[f"process[{r},{a},{y}]"]
                    N[r, a, y] = noise * sum(
                        t * N[s, b, y - 1] * np.exp(-Z[s, b, y - 1]) for s, b, t in sources
                    )
                    total += lognormal(noise, 1, 0.01)
                C[r, a, y] = N[r, a, y] * (1 - np.exp(-Z[r, a, y])) * F / Z[r, a, y]
        for i, (home, surface, drift) in NURSERIES.items():
            L = 500 + sum((drift if r == home else 0.02) * N[r, a, y] * 50 * a for r in AREAS for a in (2, 3))
            alpha, K = v[f"alpha[{i}]"], v[f"K[{i}]"]
            total += lognormal(v[f"N0[{i},{y}]"], alpha * L / (1 + alpha * L / (K * surface)), v["var_BH"])
            if y > 2001:
                total += lognormal(v[f"N1[{i},{y}]"], v[f"N0[{i},{y - 1}]"] * np.exp(-0.5), v["var_age0"])
                continue
            total += stats.lognorm.logpdf(v[f"N1[{i},{y}]"], 1, scale=v[f"R_first[{home}]"] * surface / 30)
            of_alpha = stats.lognorm(v["sd_log_alpha"], scale=v["alpha_median"])
            of_K = stats.norm(v["mu_K"], v["sd_K"])
            total += of_alpha.logpdf(alpha) - of_alpha.logcdf(1) + of_K.logpdf(K) - of_K.logsf(0)
        tonnes = np.array([sum(C[r, a, y] * a / 10 for a in ages) for r in AREAS])
        shares = model.data.query("quantity == 'share' and year == @y")["value"].to_numpy()
        total += stats.dirichlet.logpdf(shares, 300 * tonnes / tonnes.sum())
    for quantity, name, area, y, a, seen in model.data.itertuples(index=False):
        if quantity == "catch":
            total += lognormal(seen, sum(C[r, a, y] for r in AREAS), v["var_catch"])
        elif quantity == "juveniles":
            total += lognormal(seen, v[f"q{a}"] * v[f"N{a}[{name},{y}]"], v["var_juvenile"])
        elif quantity == "index":
            there = N[area, a, y] if area else sum(N[r, a, y] * np.exp(-Z[r, a, y] / 2) for r in AREAS)
            total += lognormal(seen, v[f"q[{name}]"] * S[a] * there, v["var_index"])
    return total


@pytest.mark.sampling
def test_the_density_is_that_of_the_equations_and_the_gradient_is_its_slope():
    model = noisy_model()
    compiled, gaps = density(model), []
    for seed in range(3):
        z = np.concatenate(
            [x.ravel() for x in accelerator_of(model).start(np.random.default_rng(seed)).values()]
        )
        steps = 1e-6 * np.eye(len(z))
        around = flatten(accelerator_of(model).from_sampler(compiled.split(np.stack([z + steps, z - steps]))))
        free = [x for name, x in around.items() if np.ptp(x) and not name.startswith("effort_first")]
        log_jacobian = np.linalg.slogdet([(x[0] - x[1]) / 2e-6 for x in free])[1]
        draw = single_draw(accelerator_of(model).from_sampler(compiled.split(z[None, None])))
        gaps.append(compiled(z)[0] - by_scipy(model, draw) - log_jacobian)
        slopes = [(compiled(z + step)[0] - compiled(z - step)[0]) / 2e-6 for step in steps]
        assert compiled(z)[1] == pytest.approx(slopes, rel=1e-4, abs=1e-4)
    assert np.ptp(gaps) < 1e-4


@pytest.mark.sampling
def test_the_density_stays_smooth_where_F_has_almost_no_noise():
    """Rounding error there would trap a chain in its warm-up."""
    model, values = noisy_model(), []
    z = np.concatenate([x.ravel() for x in accelerator_of(model).start(np.random.default_rng(1)).values()])
    for cv in (1e-7, 1.1e-7, 1e-9):
        fixed = model.with_priors({"cv_F": fl.Fixed(cv)})
        values.append(density(fixed)(np.delete(z, list(model.priors).index("cv_F")))[0])
    assert np.ptp(values) < 1e-3


@pytest.mark.sampling
def test_an_edit_to_the_year_reaches_the_statement_the_simulator_the_long_run_and_the_forecast(monkeypatch):
    """If a tenth of the survivors are lost each year, the spawners, of age 2 and over, fall by over a tenth."""
    model = fl.LifeCycle(simulated(5, 3).data, **OPTIONS)
    draws = model.prior_predictive(2, seed=1)

    def outcomes():
        plain = model.to_pymc(plain=True)
        return {
            "statement": pm.draw(plain["SSB"], random_seed=1, mode="FAST_COMPILE")[-1],
            "simulator": model.simulate(VALUES, seed=1).truth["SSB[2005]"],
            "long run": model.equilibrium(draws, 2, 1).at(0.1)["SSB"].sum().item(),
            "forecast": model.project(draws, F=0.1, seed=1).draws["SSB_after"].sum().item(),
        }

    before, unedited = outcomes(), equations.a_year_older
    monkeypatch.setattr(equations, "a_year_older", lambda *arguments: 0.9 * unedited(*arguments))
    assert [name for name, after in outcomes().items() if not 0 < after < 0.9 * before[name]] == []


def long_run(model, F, **values):
    """An `Equilibrium` of one draw with no noise."""
    draws = {name: (("chain", "draw", name + "_of"), np.reshape(x, (1, 1, -1))) for name, x in values.items()}
    recent = ("chain", "draw", "area", "year"), np.reshape(F, (1, 1, -1, 1))
    return model.equilibrium(xr.Dataset(draws | {"F_bar_area": recent, "SSB_area": recent}), 1, 1)


def test_msy_of_one_nursery_with_no_noise_has_a_closed_form():
    table = design(ages=8).query("name not in ['Cove', 'Flats', 'trawl'] and area != 'East'")
    model = fl.LifeCycle(table[~table["quantity"].isin(["share", "inflow", "egg_share"])], plus_group=False)
    age = np.arange(1, 9)

    def closed_form(F):
        selected = 1 / (1 + 9.0 ** (2 - age))
        fishing = F * selected / selected[2:].mean()
        alive = np.exp(-0.5) * np.exp(-np.cumsum([0, *(fishing + 0.2)[:-1]]))  # for each fish of age 0
        larvae = 0.3 * (alive * 50 * age)[1:].sum()
        age0 = 100 * 20 * (1 - 1 / (0.1 * larvae))
        caught = alive * fishing / (fishing + 0.2) * (1 - np.exp(-fishing - 0.2))
        return age0 * (alive * age / 10)[1:].sum(), age0 * (caught * age / 10).sum()

    stock = long_run(model, 0.5, a50=2, delta=1, alpha=0.1, K=100, M0=1.5)
    assert [stock.at()[name].item() for name in ("SSB", "catch")] == pytest.approx(closed_form(0.5))
    best = optimize.minimize_scalar(lambda F: -closed_form(F)[1], bounds=(0, 2)).x
    found = stock.msy().summary()["median"]
    assert list(found[:4]) == pytest.approx([best, *closed_form(best), 0.5 / best], rel=2e-3)
    assert stock.at(nurseries={"Bay": 1.5})["catch"].item() == pytest.approx(1.5 * closed_form(0.5)[1])
    assert stock.at(nurseries={"Bay": 0})["SSB"].item() == pytest.approx(0)


def test_the_joint_msy_beats_every_point_of_a_grid():
    model = fl.LifeCycle(design(), **OPTIONS)
    stock = long_run(model, [0.2, 0.9], a50=2, delta=1, alpha=[0.1, 0.05, 0.2], K=[100, 80, 60], M0=1.5)
    grid = np.linspace(0.05, 1.25, 13)
    most = max(stock.at({"West": x, "East": y})["catch"].sum().item() for x in grid for y in grid)
    assert most <= stock.msy("joint").draws["C_MSY_total"].item() < 1.01 * most
    own = stock.curve("West", F=np.linspace(0, 2, 101))["catch"]
    assert stock.msy("own").draws["C_MSY"].sel(area="West").item() == pytest.approx(
        own.max().item(), rel=1e-3
    )
    alike = stock.curve(F=np.linspace(0, 2, 101))["catch"]
    assert stock.msy().draws["C_MSY_total"].item() == pytest.approx(alike.max().item(), rel=1e-3)
    with pytest.raises(fl.InputError, match="'North'"):
        stock.at({"North": 0.1})


@pytest.mark.parametrize("source", ["total", "trawl", "juveniles", "shares", "trawl West", "Bay age 0"])
def test_any_source_may_be_left_out(source):
    whole, less = (
        fl.LifeCycle(design(), exclude=x).description.observed["series"].values for x in ((), source)
    )
    assert (
        {name for name in whole if name.startswith(source[:5]) or "age" in name}
        >= set(whole) - set(less)
        > set()
    )


def test_a_large_plus_group_does_not_set_the_default_selectivity():
    model = fl.LifeCycle(simulated().data)
    assert model.priors["a50"].median == pytest.approx(VALUES["a50"], abs=1)


def test_a_simulation_keeps_the_gaps_and_the_given_values():
    table = design()
    table.loc[(table["quantity"] == "catch") & (table["year"] == 2005), "value"] = np.nan
    model = fl.LifeCycle(table, **OPTIONS)
    new = model.simulate(VALUES | {"K[Cove]": 7}, seed=1)
    assert new.data["value"].isna().equals(model.data["value"].isna())
    assert (new.truth["K[Cove]"], new.truth["K[Bay]"]) == (7, 100)
    assert new.truth["SSB[2003]"] == pytest.approx(new.truth[[f"SSB_area[{r},2003]" for r in AREAS]].sum())


@pytest.mark.parametrize(
    ("table", "options", "named"),
    [
        (design, {"connectivity": 20}, "a share from 0 to 1"),
        (one_area, {"connectivity": 0.2}, "two areas or more"),
        (design, {"fbar_to": 9}, "within ages 1-5"),
        (design, {"moves_from": 2.5}, "whole number"),
        (design, {"exclude": "trowl"}, "'trowl'"),
        (one_area, {"exclude": "catch,total"}, "no catch at age and no index"),
    ],
)
def test_a_bad_option_is_named(table, options, named):
    with pytest.raises(fl.InputError, match=named):
        fl.LifeCycle(table(), **options)
