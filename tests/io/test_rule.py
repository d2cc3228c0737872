"""The user's word is final, a guess never adds an index in silence, and any table can be read by saying where it is."""

import numpy as np
import pandas as pd
import pytest
from reader import BASE, CATCH, CPUE, INPUTS, YEAR, assert_base, follow, frame, indices, offered, read

import fishlab as fl

INDEX_NAMES = [
    "cpue",
    "CPUE",
    "Index",
    "cpue_trawl",
    "Trawl CPUE",
    "Survey",
    "pot_cpue",
    "Abundance index",
    "LPUE",
]
PATTERNS = [
    "{word}",
    "{index}_{word}",
    "{word}_{index}",
    "{index} ({word})",
    "{word}.{index}",
    "{word} index",
    "index_{word}",
]
WORDS = {  # most of them unknown to the reader
    "rate": "harvest U Utouse ER F exploitation HR pressure Ernterate taux tasa ratio uttak",
    "error": "se cv sigma truesigma Fehler incertitude spread tau usikkerhet errore logerr noise",
    "fitted": "pred fit hat Modell ajuste est trend calc tilpasset stimato exp mu",
}


def impostor(kind, rng):
    """A column that is no index, made as real ones are."""
    if kind == "rate":
        return CATCH / CPUE * rng.choice([1, 1e-3, 1e-4])
    if kind == "error":
        return pd.Series(rng.uniform(0.05, 0.35, len(YEAR)))
    return np.exp(np.polynomial.Polynomial.fit(YEAR, np.log(CPUE), rng.integers(1, 5))(YEAR))


@pytest.mark.parametrize("kind", WORDS)
def test_a_rate_an_error_or_a_fit_is_never_fitted_in_silence(kind):
    rng, asked = np.random.default_rng(30), 0
    for _ in range(80):
        index = rng.choice(INDEX_NAMES)
        name = rng.choice(PATTERNS).format(word=rng.choice(WORDS[kind].split()), index=index)
        pair = [(index, CPUE), (name, impostor(kind, rng).round(4))][:: rng.choice([1, -1])]
        source = frame("year", YEAR, "catch", CATCH, *pair[0], *pair[1])
        try:
            table, said = read(source)
        except fl.InputError as refusal:
            said, table = str(refusal), None
        if table is None or indices(table) != [list(CPUE)]:
            asked += 1
            followed = [read(source, **answers)[0] for answers in offered(said).values()]
            assert [list(CPUE)] in map(indices, followed), (index, name, said)
    assert 0 < asked < 80


def test_two_true_indices_are_seldom_asked_about():
    rng, asked = np.random.default_rng(30), 0
    for _ in range(100):
        biomass = impostor("fitted", rng)
        trawl, nets = (
            biomass * rng.lognormal(rng.normal(0, 2), rng.uniform(0.1, 0.4), len(YEAR)) for _ in "ab"
        )
        table, said = read(BASE.drop(columns="cpue").assign(cpue_trawl=trawl, cpue_nets=nets))
        assert len(indices(table)) == 2
        asked += bool(said)
    assert asked < 5


def test_each_answer_about_a_further_index_gives_its_table():
    ignored, as_error, as_index = follow(INPUTS / "fused_error_word.csv").values()
    assert list(ignored) == ["year", "catch", "cpue_pot"] and list(as_error)[-1] == "se_pot"
    assert_base(as_error)
    assert_base(as_index, count=2)


def test_an_exact_name_is_not_overruled_by_its_values():
    table, said = read(INPUTS / "index_counts_down.csv")
    assert list(table["cpue"]) == [10, 9, 8, 7, 6, 5, 4, 3] and not said


def test_an_index_that_is_named_as_a_log_is_doubted():
    assert "if it is a log, give the index itself" in read(BASE.rename(columns={"cpue": "cpue_log"}))[1]


def test_what_the_user_says_is_final():
    table, _ = read(INPUTS / "fitted_as_index.csv", columns={"index": "cpue_pred", "ignore": "cpue_obs"})
    assert indices(table) == [list(pd.read_csv(INPUTS / "fitted_as_index.csv")["cpue_pred"])]
    both, _ = read(INPUTS / "fitted_as_index.csv", columns={"cpue_pred": "cpue_pred"})
    assert fl.Production(both).description.indices == ("obs", "pred")


@pytest.mark.parametrize(
    "name", ["title_unknown_headers.xlsx", "data_on_second_sheet.xlsx", "no_header.xlsx"]
)
def test_following_a_refusal_leads_to_the_table(name):
    (table,) = follow(INPUTS / name).values()
    assert list(table["year"]) == list(range(2000, 2025))
    assert list(table.iloc[[0, -1], 1:].to_numpy().flat) == [400, 46.6, 1400, 28.75]


def test_a_refusal_shows_the_rows_under_the_numbers_that_name_them():
    with pytest.raises(fl.InputError) as refusal:
        read(INPUTS / "title_unknown_headers.xlsx")
    lines = [line.split() for line in refusal.value.__notes__[0].splitlines()]
    assert ["1", "2", "3", "4", "5"] in lines and ["3", "Mwaka", "Boti"] in [line[:3] for line in lines]


