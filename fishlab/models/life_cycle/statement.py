"""The life-cycle model in plain PyMC.

`model.to_pymc(plain=True)` returns it, and `model.fit(plain=True)` samples it. So does every fit, if you edit it.
A.1 to A.15 refer to Archambault et al. (2016), Appendix A, and the other numbers to Véron (2016).
Axes come in the order area or nursery, age, year. Numbers are in thousands, weights in kg and biomass in tonnes.
"""

from __future__ import annotations

import functools
from typing import Any

import numpy as np
import pandas as pd
import pymc as pm
import pytensor
import pytensor.tensor as pt

from fishlab.models.classics import baranov, beverton_holt
from fishlab.models.life_cycle.equations import selectivity
from fishlab.models.life_cycle.stock import Options, Stock
from fishlab.models.lognormal import lognormal
from fishlab.models.plain import MakePrior, with_mean
from fishlab.models.tagging.groups import Tags
from fishlab.models.tagging.statement import observe_returns


def life_cycle(
    stock: Stock, seen: pd.DataFrame, tags: Tags | None, options: Options, noisy: bool, prior: MakePrior
) -> None:
    """`seen` has a row for each observation. `noisy` says whether the adults' survival has errors."""
    known = stock.arrays
    M, T = known["M"], stock.movement
    if tags:  # Eqs. 7 and 9: with tags, movement and the level of M can be estimated
        M, T = prior("M_max") * M / M.max(), prior("T")
    F, selected = fishing(stock, prior)
    Z = F + M
    at_spawning = pt.exp(-known["F_before"] * F - known["M_before"] * M)  # the share that is still alive

    N, N0, N1 = numbers(stock, Z, T, at_spawning, noisy, prior)
    H = baranov(N, F, Z, pt.exp(-Z))  # A.13: the catch in numbers
    tonnes = (H * known["catch_weight"]).sum(axis=1)

    rows, prior = dict(list(seen.groupby("quantity"))), functools.cache(prior)
    if "catch" in rows:  # A.14: the catch at age is known only for the whole stock
        age, year = places(stock, rows["catch"])
        observe("C", rows["catch"], H.sum(axis=0)[age, year], own(rows["catch"]["variance"], prior))
    if "juveniles" in rows:
        observe_juveniles(stock, rows["juveniles"], N0, N1, prior)
    if "index" in rows:
        observe_surveys(stock, rows["index"], N, Z, at_spawning, selected, prior)
    if "share" in rows:
        observe_shares(stock, rows["share"], tonnes, options)
    if tags:
        observe_returns(tags, F, Z, T, prior("reporting"), options.move_at_release)

    # What a manager asks for. The whole stock's F is the one that would leave as many survivors as the areas' do.
    ages = np.flatnonzero(known["in_fbar"])
    SSB = (N * at_spawning * known["spawning_weight"]).sum(axis=1)
    for name, by_area in {"SSB": SSB, "recruits": N[:, 0], "catch": tonnes}.items():
        pm.Deterministic(f"{name}_area", by_area, dims=("area", "year"))
        pm.Deterministic(name, by_area.sum(axis=0), dims="year")
    if stock.has_discards:
        pm.Deterministic("landings", (H * known["landed_weight"]).sum(axis=(0, 1)), dims="year")
    pm.Deterministic("F_bar_area", F[:, ages].mean(axis=1), dims=("area", "year"))
    whole = -pt.log((N * pt.exp(-F)).sum(axis=0) / N.sum(axis=0))
    pm.Deterministic("F_bar", whole[ages].mean(axis=0), dims="year")


def fishing(stock: Stock, prior: MakePrior) -> tuple[Any, Any]:
    """Table A.1: F scatters about selectivity times effort, and the log of effort takes a random walk."""
    curve = selectivity(stock.arrays["age"], prior("a50"), prior("delta"), pt)
    selected = pm.Deterministic("selectivity", curve, dims="age")
    steps = pm.Normal("effort_steps", 0, prior("sd_effort"), dims=("area", "later_year"))
    walk = pt.concatenate([pt.zeros((len(stock.areas), 1)), pt.cumsum(steps, axis=1)], axis=1)
    effort = pm.Deterministic("effort", prior("effort_first")[:, None] * pt.exp(walk), dims=("area", "year"))
    mean = selected[:, None] * effort[:, None, :]
    return pm.Gamma("F", mu=mean, sigma=prior("cv_F") * mean, dims=("area", "age", "year")), selected


