import zipfile

import openpyxl
import pandas as pd
import pytest

import fishlab as fl
from fishlab.io.columns import Needs
from fishlab.io.reading import read_records, read_table


def test_a_large_file_is_refused_unread(tmp_path):
    with (tmp_path / "large.csv").open("wb") as file:
        file.truncate(20_000_001)
    with pytest.raises(fl.InputError, match=r"large\.csv is more than 20 MB"):
        fl.read("production", tmp_path / "large.csv")


def test_a_workbook_that_unpacks_to_something_huge_is_refused_unopened(tmp_path, monkeypatch):
    with zipfile.ZipFile(tmp_path / "small.xlsx", "w", zipfile.ZIP_DEFLATED) as packed:
        packed.writestr("xl/worksheets/sheet1.xml", b" " * 20_000_001)
    monkeypatch.delattr(openpyxl, "load_workbook")
    with pytest.raises(fl.InputError, match=r"small\.xlsx unpacks to more than 20 MB"):
        fl.read("production", tmp_path / "small.xlsx")


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        pytest.param("1,1,1\n" * 50_001 + '"never reached', "50,000 rows", id="long"),
        pytest.param("1," * 1001, "1,000 columns", id="wide"),
        pytest.param("1," * 900 + "\n1" * 3000, "2,000,000 cells", id="ragged"),
    ],
)
def test_too_many_rows_columns_or_cells(saved, rows, words):
    with pytest.raises(fl.InputError, match=f"stock.csv, there are more than {words}"):
        fl.read("production", saved("year,catch,cpue\n" + rows))


def test_the_limit_holds_for_a_dataframe_but_logbooks_may_be_longer():
    table = pd.DataFrame({"year": range(50_001)})
    assert len(read_records(table, key="year").rows) == 50_001
    assert len(read_table(table[1:], Needs("any", ["year"])).rows) == 50_000
    with pytest.raises(fl.InputError, match="more than 50,000 rows"):
        fl.read("production", table)


def test_formatting_at_a_sheets_far_edges_does_no_harm(tmp_path):
    workbook = openpyxl.Workbook()
    for row in [("year", "catch", "cpue"), (1, 5, 2), (2, 6, 2), (3, 7, 2)]:
        workbook.active.append(row)
    for corner in ("XFD2", "A100000"):
        workbook.active[corner].number_format = "0.00"
    workbook.save(tmp_path / "stock.xlsx")
    assert list(fl.read("production", tmp_path / "stock.xlsx")["catch"]) == [5, 6, 7]
