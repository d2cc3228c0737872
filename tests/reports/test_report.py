import base64
import io
import json
import os
import pickle
import subprocess
import sys
from dataclasses import replace
from datetime import date
from pathlib import Path

import openpyxl
import pandas as pd
import pytest
import xarray as xr
from bs4 import BeautifulSoup
from harness import PLOTTED, call, watched_page

import fishlab as fl
from fishlab.io.export import csv_bytes
from fishlab.reports import Report

MARKUP, FORMULA = "</script><img/src/onerror='window.ran++'><img src=x onerror=window.ran=1>", "=1+1"


@pytest.fixture
def saved(stored, tmp_path):
    stored.save(tmp_path / "albacore.nc")
    return tmp_path


@pytest.fixture(scope="module")
def hostile():
    """The squid regime fit, with a user's own names for its index and its regimes."""
    fit = fl.stored_fit(fl.papers.squid.PAPER.runs()["regimes"])
    data = fit.model.data.replace({"el_nino": "<b>warm", "la_nina": FORMULA}).rename(
        columns={"cpue": f"cpue {MARKUP}"}
    )
    model = fl.Production(data, preset=fit.model.preset, **vars(fit.model.options))
    names = {"index": list(model.description.indices), "regime": ["<b>warm", FORMULA]}
    return fl.Fit(model, fit.posterior.assign_coords(names), fit.sampling)


@pytest.mark.slow
def test_a_change_of_unit_in_the_data_heads_the_report(stored):
    data = stored.model.data
    with pytest.warns(fl.FishlabWarning, match="year 1980"):
        model = fl.Production(data.assign(cpue=data["cpue"].where(data["year"] < 1980, 60 * data["cpue"])))
    model = fl.Production(model.data, preset=stored.model.preset, **vars(stored.model.options))
    page = BeautifulSoup(Report(fl.Fit(model, stored.posterior, stored.sampling)).html(), "html.parser")
    assert "year 1980, column 'cpue': the values are suddenly" in " ".join(
        each.text for each in page.select(".fishlab-refusal")[:2]
    )


@pytest.mark.slow
def test_the_command_writes_a_page_with_every_section_and_its_tables(saved, stored):
    done = call(
        "report", "albacore.nc", "--catch", 12, "--catch", 30, "--years", 4, "--tables", "out", cwd=saved
    )
    page = BeautifulSoup((saved / "albacore.html").read_text(), "html.parser")
    assert done.returncode == 0 and stored.status() in page.text
    headings = [h.text for h in page.select("h2")]
    assert headings == [
        "Status",
        "Projections",
        "Control rules",
        "Checks",
        "Data",
        "Model",
        "Priors",
        "Fit",
        "Repeat it",
    ]
    summary = pd.read_csv(saved / "out" / "summary.csv", index_col="quantity")
    assert list(summary["median"]) == pytest.approx(list(stored.summary()["median"]), rel=1e-3)
    risk = stored.project(catch=[12, 30], years=4, seed=0).risk()
    assert list(pd.read_csv(saved / "out" / "projection.csv")["red"]) == pytest.approx(list(risk["red"]))
    yearly = pd.read_csv(saved / "out" / "overfished-by-year.csv")
    assert list(yearly["1993"]) == pytest.approx(list(risk["red"] + risk["yellow"]))


def test_the_page_names_its_stock_unit_and_date_and_projects_from_no_catch_to_msy(stored):
    report = Report(stored, title="Albacore", unit="1,000 t")
    text = BeautifulSoup(report.html(), "html.parser").text
    assert (
        f"{date.today():%B %Y}. The data are from albacore. The catch is in 1,000 t." in text
        and "Carrying capacity K (1,000 t)" in text
    )
    assert "g(B) = r B (1 - B/K)" in text and "production and catch do not explain" in text
    assert {0, round(stored.summary().at["MSY", "median"], 1)} < set(report.tables["projection"].index)


def test_the_rules_and_their_worlds_are_described_from_their_own_settings(stored, monkeypatch):
    monkeypatch.setitem(fl.management.WORLDS, "unreported catch", fl.management.World(unreported=0.35))
    text = BeautifulSoup(Report(stored, unit="1,000 t").html(), "html.parser").text
    recent = stored.model.data["catch"].tail(3).mean()
    assert "35% more is caught than is reported" in text and "75% of Fmsy" in text
    assert f"stays at {recent:.1f} \N{MULTIPLICATION SIGN} 1,000 t" in text


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        (["--out", "albacore.nc", "--overwrite"], "end its name in .html"),
        (["--out", "mine.html"], "already exists"),
        (["--out", "nowhere/x.html"], "does not exist"),
        (["--tables", "x.csv"], "name a .xlsx workbook, or a folder"),
        (["--catch", "-1"], "catch must be"),
        (["--calibration", fl.paths.DATA / "studies" / "cuttlefish"], "not the calibration of this fit"),
        (["--peels", "40"], "at most 21 peels"),
    ],
)
@pytest.mark.slow
def test_bad_input_is_one_sentence_and_writes_nothing(saved, flags, words):
    (saved / "mine.html").write_text("mine")
    done = call("report", "albacore.nc", *flags, cwd=saved)
    assert done.returncode == 2 and words in done.stderr and len(done.stderr.splitlines()) == 1
    assert sorted(p.name for p in saved.iterdir()) == ["albacore.nc", "mine.html"]
    assert (saved / "mine.html").read_text() == "mine"


