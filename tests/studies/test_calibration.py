import json

import numpy as np
import pytest
from harness import run
from scipy.stats import chisquare, norm

import fishlab as fl
from fishlab.papers import your_stock
from fishlab.studies import Results, calibrated, calibration
from fishlab.studies.replicate import LEVELS


def results(truths, failed=0):
    """Every posterior is standard normal."""
    estimates = ({"x": {"truth": t, "mean": 0, "sd": 1, "quantiles": norm.ppf(LEVELS)}} for t in truths)
    records = [{"status": "converged", "estimates": e} for e in estimates] + [
        {"status": "unconverged"}
    ] * failed
    return Results(
        "made up", ["a"], ["x"], [r | {"scenario": "a", "replicate": i} for i, r in enumerate(records)]
    )


def test_ranks_by_hand():
    counts = [4, 3, 5, 5, 3, 0]
    table = calibrated(results(np.repeat([-2, -1, -0.3, 0.3, 1, 2], counts))).table
    assert list(table.loc["x"]) == pytest.approx([*counts, chisquare(counts, [2, 3, 5, 5, 3, 2]).pvalue])


def test_even_ranks_pass_and_narrow_intervals_few_replicates_and_many_failures_do_not():
    even = norm.ppf((np.arange(100) + 0.5) / 100)
    assert calibrated(results(even)).passed
    assert "x is not calibrated" in calibrated(results(2 * even)).message
    assert "needs 20" in calibrated(results(even[::10])).message
    assert "Only 100 of 120" in calibrated(results(even, failed=20)).message
    assert "Only 0 of 3" in calibrated(results([], failed=3)).message


def test_albacore_is_calibrated_under_its_own_priors_and_not_under_a_wrong_one():
    stored = your_stock.PART.results()
    assert calibrated(stored, "own priors").table["p"].min() > 0.0025
    assert calibrated(stored, "sure of r").table.at["r", "p"] < 1e-6


@pytest.mark.parametrize(
    "model",
    [
        lambda: fl.Production("swordfish", exclude="spain_1", priors={"K": "Fixed(200000)"}),
        lambda: fl.Depletion("octopus-season"),
        lambda: fl.TwoStage("cuttlefish", exclude="lpue"),
        lambda: fl.CatchOnly("picarel", species="picarel", use_index=True),
    ],
)
def test_a_replicate_has_the_users_design_and_priors(model):
    model = model()
    first, again, second = (calibration(model)._replicate("own priors", n) for n in (1, 1, 2))
    assert first.fingerprint == again.fingerprint != second.fingerprint
    assert first.model.priors == model.priors and first.model.options == model.options
    assert first.model.description.observed.isnull().equals(model.description.observed.isnull())
    assert all(first.truth[name] != second.truth[name] for name in first.truth)


@pytest.mark.sampling
def test_the_study_command_calibrates_a_saved_fit(tmp_path):
    fl.stored_fit(your_stock.worked()).save(tmp_path / "fit.nc")
    done = run("study", "fit.nc", "--replicates", 2, "--workers", 1, "--out", "sbc", "--json", cwd=tmp_path)
    assert {row["parameter"] for row in json.loads(done.stdout)} >= {"K", "B[1989]"}
    assert "calibration needs 20 or more" in done.stderr
    assert "calibration needs 20" in run("report", "fit.nc", "--calibration", "sbc", cwd=tmp_path).stderr


def test_a_released_calibration_can_still_be_resumed(albacore):
    """The fingerprint is the one that the release gave."""
    assert fl.studies.calibration(albacore)._replicate("own priors", 1).fingerprint == "fa99f2abec950198"
