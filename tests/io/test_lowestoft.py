"""Lowestoft sets as FLCore and SAM take them. `low_base` is the clean one."""

import shutil
import warnings

import pandas as pd
import pytest
from harness import ROOT

import fishlab as fl
from fishlab.io.account import keeping_account

INPUTS = ROOT / "tests" / "inputs"


def read(folder, **options):
    """The model's values by quantity, name, year and age, and all that was said of them."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        data = fl.LifeCycle(folder, **options).data.fillna({"year": 0, "age": 0})
    values = data.set_index(["quantity", "name", "year", "age"])["value"].sort_index()
    return values, " ".join(str(warning.message) for warning in caught)


@pytest.fixture
def changed(tmp_path):
    """A copy of a set, in which each named file is written, edited by a pair of texts, or with None removed."""

    def change(name="low_base", **files):
        folder = shutil.copytree(INPUTS / name, tmp_path / "set", dirs_exist_ok=True)
        for stem, content in files.items():
            path = next(folder.glob(f"{stem}.*"), folder / f"{stem}.dat")
            if content is None:
                path.unlink()
            else:
                assert isinstance(content, str) or content[0] in path.read_text()
                path.write_text(
                    content if isinstance(content, str) else path.read_text().replace(*content, 1)
                )
        return folder

    return change


def table(code, form, rows, years="2011 2016"):
    return f"Redfin\n1 {code}\n{years}\n1 3\n{form}\n{rows}\n"


@pytest.mark.parametrize(
    ("name", "told"),
    [
        ("low_biology_more_ages", "other ages are left out"),
        ("low_index_names_other_file", ""),
        ("low_prefixed_sam_names", ""),
        ("low_survey_age_0_only", "Larvae has age(s) 0"),
        ("low_survey_age_99", "the whole survey is left out"),
        ("low_survey_count_666", ""),
        ("low_survey_year_as_effort", "the year where its effort should be"),
    ],
)
def test_these_sets_are_the_clean_one(name, told):
    values, said = read(INPUTS / name)
    pd.testing.assert_series_equal(values, read(INPUTS / "low_base")[0])
    assert told in said and bool(told) == bool(said)


@pytest.mark.parametrize(
    "files",
    [
        {"nm": table(5, 5, "0.2\n" * 6)},
        {"nm": ("1 5\n", "\n")},
        {"nm": ("1 5\n", "made by hand\n")},
        {"nm": ("0.2", "2e-001")},
        {"sw": ("0.1 0.4", "0.1\n0.4")},
        {"sw": ("0.8", "0.8\nFrom the survey of 2016")},
        {"survey": ("101", "a free line")},
        {"survey": ("Trawl survey", "# Trawl survey")},
        {"survey": ("1 3\n", "1 3 1\n")},
        {"mo_raw": table(6, 2, "0 0 1")},
    ],
)
def test_other_spellings_of_the_clean_set(changed, files):
    pd.testing.assert_series_equal(read(changed(**files))[0], read(INPUTS / "low_base")[0])


def test_what_is_left_out_or_doubted_is_said(changed):
    values, said = read(INPUTS / "low_survey_extra_column")
    assert list(values["index", "Trawl_survey", 2011]) == [50, 30] and "more columns than its ages" in said
    values, said = read(INPUTS / "low_survey_same_name")
    assert values["index", "Trawl_survey_2", 2011, 3] == 6 and "also named" in said
    assert "sw.dat, line 6 and on, the median weight is 400" in read(INPUTS / "low_weights_in_grams")[1]
    values, said = read(changed(cn=("250", "-9"), survey=("101", "102")))
    assert pd.isna(values["catch", "", 2011, 2]) and "counts 2 survey(s), but the file holds 1" in said


def test_a_year_in_front_of_each_row_is_not_read_as_the_first_age(changed):
    rows = "\n".join(f"{year} 400 250 90" for year in range(2011, 2017))
    with pytest.raises(fl.InputError, match="each row starts with its year"):
        read(changed(cn=table(2, 1, rows)))


@pytest.mark.parametrize("gone", [(), ("red_ln",), ("red_cn",), ("red_cn", "red_cw")])
def test_the_catch_includes_the_discards_whichever_files_give_it(changed, gone):
    folder = changed("low_landings_for_catch", red_dw=table(23, 2, "0.1 0.2 0.3"), **dict.fromkeys(gone))
    with keeping_account() as account:
        values, _ = read(folder)
    assert [values["catch", "", 2011, 1], values["landed", "", 2011, 1]] == [400, 0.1]
    assert {each.label for each in account.taken} == {path.name for path in folder.iterdir()}
    kept = values["landings_weight", "", 2011, 1]
    expected = 0.1 * kept + 0.9 * 0.1 if "red_cw" in gone else 0.2
    assert values["catch_weight", "", 2011, 1] == pytest.approx(expected)
    landings, _ = read(folder, landings_only=True)
    assert (
        landings["catch", "", 2011, 1] == pytest.approx(40) and landings["catch_weight", "", 2011, 1] == kept
    )


def test_the_code_and_not_the_name_tells_the_catch_from_the_landings(changed):
    assert read(changed(total=table(25, 2, "900 500 100")))[0]["catch", "", 2011, 1] == 900


def test_sams_share_landed(changed):
    values, _ = read(changed(lf=table(8, 2, "0.5 1 1"), lw=table(3, 2, "0.3 0.5 0.9")))
    assert [values[name, "", 2011, 1] for name in ("catch", "landed", "landings_weight", "M_before")] == [
        400,
        0.5,
        0.3,
        0,
    ]


def test_unknown_discards_are_filled_in_from_the_nearest_years_and_the_user_is_told(changed):
    values, said = read(changed(dn=table(22, 1, "440 0 0\n450 0 0", years="2015 2016")))
    assert list(values["catch", "", 2011]) == [800, 250, 90] and "In 4 years from 2011 to 2014" in said


@pytest.mark.parametrize(
    ("files", "words"),
    [
        ({"cn": ("400 250 90", "400,5 250,2 90,1")}, "line 6: a comma stands within a number"),
        ({"lf": table(8, 2, "50 100 100")}, "not to between 0 and 1"),
    ],
)
def test_what_would_be_misread_is_refused(changed, files, words):
    with pytest.raises(fl.InputError, match=words):
        read(changed(**files))


def test_discards_with_the_old_code_are_not_the_landings_and_a_second_file_of_surveys_is_named(changed):
    folder = changed(
        discards=table(2, 2, "100 0 0"), survey2=(INPUTS / "low_base" / "survey.dat").read_text()
    )
    values, said = read(folder)
    assert values["catch", "", 2011, 1] == 500 and "and not survey2.dat" in said


@pytest.mark.parametrize("landings_code", [2, 25])
def test_a_catch_that_holds_the_discards_does_not_get_them_again_whatever_its_code(changed, landings_code):
    folder = changed(
        "low_landings_for_catch", red_cn=("1 25", "1 2"), red_ln=("1 2\n", f"1 {landings_code}\n")
    )
    values, _ = read(folder)
    assert list(values["catch", "", 2011]) == [400, 250, 90] and values["landed", "", 2011, 1] == 0.1


def test_an_empty_file_of_surveys_is_named(changed):
    with pytest.warns(fl.FishlabWarning, match=r"survey\.dat holds no survey"):
        fl.read("life-cycle", changed(survey=""))
