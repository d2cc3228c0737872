"""The production model's record on real stocks, as the book tells it."""

import re

import pandas as pd
import pytest

import fishlab as fl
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
    assert (
        scores.at["with a hint", "median on the right side"]
        > scores.at["defaults", "median on the right side"]
    )


def test_the_unseen_stocks_are_others_and_all_have_a_converged_fit():
    seen, unseen = track_record.answers(), track_record.answers(unseen=True)
    assert unseen.groupby("way").size().to_dict() == {"defaults": 29, "with a hint": 29}
    assert unseen.index.intersection(seen.index).empty
    assert set(track_record.histories(unseen=True).index) == set(unseen.index)


def test_a_report_and_the_readme_give_the_quoted_counts_which_flatter_no_more_than_the_computed_ones():
    stocks, stated, right, holds, sure = track_record.quoted().loc["US"]
    sentence = fl.Production("albacore").description.track_record
    assert list(map(int, re.findall(r"\d+", sentence))) == [stocks, stated, stated - right]
    readme = (fl.paths.ROOT / "README.md").read_text(encoding="utf-8")
    line = next(line for line in readme.splitlines() if "that it had not seen" in line)
    assert list(map(int, re.findall(r"\b\d+\b(?!%)", line))) == [stocks, stated, stated - right, sure, holds]
    computed = track_record.scores(track_record.answers(unseen=True).loc["defaults"])
    assert computed["stated, and on the right side"] / computed["status stated"] >= right / stated


def test_each_collection_is_rebuilt_into_its_own_files(tmp_path, monkeypatch):
    fit = fl.stored_fit(fl.Production("albacore"))
    monkeypatch.setattr(track_record, "FOLDER", tmp_path / "record")
    monkeypatch.setattr(track_record, "sample", lambda model, seed: fit)
    for folder, stock in (("mine", "a"), (track_record.UNSEEN_FOLDER, "b")):
        (tmp_path / folder).mkdir()
        fit.model.data.assign(stock=stock).to_csv(tmp_path / folder / "series.csv", index=False)
        (tmp_path / folder / "answers.csv").write_text(
            f"stock,name,basis,year,B_over_Bmsy,hint_year,hint\n{stock},Tuna,assessment,1989,0.5,1967,2\n"
        )
    assert len(list(track_record.rebuild(tmp_path))) == 5
    assert list(track_record.answers().index) == [(way, "a") for way in track_record.WAYS]
    row = track_record.answers(unseen=True).loc["defaults", "b"]
    assert row["theirs"] == 0.5 and row["overfished"] == pytest.approx(fit.overfished, abs=1e-3)
    with pytest.raises(fl.InputError, match="Cannot read"):
        list(track_record.rebuild(tmp_path / "record"))


@pytest.mark.sampling
@pytest.mark.parametrize(
    ("folder", "stock", "way"),
    [
        *(("real_stocks", "Whg6a", way) for way in track_record.WAYS),
        (track_record.UNSEEN_FOLDER, "WhiteHakeNE", "defaults"),
    ],
)
def test_the_stored_answers_are_those_of_todays_model(external, folder, stock, way):
    tables, theirs = track_record.read_stocks(external / folder)
    today = track_record.answer(sample(track_record.model(tables[stock], theirs.loc[stock], way), seed=2))
    stored = track_record.answers(unseen=folder == track_record.UNSEEN_FOLDER).loc[way, stock]
    assert today["doubt"] == stored["doubt"], "run `fishlab rebuild --stocks DIR`"
    assert today["median"] == pytest.approx(stored["median"], rel=0.1)
    assert today["overfished"] == pytest.approx(stored["overfished"], abs=0.06)
