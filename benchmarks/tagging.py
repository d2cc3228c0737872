"""A fit to tags alone, once compiled. Run it on a quiet machine."""

from __future__ import annotations

import pandas as pd
from measure import until_converged

import fishlab as fl

if __name__ == "__main__":
    data = fl.read("tagging", "sole-tags")
    until_converged("the thesis's design", fl.Tagging(data, preset="veron-2016"))
    until_converged("with reporting and M estimated", fl.Tagging(data))
    F = data["quantity"] == "F"
    by_age = pd.concat([data[~F], *(data[F].assign(age=age) for age in range(3, 13))])
    until_converged("with an F for each age", fl.Tagging(by_age, preset="veron-2016"))
