"""`fishlab assess`: the file, the run, the folder, and the file that its report gives back."""

import base64
import json
import re
import shutil
import signal
import subprocess
import sys
import time

import pandas as pd
import pytest
from bs4 import BeautifulSoup
from harness import FISHLAB, PLOTTED, ROOT, call, run, serious_findings, watched_page
from released import FORMATS

import fishlab as fl
from fishlab.assessments.file import read_assessment
from fishlab.inference.netcdf import identify
from fishlab.io.export import csv_bytes
from fishlab.models import MODELS
from fishlab.reports import Report

BASE = '[base]\nmodel = "production"\ndata = "albacore"\n'
MARKUP = "</script><img src=x onerror=window.ran=1>"
STOCK = f"""
title = "Albacore {MARKUP}"
unit = "1,000 t"

[base]
name = "=Schaefer"
model = "production"
data = "tables/my stock.csv"
options.start = "unfished"
weight = 2

[scenarios."Fox {MARKUP}"]
options.shape = "fox"
priors.r = "LogNormal(median=0.2, cv=0.5)"

[diagnostics]
peels = 1
runs = ["=Schaefer"]

[projections]
years = 5
interim_catch = [25, 24]
catch = {{ "stepped {MARKUP}" = [22, 18, 15], steady = 15 }}
"""


def read(text, folder, encoding="utf-8"):
    (folder / "stock.toml").write_bytes(text.encode(encoding))
    return read_assessment(folder / "stock.toml")


def offered_by(page, folder):
    """Save the files of a report's last section, as its reader would."""
    folder.mkdir(exist_ok=True)
    for link in BeautifulSoup(page, "html.parser").select("main a[download]"):
        (folder / link["download"]).write_bytes(base64.b64decode(link["href"].partition(",")[2]))
    return folder


def test_a_file_of_format_1_gives_its_runs():
    found = read_assessment(FORMATS / "assessment-1.toml")
    weights = {name: each.weight for name, each in found.runs.items()}
    assert weights == {
        "Schaefer, slow": 2,
        "Schaefer, medium": 6,
        "Fox, slow": 1,
        "Fox, medium": 3,
        "large stock": 0,
    }
    for name, settings in {
        "Fox, medium": {"shape": "fox", "growth": "medium"},
        "large stock": {"priors": {"K": "LogNormal(median=600, cv=0.3)"}},
    }.items():
        assert identify(found.runs[name].model) == identify(
            fl.Production("albacore", start="unfished", **settings)
        )
    assert found.runs["large stock"].sampling == {"seed": 7, "draws": 2000, "chains": 2, "plain": False}
    assert {name: list(peels) for name, peels in found.retrospectives.items()} == {
        "Fox, slow": [1, 2, 3, 4, 5]
    }
    assert found.report["interim_catch"] == [25, 24] and not found.jackknives


@pytest.mark.slow
@pytest.mark.parametrize("model", [kind.name for kind in MODELS])
def test_every_models_template_can_be_run_as_it_is(model, tmp_path):
    assert call("template", model, "--out", "stock.toml", cwd=tmp_path).returncode == 0
    assert {each.model.name for each in read_assessment(tmp_path / "stock.toml").runs.values()} == {model}


def test_the_manuals_example_and_the_templates_comments_can_be_run(tmp_path):
    manual = (ROOT / "book" / "reference" / "assessments.md").read_text(encoding="utf-8")
    assert len(read(manual.split("```toml")[1].split("```")[0], tmp_path).runs) == 5
    template = (ROOT / "data" / "templates" / "production.toml").read_text(encoding="utf-8")
    found = read(
        re.sub(r"^# (priors\.K|interim_catch|catch = \{)", r"\1", template, flags=re.MULTILINE), tmp_path
    )
    assert (
        found.report["catch"]["steady"] == 15 and found.runs["noisier index"].model.priors["K"].median == 270
    )


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_it_reads_as_notepad_saves_it(encoding, tmp_path):
    text = f'title = "Atún"\n{BASE}'.replace("\n", "\r\n")
    assert read(text, tmp_path, encoding).report["title"] == "Atún"


