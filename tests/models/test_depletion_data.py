import io

import numpy as np
import pandas as pd
import pytest

import fishlab as fl

WEEKS = "step,catch,effort\n1,100,10\n2,80,10\n{}\n4,55,10\n5,40,10\n"


def read(text):
    return fl.read("depletion", pd.read_csv(io.StringIO(text), dtype=str))


def test_the_index_is_catch_over_effort_and_reading_twice_changes_nothing():
    table = read("Period,Catch (kg),Effort\n2,80,20\n1,100,10\n3,60,5\n")
    assert table.to_dict("list") == {
        "step": [1, 2, 3],
        "catch": [100, 80, 60],
        "effort": [10, 20, 5],
        "index": [10, 4, 12],
    }
    pd.testing.assert_frame_equal(fl.read("depletion", table), table)


@pytest.mark.filterwarnings("error")
def test_no_effort_and_no_catch_is_a_closure():
    week = read(WEEKS.format("3,0,0")).iloc[2]
    assert week["catch"] == 0 and np.isnan(week["index"])


@pytest.mark.parametrize(
    ("row", "catch", "words"),
    [
        ("3,,", 0, r"blank or absent for step\(s\) 3, which are taken as closed"),
        ("", 0, r"blank or absent for step\(s\) 3"),
        ("3,70,0", 70, r"row\(s\) 3, column 'effort': there is catch but no effort"),
        ("3,0,10", 0, "an index of 0 has no logarithm"),
    ],
)
def test_an_odd_week_is_kept_with_a_warning(row, catch, words):
    with pytest.warns(fl.FishlabWarning, match=words):
        week = read(WEEKS.format(row)).iloc[2]
    assert week["step"] == 3 and week["catch"] == catch and np.isnan(week["index"])


@pytest.mark.parametrize(
    ("dates", "labels"),
    [
        (["Dec 1982", "Jan 1983", "Nov 1982"], ["1982-11", "1982-12", "1983-01"]),
        (["Sept. 1982", "10/1982", "November 1982"], ["1982-09", "1982-10", "1982-11"]),
        (["1983-01-31", "1983-02-28", "1983-03-31"], ["1983-01", "1983-02", "1983-03"]),
        (["1982-12-27", "1983-01-03", "1983-01-10"], ["1982-12-27", "1983-01-03", "1983-01-10"]),
        (pd.date_range("1990-02-28", periods=3), ["1990-02-28", "1990-03-01", "1990-03-02"]),
    ],
)
def test_steps_may_be_months_weeks_or_days(dates, labels):
    table = fl.read("depletion", pd.DataFrame({"date": dates, "catch": 1, "index": 1}))
    assert list(table["step"]) == labels


def test_seasons_are_put_in_order_and_may_differ_in_length():
    table = read("season,step,catch,index\n1992/93,1,5,2\n1991/92,2,4,1\n1991/92,1,6,3\n")
    assert list(zip(table["season"], table["step"], strict=True)) == [
        ("1991/92", 1),
        ("1991/92", 2),
        ("1992/93", 1),
    ]


def test_a_season_that_a_spreadsheet_wrote_as_a_number_is_still_a_year():
    assert list(read('season,step,catch,index\n"1,992",1,5,2\n1993.0,1,4,1\n')["season"]) == ["1992", "1993"]
    assert list(read("season,step,catch,index\n1.992E+03,1,5,2\n")["season"]) == ["1992"]


def test_blank_rows_at_the_end_are_still_to_come():
    model = fl.Depletion(read("step,catch,index,rhythm\n1,9,4,0\n2,5,3,0.2\n3,,,0.8\n"))
    assert "2 steps and 1 to come, with a second pulse" in repr(model)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("step,catch,index,rhythm\n1,9,4,0.5\n2,5,3,0.4\n", "column 'rhythm' sums to 0.9, but"),
        ("season,step,catch,index,rhythm\nA,1,9,4,1\nB,1,5,3,2\n", "season B, column 'rhythm' sums to 2"),
        (
            "step,catch,index,rhythm\n1,9,4,-1\n2,5,3,2\n",
            r"row 1 \(step 1\), column 'rhythm': -1 is negative",
        ),
        (WEEKS.format("3,,10"), r"row 3 \(step 3\), column 'catch': the catch is missing"),
        (WEEKS.format("3,-5,10"), r"row 3 \(step 3\), column 'catch': -5 is negative"),
        (WEEKS.format("2,5,10"), "row 3, column 'step': 2 appears twice"),
        (WEEKS.format("3.5,5,10"), "3.5 is not the number of a step"),
        (WEEKS.format("300,5,10"), "runs from 1 to 300 in only 5 rows"),
        ("week,catch,index\n51,9,4\n52,8,3\n1,7,2\n2,5,1\n", "starts again at 1 after 52"),
        ("date,catch,index\n03/04/1990,9,4\n04/04/1990,8,3\n", "row 1, .* 1990-04-03 or 1990-03-04, so"),
        ("date,catch,index\n13/04/1990,9,4\n04/14/1990,8,3\n", "row 2, .* in the order of the others"),
        ("date,catch,index\nNov-82,9,4\nDec-82,8,3\n", "row 1, .* four-digit year"),
        ("month,week,catch,index\n1,1,9,4\n2,5,8,3\n", "'week' and 'month' could each be the column 'step'"),
        ("step,catch\n1,9\n", "no column is named index, cpue or effort"),
        ("when,catch,index\n1,9,4\n3,8,3\n", "no column is named step, but 'when' may be the step"),
        ("step,catch,index\n1,0,4\n2,0,3\n", "holds no catch"),
        ("step,catch,index\n1,9,\n2,3,\n", "no step has an index"),
        ("step,catch,index\n1,9,0\n2,3,1\n", r"row 1 \(step 1\), column 'index': 0 is no index for a catch"),
    ],
)
def test_bad_tables(text, words):
    with pytest.raises(fl.InputError, match=words):
        read(text)


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"preset": "robert-2010-m5"}, "links several seasons, but the table has only one"),
        ({"pulse": True}, "needs a column named 'rhythm'"),
        ({"variance_ratio": 0}, "set errors=obs"),
        ({"M": -1}, "option M must be a number, zero or more"),
        ({"priors": {"alpha_R": "Uniform(0, 1)"}}, "pulse=false settles it"),
    ],
)
def test_bad_options(settings, words):
    with pytest.raises(fl.InputError, match=words):
        fl.Depletion("bass", **settings)
