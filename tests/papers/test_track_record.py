"""The production model's record on real stocks, as the book tells it."""

import pandas as pd
import pytest

from fishlab.inference.sampling import sample
from fishlab.papers import track_record


def test_scores_by_hand():
    rows = pd.DataFrame(
        [
            (0.5, 1.2, 1.6, 2.0, 0.01, ""),  # sure and wrong
            (0.5, 1.2, 1.6, 2.0, 0.01, "A reason."),
            (0.9, 0.8, 1.6, 2.0, 0.05, ""),  # wrong, but the stock is near B_msy
            (1.5, 0.3, 0.6, 0.9, 0.99, ""),  # sure and wrong
            (0.5, 0.3, 0.6, 0.9, 0.99, ""),
        ],
        columns=["theirs", "lower", "median", "upper", "overfished", "doubt"],
    )
    assert list(track_record.scores(rows)) == [5, 1, 2, 4, 1, 2]


def test_the_defaults_are_seldom_sure_and_wrong_and_a_hint_helps():
    scores = track_record.answers().groupby("way").apply(track_record.scores)
    assert list(scores.loc[["defaults", "with a hint"], "stocks"]) == [28, 28]
    assert scores.at["defaults", "sure and wrong"] <= 2 and scores.at["defaults", "status stated"] >= 9
    assert scores.at["with a hint", "median on the right side"] >= 20


@pytest.mark.sampling
@pytest.mark.parametrize("way", track_record.WAYS)
def test_the_stored_answers_are_those_of_todays_model(external, way):
    tables, theirs = track_record.read_stocks(external / "real_stocks")
    today = track_record.answer(sample(track_record.model(tables["Whg6a"], theirs.loc["Whg6a"], way), seed=2))
    stored = track_record.answers().loc[way, "Whg6a"]
    assert today["doubt"] == stored["doubt"], "run `fishlab rebuild --stocks DIR`"
    assert today["median"] == pytest.approx(stored["median"], rel=0.1)
    assert today["overfished"] == pytest.approx(stored["overfished"], abs=0.06)
