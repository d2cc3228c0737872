"""Each kind of fault that real files have, as a file in `tests/inputs/` and then spelled otherwise."""

import numpy as np
import pandas as pd
import pytest
from reader import BASE, CATCH, CPUE, INPUTS, YEAR, assert_base, follow, frame, indices, read

import fishlab as fl
from fishlab.io.account import keeping_account
from fishlab.io.source import Described

CV = pd.read_csv(INPUTS / "cpue_cv_as_index.csv")["CPUE_CV"]
OTHER = (CPUE * np.random.default_rng(1).lognormal(0, 0.2, 20)).round(2)


@pytest.mark.parametrize(
    ("name", "told"),
    [
        ("aspic.inp", "ASPIC"),
        ("base.csv", ""),
        ("calc.ods", ""),
        ("catch_and_cpue_sheets.xlsx", ""),
        ("cmsy_one.csv", "'ct' as catch"),
        ("cpue_cv_as_index.csv", "'CPUE_CV' as the CV"),
        ("effort_only.csv", "catch over the effort"),
        ("index_time_as_index.csv", "'index_time' as the time"),
        ("jabba_cv_file", ""),
        ("jabba_rownames", "only counts the rows"),
        ("jabba_tot_summed", "left out 'Trawl' and 'Nets'"),
        ("old.xls", ""),
        ("ram_export.csv", "'TC-MT' as catch"),
        ("row_counter_as_index.csv", "left out 'Index'"),
        ("side_note.xlsx", "does not use"),
        ("source_footer.csv", "Source: harbour office"),
        ("space_separated.txt", ""),
        ("spanish.csv", "'Desembarque (t)' as catch"),
        ("taf_index_file", "no se file"),
        ("total_footer.csv", "('Total') are left out"),
        ("two_fleets.csv", "sum of the columns catch_trawl, catch_nets"),
        ("years_as_dates.xlsx", ""),
        ("years_in_columns.csv", "years run across"),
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
    assert told in said and bool(told) == bool(said)


@pytest.mark.parametrize("name", ["index1_index2.csv", "r_dotted.csv", "two_indices_brackets.csv"])
def test_these_files_have_two_indices(name):
    assert_base(read(INPUTS / name)[0], count=2)


@pytest.mark.parametrize(
    "headers",
    [
        ("Trawl CPUE", "Nets CPUE"),
        ("CPUE-A", "CPUE-B"),
        ("Index [spring]", "Index [autumn]"),
        ("CPUE trawl (kg/h)", "CPUE nets (kg/h)"),
        ("cpue_NE", "cpue_SE"),
        ("cpue_upper", "cpue_lower"),
        ("cpue_nominal", "cpue_std"),
        ("Survey 1", "Survey 2"),
        ("Índice norte", "Índice sur"),
        ("obsI1", "obsI2"),
        ("cpueJPN", "cpueUSA"),
    ],
)
def test_other_ways_to_name_two_indices(headers):
    table, _ = read(frame("Year", YEAR, "Catch", CATCH, headers[0], CPUE, headers[1], OTHER))
    assert indices(table) == [list(CPUE), list(OTHER)]


@pytest.mark.parametrize(
    "header",
    [
        "CPUE_CV",
        "cpue.se",
        "CV of CPUE",
        "CPUE (CV)",
        "cv_cpue",
        "CPUE std. error",
        "logSE",
        "S.E.",
        "cpueCV",
        "sd",
    ],
)
def test_an_error_is_used_as_one(header):
    table, _ = read(frame("year", YEAR, "catch", CATCH, "CPUE", CPUE, header, CV))
    assert_base(table)
    assert list(table["se_cpue"]) == list(CV)


@pytest.mark.parametrize(
    "headers", [("cpue_a_cv", "cpue_b_cv"), ("CV a", "CV b"), ("CV", "CV"), ("cv", "cv.1")]
)
def test_each_error_goes_with_its_own_index(headers):
    columns = "cpue_a", CPUE, headers[0], CV, "cpue_b", OTHER, headers[1], 2 * CV
    table, _ = read(frame("year", YEAR, "catch", CATCH, *columns))
    assert (
        list(table["se_a"]) == list(CV) and list(table["se_b"]) == list(2 * CV) and len(indices(table)) == 2
    )


@pytest.mark.parametrize(
    "more",
    [
        ("CPUE_lower", 0.8 * CPUE, "CPUE_upper", 1.3 * CPUE),
        ("CPUE LCL", 0.8 * CPUE, "CPUE UCL", 1.3 * CPUE),
        ("cpue_q025", 0.8 * CPUE, "cpue_q975", 1.3 * CPUE),
        ("cpue_L95", 0.8 * CPUE, "cpue_U95", 1.3 * CPUE),
        ("cpue_n", (CV * 1000).round()),
        ("CPUE sample size", (CV * 1000).round()),
        ("index_var", CV**2),
        ("index", range(20)),
        ("cpue_weighting", 1.0),
        ("Catch CV", CV),
        ("stdevfacI", CV),
    ],
)
def test_what_only_describes_an_index_is_left_out_by_name(more):
    table, said = read(frame("year", YEAR, "catch", CATCH, "CPUE", CPUE, *more))
    assert list(table) == ["year", "catch", "cpue"] and more[0].lower()[-2:] in said.lower()


def test_a_cv_in_per_cent_is_scaled_if_its_header_says_so_and_otherwise_queried():
    table, _ = read(frame("year", YEAR, "catch", CATCH, "CPUE", CPUE, "CV (%)", 100 * CV))
    assert list(table["se_cpue"]) == pytest.approx(list(CV))
    answers = follow(frame("year", YEAR, "catch", CATCH, "CPUE", CPUE, "CV", 100 * CV))
    assert list(answers["percent_cv_cpue=CV"]["se_cpue"]) == pytest.approx(list(CV))


def test_an_error_in_the_unit_of_its_index_is_queried_and_either_answer_works():
    answers, written = follow(INPUTS / "se_natural_scale.csv"), pd.read_csv(INPUTS / "se_natural_scale.csv")
    assert list(answers["natural_se_cpue=se"]["se_cpue"]) == pytest.approx(list(CV), abs=0.005)
    variance = fl.Production(answers["cv_cpue=se"])._stock.known_variance
    assert list(variance[0]) == pytest.approx(list(written["se"] ** 2))
    # Near an index of 1 the two readings hardly differ, so a warning is enough.
    assert "rises and falls" in read(BASE.assign(se=CV * CPUE))[1]


@pytest.mark.parametrize(
    ("header", "values"),
    [("cpue_time", YEAR + 0.75), ("cpue_timing", 0.75), ("timing", 0.75), ("CPUE month", 10)],
)
def test_a_timing_is_used_as_one(header, values):
    table, _ = read(frame("year", YEAR, "catch", CATCH, "CPUE", CPUE, header, values))
    assert_base(table)
    assert fl.Production(table)._stock.timing == pytest.approx(np.full((1, 20), 0.75), abs=0.05)
    assert (fl.Production(table, timing=0.1)._stock.timing == 0.1).all()


@pytest.mark.parametrize("header", ["Effort", "Days at sea", "Esfuerzo (días)", "effort.hours", "Hooks"])
def test_effort_gives_a_catch_rate(header):
    assert_base(read(frame("year", YEAR, "catch", CATCH, header, CATCH / CPUE))[0])


def test_effort_is_never_the_index_and_each_fleets_goes_with_its_own_catch():
    assert_base(read(INPUTS / "effort_only.csv", columns={"effort": "Effort"})[0])
    table, said = read(INPUTS / "effort_only.csv", columns={"index": "Effort"})
    assert indices(table)[0] == pytest.approx(list(CATCH / CPUE), rel=0.005)
    assert "as you said, but fishing rises" in said and "--column effort=Effort" in said
    fleets = "catch_a", 0.6 * CATCH, "effort_a", 0.6 * CATCH / CPUE, "catch_b", 0.4 * CATCH, "effort_b", CATCH
    table, _ = read(frame("year", YEAR, *fleets))
    assert_base(table, count=2)
    assert list(table["cpue_b"]) == pytest.approx([0.4] * 20)


@pytest.mark.parametrize(
    ("headers", "columns"),
    [
        (None, None),
        (None, {"year": "timeC", "catch": "obsC", "cpue": "obsI"}),
        (["Year", "Catch", "Year", "CPUE"], None),
        (["year", "catch", "survey_year", "survey"], None),
        (["year", "catch", "cpue_year", "cpue"], None),
        (["t1", "catch", "t2", "index"], None),
    ],
)
def test_an_index_is_joined_on_its_own_times(headers, columns):
    source = INPUTS / "spict_columns.csv"
    table, _ = read(pd.read_csv(source).set_axis(headers, axis=1) if headers else source, columns=columns)
    np.testing.assert_array_equal(indices(table)[0], CPUE.where(YEAR > 2005))
    assert list(table["catch"]) == list(CATCH) and table.filter(like="timing").iloc[-1].item() == 0.5


@pytest.mark.parametrize("total", ["Total", "TOT", "Gesamt"])
def test_a_total_is_not_added_to_its_parts(saved, tmp_path, total):
    parts = {"Trawl": 0.7 * CATCH, "Nets": 0.3 * CATCH}
    saved(pd.DataFrame({"Year": YEAR, total: CATCH} | parts).to_csv(index=False), "catch.csv")
    saved(BASE[["year", "cpue"]].to_csv(index=False), "cpue.csv")
    assert_base(read(tmp_path)[0])
    named = {f"catch_{name}": values for name, values in (parts | {total: CATCH}).items()}
    assert_base(read(BASE.drop(columns="catch").assign(**named))[0])


def test_a_subtotal_a_quota_and_two_versions_of_one_catch(saved):
    columns = "catch_a", 0.5 * CATCH, "catch_b", 0.2 * CATCH, "catch_ab", 0.7 * CATCH, "catch_c", 0.3 * CATCH
    assert_base(read(frame("year", YEAR, *columns, "Catch quota", 2000, "cpue", CPUE))[0])
    with pytest.raises(fl.InputError, match="could each be the column 'catch'"):
        read(frame("year", YEAR, "catch_official", 0.9 * CATCH, "catch_ICES", CATCH, "cpue", CPUE))


def test_catches_that_are_named_like_the_indices_are_queried_unless_they_are_gears():
    answers = follow(INPUTS / "species_columns")
    assert_base(answers["Redfin"])
    assert answers["all"]["catch"][0] == 950 and len(indices(answers["all"])) == 2
    fleets = "catch_trawl", 0.7 * CATCH, "catch_nets", 0.3 * CATCH, "cpue_trawl", CPUE, "cpue_nets", OTHER
    assert_base(read(frame("year", YEAR, *fleets))[0], count=2)


def test_a_blank_fleet_is_called_blank():
    with pytest.raises(fl.InputError, match=r"row 2 \(year 2001\), column 'nets': the cell is blank"):
        read(INPUTS / "jabba_blank_fleet")


def test_one_of_several_stocks_is_chosen(tmp_path):
    assert_base(follow(INPUTS / "cmsy_stocks.csv")["redfin"])
    long = pd.read_csv(INPUTS / "ram_export.csv")
    assert_base(follow(pd.concat([long, long.assign(stockid="RED FIN 2", tsvalue=7)]))["REDFIN"])
    with pd.ExcelWriter(tmp_path / "two.xlsx") as workbook:
        BASE.assign(catch=1).to_excel(workbook, sheet_name="Cod", index=False)
        BASE.to_excel(workbook, sheet_name="Redfin", index=False)
    assert_base(read(tmp_path / "two.xlsx", stock="redfin")[0])
    with pytest.raises(fl.InputError, match="Unknown stock 'cod'"):
        read(INPUTS / "cmsy_stocks.csv", stock="cod")
    with pytest.raises(fl.InputError, match="nothing names several stocks"):
        read(BASE, stock="cod")


def test_rows_that_share_a_year_are_queried_and_either_answer_leads_on():
    halves = pd.concat(
        [BASE.assign(zone=zone, catch=share * CATCH) for zone, share in (("north", 0.7), ("south", 0.3))]
    )
    with pytest.raises(fl.InputError, match=r"--column stock=zone if .* --column fleet=zone if"):
        read(halves)
    assert_base(read(halves, columns={"fleet": "zone"})[0], count=2)
    assert read(halves, columns={"stock": "zone"}, stock="south")[0]["catch"][0] == 90


@pytest.mark.parametrize(
    "header",
    [
        "Année;Débarquements (t);Indice d'abondance",
        "Ano;Desembarques;Rendimento (kg/h)",
        "Año;Capturas totales;Captura por unidad de esfuerzo",
    ],
)
def test_other_languages(saved, header):
    assert_base(read(saved(header + "\n" + BASE.to_csv(sep=";", decimal=",", index=False, header=False)))[0])


PLAIN = BASE.to_csv(index=False)


@pytest.mark.parametrize(
    "text",
    [
        '"year" "catch" "cpue"\n' + BASE.rename(index=lambda i: i + 1).to_csv(sep=" ", header=False),
        "Redfin catch and CPUE by year\n\n" + BASE.to_string(index=False),
        BASE.to_csv(),
        BASE.set_index("year").rename_axis(None).to_csv(),
        BASE.assign(year=[f"31/12/{year}" for year in YEAR]).to_csv(index=False),
        PLAIN.replace("cpue\n", "cpue\n,tonnes,kg/h\n"),
        PLAIN + ",20850,\n",
        PLAIN + 'Mean,1042.5,1.2\n\n"Source: FAO, 2021"\nSource: FAO, 2021\n* provisional\n',
        PLAIN + "Total 2001-2020,20850,\n",
        PLAIN.replace("0.77\n", "0.77,provisional\n").replace("2005,", "# a new survey began\n2005,"),
        "Redfin\n" + BASE.set_index("year").T.assign(Total=[20850, None]).to_csv(),
        BASE.melt("year", var_name="variable").to_csv(index=False),
    ],
    ids=range(12),
)
def test_tables_as_r_and_spreadsheets_write_them(saved, text):
    assert_base(read(saved(text))[0])


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("2020,", "2O20,", "'2O20' is not a number"),
        ("2020,", ",", "the year is missing"),
        ("2001,300,1.76", "x,y,z", None),
    ],
)
def test_a_slip_in_the_first_or_last_row_is_not_taken_for_a_note_in_silence(saved, old, new, words):
    if words:
        with pytest.raises(fl.InputError, match=words):
            read(saved(PLAIN.replace(old, new)))
    else:
        assert "row(s) 2 ('x') are left out" in read(saved(PLAIN.replace(old, new)))[1]


