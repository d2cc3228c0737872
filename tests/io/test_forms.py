"""The forms in which other programs and databases keep their data. Each file has the numbers of `base.csv`."""

import numpy as np
import pandas as pd
import pytest
from reader import BASE, CATCH, CPUE, INPUTS, YEAR, assert_base, follow, frame, offered, read

import fishlab as fl
from fishlab.io.source import Described


def test_a_ram_export_whose_only_index_is_a_harvest_rate_is_refused():
    export = pd.read_csv(INPUTS / "ram_harvest_index.csv")
    with pytest.raises(fl.InputError, match="'Utouse-index' is left out, since it is a rate of fishing"):
        read(export[~export["tsid"].str.startswith("CPUE")])
    assert_base(follow(export.replace({"tsid": {"CPUE-kg/day": "TB-index"}}))["index=TB-index"])


def test_the_catch_of_a_standard_graph_is_its_landings_and_its_discards():
    found = follow(INPUTS / "sag_export.csv")
    assert_base(found["red.99.1a"])
    export = pd.read_csv(INPUTS / "sag_export.csv").query("FishStock == 'red.99.1a'").reset_index(drop=True)
    assert_base(read(export.assign(Catches=CATCH))[0])

    late = export.assign(Discards=export["Discards"].where(YEAR > 2005))
    found = follow(late)
    assert list(found["catch=Landings"]["catch"]) == list(export["Landings"])
    assert list(found["catch=Landings+Discards"]["catch"]) == list(
        CATCH.where(YEAR > 2005, export["Landings"])
    )

    assert_base(follow(export.assign(StockSizeDescription="SSB"))["index=StockSize"])


def test_fishstat_names_its_species_and_adds_up_the_countries(saved):
    with pytest.raises(fl.InputError, match="Greyling and Redfin"):
        read(INPUTS / "fishstat_wide.csv", "catch-only")
    table, said = read(INPUTS / "fishstat_wide.csv", "catch-only", stock="Redfin")
    assert table.to_dict("list") == {"year": list(YEAR), "catch": list(CATCH)}
    assert "Northland and Southland" in said

    flagged = (
        "Country,Species,[2001],[2002],[2003],[2004],[2005]\nA,Cod,...,10 F,0 0,5,7\nB,Cod,1,2,3,-,4 E\n"
    )
    assert list(read(saved(flagged), "catch-only")[0]["catch"]) == [1, 12, 3, 5, 11]


def test_an_area_is_not_added_to_the_divisions_inside_it(saved):
    rows = "".join(
        f"SOL,{area},FR,{','.join([value] * 5)}\n" for area, value in (("27.7", "9"), ("27.7.d", "4"))
    )
    path = saved("Species,Area,Country,2005,2004,2003,2002,2001\n" + rows)
    with pytest.raises(fl.InputError, match=r"namely SOL in 27.7 and SOL in 27.7.d:"):
        read(path, "catch-only")
    assert list(read(path, "catch-only", stock="SOL in 27.7.d")[0]["catch"]) == [4] * 5


def test_a_year_with_a_month_missing_is_named_and_a_repeated_yearly_catch_is_not_added_up():
    monthly = pd.read_csv(INPUTS / "monthly_catch.csv")
    assert "fewer values in 2020" in read(monthly[:-1])[1]
    repeated = pd.concat([BASE.assign(quarter=quarter) for quarter in (1, 2, 3, 4)])
    assert list(follow(repeated)["month=quarter"]["catch"]) == list(4 * CATCH)


def test_species_with_their_efforts_are_not_added_as_fleets():
    assert follow(INPUTS / "species_effort")["all"]["catch"][0] == 2340
    assert_base(read(INPUTS / "species_effort", stock="Piscis ruber")[0])


def test_a_fleets_effort_divides_only_its_own_catch():
    source = INPUTS / "dep_one_fleets_effort.csv"
    given = pd.read_csv(source)
    for table in (
        follow(source, "depletion")["Ind"],
        read(source, "depletion", columns={"effort": "NShips.Ind"})[0],
    ):
        assert list(table["catch"]) == list(given["Catch.Ind"] + given["Catch.Art"])
        assert list(table["index"].iloc[[0, -1]]) == [200, 148]


def test_catdyns_catch_becomes_numbers_by_its_mean_weight():
    source = INPUTS / "dep_catdyn.csv"
    (answers,) = offered(read(source, "depletion")[1]).values()
    table, _ = read(source, "depletion", **answers)
    assert list(table.loc[0, ["catch", "index"]]) == pytest.approx([2200, 200])


def test_passes_across_a_row_are_its_steps():
    table, _ = read(INPUTS / "dep_passes_across.csv", "depletion", stock="trout in row 4")
    assert list(table["step"]) == [1, 2, 3] and list(table["catch"]) == [70, 33, 14]


