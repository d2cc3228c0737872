"""The depletion model in plain PyMC. Numbers refer to Robert et al. (2010).

`model.to_pymc(plain=True)` returns it, and `model.fit(plain=True)` samples it. So does every fit, if you edit it.
The steps of all seasons lie end to end.
"""

from __future__ import annotations

import numpy as np
import pymc as pm
import pytensor.tensor as pt

from fishlab.models.arrays import Backend, Tensor, Time
from fishlab.models.depletion.equations import (
    expected_index,
    landed,
    mean_to_end,
    next_numbers,
    without_process_error,
)
from fishlab.models.depletion.fishery import Fishery, Options
from fishlab.models.plain import MakePrior, states


def depletion(fishery: Fishery, options: Options, prior: MakePrior) -> None:
    def by_step(x: Tensor) -> Tensor:
        return pt.atleast_1d(x)[fishery.season]

    if options.linked:
        N1, q = linked("N1", fishery, options, prior), linked("q", fishery, options, prior)
    else:
        N1, q = prior("N1"), prior("q")
    M, variance = prior("M"), prior("variance")
    by_season = "season" if fishery.several else None

    # Table 2: the second pulse is a share of the first. It arrives over the season with a known rhythm.
    R = pm.Deterministic("R", prior("alpha_R") * N1 * fishery.has_pulse, dims=by_season)
    recruits = fishery.rhythm * by_step(R)

    # Eq. 1: the numbers at the end of each step, which are those at the start of the next.
    if options.errors == "ssm":
        N_after = numbers(fishery, by_step(N1), recruits, M, options.variance_ratio * by_step(variance))
    elif options.errors == "obs":  # Eq. 3: with no process error, the catches so far decide the numbers
        first = fishery.first[fishery.season]
        N_after = without_process_error(
            by_step(N1), fishery.catch, recruits, M, fishery.step_number, first, pt
        )
    else:
        N_after = from_an_exact_index(fishery, by_step(N1), by_step(q), recruits, M, by_step(variance))
    N = pm.Deterministic(
        "N", pt.where(fishery.step_number == 1, by_step(N1), pt.roll(N_after, 1)), dims="step"
    )

    if options.errors != "proc":
        # Eq. 2: the index follows the mean of the numbers over its step.
        seen = ~np.isnan(fishery.index)
        median, sd = expected_index(by_step(q), N, N_after), pt.sqrt(by_step(variance))
        pm.LogNormal("I", pt.log(median[seen]), sd[seen], observed=fishery.index[seen], dims="observation")
        # Not in the paper: the animals that were landed must have been there.
        pm.Potential("landed", landed(N, fishery.catch, recruits, M, pt))

    # What a manager asks for.
    pm.Deterministic("N_end", N_after[fishery.last].reshape(R.shape), dims=by_season)
    catch = pt.reshape(fishery.total(fishery.catch), R.shape)
    pm.Deterministic("exploitation", catch / (N1 + R), dims=by_season)
    pm.Deterministic("cv", pt.sqrt(pt.expm1(variance)), dims=by_season)


def numbers(fishery: Fishery, N1: Tensor, recruits: Tensor, M: Tensor, variance: Tensor) -> Tensor:
    """Eq. 1: the numbers at the end of each step. A step that opens a season starts afresh from N1."""
    opens, catch = fishery.step_number[1:] == 1, fishery.catch[1:]

    def step(N: Tensor, t: Time, N1: Tensor, recruits: Tensor, M: Tensor, xp: Backend) -> Tensor:
        return next_numbers(xp.where(opens[t], N1[t], N), catch[t], recruits[t], M, xp)

    first = next_numbers(N1[0], fishery.catch[0], recruits[0], M, pt)
    return states("N_after", first, step, variance, N1[1:], recruits[1:], M, dims="step")


def linked(name: str, fishery: Fishery, options: Options, prior: MakePrior) -> Tensor:
    """Table 4: each season's N1, or its q, scatters about a mean, which may take a random walk."""
    gaps = np.diff(fishery.years, append=fishery.years[-1] + 1)  # the years to each next season
    mean, sd = pt.full((len(gaps) + 1,), pt.log(prior(f"median_{name}"))), prior(f"sd_{name}")
    if options.walks(name):
        moves = prior(f"walk_{name}") * pm.Normal(f"moves_{name}", 0, np.sqrt(gaps), dims="season")
        mean = mean + pt.concatenate([[0.0], pt.cumsum(moves)])
    if name == "N1":  # Figure 7: the season after the last
        pm.LogNormal("N1_next", mean[-1], sd)
    return pm.LogNormal(name, mean[:-1], sd, dims="season")


def from_an_exact_index(
    fishery: Fishery, N1: Tensor, q: Tensor, recruits: Tensor, M: Tensor, variance: Tensor
) -> Tensor:
    """Scenario S16: the index is exactly q times a step's mean numbers, so it is itself the state.

    Eq. 1 is linear, so those means obey it too, with the mean catch and recruits of two steps. The paper does not
    say where it puts the error, and we put it here.
    """
    opening = expected_index(q, N1, next_numbers(N1, fishery.catch, recruits, M, pt))
    opens = fishery.step_number[1:] == 1
    catch, arriving = (fishery.catch[:-1] + fishery.catch[1:]) / 2, (recruits[:-1] + recruits[1:]) / 2

    def step(
        index: Tensor, t: Time, opening: Tensor, q: Tensor, recruits: Tensor, M: Tensor, xp: Backend
    ) -> Tensor:
        return xp.where(opens[t], opening[t], q[t] * next_numbers(index / q[t], catch[t], recruits[t], M, xp))

    # PyMC treats the gaps in the index as unknowns, named I_unobserved.
    parameters = opening[1:], q[1:], arriving, M
    index = states("I", opening[0], step, variance, *parameters, dims="step", observed=fishery.index)
    return mean_to_end(index / q, fishery.catch, recruits, M, pt)
