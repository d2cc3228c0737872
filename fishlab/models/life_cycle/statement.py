"""The life-cycle model in plain PyMC.

`model.to_pymc(plain=True)` returns it, and `model.fit(plain=True)` samples it. So does every fit, if you edit it.
A.1 to A.15 refer to Archambault et al. (2016), Appendix A, and the other numbers to Véron (2016).
The equations themselves are in `equations.py`, where `one_year` is the life cycle.
Axes come in the order area or nursery, age, year. Numbers are in thousands, weights in kg and biomass in tonnes.
"""

from __future__ import annotations

import functools

import pandas as pd
import pymc as pm
import pytensor
import pytensor.tensor as pt

from fishlab.models.arrays import Tensor
from fishlab.models.life_cycle import equations
from fishlab.models.life_cycle.equations import Fish, Year
from fishlab.models.life_cycle.stock import DIMS, Options, Stock
from fishlab.models.lognormal import lognormal, random_walk
from fishlab.models.plain import MakePrior, with_mean
from fishlab.models.tagging.groups import Tags
from fishlab.models.tagging.statement import observe_returns


def life_cycle(
    stock: Stock, seen: pd.DataFrame, tags: Tags | None, options: Options, noisy: bool, prior: MakePrior
) -> None:
    """`seen` has a row for each observation. `noisy` says whether the adults' survival has errors."""
    prior = functools.cache(prior)  # so that several series can share a parameter

    # Process equations
    M, T = natural_mortality_and_movement(stock, tags, prior)
    S, F = fishing(stock, prior)  # Table A.1
    N, N0, N1 = numbers(stock, F, M, T, noisy, prior)  # A.1 to A.9
    H = equations.caught(N, F, M, pt)  # A.13
    fish = Fish(N, N0, N1, F, M, H, S)

    # Observation equations
    observe_juveniles(fish, seen.query("quantity == 'juveniles'"), stock, prior)  # A.10 and A.11
    observe_surveys(fish, seen.query("quantity == 'index'"), stock, prior)  # A.12
    observe_catches(fish, seen.query("quantity == 'catch'"), stock, prior)  # A.14
    observe_shares(fish, seen.query("quantity == 'share'"), stock, options.share_size)  # A.15
    if tags:
        observe_returns(tags, F, F + M, T, prior("reporting"))  # Eqs. 4 to 6

    for name, result in equations.results(fish, stock, pt).items():
        pm.Deterministic(name, result, dims=DIMS[name])


def fishing(stock: Stock, prior: MakePrior) -> tuple[Tensor, Tensor]:
    """Table A.1: F scatters about selectivity times effort, and the log of effort takes a random walk."""
    S = equations.selectivity(stock.arrays["age"], prior("a50"), prior("delta"), pt)
    steps = pm.Normal("effort_steps", 0, prior("sd_effort"), dims=("area", "later_year"))
    walk = random_walk(prior("effort_first")[:, None], steps, pt)
    effort = pm.Deterministic("effort", walk, dims=DIMS["effort"])
    mean = equations.mean_F(S, effort)
    return S, pm.Gamma("F", mu=mean, sigma=prior("cv_F") * mean, dims=DIMS["F"])


def numbers(
    stock: Stock, F: Tensor, M: Tensor, T: Tensor, noisy: bool, prior: MakePrior
) -> tuple[Tensor, Tensor, Tensor]:
    """A.1 to A.9: the fish by area and age, and by nursery those of age 0 and the recruits."""
    known, Z = stock.arrays, F + M
    alpha, K = recruitment_curve(stock, prior)
    years = Year(
        eggs_per_fish=known["eggs_per_fish"] * equations.alive_at_spawning(F, M, known, pt),  # A.2 and A.3
        drift=known["drift"],  # A.1
        age0_error=age0_error(stock, prior),  # A.5
        age0_survival=age0_survival(stock, prior),  # A.6
        survival=pt.exp(-Z),  # A.7 and A.9
        process_error=process_errors(stock, noisy, prior),  # A.7 and A.9
    )
    older, young = first_year(stock, Z[..., 0], prior)
    N, N0, N1 = year_by_year(stock, older, young, years, alpha, K, T)
    if stock.has_nurseries:
        N0 = pm.Deterministic("N0", N0, dims=DIMS["N0"])
    return N, N0, pm.Deterministic("N1", N1, dims=DIMS["N1"])


def natural_mortality_and_movement(
    stock: Stock, tags: Tags | None, prior: MakePrior
) -> tuple[Tensor, Tensor]:
    """Both are given, unless there are tags to estimate them from (Eqs. 7 and 9)."""
    if tags:
        return equations.scaled_M(prior("M_max"), stock.arrays), prior("T")
    return stock.arrays["M"], pt.as_tensor(stock.movement)


def recruitment_curve(stock: Stock, prior: MakePrior) -> tuple[Tensor, Tensor]:
    """Table A.1: the nurseries learn from each other. With no nurseries, each area's curve has its own prior."""
    if not stock.has_nurseries:
        return prior("alpha"), prior("K")
    survival = pm.LogNormal.dist(pt.log(prior("alpha_median")), prior("sd_log_alpha"))
    alpha = pm.Truncated("alpha", survival, lower=0, upper=1, dims="nursery")
    return alpha, pm.TruncatedNormal("K", prior("mu_K"), prior("sd_K"), lower=0, dims="nursery")


def age0_error(stock: Stock, prior: MakePrior) -> Tensor:
    """A.5. With no nurseries, nothing ever counts the fish that are born too late to enter the stock."""
    years = len(stock.years) if stock.has_nurseries else len(stock.years) - stock.ages[0]
    return nursery_errors("age0_errors", prior("var_BH"), years, stock)