def numbers(
    stock: Stock, Z: Any, T: Any, at_spawning: Any, noisy: bool, prior: MakePrior
) -> tuple[Any, Any, Any]:
    """The fish by area and age, and by nursery those of age 0 and the recruits, for one year after another."""
    known, first_age, years = stock.arrays, stock.ages[0], len(stock.years)
    alpha, K = recruitment_curve(stock, prior)
    if stock.has_nurseries:  # A.5 and A.6: age 0 is counted in September, and has four months to go
        age0_errors = errors("age0_errors", stock, years)
        autumn = lognormal(
            pt.exp(-prior("M0") / 3), prior("var_age0"), errors("age1_errors", stock, years - 1), pt
        )
    else:  # the fish that were born in the last years never enter the stock
        age0_errors, autumn = (
            errors("age0_errors", stock, years - first_age),
            np.ones((len(stock.areas), years)),
        )
    luck = lognormal(1, prior("var_BH"), age0_errors, pt)

    def one_year(*arguments: Any) -> tuple[Any, ...]:
        """`N` comes in without this year's recruits. `young` holds those that are born but have not yet entered."""
        Z, eggs_per_fish, drift, luck, autumn, process, N, young, alpha, K, T = arguments
        spawners = N[:, 0].set(known["home"] @ young[:, 0]) if first_age else N
        eggs = (spawners * eggs_per_fish).sum(axis=1)  # A.2
        larvae = eggs @ drift + known["inflow"]  # A.1
        N0 = beverton_holt(larvae, alpha, K * known["surface"]) * luck  # A.4 and A.5
        young = pt.concatenate([young, (N0 * autumn)[:, None]], axis=1)  # A.6
        N = N[:, 0].set(known["home"] @ young[:, 0])  # A.8: a nursery feeds its own area

        survivors = N * pt.exp(-Z)  # A.9
        moved = pt.where(known["moves"], T.T @ survivors, survivors)  # Eq. 2
        older = pt.zeros_like(N)[:, 1:].set(moved[:, :-1]) + known["is_plus"] * moved
        return older * process, young[:, 1:], N, N0, young[:, 0]

    process = pt.roll(adult_errors(stock, prior), -1, axis=-1) if noisy else pt.ones_like(Z)
    yearly = Z, at_spawning * known["eggs_per_fish"], known["drift"], luck, autumn, process
    *_, N, N0, N1 = pytensor.scan(
        one_year,
        sequences=[pt.moveaxis(pt.as_tensor(x), -1, 0) for x in yearly],
        outputs_info=[*first_year(stock, Z[..., 0], prior), None, None, None],
        non_sequences=[alpha, K, pt.as_tensor(T)],
        return_updates=False,
    )
    N0, N1 = N0.T, pm.Deterministic("N1", N1.T, dims=("nursery", "year"))
    if stock.has_nurseries:
        pm.Deterministic("N0", N0, dims=("nursery", "year"))
        pm.Deterministic("nursery_share", (N0 / N0.sum(axis=0)).mean(axis=1), dims="nursery")
    return pt.moveaxis(N, 0, -1), N0, N1


def recruitment_curve(stock: Stock, prior: MakePrior) -> tuple[Any, Any]:
    """Table A.1: the nurseries learn from each other. With no nurseries, each area's curve has its own prior."""
    if not stock.has_nurseries:
        return prior("alpha"), prior("K")
    survival = pm.LogNormal.dist(pt.log(prior("alpha_median")), prior("sd_log_alpha"))
    alpha = pm.Truncated("alpha", survival, lower=0, upper=1, dims="nursery")
    return alpha, pm.TruncatedNormal("K", prior("mu_K"), prior("sd_K"), lower=0, dims="nursery")


def errors(name: str, stock: Stock, years: int) -> Any:
    """Standard normal errors by nursery in the first so many years, and zeros in the rest."""
    pm.modelcontext(None).add_coord(f"{name}_year", stock.years[:years])
    drawn = pm.Normal(name, dims=("nursery", f"{name}_year"))
    return pt.zeros((len(stock.nurseries), len(stock.years)))[:, :years].set(drawn)


def adult_errors(stock: Stock, prior: MakePrior) -> Any:
    """A.9: the error in each number that comes of the year before."""
    drawn = with_mean("process_errors", 1.0, prior("var_process"), dims=("area", "older_age", "later_year"))
    ones = pt.ones((len(stock.areas), len(stock.ages), len(stock.years)))
    return pm.Deterministic("process", ones[:, 1:, 1:].set(drawn), dims=("area", "age", "year"))


