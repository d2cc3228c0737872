import warnings

import numpy as np
import pandas as pd
import pytest

import fishlab as fl

pytestmark = pytest.mark.filterwarnings("error")

FILES = {
    "catch": "Year,Total\n2001,10\n2002,20\n2003,30\n",
    "cpue": "Year;JPN.LL;Spain 2\n2003;1,5;4\n2002;NA;5\n",
    "se": "Year,Spain 2,JPN.LL\n2001,,\n2002,0.3,\n2003,0.4,0.2\n",
}
JOINED = pd.DataFrame(
    {
        "year": [2001, 2002, 2003],
        "catch": [10.0, 20, 30],
        "cpue_JPN.LL": [np.nan, np.nan, 1.5],
        "se_JPN.LL": [np.nan, np.nan, 0.2],
        "cpue_Spain_2": [np.nan, 5, 4],
        "se_Spain_2": [np.nan, 0.3, 0.4],
    }
)


@pytest.fixture
def stock(saved):
    return lambda pattern="{}.csv", **changed: [
        saved(t, pattern.format(p)) for p, t in (FILES | changed).items()
    ]


@pytest.mark.parametrize("pattern", ["{}.csv", "sea_bass_{}.csv", "{}SWO_SA.CSV"])
def test_a_folder_or_a_list_is_joined_on_year(stock, tmp_path, pattern):
    paths = stock(pattern)
    for source in (tmp_path, paths, paths[::-1]):
        pd.testing.assert_frame_equal(fl.Production(source).data, JOINED)


def test_files_whose_names_say_nothing_are_taken_in_order(saved):
    paths = [saved(text, f"{i}.csv") for i, text in enumerate(FILES.values())]
    pd.testing.assert_frame_equal(fl.read("production", paths), JOINED)
    with pytest.raises(fl.InputError, match="a catch file, a cpue file and perhaps an se file"):
        fl.read("production", [saved(FILES["cpue"], "cpue.csv"), paths[0]])


def test_one_of_several_stocks_must_be_named(stock, tmp_path):
    stock("cod_{}.csv", catch=FILES["catch"].replace("30", "31"))
    stock("hake_{}.csv")
    pd.testing.assert_frame_equal(fl.read("production", tmp_path / "hake"), JOINED)
    pd.testing.assert_frame_equal(fl.read("production", tmp_path, stock="hake"), JOINED)
    with pytest.raises(fl.InputError, match="the stocks cod and hake: choose one, as in --stock cod"):
        fl.read("production", tmp_path)


@pytest.mark.parametrize(
    ("changed", "told"),
    [
        ({"catch": "Year,a,b\n2001,4,6\n2002,20,0\n2003,1,29\n"}, "the sum of the columns a, b"),
        ({"catch": "Year,a,Total\n2001,4,10\n2002,2,20\n2003,1,30\n"}, r"does not use the column\(s\) a"),
        ({"se": "Year,x,y\n2002,,0.3\n2003,0.2,0.4\n"}, "by position: x with JPN.LL and y with Spain_2"),
    ],
)
def test_jabbas_conventions_are_followed_aloud(stock, changed, told):
    with pytest.warns(fl.FishlabWarning, match=told):
        pd.testing.assert_frame_equal(fl.read("production", stock(**changed)), JOINED)


def test_a_folder_with_no_standard_errors_says_so(stock, tmp_path):
    stock()[2].unlink()
    with pytest.warns(fl.FishlabWarning, match="no se file"):
        pd.testing.assert_frame_equal(fl.read("production", tmp_path), JOINED.filter(regex="^[yc]"))


@pytest.mark.parametrize(
    ("changed", "words"),
    [
        (
            {"cpue": FILES["cpue"] + "2004;1;1\n2005;1;1\n"},
            "catch.csv, year 2004, column 'catch': the catch is missing",
        ),
        ({"cpue": FILES["cpue"] + "2003;1;1\n"}, "cpue.csv, row 4, column 'year': 2003 appears twice"),
        (
            {"cpue": FILES["cpue"] + "2001;0;\n"},
            "cpue.csv, year 2001, column 'cpue_JPN.LL': an index must be",
        ),
        ({"se": "Year,x\n2003,0.2\n"}, "give both files the same header"),
        ({"se": "Year,Spain 2,x\n2003,0.2,0.2\n"}, "give both files the same header"),
        ({"catch": "Year,a,b\n2001,4,\n"}, r"catch.csv, row 2 \(year 2001\), column 'b': the cell is blank"),
    ],
)
def test_a_fault_is_named_with_its_own_file(stock, changed, words):
    with pytest.raises(fl.InputError, match=words):
        fl.read("production", stock(**changed))


@pytest.mark.parametrize("name", ["bet", "bum", "swos", "whm"])
def test_jabbas_own_stocks(external, name):
    warnings.filterwarnings("ignore", "bet_se.csv and bet_cpue.csv differ in their headers")
    warnings.filterwarnings("ignore", ".* rises and falls with its index")
    table = fl.read("production", external / "jabba_iccat" / name)
    for part in ("catch", "cpue", "se"):
        theirs = pd.read_csv(external / "jabba_iccat" / f"{name}_{part}.csv", dtype=str).map(float)
        np.testing.assert_array_equal(table.filter(regex=f"^(year|{part})"), theirs)
    pd.testing.assert_frame_equal(fl.read("production", table), table)