def test_a_gap_between_spaces_is_refused(saved):
    with pytest.raises(fl.InputError, match=r"row 21 has fewer cells.* write NA"):
        read(saved(BASE.to_csv(sep=" ", index=False).replace("650 ", "")))


@pytest.mark.parametrize(
    "names",
    [
        ("landings", "survey", "survey_cv"),
        ("capturas", "indices", "errores_cv"),
        ("redfin_catch", "redfin_index", "redfin_cpue_sd"),
    ],
)
def test_files_by_other_names_and_one_that_is_passed_over(saved, tmp_path, names):
    for name, values in zip((*names, "prices"), (CATCH, CPUE, CV, CV), strict=True):
        saved(pd.DataFrame({"Year": YEAR, "A": values}).to_csv(index=False), f"{name}.csv")
    table, said = read(tmp_path)
    assert_base(table)
    assert list(table["se_A"]) == list(CV) and "prices.csv is not read" in said


def test_an_aspic_file_with_two_series_of_other_types(saved):
    effort = "".join(
        f"{y} {c / u:.6g} {c} 0.2\n" for y, c, u in BASE.to_numpy().astype(object).tolist() for y in [int(y)]
    )
    survey = "".join(
        f"{year} {value if year > 2010 else -1}d0\n" for year, value in zip(YEAR, OTHER, strict=True)
    )
    table, _ = read(
        saved(
            f'ASPIC-V7\n# a comment\nFIT 102\n"Redfin"\n20 2\nDATA\n"Boats"\nCE\n{effort}"Winter"\nI2\n{survey}'
        )
    )
    assert_base(table, count=2)
    assert table["cpue_Winter"].count() == 10 and table["timing_Winter"].max() == 1


