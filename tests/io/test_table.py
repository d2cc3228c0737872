import numpy as np
import pandas as pd
import pytest

import fishlab as fl
from fishlab import paths
from fishlab.io.decoding import decode
from fishlab.io.presets import find_preset
from fishlab.io.templates import write_template

CLEAN = "year,catch,cpue\n2001,1250.5,1.25\n2002,13400,\n2003,0,0.7\n"
EXPECTED = pd.DataFrame(
    {"year": [2001, 2002, 2003], "catch": [1250.5, 13400, 0], "cpue": [1.25, np.nan, 0.7]}
)


@pytest.fixture
def read(saved):
    return lambda content: fl.read("production", saved(content))


@pytest.mark.parametrize(
    "content",
    [
        CLEAN,
        CLEAN.encode("utf-8-sig"),
        CLEAN.replace(",", "\t").encode("utf-16"),
        CLEAN.replace("\n", "\r"),
        "year;catch;cpue\r\n2001;1.250,5;1,25\r\n2002;13.400;\r\n2003;0;0,7\r\n",
        'year,catch,cpue\n2001,"1,250.5",1.25\n2002,"13,400",NA\n2003,0,0.7\n',
        "Our stock; by year, all fleets\n\n Year , Catch (t) ,CPUE\n2003, 0 ,0.7\n,,\n2001,1250.5,1.25\n2002,13400,-\n",
    ],
)
def test_the_same_table_however_it_was_saved(read, content):
    pd.testing.assert_frame_equal(read(content), EXPECTED)


def test_a_workbook_and_a_dataframe_read_like_csv(tmp_path):
    EXPECTED.to_excel(tmp_path / "stock.xlsx", index=False)
    for source in (tmp_path / "stock.xlsx", EXPECTED, EXPECTED.set_index("year")):
        pd.testing.assert_frame_equal(fl.read("production", source), EXPECTED)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("2003", "2004", "column 'year' skips 2003"),
        ("2002", "", "row 3, column 'year': the year is missing"),
        ("2002", "2001", "row 3, column 'year': 2001 appears twice"),
        ("2002", "2001.5", "2001.5 is not a year"),
        ("13400", "-5", r"row 3 \(year 2002\), column 'catch': the catch -5 is negative"),
        ("13400", "", "row 3 .* the catch is missing"),
        ("13400", "lots", "row 3 .* column 'catch': 'lots' is not a number"),
        ("13400", "13400²", "'13400²' is not a number"),
        ("13400", '"13400', "row 3 opens a quotation mark that is never closed"),
        ("13400", "inf", "'inf' is not a number"),
        ("0.7", "0", "row 4 .* column 'cpue': an index must be above zero"),
        ("0.7", "0,7", "row 4 has more cells"),
        ("cpue", "other", "no column is named index, cpue or cpue_NAME: found year, catch, other"),
        ("catch", "landed", "no column is named 'catch'"),
        (CLEAN, "when,catch,cpue\n1,5,1\n3,5,1\n2,5,1\n", "no column is named 'year'"),
        ("cpue", "catch", "two columns are named 'catch'"),
        ("cpue", "cpue,se_other", "column 'se_other' has no index"),
        ("cpue", "cpue,se", "row 2 .* .headed 'se'.: the index has no standard error"),
        ("cpue", "cpue,regime", "row 2 .* column 'regime': the cell is empty"),
        ("cpue", "cpue,cpue_b", "column 'cpue_b' is empty"),
        ("2003,0,0.7\n", "", "at least 3 years"),
        (CLEAN, "", "nothing in stock.csv"),
        (CLEAN, "year;catch;cpue\n1;1,234;5\n2;7;5\n3;7;5\n", "row 2 .* '1,234' is ambiguous"),
        (
            CLEAN,
            "year,catch,cpue,regime\n1,1,1,warm\n2,1,1,Warm\n3,1,1,cool\n",
            "row 3 .* 'Warm' is spelled 'warm'",
        ),
    ],
)
def test_bad_input_gets_one_sentence_that_names_the_place(read, old, new, message):
    with pytest.raises(fl.InputError, match=message) as refusal:
        read(CLEAN.replace(old, new))
    assert "\n" not in str(refusal.value) and ". " not in str(refusal.value)


@pytest.mark.parametrize("content", [b"PK\x03\x04 not a workbook", b"\xd0\xcf\x11\xe0\x00\x00"])
def test_a_file_that_is_no_table_is_refused(read, content):
    with pytest.raises(fl.InputError, match=r"stock\.csv is"):
        read(content)


def test_nothing_is_dropped_or_guessed_in_silence(read):
    with pytest.warns(fl.FishlabWarning, match="left out 'effort', since it is empty"):
        read(CLEAN.replace("cpue", "cpue,effort"))
    with pytest.warns(fl.FishlabWarning, match="Windows-1252"):
        table = read("year,catch,cpue,regime\n1,1,1,El Niño\n2,1,1,La Niña\n3,1,1,El Niño\n".encode("cp1252"))
    assert list(table["regime"]) == ["El_Niño", "La_Niña", "El_Niño"]


def test_a_missing_file_lists_the_bundled_names():
    with pytest.raises(fl.InputError, match=r"'albacor' is neither a file nor .*albacore"):
        fl.read("production", "albacor")