def test_a_failed_write_leaves_the_old_file_and_nothing_else(stored, tmp_path, monkeypatch):
    def full_disk(path, content):
        path.write_text("half")
        raise OSError(28, "No space left on device")

    (tmp_path / "report.html").write_text("old")
    monkeypatch.setattr(Path, "write_bytes", full_disk)
    with pytest.raises(fl.InputError, match="the disk is full"):
        Report(stored).save(tmp_path / "report.html", overwrite=True)
    assert [p.read_text() for p in tmp_path.iterdir()] == ["old"]


def test_an_unconverged_fit_gets_no_status_and_no_projection(stored):
    report = Report(replace(stored, posterior=stored.posterior.isel(draw=slice(20))))
    assert not {"results", "projection"} & set(report.tables) and "says nothing yet" in report.html()


def test_check_prints_json(saved):
    found = json.loads(call("check", "albacore.nc", "--json", cwd=saved).stdout)
    assert found["passed"] and found["checks"]["runs test"]["table"]["cpue"]["observations"] == 23
    assert found["prior_ratios"]["K"]["ppvr"] < 1


@pytest.mark.sampling
def test_the_reports_command_repeats_the_fit_exactly(fit, tmp_path, monkeypatch):
    data = fl.datasets.load("albacore").rename(columns={"cpue": "cpue Pêche; $(x)'"})
    first = fit(
        fl.Production(data, shape="fox", priors={"r": "LogNormal(median=0.3, cv=0.3)"}), seed=5, draws=60
    )
    page = BeautifulSoup(Report(first).html(), "html.parser")
    content = page.find("a", download="data.csv")["href"].partition(",")[2]
    (tmp_path / "data.csv").write_bytes(base64.b64decode(content))
    monkeypatch.setenv("PATH", str(Path(sys.executable).parent), prepend=os.pathsep)
    subprocess.run(page.pre.text, shell=True, cwd=tmp_path, check=True, capture_output=True)
    assert fl.load_fit(tmp_path / "fit.nc").posterior.equals(first.posterior)


def test_a_formula_stays_text_in_a_workbook_and_in_csv(hostile, tmp_path):
    Report(hostile).export(tmp_path / "tables.xlsx")
    cells = [c for sheet in openpyxl.load_workbook(tmp_path / "tables.xlsx") for row in sheet for c in row]
    assert FORMULA in [c.value for c in cells] and "f" not in [c.data_type for c in cells]
    content = csv_bytes(hostile.model.data)
    assert set(pd.read_csv(io.BytesIO(content))["regime"]) == {"<b>warm", "'=1+1"}
    (tmp_path / "data.csv").write_bytes(content)
    assert fl.read("production", tmp_path / "data.csv").equals(hostile.model.data)


@pytest.mark.browser
def test_the_page_draws_offline_on_a_phone_and_runs_none_of_the_users_text(hostile, browser, tmp_path):
    Report(hostile, title=MARKUP).save(tmp_path / "report.html")
    page, faults = watched_page(browser, 390)
    page.goto((tmp_path / "report.html").as_uri())
    figures = page.locator("figure.fishlab > div[id^=figure]").count()
    page.wait_for_function(f"() => Bokeh.documents.length == {figures} && ({PLOTTED})()", timeout=120_000)
    assert figures >= 7 and page.locator("h1").inner_text() == MARKUP
    assert page.locator("img").count() == 0 and page.evaluate("window.ran") is None and faults == []
    assert page.evaluate("document.documentElement.scrollWidth") <= 390
    page.close()


@pytest.mark.parametrize("attack", ["prior", "species", "pickle"])
def test_loading_a_saved_fit_runs_nothing_and_opens_no_other_file(saved, attack):
    class Payload:
        def __reduce__(self):
            return Path.touch, (saved / "ran",)

    with xr.open_datatree(saved / "albacore.nc", engine="h5netcdf") as opened:
        tree = opened.load()
    about = json.loads(tree.attrs["fishlab"])
    if attack == "prior":
        about["priors"]["K"] = f"open({str(saved / 'ran')!r}, 'w')"
    else:
        about |= {
            "model": "catch-only",
            "priors": {},
            "options": {"species": str(fl.paths.DATA / "species/bogue.toml")},
        }
    tree.attrs["fishlab"] = json.dumps(about)
    tree.to_netcdf(saved / "bad.nc", engine="h5netcdf")
    if attack == "pickle":
        (saved / "bad.nc").write_bytes(pickle.dumps(Payload()))
    with pytest.raises(fl.InputError):
        fl.load_fit(saved / "bad.nc")
    assert not (saved / "ran").exists()