def test_depletion_with_no_step_with_passes_and_with_two_fleets():
    assert list(read(INPUTS / "dep_no_step.csv", "depletion")[0]["step"]) == [1, 2, 3, 4, 5, 6]
    assert list(read(INPUTS / "dep_pass.csv", "depletion")[0]["index"]) == [120, 61, 28]
    pots = follow(INPUTS / "dep_two_fleets.csv", "depletion")["pots"]
    assert list(pots["catch"]) == [930, 560, 340] and list(pots["index"]) == [51, 30, 19]
    wide = pd.DataFrame({"week": [1, 2], "catch_a": [9, 6], "effort_a": 3, "catch_b": [8, 2], "effort_b": 2})
    assert read(wide, "depletion", fleet="b")[0].to_dict("list") == {
        "step": [1, 2],
        "catch": [17, 8],
        "index": [4, 1],
    }
    with pytest.raises(fl.InputError, match="1 in every row if it never changed"):
        read(wide[["week", "catch_a"]], "depletion")


@pytest.mark.parametrize(
    "dates", [["Mar28", "Mar29"], ["28/03", "29/03"], ["28-Mar", "29-Mar"], ["March", "April"]]
)
def test_dates_without_a_year_are_called_so(dates):
    for source in (INPUTS / "dep_day_month.csv", pd.DataFrame({"date": dates, "catch": 5, "effort": 1})):
        with pytest.raises(fl.InputError, match="lacks a four-digit year"):
            read(source, "depletion")


