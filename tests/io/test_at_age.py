import re
import warnings

import pandas as pd
import pytest
from small_stocks import design

import fishlab as fl
from fishlab.io.at_age import tidy_files
from fishlab.io.templates import write_template

read = fl.LifeCycle.read


def folder_of(folder, files):
    folder.mkdir(exist_ok=True)
    for name, content in files.items():
        (folder / name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return folder


def edit(folder, name, old, new):
    text = (folder / name).read_text(encoding="utf-8-sig")
    assert old in text
    (folder / name).write_text(text.replace(old, new, 1))


def in_order(table):
    return table.sort_values(list(table.columns)).reset_index(drop=True)


@pytest.fixture
def tidy(tmp_path):
    moving = "from,to,share\nWest,West,0.9\nWest,East,0.1\nEast,East,1\n"
    return folder_of(tmp_path / "stock", tidy_files(read(design())) | {"movement.csv": moving})


@pytest.fixture
def lowestoft(tmp_path):
    def table(code, form, rows):
        return f"A stock\n1 {code}\n2001 2005\n1 3\n{form}\n{rows}\n"

    files = {"cn.dat": table(2, 1, "10 20 30\n11 21 31\n12,22,32\n13\t-1\t33\n14 24 34 # a note")}
    files |= {"sw.dat": table(4, 2, "0.1 0.2 0.3"), "cw.dat": table(3, 2, "0.2 0.3 0.4")}
    files |= {"nm.dat": table(5, 3, "0.2"), "mo.dat": table(6, 2, "0 0.5 1")}
    files |= {"pf.dat": table(7, 3, "0"), "pm.dat": table(8, 3, "0.25")}
    files["survey.dat"] = "Surveys\n101\nBeam trawl\n2004 2005\n1 1 0.5 0.75\n1 2\n2 8 6\n4 8 6\n"
    return folder_of(tmp_path / "set", files)


@pytest.mark.filterwarnings("error")
def test_a_folder_and_one_long_table_are_the_same_data(tidy):
    assert fl.LifeCycle(tidy)._stock.movement.tolist() == [[0.9, 0.1], [0, 1]]
    (tidy / "movement.csv").unlink()
    pd.testing.assert_frame_equal(in_order(read(tidy)), in_order(read(design())))


@pytest.mark.filterwarnings("error")
def test_the_template_is_a_folder_even_under_a_bundled_name(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name in ("sole", "long.csv"):
        write_template("life-cycle", tmp_path / name, overwrite=False)
    assert {path.name for path in (tmp_path / "sole").iterdir()} == {
        "biology.csv",
        "catch.csv",
        "surveys.csv",
    }
    pd.testing.assert_frame_equal(in_order(read("sole")), in_order(read("long.csv")))
    with pytest.raises(fl.InputError, match="already exists"):
        write_template("life-cycle", tmp_path / "sole", overwrite=False)


@pytest.mark.parametrize(
    ("file", "old", "new", "message"),
    [
        ("catch.csv", "2001,5,", "2001,6,", "catch.csv, row 6: age 6 has no weight"),
        ("catch.csv", "2001,2,", "2001,1,", "catch.csv, row 3: an earlier row already gives"),
        ("catch.csv", "2001,1,300", "2001,1,-3", "catch.csv, row 2"),
        (
            "drift.csv",
            "West,Bay,0.3",
            "West,Bay,1.3",
            "drift.csv, row 2: drift is a share from 0 to 1, not 1.3",
        ),
        (
            "drift.csv",
            "West,Bay,0.3",
            "West,Bay,0.95",
            "drift.csv, row 2: the chances that an egg from West settles add",
        ),
        ("drift.csv", "West,Bay", "West,Gulf", "drift.csv, row 2: nurseries.csv gives no surface for 'Gulf'"),
        (
            "movement.csv",
            "0.9",
            "0.7",
            "movement.csv, row 2: the shares that leave or stay in West add up to 0.8",
        ),
        (
            "movement.csv",
            "East,East,1",
            "",
            "movement.csv, row 2: no row here or below gives the movement from East",
        ),
        (
            "shares.csv",
            "West,2001,0.5",
            "West,2001,0.3",
            "shares.csv, row 2: the shares of 2001 add up to 0.8",
        ),
        ("surveys.csv", "trawl,East", "Trawl,East", "'Trawl' looks like the earlier 'trawl'"),
        ("surveys.csv", "trawl,West", "trawl,Wset", "the area 'Wset' is unknown"),
    ],
)
def test_a_fault_in_a_tidy_file_is_named_with_its_place(tidy, file, old, new, message):
    edit(tidy, file, old, new)
    with pytest.raises(fl.InputError, match=re.escape(message)):
        read(tidy)


def test_biology_must_cover_the_years_of_the_catch(tidy):
    biology = pd.read_csv(tidy / "biology.csv")
    pd.concat(biology.assign(year=year) for year in range(2001, 2012)).to_csv(
        tidy / "biology.csv", index=False
    )
    with pytest.raises(
        fl.InputError, match=r"biology.csv, there is no weight for age 1 in 2012, which catch.csv, row"
    ):
        read(tidy)


@pytest.mark.parametrize("file", ["biology.csv", "drift.csv", "nurseries.csv"])
def test_a_missing_tidy_file_is_named(tidy, file):
    (tidy / file).unlink()
    with pytest.raises(fl.InputError, match=file):
        read(tidy)


@pytest.mark.filterwarnings("error")
def test_a_lowestoft_set(lowestoft):
    values = read(lowestoft).set_index(["quantity", "year", "age"])["value"].to_dict()
    assert [values["catch", 2003, 2], values["catch", 2005, 3], values["M", 2002, 3]] == [22, 34, 0.2]
    assert [values["index", 2004, 1], values["index", 2005, 2], values["weight", 2005, 2]] == [4, 1.5, 0.2]
    assert pd.isna(values["catch", 2004, 2])
    model = fl.LifeCycle(lowestoft)
    assert model.data.query("quantity == 'timing'")["value"].item() == 0.625
    assert model.options.plus_group and {"q[Beam_trawl,1]", "q[Beam_trawl,2]"} < set(model.priors)


@pytest.mark.parametrize(
    ("file", "old", "new", "message"),
    [
        (
            "sw.dat",
            "2001 2005",
            "2002 2005",
            "In sw.dat, the header gives years 2002-2005, but cn.dat has 2001-2005",
        ),
        ("nm.dat", "1 3\n", "1 2\n", "In nm.dat, the header gives ages 1-2, but cn.dat has 1-3"),
        (
            "cn.dat",
            "11 21 31\n",
            "",
            "In cn.dat, the header calls for 5 rows (years 2001-2005) but there are 4",
        ),
        ("cn.dat", "11 21 31", "11 21", "In cn.dat, line 7: this line should hold ages 1-3"),
        ("cn.dat", "21", "2l", "In cn.dat, line 7: '2l' is not a number"),
        ("survey.dat", "\n4 8 6", "", "In survey.dat, line 7: the file ends here"),
        ("mo.dat", "0.5", "50", "In mo.dat, line 6: mature is a share from 0 to 1"),
    ],
)
def test_a_fault_in_a_lowestoft_file_is_named_with_its_place(lowestoft, file, old, new, message):
    edit(lowestoft, file, old, new)
    with pytest.raises(fl.InputError, match=re.escape(message)):
        read(lowestoft)


def test_a_missing_lowestoft_file_is_named(lowestoft):
    (lowestoft / "nm.dat").unlink()
    with pytest.raises(fl.InputError, match=r"natural mortality \(nm.dat"):
        read(lowestoft)


@pytest.mark.parametrize(
    ("name", "described", "surveys", "warned"),
    [
        ("sole_north_sea", "1957-2018, ages 1-15+", 2, "discards of dinum.txt"),
        ("herring_west_scotland", "1957-2009, ages 1-9+", 1, "In natmor.txt, the header calls for 53 rows"),
        ("blue_whiting", "1981-2011, ages 1-10+", 3, ""),
        ("mackerel_tags", "1980-2016, ages 0-12+", 3, ""),
    ],
)
def test_four_real_sets(external, name, described, surveys, warned):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        model = fl.LifeCycle(external / f"lowestoft_{name}")
    assert described in repr(model) and len(model.description.indices) == surveys
    assert warned in " ".join(str(warning.message) for warning in caught)