def age0_survival(stock: Stock, prior: MakePrior) -> Tensor:
    """A.6. With no nurseries, the curve gives the recruits themselves."""
    if not stock.has_nurseries:
        return pt.ones((len(stock.areas), len(stock.years)))
    errors = nursery_errors("age1_errors", prior("var_age0"), len(stock.years) - 1, stock)
    return equations.autumn_survival(prior("M0"), pt) * errors


def nursery_errors(name: str, variance: Tensor, years: int, stock: Stock) -> Tensor:
    """Lognormal errors by nursery and year. They are drawn for only the first so many `years`."""
    pm.modelcontext(None).add_coord(f"{name}_year", stock.years[:years])
    drawn = pm.Normal(name, dims=("nursery", f"{name}_year"))
    noise = pt.zeros((len(stock.nurseries), len(stock.years)))[:, :years].set(drawn)
    return lognormal(1, variance, noise, pt)


def process_errors(stock: Stock, noisy: bool, prior: MakePrior) -> Tensor:
    """A.9: for each year, the error in the next year's older fish. A fit reports it under that next year."""
    ones = pt.ones((len(stock.areas), len(stock.ages), len(stock.years)))
    if not noisy:
        return ones[:, 1:]
    drawn = with_mean("process_errors", 1.0, prior("var_process"), dims=("area", "older_age", "later_year"))
    pm.Deterministic("process", ones[:, 1:, 1:].set(drawn), dims=DIMS["process"])
    return ones[:, 1:][..., :-1].set(drawn)


def first_year(stock: Stock, Z: Tensor, prior: MakePrior) -> tuple[Tensor, Tensor]:
    """The fish that were born before the data begin: the `older` and the `young` of `equations.one_year`."""
    log_older, log_young = equations.steady_start(prior("R_first"), Z, stock.arrays, pt)
    older = pm.LogNormal("N_first", log_older, prior("sd_first"), dims=DIMS["N_first"])
    if stock.ages[0] == 0:
        return older, pt.zeros((len(stock.nurseries), 0))
    pm.modelcontext(None).add_coord("early_year", [stock.years[0] + i for i in range(stock.ages[0])])
    return older, pm.LogNormal(
        "N1_first", log_young[:, None], prior("sd_first"), dims=("nursery", "early_year")
    )


def year_by_year(
    stock: Stock, older: Tensor, young: Tensor, years: Year, alpha: Tensor, K: Tensor, T: Tensor
) -> list[Tensor]:
    """`equations.one_year` in PyTensor's loop, which wants the years first and every input in one list."""

    def step(*inputs: Tensor) -> tuple[Tensor, ...]:
        *year, older, young, alpha, K, T = inputs
        return equations.one_year(older, young, Year(*year), alpha, K, T, stock.arrays, pt)

    _, _, N, N0, N1 = pytensor.scan(
        step,
        sequences=[pt.moveaxis(pt.as_tensor(x), -1, 0) for x in years],
        outputs_info=[older, young, None, None, None],
        non_sequences=[alpha, K, T],
        return_updates=False,
    )
    return [pt.moveaxis(x, 0, -1) for x in (N, N0, N1)]


def observe_juveniles(fish: Fish, rows: pd.DataFrame, stock: Stock, prior: MakePrior) -> None:
    """A.10 and A.11."""
    for age, of_age in rows.groupby("age"):
        mean = prior(f"q{age}") * equations.juveniles(fish, of_age, stock, pt)
        observe(f"I{age}", of_age, mean, prior("var_juvenile"))


def observe_surveys(fish: Fish, rows: pd.DataFrame, stock: Stock, prior: MakePrior) -> None:
    """A.12."""
    for number, (_, survey) in enumerate(rows.groupby(["name", "area"], sort=False), start=1):
        mean = by_label(survey["q"], prior) * equations.surveyed(fish, survey, stock, pt)
        observe(f"AI{number}", survey, mean, by_label(survey["variance"], prior))


def observe_catches(fish: Fish, rows: pd.DataFrame, stock: Stock, prior: MakePrior) -> None:
    """A.14."""
    if len(rows):
        observe("C", rows, equations.catch_at_age(fish, rows, stock, pt), by_label(rows["variance"], prior))


def observe_shares(fish: Fish, rows: pd.DataFrame, stock: Stock, size: float) -> None:
    """A.15. The rows run by year and then by area."""
    if len(rows):
        pm.modelcontext(None).add_coord("share_year", rows["year"].unique().tolist())
        shares = rows["value"].to_numpy(float).reshape(-1, len(stock.areas))
        observed = shares / shares.sum(axis=1, keepdims=True)
        expected = equations.catch_shares(fish, rows, stock, pt).reshape(shares.shape)
        pm.Dirichlet("pw", size * expected, observed=observed, dims=("share_year", "area"))


def observe(name: str, rows: pd.DataFrame, mean: Tensor, variance: Tensor) -> None:
    """Lognormal observations, each named by its series, age and year."""
    labels = [f"{row.series},{row.age},{row.year}".replace(",<NA>", "") for row in rows.itertuples()]
    pm.modelcontext(None).add_coord(f"{name}_observation", labels)
    with_mean(name, mean, variance, observed=rows["value"].to_numpy(float), dims=f"{name}_observation")


def by_label(labels: pd.Series, prior: MakePrior) -> Tensor:
    """For each observation, the parameter with its label, such as `var_catch` or `q[BTS,3]`."""
    model, (place, names) = pm.modelcontext(None), pd.factorize(labels)

    def parameter(label: str) -> Tensor:
        name, _, within = label.removesuffix("]").partition("[")
        whole = prior(name)
        return whole[model.coords[model.named_vars_to_dims[name][0]].index(within)] if within else whole

    return pt.stack([parameter(label) for label in names])[place]
