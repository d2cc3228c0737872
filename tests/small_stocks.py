"""Small life-cycle stocks that are quick to fit."""

import functools

import pandas as pd

import fishlab as fl

COLUMNS = ["quantity", "name", "area", "year", "age", "value"]
NURSERIES = {"Bay": ("West", 20, 0.3), "Cove": ("West", 10, 0.1), "Flats": ("East", 30, 0.2)}
OPTIONS = {"connectivity": 0.2, "moves_from": 2, "catchability": "fishery", "share_size": 300}
VALUES = {
    "a50": 2,
    "delta": 0.8,
    "sd_effort": 0.15,
    "cv_F": 0.2,
    "effort_first[West]": 0.3,
    "effort_first[East]": 0.7,
}
VALUES |= {
    "R_first": 1500,
    "var_BH": 0.2,
    "var_age0": 0.05,
    "var_catch": 0.04,
    "var_index": 0.1,
    "var_juvenile": 0.1,
}
VALUES |= {
    "q": 0.01,
    "q0": 0.02,
    "q1": 0.03,
    "K": 100,
    "alpha": 0.1,
    "mu_K": 100,
    "sd_K": 30,
    "sd_log_alpha": 0.5,
}


def biology(ages):
    rows = []
    for age in range(1, ages + 1):
        at_age = {
            "weight": age / 10,
            "M": 0.2,
            "mature": 1.0 * (age > 1),
            "female": 0.5,
            "fecundity": 100.0 * age,
        }
        rows += [(quantity, "", "", None, age, value) for quantity, value in at_age.items()]
    return rows


def design(years=12, ages=5):
    """Two areas and three nurseries, with every kind of observation."""
    years, rows = range(2001, 2001 + years), biology(ages)
    for name, (home, surface, drift) in NURSERIES.items():
        rows += [("surface", name, home, None, None, surface), ("inflow", name, home, None, None, 500)]
        rows += [
            ("drift", name, area, None, None, drift if area == home else 0.02) for area in ("West", "East")
        ]
        rows += [("juveniles", name, "", year, age, 20) for year in years for age in (0, 1)]
    rows += [("egg_share", "", area, None, None, 0.5) for area in ("West", "East")]
    rows += [("timing", "total", "", None, None, 0.5)]
    for year in years:
        rows += [("share", "", area, year, None, 0.5) for area in ("West", "East")]
        for age in range(1, ages + 1):
            rows += [("catch", "", "", year, age, 300), ("index", "total", "", year, age, 10)]
            rows += [("index", "trawl", area, year, age, 5) for area in ("West", "East")]
    return pd.DataFrame(rows, columns=COLUMNS)


def one_area(years=12, ages=5):
    """Catches and one survey, with no nursery."""
    table = design(years, ages)
    return table[table["quantity"].isin(["weight", "M", "mature", "catch"]) | (table["name"] == "total")]


@functools.cache
def simulated(years=12, ages=5, seed=1):
    return fl.LifeCycle(design(years, ages), **OPTIONS).simulate(VALUES, seed=seed)


def tagged(T, **options):
    """The two areas, with 200 tags of age 2 in each in two years."""
    releases = [("released", "", area, year, 2, 200) for area in ("West", "East") for year in (2008, 2009)]
    table = pd.concat([design(), pd.DataFrame(releases, columns=COLUMNS)])
    return fl.LifeCycle(table, **OPTIONS | options).simulate(VALUES | {"T": T, "reporting": 0.8}, seed=1)