def test_the_data_are_found_beside_the_file_and_read_as_it_says(tmp_path):
    table = fl.datasets.load("albacore").set_axis(["when", "x", "y"], axis="columns")
    with pd.ExcelWriter(tmp_path / "book.xlsx") as workbook:
        table.head(9).to_excel(workbook, sheet_name="old", index=False)
        table.to_excel(workbook, sheet_name="new", index=False)
    text = '[base]\nmodel = "production"\ndata.file = "book.xlsx"\ndata.sheet = "new"\n'
    found = read(text + 'data.columns = { year = "when", catch = "x", cpue = 3 }', tmp_path)
    assert found.runs["base"].model.data.to_numpy().tolist() == table.to_numpy().tolist()


SLIPS = {
    "titel = 'x'\n" + BASE: "unknown key 'titel' at the top (did you mean 'title'?)",
    BASE + "shape = 'fox'": "write an option as options.shape",
    BASE + "title = 'x'": "the key 'title' belongs at the top, and not under [base]",
    BASE + "[projection]\nyears = 3": "unknown key 'projection' at the top (did you mean 'projections'?)",
    BASE + "[projections]\nyear = 3": "unknown key 'year' under [projections]",
    BASE + "[projections]\nyears = 2030": "not a year such as 2030",
    BASE + "[projections]\ncatch = '10, 15'": "catch under [projections] must be a number or a list",
    BASE + "[projections]\ncatch.a = [1, -2]": "zero or more, not -2",
    BASE + "[diagnostics]\npeels = true": "peels under [diagnostics] must be a whole number, not True",
    BASE + "[diagnostics]\npeels = 40": "at most 21 peels",
    BASE + "[diagnostics]\njackknife = true": "no run has so many",
    BASE + "[diagnostics]\nruns = ['Fox']": "unknown run under [diagnostics] 'Fox'",
    BASE + "[scenarios.Fox]\noptions.shap = 'fox'": "the run 'Fox': unknown option 'shap'",
    BASE
    + "[scenarios.Fox]\noption.shape = 'fox'": "unknown key 'option' under [scenarios.Fox] (did you mean",
    BASE + "[scenarios.low]\npriors.rr = 'Uniform(0, 1)'": "the run 'low': unknown prior name 'rr'",
    BASE + "[scenarios.low]\npriors.r = 0.2": 'must be a text, such as "Fixed(2)"',
    BASE + "[scenarios.same]\noptions.shape = 'schaefer'": "'base' and 'same' are the same",
    BASE + "[scenarios.base]\nseed = 2": "a name of its own, which 'base' is not",
    BASE + "[scenarios.other]\ndata = 'swordfish'": "end in the year 1989 and the year 2015",
    BASE + "[scenarios]\nFox = 'fox'": "[scenarios.Fox] must be a table of keys",
    BASE + "[grid]\nshape = ['fox', 'schaefer']": "needs levels by name",
    BASE + "[grid.a]\nx.seed = 1\n[grid.b]\ny.seed = 2": "the axes 'a' and 'b' both set seed",
    BASE + "weight = 2\n[grid.a]\nx.seed = 1": "[base] takes no name or weight",
    BASE + "".join(f"[grid.g{n}]\na = {{}}\nb = {{}}\n" for n in range(40)): "at most 200 runs",
    BASE + "weight = 0": "a weight above zero",
    BASE + "weight = -1": "weight must be a number, zero or more",
    BASE + "options.shape = fox": "line 4 cannot be read (invalid value), so put a text in quotes",
    BASE + "options.shape = \u201cfox\u201d": "use straight quotes",
    BASE + "priors.q[cpue] = 'Fixed(1)'": "put a name that has brackets or spaces in quotes",
    BASE + "seed =\u00a01": "one is a no-break space",
    BASE + "[scenarios.low M]": "put a name that has brackets or spaces in quotes",
    BASE + "[scenarios.r0.2]": "the dot before '2' under [scenarios.r0] splits a name",
    BASE + "[projections]\ncatch = { 12.5 = 12.5 }": "the dot after the catch '12' splits its name",
    BASE + "[projections]\ncatch = { 2025 = 22, 2026 = 18 }": "would each be a scenario of its own",
    BASE + "[projections]\ncatch = [10,000, 15,000]": "write numbers with no comma in them",
    BASE + "[projections]\ncatch = { a = 1,\nb = 2 }": "on one line",
    BASE + "data = 'again'": "line 4 cannot be read (cannot overwrite a value)",
    BASE.replace("albacore", r"C:\Users\me\stock.csv"): "write a path with / and not \\",
    BASE.replace("albacore", r"data\new.csv"): "write the data's path with / and not \\",
    BASE.replace("albacore", "nowhere.csv"): "nowhere.csv",
    "[grid.a]\nx.seed = 1": "there is no model",
    "": "there is no model",
    "format = 2\nnew = 1\n" + BASE: "from a newer fishlab",
}


