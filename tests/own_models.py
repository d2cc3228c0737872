"""Models as a user would write them for `fl.Custom`."""

import numpy as np
import pandas as pd
import pymc as pm
import pytensor.tensor as pt

import fishlab as fl

MEYER_MILLAR = {
    name.partition("[")[0]: prior
    for name, prior in fl.Production("albacore", preset="meyer-millar-1999").priors.items()
    if name != "m"
}


def schaefer(data, prior):
    K, r, q, psi = prior("K"), prior("r"), prior("q"), prior("psi")
    catch = data["catch"].to_numpy()

    def step(B, t, r, K, xp):
        return xp.maximum(B + r * B * (1 - B / K) - catch[t], 0.001 * K)

    B = fl.states("B", psi * K, step, prior("var_process"), r, K, dims="year")
    pm.LogNormal("cpue", pt.log(q * B), pt.sqrt(prior("var_obs")), observed=data["cpue"], dims="year")
    pm.Deterministic("MSY", r * K / 4)


def albacore():
    return fl.Custom(schaefer, "albacore", MEYER_MILLAR, results=["K", "r", "MSY"])


# A normal mean with a normal prior, whose posterior is known exactly. Some of its values are negative.
ANOMALIES = pd.DataFrame(
    {"year": range(2001, 2009), "anomaly": [-1.2, 0.4, -0.3, -2.0, 0.9, -0.7, -1.5, 0.1]}
)


def warming(data, prior):
    pm.Normal("anomaly", prior("mu"), 1, observed=data["anomaly"], dims="year")


def exact_posterior(mean, sd, values=ANOMALIES["anomaly"]):
    """The mean and the SD of `mu`, under a normal prior with these."""
    precision = 1 / sd**2 + len(values)
    return (mean / sd**2 + np.sum(values)) / precision, precision**-0.5
