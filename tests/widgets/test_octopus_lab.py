import numpy as np
import pytest

import fishlab as fl
from fishlab.papers.octopus import quick
from fishlab.papers.octopus.blind import Assessment, Sea
from fishlab.papers.octopus.lab import CONTROLS
from fishlab.widgets.explorer import Unfinished

DEFAULTS = {control.name: control.default for control in CONTROLS}


@pytest.fixture(scope="module")
def frame():
    lab = fl.widgets.octopus_lab()
    return lambda **values: lab.frame(**DEFAULTS | values)


@pytest.mark.parametrize("control", CONTROLS, ids=lambda control: control.name)
def test_each_stop_alone_has_an_answer(frame, control):
    for value in control.values:
        parts = frame(**{control.name: value})
        assert not isinstance(parts, Unfinished) and set(parts) == set(frame()), value
        assert parts["densities"]["posterior"].max() == 1 and len(parts["risk"]["risk"]), value


def test_the_truth_is_hidden_until_it_is_asked_for(frame):
    hidden, shown = frame(), frame(truth="shown")
    assert {name for name in hidden if repr(hidden[name]) != repr(shown[name])} == {
        "truth",
        "true_opening",
        "outcome",
    }
    assert hidden["truth"]["y"] == hidden["true_opening"]["y"] == [] and hidden["outcome"] == ""
    assert len({frame(truth="shown", season=n)["truth"]["y"][0] for n in (1, 2, 3)}) == 3


def test_a_program_that_knows_no_truth_control_still_gets_a_frame(frame):
    older = {name: value for name, value in DEFAULTS.items() if name != "truth"}
    assert fl.widgets.octopus_lab().frame(**older)["status"] == frame()["status"]


def test_closing_earlier_changes_only_the_future_and_lowers_the_risk(frame):
    early, late = (frame(close=close, truth="shown") for close in (5, 10))
    assert repr(early["data"]) == repr(late["data"]) and len(late["data"]["catch"]) == 4
    assert list(early["truth"]["y"][:6]) == list(late["truth"]["y"][:6])
    assert early["truth"]["y"][-1] > late["truth"]["y"][-1]
    assert np.all(np.diff(late["risk"]["risk"]) >= 0)


def test_a_season_with_no_noise_follows_the_papers_equations():
    fishery, N = Sea(season=3, harvest_rate=0.3, cv=0, M=0.1, closed=(4,)).simulate()
    assert fishery.catch[3] == 0 and np.isnan(fishery.index[3])
    assert np.delete(fishery.catch / N[:-1], 3) == pytest.approx(0.3 * np.exp(-0.05))
    arrived = (N[1:] - N[:-1] * np.exp(-0.1)) * np.exp(0.05) + fishery.catch
    assert arrived / arrived.sum() == pytest.approx(fl.papers.octopus.RHYTHM)
    q = np.delete(fishery.index / (N[1:] + N[:-1]), 3)
    assert q / q[0] == pytest.approx(1)


def test_the_intervals_hold_the_truth_in_most_seasons(frame):
    held = []
    for season in range(1, 21):
        parts = frame(season=season, truth="shown")
        held.append(parts["opening"]["lower"][-1] < parts["truth"]["y"][0] < parts["opening"]["upper"][-1])
    assert sum(held) >= 16  # fewer would happen by chance 3 times in 1,000


def test_the_full_sampler_is_given_the_same_model():
    assessment = Assessment(Sea(2, 0.3, 0.1, 0.1, (4, 5, 6)), 0.15, fl.LogNormal(mode=5e7, cv=1))
    from_the_model = quick.month_by_month(assessment.model())[6]
    assert pytest.approx(assessment.up_to(7)[-1].N1) == from_the_model.N1


@pytest.mark.sampling
def test_where_the_quick_method_fails_a_refit_finishes_the_frame(monkeypatch):
    monkeypatch.setattr(quick, "FEWEST", np.inf)
    lab = fl.widgets.octopus_lab()
    before = lab.frame(**DEFAULTS)
    assert isinstance(before, Unfinished) and before["densities"]["prior"].max() == 1
    lab.refit(lambda _: None, **DEFAULTS)
    after = lab.frame(**DEFAULTS)
    assert not isinstance(after, Unfinished) and "the full sampler puts" in after["method"]


def test_a_closure_that_the_data_have_passed_is_said_to_be_too_late(frame):
    late = frame(month=6, close=4, truth="shown")
    assert (
        "too late to close at the end of February" in late["advice"]
        and "end of April leaves" in late["outcome"]
    )
    assert "too late" not in frame(month=6, close=6)["advice"]