@pytest.mark.parametrize("ending", ["csv", "xlsx"])
@pytest.mark.parametrize("seed", range(12))
def test_any_table_is_read_by_its_sheet_its_row_and_its_columns_numbers(tmp_path, ending, seed):
    """Under misleading titles, with headers that are missing, repeated or wrong."""
    rng = np.random.default_rng(seed)
    order = list(rng.permutation(["year", "catch", "index", "other"]))
    values = {"year": YEAR, "catch": CATCH, "index": CPUE, "other": YEAR + 1}
    headers = [None, ["x"] * 4, ["catch", "year", "effort", "cpue"], ["年", "", "量", ""]][seed % 4]
    titles = [["Year, catch and CPUE of the redfin"], [], ["year", "catch"], []][: rng.integers(5)]
    titles += [["A note"]] * rng.choice([0, 150]) if headers else []
    rows = [*titles, *([headers] if headers else []), *zip(*map(values.get, order), strict=True)]
    answers = {
        "header": len(titles) + 1 if headers else "none",
        "columns": {role.replace("other", "ignore"): place for place, role in enumerate(order, 1)},
    }
    path, cells = tmp_path / f"stock.{ending}", pd.DataFrame(rows, dtype=object)
    if ending == "csv":
        cells.to_csv(path, header=False, index=False)
    else:
        with pd.ExcelWriter(path) as workbook:
            BASE.assign(catch=1).to_excel(workbook, sheet_name="Old", index=False)
            cells.to_excel(workbook, sheet_name="New", header=False, index=False)
        answers["sheet"] = ["new", 2][seed % 2]
    assert_base(read(path, **answers)[0])


def test_of_two_tables_one_under_the_other_either_can_be_had(saved):
    path = saved(BASE.assign(catch=7).to_csv(index=False) + "\nRevised\n" + BASE.to_csv(index=False))
    first, second = follow(path).values()
    assert set(first["catch"]) == {7}
    assert_base(second)


def test_catches_that_are_not_plainly_fleets_are_added_only_if_the_user_says_so():
    found = follow(frame("year", YEAR, "Catch port", 0.25 * CATCH, "Yield coast", 0.75 * CATCH, "cpue", CPUE))
    alike = follow(frame("year", YEAR, "Catch (t)", 0.25 * CATCH, "Catch (n)", 0.75 * CATCH, "cpue", CPUE))
    assert_base(alike["catch=Catch (t)+Catch (n)"])
    assert_base(found["catch=Catch port+Yield coast"])
    assert list(found["catch=Catch port"]["catch"]) == list(0.25 * CATCH)


@pytest.mark.parametrize(
    ("answers", "told"),
    [
        ({"sheet": "Takwim"}, "Takwimu"),
        ({"sheet": 9}, "Takwimu"),
        ({"header": "third"}, "the number of a row"),
        ({"header": 500}, "row 500 is blank"),
        ({"columns": {"catch": 9}}, "no column is headed '9'"),
    ],
)
def test_a_slip_in_saying_it_is_named(answers, told):
    with pytest.raises(fl.InputError, match=told):
        read(INPUTS / "data_on_second_sheet.xlsx", **answers)


@pytest.mark.parametrize("column", ["catch", "cpue"])
@pytest.mark.parametrize("factor", [10, 60, 1000, 1 / 24])
def test_a_change_of_unit_is_named_by_its_year(column, factor):
    changed = BASE.assign(**{column: BASE[column].where(YEAR < 2013, BASE[column] * factor)})
    assert f"(year 2013), column '{column}': the values are suddenly" in read(changed)[1]


def test_a_strong_year_is_no_change_of_unit():
    assert (
        "(year 2015), column 'cpue': the values are suddenly 46.2 times"
        in read(INPUTS / "index_times_60.csv")[1]
    )
    assert not read(BASE.assign(cpue=CPUE.where(YEAR != 2013, 12 * CPUE)))[1]


@pytest.mark.parametrize(("first", "last"), [(2019, 2020), (2001, 2002), (2008, 2013)])
def test_a_change_of_unit_may_be_short_or_be_undone(first, last):
    said = read(BASE.assign(cpue=CPUE.mask(YEAR.between(first, last), 24 * CPUE)))[1]
    named = [year for year in YEAR if f"(year {year}), column 'cpue': the values are suddenly" in said]
    assert named == [year for year in (first, last + 1) if 2001 < year <= 2020]


@pytest.mark.parametrize(
    "header", ["Relative F index", "Catch/Index", "Fishing intensity index", "Catch/CPUE"]
)
def test_a_rate_of_fishing_is_not_the_only_index(header):
    with pytest.raises(fl.InputError, match="it is a rate of fishing"):
        read(frame("year", YEAR, "catch", CATCH, header, CATCH / CPUE))


def test_two_versions_of_one_series_are_asked_about():
    close = np.random.default_rng(30).lognormal(0, 0.04, len(YEAR))
    found = follow(frame("year", YEAR, "catch", CATCH, "Raw CPUE", CPUE, "GLM CPUE", 3 * CPUE * close))
    assert_base(found["ignore=GLM CPUE"])
    found = follow(frame("year", YEAR, "Catch 2023", CATCH, "Catch 2024", CATCH * close, "cpue", CPUE))
    assert_base(found["catch=Catch 2023"])
    halves = frame("year", YEAR, "catch_north", 0.52 * CATCH, "catch_south", 0.48 * CATCH, "cpue", CPUE)
    assert_base(read(halves)[0])


@pytest.mark.parametrize("below", ["Samtals,21350,23.5", "\nParameter,Value\nM,0.2\nr,0.4"])
def test_the_table_ends_where_its_years_do(saved, below):
    table, said = read(saved(BASE.to_csv(index=False) + below))
    assert_base(table)
    assert "are left out, as totals, units or notes" in said


def test_spaced_columns_under_a_title_go_by_their_numbers(saved):
    path = saved(
        "Table 3. Catches\nYear  Total catch  Survey index\n" + BASE.to_string(index=False, header=False)
    )
    assert_base(read(path, header="none", columns={"catch": 2, "index": 3})[0])
