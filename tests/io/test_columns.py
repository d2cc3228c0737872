import pandas as pd
import pytest

import fishlab as fl
from fishlab.io.reading import read_records

pytestmark = pytest.mark.filterwarnings("error")

ROWS = "\n2001,10,1.5\n2002,20,1.25\n2003,30,1\n"
EXPECTED = pd.DataFrame({"year": [2001, 2002, 2003], "catch": [10.0, 20, 30], "index": [1.5, 1.25, 1]})
TWO_CATCHES = "year,{},{},index\n2001,7,10,1.5\n2002,8,20,1.25\n2003,9,30,1\n"


@pytest.mark.parametrize(
    ("header", "told"),
    [
        ("Yr,Landings (t),index", r"read 'Yr' as year and 'Landings \(t\)' as catch"),
        ("Année,Catch.kg,LPUE", "'Année' as year, 'Catch.kg' as catch and 'LPUE' as index"),
        ("Landings\nyear,Total catch in tonnes,index", "'Total catch in tonnes' as catch"),
    ],
)
def test_other_names_are_understood_and_the_user_is_told(saved, header, told):
    with pytest.warns(fl.FishlabWarning, match=told):
        table = fl.read("production", saved(header + ROWS))
    pd.testing.assert_frame_equal(table, EXPECTED)


@pytest.mark.parametrize(
    ("model", "name", "theirs"),
    [
        ("depletion", "octopus", {"step": "Mois", "season": "Saison"}),
        ("two-stage", "cuttlefish", {"season": "yr"}),
    ],
)
def test_every_model_knows_other_names(model, name, theirs):
    with pytest.warns(fl.FishlabWarning, match="'landings' as catch"):
        table = fl.read(model, fl.datasets.load(name).rename(columns=theirs | {"catch": "landings"}))
    pd.testing.assert_frame_equal(table, fl.read(model, name))


def test_a_columns_own_name_comes_before_any_other(saved):
    with pytest.warns(fl.FishlabWarning, match=r"does not use the column\(s\) landings"):
        table = fl.read("production", saved(TWO_CATCHES.format("landings", "catch")))
    pd.testing.assert_frame_equal(table, EXPECTED)


def test_records_keep_their_own_names(saved):
    assert list(read_records(saved("year,landings,lpue" + ROWS), key="year").columns) == [
        "year",
        "landings",
        "lpue",
    ]


@pytest.mark.parametrize(
    "columns",
    [
        {"year": "Quand", "catch": "Débarquements (t)", "index": "Taux"},
        {"YEAR": "quand", "catch": "Debarquements", "index": "taux"},
        {"Quand": "year", "Débarquements (t)": "catch", "index": "Taux"},
    ],
)
def test_the_user_names_the_rest_either_way_round(saved, columns):
    path = saved("Pêche, 2003\nQuand;Débarquements (t);Taux" + ROWS.replace(",", ";"))
    table = fl.read("production", path, columns=columns)
    pd.testing.assert_frame_equal(table, EXPECTED)
    pd.testing.assert_frame_equal(fl.Production(table).data, EXPECTED)


@pytest.mark.parametrize(
    ("first", "second"), [("landings", "yield"), ("catch", "kept"), ("Catch (kg)", "Catch (t)")]
)
def test_the_users_choice_settles_two_candidates(saved, first, second):
    with pytest.warns(fl.FishlabWarning, match="does not use"):
        table = fl.read("production", saved(TWO_CATCHES.format(first, second)), columns={"catch": second})
    pd.testing.assert_frame_equal(table, EXPECTED)


@pytest.mark.parametrize(
    ("columns", "words"),
    [
        (None, "'Landings' and 'Yield' could each be the column 'catch': choose one with --column catch="),
        ({"catch": "kept"}, "no column is headed 'kept': found year, Landings, Yield, index"),
        ({"cach": "Yield"}, "Neither 'cach' nor 'Yield' is a column to read: choose from year, catch"),
        ({"catch": "Yield", "cpue_b": "Yield"}, "paired with two columns"),
        ({"catch": "Yield", "Landings": "catch"}, "paired with two columns"),
        (["catch"], "Give columns as names with their headers"),
    ],
)
def test_a_column_is_never_guessed(saved, columns, words):
    with pytest.raises(fl.InputError, match=words):
        fl.read("production", saved(TWO_CATCHES.format("Landings", "Yield")), columns=columns)


def test_a_bad_cell_is_named_by_the_users_header_too(saved):
    with pytest.raises(fl.InputError, match=r"column 'catch' \(headed 'Kept'\): the catch -20 is negative"):
        fl.read(
            "production", saved("year,Kept,index" + ROWS.replace(",20", ",-20")), columns={"catch": "kept"}
        )
