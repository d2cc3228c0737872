import warnings

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

import fishlab as fl
from fishlab.indices import older_share, split_cohorts
from fishlab.papers.cuttlefish import hauls

pytestmark = pytest.mark.filterwarnings("error")

UPPER = np.arange(4.0, 26)
CURVES = {
    "normal": stats.norm,
    "lognormal": lambda m, s: stats.lognorm(np.sqrt(np.log1p((s / m) ** 2)), scale=m**2 / np.hypot(m, s)),
    "gamma": lambda m, s: stats.gamma((m / s) ** 2, scale=s**2 / m),
}


def chances(shares, means, sds, family="lognormal"):
    below = sum(p * CURVES[family](m, s).cdf(UPPER[:-1]) for p, m, s in zip(shares, means, sds, strict=True))
    return np.diff(below, prepend=0, append=1).clip(0)


def table(counts):
    return pd.DataFrame({"length_upper": UPPER, "count": counts})


OVERLAPPING = chances([0.4, 0.6], [8, 14], [1.6, 2.8])
SAMPLE = table(np.random.default_rng(1).multinomial(600, OVERLAPPING))


@pytest.mark.parametrize("family", CURVES)
def test_the_pike_split_comes_close_to_the_ages_read_from_scales(family):
    with pytest.warns(fl.FishlabWarning, match="4 cohorts fit these lengths as well as 5"):
        split = split_cohorts("pike", 5, family=family)
    aged = np.array([55, 243, 156, 47, 22]) / 523
    miss = np.abs(split.estimates["share"] - aged)
    assert miss.max() < 0.08 and (miss < 2 * split.estimates["share_se"]).all()
    assert split.df == 14 and split.p_value > 0.05
    assert split.classes["expected"].sum() == pytest.approx(523)


@pytest.mark.parametrize("family", CURVES)
@pytest.mark.parametrize(("spread", "sds"), [("constant-cv", [1, 2.2, 4.4]), ("free", [1.4, 1.8, 3])])
def test_exact_counts_give_back_their_curves_though_both_end_classes_are_full(family, spread, sds):
    truth = [[0.2, 0.5, 0.3], [5, 11, 22], sds]
    split = split_cohorts(table(np.round(1e8 * chances(*truth, family))), 3, family=family, spread=spread)
    np.testing.assert_allclose(split.estimates[["share", "mean", "sd"]].T, truth, rtol=1e-4)


def test_it_finds_the_multinomial_likelihoods_maximum():
    def deviance(x):
        expected = 600 * chances([x[0], 1 - x[0]], x[1:3], x[3] * x[1:3])
        return stats.power_divergence(SAMPLE["count"], expected, lambda_="log-likelihood").statistic

    best = optimize.minimize(deviance, [0.4, 8, 14, 0.2], method="Nelder-Mead")
    split = split_cohorts(SAMPLE)
    assert split.deviance == pytest.approx(best.fun, abs=1e-3)
    assert list(split.estimates["mean"]) == pytest.approx(best.x[1:3], rel=1e-3)


@pytest.mark.slow
def test_standard_errors_and_p_values_hold_over_repeated_samples():
    samples = np.random.default_rng(1).multinomial(600, OVERLAPPING, size=150)
    with warnings.catch_warnings(action="ignore", category=fl.FishlabWarning):
        splits = [split_cohorts(table(counts)) for counts in samples]
    for name in ("share", "mean", "sd"):
        stated = np.mean([split.estimates[f"{name}_se"] for split in splits], axis=0)
        assert stated == pytest.approx(np.std([split.estimates[name] for split in splits], axis=0), rel=0.2)
    assert np.mean([split.p_value < 0.05 for split in splits]) < 0.12


def test_units_and_the_choice_of_edge_do_not_matter():
    in_mm = pd.DataFrame({"Length lower (mm)": 10 * (UPPER - 1), "Count": SAMPLE["count"]})
    ours, theirs = split_cohorts(SAMPLE).estimates, split_cohorts(in_mm).estimates
    np.testing.assert_allclose(theirs, ours * [1, 1, 10, 10, 10, 10], rtol=1e-4)


@pytest.mark.parametrize("spread", ["constant-cv", "free"])
@pytest.mark.parametrize("means", [[12, 12], [12, 13]])
def test_cohorts_that_cannot_be_told_apart(means, spread):
    counts = np.random.default_rng(1).multinomial(600, chances([0.5, 0.5], means, [2, 2]))
    with pytest.raises(fl.InputError, match="2 cohorts cannot be told apart"):
        split_cohorts(table(counts), spread=spread)


@pytest.mark.parametrize(("true", "fitted"), [("normal", "lognormal"), ("lognormal", "normal")])
def test_one_hump_of_another_shape_is_not_taken_for_two(true, fitted):
    with pytest.raises(fl.InputError, match="a single cohort fits as well"):
        split_cohorts(table(np.round(1000 * chances([1], [13], [2.5], true))), family=fitted)


def test_too_few_cohorts_fit_badly():
    with pytest.warns(fl.FishlabWarning, match="fit these lengths badly"):
        split_cohorts(SAMPLE, 1)


def test_a_missing_class_and_raised_counts_are_remarked_on():
    with pytest.warns(fl.FishlabWarning, match="row.s. 20, .* wider"):
        split_cohorts(SAMPLE.drop(19))
    with pytest.warns(fl.FishlabWarning, match="animals measured"):
        split_cohorts(SAMPLE.assign(count=SAMPLE["count"] / 2))


@pytest.mark.parametrize(
    ("lengths", "options", "message"),
    [
        (SAMPLE.rename(columns={"length_upper": "length"}), {}, "'length_upper' or 'length_lower'"),
        (SAMPLE.assign(count=-1), {}, "row 1, column 'count': the count -1 is negative"),
        (SAMPLE.assign(count=0), {}, "every count is zero"),
        (SAMPLE.assign(length_upper=UPPER - 4), {}, "row 1, .* above zero"),
        (SAMPLE.replace({"length_upper": {6: np.nan}}), {}, "row 3, .* missing"),
        (pd.concat([SAMPLE, SAMPLE]), {}, "row 23, .* one sample"),
        (SAMPLE[3:4], {}, "1 length classes .* at least 6"),
        (SAMPLE, {"cohorts": 0}, "cohorts must be a whole number"),
        (SAMPLE, {"family": "log-normal"}, "did you mean 'lognormal'"),
        (SAMPLE, {"spread": "equal"}, "Unknown spread"),
        ("pike", {"cohorts": 5, "spread": "free"}, "cannot be told apart.*constant-cv"),
    ],
)
def test_bad_lengths(lengths, options, message):
    with pytest.raises(fl.InputError, match=message):
        split_cohorts(lengths, **options)


def test_the_share_by_weight_worked_by_hand():
    assert older_share([0.75, 0.25], [20, 240]) == pytest.approx(60 / 75)
    assert older_share([6, 3, 1], [10, 20, 80]) == pytest.approx(140 / 200)
    for numbers, weights in [([1], [1]), ([1, 1], [1]), ([1, -1], [1, 1]), ([0, 0], [1, 1])]:
        with pytest.raises(fl.InputError):
            older_share(numbers, weights)


def test_the_share_by_weight_recovers_the_simulated_one():
    samples = hauls.simulate_lengths(animals=20_000, seed=1)
    for year, sample in samples.data.groupby("year"):
        split = split_cohorts(sample)
        found = older_share(split.estimates["share"], split.weights(*hauls.LENGTH_WEIGHT))
        assert found == pytest.approx(samples.truth[year], abs=0.01)
