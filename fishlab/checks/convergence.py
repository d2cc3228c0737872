"""R-hat, effective sample size and divergences."""

from __future__ import annotations

from fishlab.checks.arguments import need_fit
from fishlab.checks.verdict import Check
from fishlab.inference.fit import Fit
from fishlab.inference.summary import MAX_DIVERGENT, MAX_R_HAT, MIN_ESS, weak
from fishlab.text import listed


def convergence(fit: Fit) -> Check:
    """Whether the draws can be trusted to describe the posterior (Vehtari et al. 2021)."""
    need_fit(fit)
    table, share = fit.summary()[["ess", "r_hat"]], fit.sampling.divergent_share
    figures = (
        f"the largest R-hat is {table['r_hat'].max():.3f} and the smallest effective sample size is "
        f"{table['ess'].min():,.0f}"
    )
    if fit.converged:
        diverged = f"Only {share:.2%} of the draws diverged." if share else "No draw diverged."
        return Check("convergence", True, f"The chains converged: {figures}. {diverged}", table)
    faults, remedies = [], []
    if len(short := weak(table)):
        faults.append(
            f"the draws of {listed(short.index)} are weak ({figures}, "
            f"where at most {MAX_R_HAT} and at least {MIN_ESS} are needed)"
        )
        remedies.append("a real refit" if fit.reweighting else "more draws")
    if share >= MAX_DIVERGENT:
        faults.append(f"{share:.1%} of the draws diverged, where under {MAX_DIVERGENT:.1%} is needed")
    remedies.append("priors that rule out what you know to be absurd, above all for the variances")
    message = f"The fit has not converged: {', and '.join(faults)}. Try {', or '.join(remedies)}."
    return Check("convergence", False, message, table)