@pytest.mark.parametrize(("text", "cause"), SLIPS.items(), ids=SLIPS.values())
def test_a_slip_is_refused_by_name_before_anything_is_written(text, cause, tmp_path):
    (tmp_path / "stock.toml").write_text(text, encoding="utf-8")
    done = call("assess", "stock.toml", "--out", "results", cwd=tmp_path)
    assert done.returncode == 2 and cause in done.stderr.splitlines()[-1], done.stderr
    assert done.stderr.splitlines()[-1].startswith("In stock.toml") and not (tmp_path / "results").exists()


def test_a_folder_of_other_files_and_a_table_in_place_of_the_file_are_refused(tmp_path):
    (tmp_path / "stock.toml").write_text(BASE)
    (tmp_path / "stock.csv").write_bytes(csv_bytes(fl.datasets.load("albacore")))
    assert "holds other files" in call("assess", "stock.toml", "--out", ".", cwd=tmp_path).stderr
    assert "is not an assessment's file" in call("assess", "stock.csv", "--out", "out", cwd=tmp_path).stderr
    assert sorted(each.name for each in tmp_path.iterdir()) == ["stock.csv", "stock.toml"]


@pytest.mark.slow
def test_any_report_gives_a_file_that_states_the_same_models(stored, tmp_path):
    picarel = fl.stored_fit(fl.papers.bogue_picarel.PAPER.runs()["picarel"])
    found = read_assessment(offered_by(Report(picarel).html(), tmp_path / "picarel") / "repeat.toml")
    assert identify(found.runs["base"].model) == identify(picarel.model)

    other = stored.reweight({"r": "LogNormal(median=0.27, cv=0.5)"})
    report = Report(fl.Ensemble({'say "a"': stored, "b.c": other}, [2, 3]), catch=[[20, 15], 10], years=4)
    found = read_assessment(offered_by(report.html(), tmp_path / "both") / "repeat.toml")
    assert [identify(each.model) for each in found.runs.values()] == [
        identify(stored.model),
        identify(other.model),
    ]
    assert {name: each.weight for name, each in found.runs.items()} == {'say "a"': 1, "b.c": 1.5}
    assert found.report["catch"] == {"20, 15": [20, 15], "10": [10]}


@pytest.fixture(scope="module")
def assessed(tmp_path_factory):
    """It is run from another folder than the file's."""
    folder = tmp_path_factory.mktemp("assessed")
    (folder / "work" / "tables").mkdir(parents=True)
    (folder / "work" / "tables" / "my stock.csv").write_bytes(csv_bytes(fl.datasets.load("albacore")))
    (folder / "work" / "stock.toml").write_text(STOCK, encoding="utf-8")
    done = run("assess", "work/stock.toml", "--out", "results", "--workers", 1, "--format", "svg", cwd=folder)
    assert done.returncode == 0, done.stderr
    return folder, done