def test_running_totals_draw_a_warning_by_their_header_or_by_their_values():
    assert "running totals" in read(INPUTS / "dep_cumulative.csv", "depletion")[1]
    plain = pd.read_csv(INPUTS / "dep_cumulative.csv").set_axis(["week", "catch", "cpue"], axis=1)
    assert (
        "cumulative" in read(plain, "depletion")[1]
        and "cumulative" in read(BASE.assign(catch=CATCH.cumsum()))[1]
    )


def test_the_account_has_every_column_even_after_a_refusal():
    with keeping_account() as account:
        read(INPUTS / "row_counter_as_index.csv")
    assert [each.words for each in account.taken[:4]] == [
        "left out, since it only counts the rows",
        "the year",
        "the catch",
        "an index",
    ]
    with keeping_account() as account, pytest.raises(fl.InputError):
        read(INPUTS / "cmsy_stocks.csv")
    assert account.choices == {"stock": ["redfin", "bluefin"]} and len(account.taken) == 4


def test_a_model_of_a_misread_table_stays_as_it_was_saved():
    """The release took CPUE_CV for a second index, and its fits hold that table."""
    model = fl.Production(Described(BASE.assign(cpue_CV=CV), understood=True))
    opened = fl.Production._as_saved(model.data, None, vars(model.options), model.priors, {})
    for each in (opened, opened.without_last(2), opened.with_data(opened.simulate(seed=1).data)):
        assert each.description.indices == ("cpue", "CV")


