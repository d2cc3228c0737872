import warnings

import pandas as pd
import pytest

import fishlab as fl

pytestmark = pytest.mark.filterwarnings("error")

BUNDLED = {
    "production": ["albacore", "swordfish", "squid"],
    "depletion": ["bass", "lobster", "blue-crab", "darter", "octopus-season", "octopus"],
    "two-stage": ["cuttlefish"],
}


@pytest.mark.parametrize(("model", "name"), [(m, name) for m, names in BUNDLED.items() for name in names])
def test_bundled_data_draw_no_warning_and_read_the_same_twice(model, name):
    table = fl.read(model, name)
    pd.testing.assert_frame_equal(fl.read(model, table), table, check_exact=True)


@pytest.mark.parametrize(
    ("model", "name", "column"),
    [
        ("production", "albacore", "catch"),
        ("production", "albacore", "cpue"),
        ("depletion", "blue-crab", "effort"),
        ("depletion", "octopus-season", "index"),
        ("two-stage", "cuttlefish", "bts"),
    ],
)
@pytest.mark.parametrize(
    ("rows", "change", "words"),
    [
        ([0], lambda x: x * 1000, "100 times above"),
        ([4], lambda x: x * 1000, "100 times above"),
        ([4], lambda x: x / 1000, "100 times below"),
        ([4], lambda x: 9999, "a code for no value"),
        ([4, 6], lambda x: 999, "a code for no value"),
        ([0, 1, 2, 3], lambda x: x * 1000, "their unit stays the same"),
    ],
)
def test_a_slip_is_kept_with_a_warning_that_names_its_column(model, name, column, rows, change, words):
    table = fl.datasets.load(name).astype({column: float})
    table.loc[rows, column] = change(table.loc[rows, column])
    with pytest.warns(fl.FishlabWarning, match=f"column '{column}': .*{words}"):
        assert list(fl.read(model, table)[column]) == list(table[column])


def test_the_row_is_the_users_own_whatever_the_order():
    table = pd.DataFrame({"year": [4, 1, 3, 2], "catch": [5, 6, 7000, 4], "cpue": 1})
    with pytest.warns(fl.FishlabWarning, match=r"row\(s\) 3, column 'catch'"):
        fl.read("production", table)


@pytest.mark.parametrize(
    ("model", "columns", "words"),
    [
        ("production", {"year": [3001, 3002, 3003], "cpue": 1}, "'year': the year is far in the future"),
        ("production", {"year": [1, 2, 3], "cpue": 1, "se": [0.2, 20, 0.2]}, "'se'.: .* seldom above 5"),
        ("two-stage", {"season": [1992, 1993, 2994], "bts": 1}, "'season': the year is far in the future"),
        ("two-stage", {"season": [1992, 1993, 199], "bts": 1}, "'season': the year is centuries before"),
        ("depletion", {"date": ["2982-01", "2982-02"], "index": 1}, "'date': the year is far in the future"),
        ("depletion", {"date": [32915, 32916], "index": 1}, "'date': .* a spreadsheet's number for a date"),
    ],
)
def test_odd_years_and_errors(model, columns, words):
    with pytest.warns(fl.FishlabWarning, match=words):
        fl.read(model, pd.DataFrame(columns).assign(catch=5))


@pytest.mark.parametrize("file", ["capture_greece_bogue_picarel", "capture_jumbo_squid_area87"])
def test_real_booms_and_collapses_draw_no_warning(external, file):
    for _, fleet in pd.read_csv(external / "fao_capture_2024" / f"{file}.csv").groupby(
        ["species", "country"]
    ):
        catch = fleet.groupby("year")["value"].sum()
        catch = catch.reindex(range(catch.index.min(), catch.index.max() + 1), fill_value=0)
        table = pd.DataFrame({"year": catch.index, "catch": catch.to_numpy(), "cpue": 1})
        assert list(fl.read("production", table)["catch"]) == list(catch)


@pytest.mark.parametrize(
    ("file", "columns"),
    [
        ("algarve_octopus/df_effort.csv", {"season": "year_sale"}),
        ("falkland_loligo_1990/SeasonData.1990.S1.B.csv", {"catch": "obscat", "effort": "obseff1"}),
    ],
)
def test_real_seasons_draw_no_warning(external, file, columns):
    warnings.filterwarnings("ignore", ".*(does not use|no logarithm|taken as closed)")
    total = pd.read_csv(external / file)[columns.get("catch", "catch")].sum()
    assert fl.read("depletion", external / file, columns=columns)["catch"].sum() == pytest.approx(total)