def first_year(stock: Stock, Z: Any, prior: MakePrior) -> tuple[Any, Any]:
    """The fish that were born before the data begin. The papers print no prior, and ours is about a steady stock."""
    known, R, sd = stock.arrays, prior("R_first"), prior("sd_first")
    steady = R[:, None] * pt.exp(Z - pt.cumsum(Z, axis=1))
    steady = pt.where(known["is_plus"], steady / (1 - pt.exp(-Z)), steady)
    older = pm.LogNormal("N_first", pt.log(steady[:, 1:]), sd, dims=("area", "older_age"))
    young = pt.zeros((len(stock.nurseries), 0))
    if stock.ages[0]:  # an area's recruits come from its nurseries, in proportion to their surfaces
        pm.modelcontext(None).add_coord("early_year", [stock.years[0] + i for i in range(stock.ages[0])])
        median = (R @ known["room_share"])[:, None]
        young = pm.LogNormal("N1_first", pt.log(median), sd, dims=("nursery", "early_year"))
    return pt.zeros_like(Z)[:, 1:].set(older), young


def observe_juveniles(stock: Stock, rows: pd.DataFrame, N0: Any, N1: Any, prior: MakePrior) -> None:
    """A.10 and A.11."""
    variance = prior("var_juvenile")
    for age, of_age in rows.groupby("age"):
        nursery, year = pd.Index(stock.nurseries).get_indexer(of_age["name"]), places(stock, of_age)[1]
        fish = N0 if age == 0 else N1
        observe(f"I{age}", of_age, prior(f"q{age}") * fish[nursery, year], variance)


def observe_surveys(
    stock: Stock, rows: pd.DataFrame, N: Any, Z: Any, at_spawning: Any, selected: Any, prior: MakePrior
) -> None:
    """A.12. A survey sees the fish that are alive at its time of year, in one area or in all."""
    known = stock.arrays
    for number, (_, series) in enumerate(rows.groupby("series", sort=False), start=1):
        area, timing, counts, selects = series[["area", "timing", "counts", "selects"]].iloc[0]
        alive = N * (at_spawning if counts == "spawners" else pt.exp(-timing * Z))
        alive = alive[stock.areas.index(area)] if area else alive.sum(axis=0)
        if selects or counts == "fishable":  # it sees each age as the fishery does
            alive = alive * selected[:, None]
        age, year = places(stock, series)
        if counts in ("age", "older"):
            and_older = pt.cumsum(alive[::-1], axis=0)[::-1]
            abundance = pt.where(
                (series["counts"] == "older").to_numpy(), and_older[age, year], alive[age, year]
            )
        else:
            weight = known["catch_weight" if counts == "fishable" else "spawning_weight"]
            abundance = (alive * weight).sum(axis=0)[year]
        observe(f"AI{number}", series, own(series["q"], prior) * abundance, own(series["variance"], prior))


def own(labels: pd.Series, prior: MakePrior) -> Any:
    """For each observation, the parameter with its label, such as `var_catch` or `q[BTS,3]`."""
    model, (place, names) = pm.modelcontext(None), pd.factorize(labels)

    def parameter(label: str) -> Any:
        name, _, within = label.removesuffix("]").partition("[")
        whole = prior(name)
        return whole[model.coords[model.named_vars_to_dims[name][0]].index(within)] if within else whole

    return pt.stack([parameter(label) for label in names])[place]


def observe_shares(stock: Stock, rows: pd.DataFrame, tonnes: Any, options: Options) -> None:
    """A.15: each area's share of the catch's weight."""
    table = rows.pivot(index="year", columns="area", values="value")[stock.areas]
    pm.modelcontext(None).add_coord("share_year", table.index.tolist())
    expected = (tonnes / tonnes.sum(axis=0)).T[table.index.to_numpy(int) - stock.years[0]]
    observed = table.div(table.sum(axis=1), axis=0).to_numpy(float)
    pm.Dirichlet("pw", options.share_size * expected, observed=observed, dims=("share_year", "area"))


def observe(name: str, rows: pd.DataFrame, mean: Any, variance: Any) -> None:
    """Lognormal observations, each named by its series, age and year."""
    labels = [f"{row.series},{row.age},{row.year}".replace(",<NA>", "") for row in rows.itertuples()]
    pm.modelcontext(None).add_coord(f"{name}_observation", labels)
    with_mean(name, mean, variance, observed=rows["value"].to_numpy(float), dims=f"{name}_observation")


def places(stock: Stock, rows: pd.DataFrame) -> tuple[Any, Any]:
    """Each row's place among the ages and among the years."""
    age = rows["age"].fillna(stock.ages[0]).to_numpy(int) - stock.ages[0]
    return age, rows["year"].to_numpy(int) - stock.years[0]