FLEETS = (0.45 * CATCH, 0.35 * CATCH, 0.2 * CATCH)


@pytest.mark.parametrize(
    "names",
    [
        ("Trawl", "Nets", "All others"),
        ("FR", "ES", "DE"),
        ("IT", "ES", "MT"),
        ("N", "S", "W"),
        ("DK", "SE", "PL"),
        ("SD22", "SD24", "SD25"),
        ("high seas", "upper bay", "EE"),
    ],
)
def test_no_fleet_is_taken_for_a_total_or_an_error_by_its_name_alone(saved, tmp_path, names):
    fleets = dict(zip(names, FLEETS, strict=True))
    saved(pd.DataFrame({"Year": YEAR} | fleets).to_csv(index=False), "catch.csv")
    saved(BASE[["year", "cpue"]].to_csv(index=False), "cpue.csv")
    wide = BASE.drop(columns="catch").assign(**{f"Catch {name}": values for name, values in fleets.items()})
    long = pd.concat(
        BASE.assign(fleet=name, catch=values, cpue=CPUE if name == names[0] else np.nan)
        for name, values in fleets.items()
    )
    for source in (tmp_path, wide, long):
        assert_base(read(source)[0])


@pytest.mark.parametrize(
    "more",
    [
        ("cv_catch", CV),
        ("Mean length", 30 + CPUE, "SD", 1 + CV),
        ("assessment", YEAR + 1),
        ("Stock status", ["healthy"] * 10 + ["overfished"] * 10),
        ("cpue_records", (CV * 1000).round()),
        ("CPUE_log", np.log(CPUE)),
    ],
)
def test_an_unrelated_column_changes_nothing_wherever_it_stands(more):
    for columns in (("catch", CATCH, *more, "cpue", CPUE), ("catch", CATCH, "cpue", CPUE, *more)):
        table, _ = read(frame("year", YEAR, *columns))
        assert_base(table)
        assert list(table) == ["year", "catch", "cpue"]