def matrix_in(folder):
    return pd.read_csv(folder / "tables" / "matrix-green.csv", index_col=0)


@pytest.mark.sampling
def test_it_gives_what_python_gives(assessed, fit):
    folder, done = assessed
    schaefer = fit(fl.Production("albacore", start="unfished"))
    fox = fit(
        fl.Production(
            "albacore", start="unfished", shape="fox", priors={"r": "LogNormal(median=0.2, cv=0.5)"}
        )
    )
    scenario = {
        "catch": {"stepped": [22, 18, 15], "steady": 15},
        "interim_catch": [25, 24],
        "years": 5,
        "seed": 0,
    }
    wanted = (2 * schaefer.project(**scenario).matrix() + fox.project(**scenario).matrix()) / 3
    assert matrix_in(folder / "results").to_numpy() == pytest.approx(wanted.to_numpy())
    rho = pd.read_csv(folder / "results" / "tables" / "rho.csv", index_col=0)
    assert rho.index.tolist() == ["'=Schaefer"]
    assert rho.iloc[0].tolist() == pytest.approx(
        fl.checks.retrospective(schaefer, 1, progress=False).rho["rho"].tolist()
    )
    ensemble = fl.load_fit(folder / "results" / "ensemble.nc")
    assert ensemble.overfished == pytest.approx((2 * schaefer.overfished + fox.overfished) / 3)
    assert " ".join(ensemble.status().split()) in " ".join(done.stdout.split())
    assert len(list((folder / "results" / "figures").glob("*.svg"))) == len(Report(ensemble).figures) + 1


@pytest.mark.sampling
def test_the_reports_own_files_repeat_it_with_no_new_fit(assessed, tmp_path):
    results = shutil.copytree(assessed[0] / "results", tmp_path / "results")
    offered = offered_by((results / "report.html").read_text(encoding="utf-8"), tmp_path / "offered")
    assert (offered / "stock.toml").read_text(encoding="utf-8") == STOCK
    done = call("assess", "repeat.toml", "--out", results, "--format", "svg", cwd=offered)
    assert done.returncode == 0 and "Fitting" not in done.stderr
    assert "The data are from data.csv." in (results / "report.html").read_text(encoding="utf-8")
    for table in (assessed[0] / "results" / "tables").iterdir():
        assert (results / "tables" / table.name).read_bytes() == table.read_bytes(), table.name


@pytest.mark.sampling
def test_a_change_of_mind_leaves_nothing_stale_and_refits_only_what_is_damaged(assessed, tmp_path):
    folder = shutil.copytree(assessed[0], tmp_path / "copy")
    results = folder / "results"
    (results / "tables" / "mine.csv").write_text("mine")
    next((results / "fits").glob("Fox*")).write_bytes(b"cut short")
    changed = STOCK.replace("weight = 2", "weight = 0").replace("peels = 1", "peels = 0")
    (folder / "work" / "stock.toml").write_text(changed, encoding="utf-8")
    done = call("assess", "work/stock.toml", "--out", "results", "--format", "pdf", cwd=folder)
    assert done.returncode == 0 and "Fitting 1 run, with 1 already done" in done.stderr
    assert not matrix_in(results).equals(matrix_in(assessed[0] / "results"))
    assert not (results / "tables" / "rho.csv").exists() and not list(results.glob("figures/*.svg"))
    assert (results / "tables" / "mine.csv").read_text() == "mine"
    listed = json.loads((results / "assessment.json").read_text())
    assert listed["fishlab_assessment"] == 1 and all((results / name).is_file() for name in listed["results"])

    page = (results / "report.html").read_bytes()
    (folder / "work" / "stock.toml").write_text(
        changed.replace('"fox"', '"fox"\ndraws = 20'), encoding="utf-8"
    )
    done = call("assess", "work/stock.toml", "--out", "results", cwd=folder)
    assert done.returncode == 2 and re.search(
        "No report was written, since the run 'Fox .* has not converged", done.stderr
    )
    assert (results / "report.html").read_bytes() == page