def test_files_of_stock_synthesis_and_asap_are_recognised(saved):
    asap = saved("# ASAP VERSION 3.0\n# Redfin\n#\n# Number of Years\n20\n# First Year\n2001\n", "redfin.dat")
    for source, program in ((INPUTS / "synthesis_data.ss", "Stock Synthesis"), (asap, "ASAP")):
        with pytest.raises(fl.InputError, match=f"is a file of {program}, .* export each year's"):
            read(source)


def test_tables_of_age_by_year_are_read_whichever_way_they_run(tmp_path):
    in_taf = {"caa": "catage", "waa": "wstock", "maa": "maturity", "M": "natmort"}
    for name, other in in_taf.items():
        table = pd.read_csv(INPUTS / "age_matrices" / f"{name}.csv", index_col=0)
        table.T.rename_axis("Year").to_csv(tmp_path / f"{other}.csv")
    for folder in (INPUTS / "age_matrices", tmp_path):
        values = read(folder, "life-cycle")[0].set_index(["quantity", "year", "age"])["value"]
        assert values["catch"].unstack().shape == (20, 4)
        assert list((values["catch"] * values["weight"]).groupby("year").sum()) == pytest.approx(list(CATCH))


def test_a_note_on_a_cell_is_no_value_and_an_error_is_no_blank():
    table, said = read(INPUTS / "comment_on_blank.ods")
    assert table["cpue"].isna().sum() == 1 and not said
    with pytest.raises(fl.InputError, match=r"\(year 2005\), column 'cpue': '#DIV/0!' is not a number"):
        read(INPUTS / "error_cell.ods")


@pytest.mark.parametrize("text", ["5.200", "5,200"])
def test_text_in_a_workbook_that_reads_two_ways_is_queried(tmp_path, text):
    table = BASE.astype({"catch": object})
    table.loc[3, "catch"] = text
    table.to_excel(tmp_path / "stock.xlsx", index=False)
    with pytest.raises(fl.InputError, match=f"year 2004.*'{text}'"):
        read(tmp_path / "stock.xlsx")


def test_a_logbook_with_only_a_catch_rate_gives_the_index():
    with pytest.warns(fl.FishlabWarning, match="every record counts alike"):
        found = fl.indices.standardise_cpue(INPUTS / "logbook_rate_only.csv", covariates=["depth"])
    index = found.index["cpue"].to_numpy()
    assert np.std(np.log(index / CPUE)) < np.std(np.log(CPUE)) / 2


def test_lengths_may_be_midpoints_with_a_column_for_each_sample():
    lengths = pd.read_csv(INPUTS / "lengths_midpoints.csv")
    means = fl.indices.split_cohorts(INPUTS / "lengths_midpoints.csv").estimates["mean"]
    assert list(means) == pytest.approx([10.5, 19.5], abs=0.25)
    half = lengths["count"] // 2
    samples = pd.DataFrame({"ML": lengths["midlength"], "May": half, "June": lengths["count"] - half})
    with pytest.warns(fl.FishlabWarning, match="counts are taken from may and june"):
        assert list(fl.indices.split_cohorts(samples).estimates["mean"]) == pytest.approx(list(means))


def wide(header, *rows):
    """FishStat's form: each row is its labels, and its share of the catch."""
    lines = [f"{labels},{','.join(map(str, share * CATCH))}" for labels, share in rows]
    return "\n".join([f"{header},{','.join(map(str, YEAR))}", *lines])


@pytest.mark.parametrize(
    ("text", "stock"),
    [
        (wide("Country,Species,Source", ("A,Cod,Capture", 1), ("A,Cod,Aquaculture", 3)), "Cod, Capture"),
        (wide("Species,Country", ("Cod,A", 0.5), (",B", 0.5), ("Ling,A", 3), (",Totals - Tonnes", 4)), "Cod"),
        (wide("Species,Area,Country", ("Cod,27,A", 1), ("Cod,27.8.c,A", 0.5)), "Cod in 27"),
    ],
)
def test_only_countries_and_separate_areas_are_added(saved, text, stock):
    with pytest.raises(fl.InputError, match="several stocks"):
        read(saved(text), "catch-only")
    assert list(read(saved(text), "catch-only", stock=stock)[0]["catch"]) == list(CATCH)


def test_the_value_of_a_catch_is_not_the_catch():
    assert_base(read(BASE.assign(Country="ES", Species="Cod", Value=2500 * CATCH))[0])


def test_rams_total_catch_holds_its_landings_and_two_of_them_are_not_added():
    assert_base(read(frame("year", YEAR, "TL-MT", 0.7 * CATCH, "TC-MT", CATCH, "CPUE", CPUE))[0])
    found = follow(frame("year", YEAR, "TC-1-MT", CATCH, "TC-2-MT", 3 * CATCH, "CPUE", CPUE))
    assert_base(found["catch=TC-1-MT"])