def test_a_column_that_is_named_after_an_index_is_fitted_only_with_a_warning():
    table, said = read(BASE.assign(cpue_autre=OTHER))
    assert len(indices(table)) == 2 and "--column ignore=cpue_autre if it is no further index" in said
    assert_base(follow(BASE.assign(cpue_fiabilite=CV))["se=cpue_fiabilite"])
    in_its_unit = frame("year", YEAR, "catch", CATCH, "trawl_cpue", CPUE, "obserr_trawl_cpue", CV * CPUE)
    assert_base(follow(in_its_unit)["ignore=obserr_trawl_cpue"])


@pytest.mark.parametrize("headers", [("Catch", "Year", "CPUE", "Year"), ("obsC", "timeC", "obsI", "timeI")])
def test_a_time_may_follow_its_series_and_its_years_may_be_far_apart(headers):
    some = [CPUE[1::5].reset_index(drop=True), YEAR[1::5].reset_index(drop=True)]
    table, _ = read(frame(headers[0], CATCH, headers[1], YEAR, headers[2], some[0], headers[3], some[1]))
    assert table.dropna()["year"].tolist() == [2002, 2007, 2012, 2017]


@pytest.mark.parametrize(
    "columns",
    [
        ("Catch", CATCH, "Effort index", CATCH / CPUE),
        ("Catch", CATCH, "kg per 100 hooks", CPUE),
        ("Landings", CATCH, "Catch/hour", CPUE, "Hours", 30),
        ("Total catch", CATCH, "Trawl catch", 0.6 * CATCH, "Trawl effort", 0.6 * CATCH / CPUE),
        ("Catch", CATCH, "Survey biomass", CPUE, "Survey CV", CV, "Survey depth", 80 + CV),
    ],
)
def test_rates_and_efforts_are_told_apart(columns):
    assert_base(read(frame("year", YEAR, *columns))[0])


def test_a_catch_that_is_repeated_for_each_survey_is_counted_once_and_units_must_agree():
    long = pd.concat([BASE.assign(fleet="a"), BASE.assign(fleet="b", cpue=OTHER)])
    assert_base(read(long)[0], count=2)
    with pytest.raises(fl.InputError, match="in different units"):
        read(frame("year", YEAR, "Catch trawl (t)", CATCH, "Catch nets (kg)", 300 * CATCH, "cpue", CPUE))


def test_a_header_of_two_rows(saved):
    rows = frame("y", YEAR, "a", 0.7 * CATCH, "b", 0.3 * CATCH, "c", CPUE, "d", OTHER).to_csv(
        index=False, header=False
    )
    assert_base(read(saved("Year,Catch,,CPUE,\n,Trawl,Nets,Trawl,Nets\n" + rows))[0], count=2)


@pytest.mark.parametrize("error", ["#DIV/0!", "#REF!", "#NAME?", "#VALUE!"])
def test_a_spreadsheets_error_in_the_first_column_does_not_make_its_row_a_comment(saved, error):
    with pytest.raises(fl.InputError, match="row 2, column 'step'"):
        read(
            saved(f"step,catch,effort\n{error},520,10\n2,490,11\n3,400,11\n4,300,10\n", "season.csv"),
            "depletion",
        )