def test_a_readers_own_data_take_the_twins_place(tmp_path, monkeypatch):
    assert fl.datasets.about("squid").kind == "twin"
    for name in ("squid", "albacore_south_atlantic"):
        (tmp_path / f"{name}.csv").write_text(CLEAN)
    monkeypatch.setenv("FISHLAB_DATA", str(tmp_path))
    assert fl.datasets.about("squid").kind == "reproduced"
    pd.testing.assert_frame_equal(fl.Production("squid").data, EXPECTED)
    assert len(fl.datasets.load("albacore")) == 23


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
@pytest.mark.parametrize("word", ["Année", "(°C)", "µg/l", "prix €", "Год", "θ", "1\N{NO-BREAK SPACE}250"])
def test_unicode_keeps_its_letters_wherever_they_stand(recwarn, encoding, word):
    for text in (CLEAN.replace("cpue", word), CLEAN.replace("0.7", word), f"{word}\n{CLEAN * 500}"):
        assert decode(text.encode(encoding), "stock.csv", None) == text
    assert not recwarn or encoding in ("utf-16-le", "utf-16-be")  # which have no mark to say what they are


def test_a_byte_order_mark_comes_before_the_code_page_of_the_other_files():
    assert decode("Année".encode("utf-8-sig"), "stock.csv", "cp1251") == "Année"


@pytest.mark.parametrize(("encoding", "name"), [("cp1250", "Łeba"), ("cp1250", "Źródło"), ("cp1251", "Азов")])
def test_a_code_page_is_doubted_until_it_is_named(saved, recwarn, encoding, name):
    path = saved(CLEAN.replace("cpue", f"cpue_{name}").encode(encoding))
    assert fl.read("production", path, encoding=encoding).columns[-1] == f"cpue_{name}" and not recwarn
    with pytest.warns(fl.FishlabWarning, match=r"cannot be told apart.* if 'cpue_.*' is wrong.*--encoding"):
        fl.read("production", path)
    for wrong, words in (("utf-8", "is not valid utf-8"), ("klingon", "Unknown encoding 'klingon'")):
        with pytest.raises(fl.InputError, match=words):
            fl.read("production", path, encoding=wrong)


@pytest.mark.parametrize(
    ("spelling", "catch"), [("1234.0", [1234, 2345, 70]), ("1,2340", [1.234, 2.345, 70])]
)
def test_the_advice_on_an_ambiguous_number_settles_the_whole_file(read, spelling, catch):
    text = "year;catch;cpue\n1;1,234;5\n2;2,345;5\n3;70;5\n"
    with pytest.raises(fl.InputError, match=f"row 2 .*'catch': '1,234' is ambiguous.* as {spelling} if"):
        read(text)
    assert list(read(text.replace("1,234", spelling))["catch"]) == catch


def test_years_may_be_written_as_seasons(read):
    text = CLEAN.replace("2001", "2001/02").replace("2002", "2002-2003").replace("2003,0", "2003/4,0")
    pd.testing.assert_frame_equal(read(text), EXPECTED)


def test_the_sheet_with_the_header_is_found(tmp_path):
    with pd.ExcelWriter(tmp_path / "stock.xlsx") as workbook:
        pd.DataFrame({"Year": ["of capture"]}).to_excel(workbook, sheet_name="Notes", index=False)
        EXPECTED.to_excel(workbook, sheet_name="Data", index=False)
    with pytest.warns(fl.FishlabWarning, match="2 sheets, and only 'Data'"):
        pd.testing.assert_frame_equal(fl.read("production", tmp_path / "stock.xlsx"), EXPECTED)


def test_a_formula_that_was_never_worked_out_is_not_a_silent_gap(tmp_path):
    EXPECTED.assign(cpue=[1.25, "=1+1", 0.7]).to_excel(tmp_path / "stock.xlsx", index=False)
    with pytest.warns(fl.FishlabWarning, match="cell C3 has a formula but no value"):
        pd.testing.assert_frame_equal(fl.read("production", tmp_path / "stock.xlsx"), EXPECTED)


def test_a_species_file_is_decoded_as_a_table_is(tmp_path):
    text = (
        (paths.DATA / "species" / "bogue.toml").read_text(encoding="utf-8").replace('"bogue"', '"boga común"')
    )
    (tmp_path / "mine.toml").write_bytes(text.encode("utf-16"))
    assert fl.Species.load(tmp_path / "mine.toml").name == "boga común"
    (tmp_path / "mine.toml").write_bytes(text.encode("cp1252", "replace"))
    with pytest.warns(fl.FishlabWarning, match=r"read as Windows-1252: .* save it as UTF-8\.$"):
        assert fl.Species.load(tmp_path / "mine.toml").name == "boga común"


def test_a_model_with_no_template_and_no_presets_says_so(tmp_path):
    for name in ("mine.csv", "mine.xlsx", "mine"):
        with pytest.raises(fl.InputError, match="The seventh model has no file to fill in"):
            write_template("seventh", tmp_path / name, overwrite=False)
    assert find_preset("seventh", None).priors == {}
    with pytest.raises(fl.InputError, match="The seventh model has no presets"):
        find_preset("seventh", "usual")