def test_a_standard_graphs_catches_may_start_late():
    export = pd.read_csv(INPUTS / "sag_export.csv").query("FishStock == 'red.99.1a'").reset_index(drop=True)
    late = export.assign(Catches=CATCH.where(YEAR > 2010), Discards=export["Discards"].where(YEAR <= 2010))
    assert_base(read(late)[0])


def test_quarters_with_a_total_with_their_year_written_once_or_as_dates():
    shares = {"Q1": 0.2, "Q2": 0.3, "Q3": 0.4, "Q4": 0.1, "Ganzjahr": 1}
    rows = pd.concat(BASE.assign(quarter=name, catch=share * CATCH) for name, share in shares.items())
    rows = rows.sort_values("year", kind="stable").reset_index(drop=True)
    assert_base(read(rows)[0])
    assert_base(read(rows.assign(year=rows["year"].where(rows["quarter"] == "Q1")))[0])
    dated = pd.concat(BASE.assign(year=[f"{year}-0{month}-01" for year in YEAR]) for month in (1, 7))
    with pytest.raises(fl.InputError, match="add up each year's rows"):
        read(dated)


@pytest.mark.parametrize(
    "headers",
    [
        ["Captura industrial", "Esfuerzo industrial", "Captura artesanal"],
        ["Catch jiggers", "Jigger days", "Catch trawlers"],
    ],
)
def test_one_fleets_effort_finds_its_catch_by_other_names(headers):
    given = pd.read_csv(INPUTS / "dep_one_fleets_effort.csv").iloc[:, :4].set_axis(["week", *headers], axis=1)
    assert list(read(given, "depletion")[0]["index"].iloc[[0, -1]]) == [200, 148]


def test_a_total_catch_over_a_gears_effort_is_doubted():
    said = read(frame("year", YEAR, "Total catch", CATCH, "Longline effort", CATCH / CPUE))[1]
    assert "no true catch rate if it is only one fleet's" in said


def test_each_of_catdyns_fleets_has_its_own_mean_weight(saved):
    path = saved("obscat.1,obseff.1,obsmbm.1,obscat.2,obseff.2,obsmbm.2\n60,1,2,50,1,5\n40,1,2,30,1,5\n")
    table, _ = read(path, "depletion", fleet="1", columns={"mean_weight": "obsmbm.1"})
    assert list(table["catch"]) == [30 + 10, 20 + 6]
    both = Described(path, fleet="1", roles=dict.fromkeys(["obsmbm.1", "obsmbm.2"], "mean_weight"))
    with pytest.warns(fl.FishlabWarning):
        assert fl.Depletion(both).data.equals(table)


@pytest.mark.parametrize(
    ("text", "stock", "index"),
    [
        ("Site,1st pass,2nd pass,3rd pass\nUpper,90,40,20\nLower,7,3,1", "Upper", [90, 40, 20]),
        ("Site,Year,Pass1,Pass2,Pass3,Total\nUpper,2020,90,40,20,150", None, [90, 40, 20]),
        ("Site,Pass1,Pass2,Pass3,Effort1,Effort2,Effort3\nUpper,90,40,20,3,2,2", None, [30, 20, 10]),
        ("Pass,1,2,3\nCatch,90,40,20\nEffort,3,2,2", None, [30, 20, 10]),
    ],
)
def test_passes_across_in_other_spellings(saved, text, stock, index):
    table, _ = read(saved(text), "depletion", stock=stock)
    assert list(table["catch"]) == [90, 40, 20] and list(table["index"]) == index


def test_tables_by_age_with_a_stocks_name_one_column_and_discards_in_some_years(saved, tmp_path):
    saved(",Year,1,2,3\n1,2001,10,20,1\n2,2002,30,40,1\n3,2003,50,60,1", "latage_cod.csv")
    saved("Year,1,2\n2002,5,0\n2003,7,0", "datage_cod.csv")
    for name in ("waa", "maa", "M"):
        saved("age,value\n1,0.2\n2,0.4\n3,0.5", f"{name}_cod.csv")
    table, said = read(tmp_path, "life-cycle")
    assert list(table.query("quantity == 'catch'")["value"]) == [10, 20, 1, 35, 40, 1, 57, 60, 1]
    assert list(table.query("quantity == 'M'")["value"]) == [0.2, 0.4, 0.5] and "have no discards" in said


def test_only_counts_are_added_up_as_samples():
    lengths = pd.read_csv(INPUTS / "lengths_midpoints.csv").rename(columns={"count": "n"})
    more = lengths.assign(year=2020, running=lengths["n"].cumsum(), weight=lengths["midlength"] ** 3)
    with pytest.warns(fl.FishlabWarning, match=r"counts are taken from n\."):
        assert list(fl.indices.split_cohorts(more).classes["count"]) == list(lengths["n"])
