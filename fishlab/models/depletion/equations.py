"""The equations of the depletion model. Numbers refer to Robert et al. (2010).

Each works on arrays, and serves the PyMC model, the simulator and the projection alike:
`xp` is NumPy or PyTensor. Catch and recruits come and go in the middle of a step (Pope's approximation).
"""

from __future__ import annotations

import numpy as np

from fishlab.models.arrays import Backend, Tensor

FLOOR = 1e-6  # the share of the stock that no catch can remove
SLACK = 0.02  # the SD of the share of a catch that may be missing from the stock


def next_numbers(N: Tensor, catch: Tensor, recruits: Tensor, M: Tensor, xp: Backend = np) -> Tensor:
    """The median of the numbers at the end of a step that began with N (Eq. 1)."""
    left = N * xp.exp(-M) + (recruits - catch) * xp.exp(-M / 2)
    return xp.maximum(left, FLOOR * N)


def expected_index(q: Tensor, N: Tensor, N_after: Tensor) -> Tensor:
    """The median of the index, which follows the mean of the numbers over its step (Eq. 2)."""
    return q * (N + N_after) / 2


def mean_to_end(mean: Tensor, catch: Tensor, recruits: Tensor, M: Tensor, xp: Backend = np) -> Tensor:
    """The numbers at the end of a step, from their mean over it."""
    return xp.maximum((2 * mean + (recruits - catch) * xp.exp(M / 2)) / (1 + xp.exp(M)), FLOOR * mean)


def end_to_mean(after: Tensor, catch: Tensor, recruits: Tensor, M: Tensor) -> Tensor:
    """The reverse of `mean_to_end`."""
    return np.maximum((after * (1 + np.exp(M)) - (recruits - catch) * np.exp(M / 2)) / 2, FLOOR * after)


def next_mean(
    earlier: Tensor,
    catch: Tensor,
    recruits: Tensor,
    M: Tensor,
    previous: Tensor,
    opens: Tensor,
    xp: Backend = np,
) -> Tensor:
    """A step's mean numbers, from those of the `previous` step, or from N1 if it `opens` a season.

    Eq. 1 is linear, so the mean of two successive steps obeys it too, with their mean catch and recruits.
    With `errors=proc` the error goes here. Put on Eq. 1 itself, an exact index makes the states zigzag.
    """
    catch, recruits = ((x + x[..., previous]) / 2 for x in (catch, recruits))
    after = next_numbers(earlier, catch, recruits, M, xp)
    return xp.where(opens, (earlier + after) / 2, after)


def landed(N: Tensor, catch: Tensor, recruits: Tensor, M: Tensor, xp: Backend = np) -> Tensor:
    """The log likelihood of the mere fact that the catch was landed: 0, unless there were too few animals for it.

    Without it, the floor would let a stock give a last catch that it never had. The paper is silent here.
    """
    missing = xp.maximum(catch - recruits - N * xp.exp(-M / 2), 0) / (catch + FLOOR * N)
    return -((missing / SLACK) ** 2) / 2


def catch_at(harvest_rate: Tensor, N: Tensor, M: Tensor) -> Tensor:
    """The catch that takes this share of the animals alive in the middle of the step."""
    return harvest_rate * N * np.exp(-M / 2)


def carried_forward(
    amounts: Tensor, M: Tensor, step_number: Tensor, first: Tensor, xp: Backend = np
) -> Tensor:
    """What would be alive, at the end of each step, of all the animals counted so far in its season.

    This is the sum in Eq. 3. `step_number` numbers each season's steps from 1, and `first` is its first row.
    """
    at_opening = amounts * xp.exp((step_number - 0.5) * M)
    total = xp.cumsum(at_opening, axis=-1)
    return (total - (total - at_opening)[..., first]) * xp.exp(-step_number * M)


def without_process_error(
    N1: Tensor,
    catch: Tensor,
    recruits: Tensor,
    M: Tensor,
    step_number: Tensor,
    first: Tensor,
    xp: Backend = np,
) -> Tensor:
    """The numbers at the end of every step at once: Eq. 3, with the second pulse added."""
    left = N1 * xp.exp(-step_number * M) + carried_forward(recruits - catch, M, step_number, first, xp)
    return xp.maximum(left, FLOOR * N1)
