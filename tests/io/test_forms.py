"""The forms in which other programs and databases keep their data. Each file has the numbers of `base.csv`."""

import numpy as np
import pandas as pd
import pytest
from reader import BASE, CATCH, CPUE, INPUTS, YEAR, assert_base, follow, offered, read

import fishlab as fl


@pytest.mark.parametrize(
    ("name", "told"),
    [
        ("ram_harvest_index.csv", "left out 'Utouse-index', since it is a rate of fishing"),
        ("fitted_as_index.csv", "left out 'cpue_pred', since it holds a model's values"),
        ("dlm_data.csv", "a row with one value is no series"),
        ("merged_header.csv", "'Total Desembarque (ton)' as catch"),
        ("empty_rival_catch.csv", "left out 'Catches', since it is empty"),
        ("monthly_catch.csv", "the catch and any effort are added up"),
    ],
)
def test_these_files_are_the_clean_one(name, told):
    table, said = read(INPUTS / name)
    assert_base(table)
    assert told in said


def test_a_ram_export_whose_only_index_is_a_harvest_rate_is_refused():
    export = pd.read_csv(INPUTS / "ram_harvest_index.csv")
    with pytest.raises(fl.InputError, match="'Utouse-index' is left out, since it is a rate of fishing"):
        read(export[~export["tsid"].str.startswith("CPUE")])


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