@pytest.mark.sampling
def test_a_scenario_that_changes_nothing_is_refused(tmp_path):
    grid = "[grid.growth]\nslow.options.growth = 'slow'\nfast.options.growth = 'fast'"
    (tmp_path / "stock.toml").write_text(f"{BASE}priors.r = 'LogNormal(median=0.3, cv=0.3)'\n{grid}")
    done = call("assess", "stock.toml", "--out", "results", "--workers", 1, cwd=tmp_path)
    assert done.returncode == 2 and "'slow' and 'fast' gave the very same draws" in done.stderr


@pytest.mark.sampling
@pytest.mark.browser
def test_the_page_draws_offline_and_its_names_stay_text(assessed, browser):
    page, faults = watched_page(browser, width=390)
    page.goto((assessed[0] / "results" / "report.html").as_uri())
    page.wait_for_function(PLOTTED, timeout=300_000)
    assert not faults and page.evaluate("window.ran") is None and page.locator("main img").count() == 0
    assert page.locator(".fishlab-matrix th", has_text=f"stepped {MARKUP}").count() == 4
    assert page.evaluate("document.documentElement.scrollWidth") <= 390 and not serious_findings(page)
    cells = page.locator(".fishlab-matrix").first.locator("td")
    shades = cells.evaluate_all("(cells) => cells.map((cell) => getComputedStyle(cell).backgroundColor)")
    chances = matrix_in(assessed[0] / "results").to_numpy().ravel()
    assert [shade != "rgb(255, 255, 255)" for shade in shades] == (chances.round(2) >= 0.5).tolist()
    page.close()


@pytest.mark.sampling
@pytest.mark.long
def test_it_resumes_on_dask_after_ctrl_c_and_gives_the_same_answer(assessed, tmp_path):
    from distributed import LocalCluster

    arguments = ["assess", assessed[0] / "work" / "stock.toml", "--out", tmp_path / "results"]
    with subprocess.Popen(
        [*FISHLAB, *arguments, "--workers", "1"], stderr=subprocess.PIPE, text=True
    ) as process:
        while not list(tmp_path.glob("results/fits/*.nc")):
            assert process.poll() is None
            time.sleep(0.02)
        process.send_signal(signal.SIGTERM if sys.platform == "win32" else signal.SIGINT)
        assert "the same command resumes" in process.communicate()[1] and process.returncode == 130
    assert not (tmp_path / "results" / "report.html").exists()

    with LocalCluster(
        n_workers=1, threads_per_worker=1, host="127.0.0.1", dashboard_address="127.0.0.1:0"
    ) as cluster:
        done = run(*arguments, "--scheduler", cluster.scheduler_address)
    assert done.returncode == 0 and "Fitting 2 runs" not in done.stderr and "Fitting 1 " in done.stderr
    assert matrix_in(tmp_path / "results").equals(matrix_in(assessed[0] / "results"))


@pytest.mark.slow
def test_the_command_line_takes_catches_by_year_and_leaves_out_the_rules(stored, tmp_path):
    stored.save(tmp_path / "albacore.nc")
    flags = ["--catch", "stepped=30 20", "--catch", 10, "--interim-catch", 25, "--interim-catch", 24]
    assert (
        call(
            "report", "albacore.nc", *flags, "--no-control-rules", "--tables", "tables", cwd=tmp_path
        ).returncode
        == 0
    )
    wanted = stored.project(catch={"stepped": [30, 20], "10": 10}, interim_catch=[25, 24], seed=0).matrix()
    assert matrix_in(tmp_path).to_numpy() == pytest.approx(wanted.to_numpy())
    text = BeautifulSoup((tmp_path / "albacore.html").read_text(encoding="utf-8"), "html.parser").text
    assert "Control rules" not in text and "30 in 1992 and 20 from 1993 to 2001" in text
    assert (
        "Cannot read --catch '65,62'"
        in call("report", "albacore.nc", "--catch", "65,62", "--overwrite", cwd=tmp_path).stderr
    )
