import html
import io
import tempfile
import threading
import zipfile
from dataclasses import replace

import h5py
import pandas as pd
import pytest
from harness import ROOT
from released import FORMATS

import fishlab as fl
from fishlab.errors import InputError
from fishlab.inference.netcdf import describe, fit_bytes
from fishlab.inference.progress import Progress
from fishlab.io.templates import template_workbook
from fishlab.models import MODELS
from fishlab.widgets.jobs import Jobs
from fishlab.widgets.your_stock import address, runs, showing
from fishlab.widgets.your_stock.page import Page
from fishlab.widgets.your_stock.uploads import on_disk
from fishlab.widgets.your_stock.workbench import Settings, Workbench

INPUTS = ROOT / "tests" / "inputs"
PRIOR = "LogNormal(median=0.4, cv=0.2)"


def csv(name="albacore", **headers):
    return fl.datasets.load(name).rename(columns=headers).to_csv(index=False).encode()


@pytest.fixture
def bench(tmp_path, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    yield Workbench()
    assert not list(tmp_path.iterdir()), "an upload was kept"


@pytest.mark.parametrize("bad", [b"", b"\x00\x01\x02", b"PK\x03\x04junk", b"year,catch,cpue\n1990,x,1\n"])
def test_a_bad_upload_holds_the_fit_back_and_loses_nothing(bench, tmp_path, bad):
    bench.upload({"mine.csv": csv()})
    bench.own.priors["r"], bench.own.options["shape"] = PRIOR, "fox"
    bench.upload({"../../bad.csv": bad})
    assert "bad.csv" in bench.problems["data"] and str(tmp_path) not in bench.problems["data"]
    assert bench.model is None and not bench.ready
    bench.go_back()
    assert bench.ready and bench.source == bench.model.description.source == "mine.csv"
    assert (str(bench.model.priors["r"]), bench.model.options.shape) == (PRIOR, "fox")


def test_files_too_large_to_travel_together_are_refused(bench):
    sizes = {f"part{number}.csv": 19_000_000 for number in range(4)}
    bench.upload(dict.fromkeys(sizes, b""), sizes)
    assert "comes to more than 60 MB" in bench.problems["data"] and not bench.ready


def test_nothing_of_one_stock_passes_to_the_next_unasked(bench):
    page = Page(bench)
    page.receive({"cod.csv": csv()})
    bench.adopt(Settings(None, {"start": "unfished"}, {"r": PRIOR}, {"title": "Cod", "unit": "t"}))
    page.receive({"hake.csv": csv()})
    assert bench.own == Settings() and bench.model.priors == fl.Production("albacore").priors
    assert "for cod.csv are not used" in page.carried.value and "start = unfished" in page.carried.value
    page.take.click()
    assert str(bench.model.priors["r"]) == PRIOR and page.carried.value == ""


@pytest.mark.parametrize(
    ("sent", "kept"), [("nul.csv", "_nul.csv"), ('a:b*"c?.csv', "a_b__c_.csv"), ("cod.csv. ", "cod.csv")]
)
def test_an_upload_gets_a_name_that_windows_allows(sent, kept):
    with on_disk({sent: b"fish"}) as (path,):
        assert (path.name, path.read_bytes()) == (kept, b"fish")


def test_a_refused_upload_is_read_once_its_headers_or_its_model_are_named(bench):
    bench.upload({"peche.csv": csv(catch="Poids")})
    assert "no column is named 'catch'" in bench.problems["data"]
    bench.set_role("Poids", "catch")
    assert (bench.source, bench.problems) == ("peche.csv", {})
    bench.upload({"season.csv": csv("octopus-season")})
    assert not bench.ready
    bench.set_kind("depletion")
    assert (bench.source, bench.model.name, bench.problems) == ("season.csv", "depletion", {})


def menus(page):
    return {key[1]: row.children[1] for key, row in page.columns._rows.items()}


def test_menus_choose_the_stock_and_say_and_change_what_each_column_is(bench):
    page, table = Page(bench), fl.datasets.load("albacore")
    both = pd.concat([table.assign(Stock="north"), table.assign(Stock="south", catch=2 * table["catch"])])
    bench.upload({"two.csv": both.assign(Spread=0.2, Acoustic=both["cpue"] / 7).to_csv(index=False).encode()})
    page.show()
    assert "several stocks" in page.problem.value and page.fit.disabled
    menus(page)["stock"].value = "south"
    assert bench.source == "two.csv (the stock south)" and bench.model.data["catch"].equals(
        2 * table["catch"]
    )
    assert [menus(page)[name].label for name in ("year", "cpue", "Spread")] == [
        "the year",
        "an index",
        "left out",
    ]
    menus(page)["Acoustic"].value = "index"
    menus(page)["Spread"].value = "cv_Acoustic"
    assert list(bench.model.data) == ["year", "catch", "cpue", "index_Acoustic", "se_Acoustic"]
    menus(page)["cpue"].value = "ignore"
    assert bench.model.description.indices == ("Acoustic",) and not bench.problems


@pytest.mark.parametrize("name", sorted(path.name for path in INPUTS.iterdir()))
def test_no_message_in_the_lab_speaks_of_a_flag(bench, name):
    paths = list((INPUTS / name).iterdir()) if (INPUTS / name).is_dir() else [INPUTS / name]
    bench.kind = {"low": "life-cycle", "age": "life-cycle", "dep": "depletion"}.get(name[:3], "production")
    bench.upload({path.name: path.read_bytes() for path in paths})
    said = " ".join([*bench.problems.values(), *bench.remarks])
    assert "--" not in said and "fl.read" not in said
    assert bench.account.taken or bench.account.choices or name == "synthesis_data.ss"


def test_menus_choose_the_sheet_and_the_header_and_settings_stay_with_their_sheet(bench):
    page, table, file = Page(bench), fl.datasets.load("albacore"), io.BytesIO()
    with pd.ExcelWriter(file) as workbook:
        table.to_excel(workbook, sheet_name="North", index=False)
        south = table.assign(catch=2 * table["catch"]).set_axis(["<b>Mwaka", "Samaki", "Kiwango"], axis=1)
        south.to_excel(workbook, sheet_name="South", index=False, startrow=2)
    page.receive({"tuna.xlsx": file.getvalue()})
    bench.own.priors["r"] = PRIOR
    menus(page)["sheet"].value = "South"
    assert not bench.own.priors and "tuna.xlsx are not used" in page.carried.value
    assert "&lt;b&gt;Mwaka" in page.problem.value and "<b>" not in page.problem.value
    assert menus(page)["header"].options[2] == ("Row 3: <b>Mwaka, Samaki, Kiwango", "3")
    menus(page)["header"].value = "none"
    menus(page)["column 2"].value = "catch"
    menus(page)["column 3"].value = "index"
    assert bench.source == "tuna.xlsx (the sheet South)" and bench.model.data["catch"].equals(south["Samaki"])
    menus(page)["sheet"].value = ""
    assert bench.own.priors == {"r": PRIOR} and bench.model.data.equals(table)


@pytest.mark.parametrize(
    ("role", "columns"),
    [("ignore", []), ("se", ["se_pot"]), ("index", ["cpue_truesigma_pot"])],
)
def test_each_answer_about_a_further_index_can_be_given_in_its_menu(bench, role, columns):
    page = Page(bench)
    page.receive({"pots.csv": (INPUTS / "fused_error_word.csv").read_bytes()})
    assert page.fit.disabled and menus(page)["truesigma_pot_cpue"].label == "choose one"
    menus(page)["truesigma_pot_cpue"].value = role
    assert list(bench.model.data) == ["year", "catch", "cpue_pot", *columns]


def test_jabbas_files_a_species_and_a_vast_file(bench):
    data = fl.datasets.load("albacore")
    bench.upload(
        {f"{name}.csv": data[["year", name]].to_csv(index=False).encode() for name in ("cpue", "catch")}
    )
    assert list(bench.model.data["catch"]) == list(data["catch"]) and not bench.example
    bench.upload({"vast.csv": b""}, {"vast.csv": 10**9})
    assert "vast.csv is more than 20 MB" in bench.problems["data"]
    bench.kind = "catch-only"
    species = (fl.paths.DATA / "species" / "bogue.toml").read_bytes().replace(b"0.418", b"0.5")
    bench.upload({"mine.toml": species, "landings.csv": csv("bogue")})
    assert bench.model.options.species.k == 0.5 and bench.source == "landings.csv"


def test_a_bad_prior_holds_the_fit_back_and_its_text_is_kept(bench):
    page = Page(bench)
    _, box, picture = page.priors._rows["production", "r"].children
    box.value = "LogNormal(<b>"
    assert page.fit.disabled and box.value == "LogNormal(<b>" and "&lt;b&gt;" in picture.value
    box.value = PRIOR
    assert (
        not page.fit.disabled and "0.4" in picture.value and "have changed since" in page.results.note.value
    )
    box.value = ""
    assert box.value == "LogNormal(median=0.3, cv=1, upper=1.5)"


def test_every_model_opens_on_its_example_and_keeps_its_own_settings(bench):
    page = Page(bench)
    page.options._rows["production", "shape"].children[1].value = "fox"
    for model in reversed(MODELS):
        page.kind.value = model.name
        assert bench.model.name == model.name and not page.fit.disabled and not page.problem.value
    assert bench.model.options.shape == "fox"


def test_cancelled_work_stops_and_a_failure_is_said():
    jobs, shown, go = Jobs(lambda: None, 1), [], threading.Event()

    def endless(report):
        go.wait(10)
        while True:
            report(Progress("Working"))

    def failing(report):
        raise InputError("The data are impossible.")

    jobs.start("The fit", endless, shown.append)
    thread = jobs.running
    jobs.button.click()
    go.set()
    thread.join(10)
    assert not thread.is_alive() and jobs.running is None and jobs.message.startswith("You stopped")
    with jobs.lock:
        jobs.start("The fit", failing, shown.append)
        thread = jobs.running
    thread.join(10)
    assert jobs.message == "The fit failed. The data are impossible." and not shown


def test_a_known_status_is_set_from_the_page_and_kept_only_for_a_corrected_table():
    page = Page(Workbench())
    page.receive({"cod.csv": csv()})
    page.known.year.value, page.known.box.value = 1975, "LogNormal(median=1, cv=0.3)"
    page.receive({"cod.csv": csv().replace(b"15.9", b"16.9")})
    assert "for cod.csv are kept: B_over_Bmsy[1975]" in page.carried.value
    assert page.bench.model.priors["B_over_Bmsy[1975]"].median == 1
    page.known.box.value = "Fixed(1)"
    assert page.fit.disabled and "cannot be the prior of a result" in page.known.picture.value
    page.bench.upload({"mine.csv": b"year,catch,cpue\n2001,5,3\n2002,6,2\n2003,4,2\n"})
    page.show()
    assert not page.fit.disabled and page.known.box.value == "" and page.known.year.value == 2001


def test_a_result_names_its_data_and_says_when_the_settings_are_not_its_own(bench):
    page = Page(bench)
    results = page.results
    assert "stored fit of the example albacore" in results.note.value and "changed" not in results.note.value
    page.options._rows["production", "shape"].children[1].value = "fox"
    assert "The settings have changed since" in results.note.value
    page.receive({"mine.csv": csv()})
    assert results.in_full.layout.display == "none" and "no fit of mine.csv yet" in results.note.value
    page._after(lambda: bench.use(runs.Table()))
    assert results.in_full.layout.display is None and not results.slower.disabled


def test_a_bad_option_is_reported_under_its_own_box(bench):
    page = Page(bench)
    row = page.options._rows["production", "timing"]
    row.children[1].value = "7"
    assert "timing" in row.children[-1].value and not page.problem.value and page.fit.disabled
    row.children[1].value = "0.5"
    assert row.children[-1].value == "" and not page.fit.disabled


@pytest.mark.parametrize("model", MODELS)
def test_each_template_can_be_uploaded_and_its_menus_are_in_words(bench, model):
    bench.set_kind(model.name)
    species = {"bogue.toml": (fl.paths.DATA / "species" / "bogue.toml").read_bytes()}
    bench.upload({"mine.xlsx": template_workbook(model.name)} | species)
    assert bench.ready and bench.source == "mine.xlsx"
    assert not {"the bts", "the catch0", "the rhythm"} & set(bench.account.roles.values())


def test_the_address_gives_the_same_settings_and_falls_back_with_a_note(bench):
    bench.adopt(Settings("near-unfished", {"shape": "fox"}, {"r": PRIOR}, {"catch": "10 20"}))
    other = Workbench()
    assert address.follow(other, address.entries(bench)) == "" and other.own == bench.own
    wrong = {
        "option.shape": "cube",
        "option.timing": "9",
        "option.x": "1",
        "prior.K": "junk",
        "prior.z": PRIOR,
    }
    note = address.follow(other, wrong | {"model": "none", "prior.r": PRIOR})
    assert other.ready and other.own == Settings(priors={"r": PRIOR})
    assert all(name in note for name in [*wrong, "model"])
    species = str(fl.paths.DATA / "species" / "bogue.toml")
    assert "option.species" in address.follow(other, {"model": "catch-only", "option.species": species})


def test_the_settings_of_an_upload_wait_in_the_address_for_their_file(bench):
    bench.upload({"cod.csv": csv()})
    bench.adopt(Settings(priors={"r": PRIOR}))
    other = Workbench()
    assert "Upload it again" in address.follow(other, address.entries(bench)) and other.own == Settings()
    other.upload({"cod.csv": csv()})
    assert other.is_kept and describe(other.model) == describe(bench.model)


def test_the_menus_answers_last_through_a_second_upload_and_two_reloads(bench):
    files = {"samaki.xlsx": (INPUTS / "data_on_second_sheet.xlsx").read_bytes()}
    bench.upload(files)
    bench.choose("sheet", "Takwimu")
    bench.set_role("Samaki", "catch")
    bench.set_role("Kiwango", "index")
    bench.adopt(Settings(priors={"r": PRIOR}))
    wanted = describe(bench.model)
    for reloads in range(3):
        for _ in range(reloads):
            entries, bench = address.entries(bench), Workbench()
            address.follow(bench, entries)
        bench.upload(files)
        assert describe(bench.model) == wanted and "Samaki = catch" in showing.carried(bench)


def test_a_choice_that_the_next_file_of_that_name_lacks_can_be_taken_back(bench):
    page = Page(bench)
    page.receive({"cod.csv": (INPUTS / "cmsy_stocks.csv").read_bytes()})
    menus(page)["stock"].index = 1
    page.receive({"cod.csv": csv()})
    assert "cannot be chosen" in page.problem.value
    menus(page)["stock"].value = ""
    assert bench.ready and "stock" not in menus(page)


@pytest.mark.slow
def test_runs_can_be_put_back_and_saved_whatever_else_is_amiss(bench):
    results = (page := Page(bench)).results
    for name in ("First", "Second"):
        results.add(replace(results.example, name=name))
    results._remove(), results._remove(), results._put_back(), results._put_back()
    assert [run.name for run in results.runs] == ["First", "Second"]
    results.texts["catch"].value = "1,000"
    page.receive({"other.csv": csv("swordfish")})
    assert results.shown is None and results._taking.layout.display is None
    assert len(runs.reopened({"runs.zip": runs.everything(results.runs[:1], lambda _: None)})) == 1


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("1,500", "Cannot read '1,500'"),
        ("1 000", "Cannot read '000'"),
        ("-1", "Cannot read '-1'"),
    ],
)
def test_the_catches_to_project_are_read_or_refused_beside_their_box(bench, text, words):
    results = Page(bench).results
    results.texts["catch"].value = text
    assert words in html.unescape(results.problem.value) and not results.future.children
    results.texts["catch"].value, results.texts["years"].value = "10, 12.5", "3"
    risk = results.shown.report().tables["projection"]
    assert results.problem.value == "" and list(risk.index) == [10, 12.5]
    assert "from 1990 to 1992" in results.future.children[0].value


@pytest.mark.parametrize("file", sorted(FORMATS.glob("fit-[12]-*.nc")), ids=lambda file: file.stem)
def test_any_saved_fit_reopens_with_its_data_options_and_priors(bench, file):
    page = Page(bench)
    page.receive({file.name: file.read_bytes()})
    if "custom" in file.name:
        assert "only Python can open" in page.problem.value
        return
    saved = fl.load_fit(file).model
    assert bench.ready and (bench.model.options, bench.model.priors) == (saved.options, saved.priors)
    assert "not converged" in page.results.verdict.value and "changed" not in page.results.note.value
    assert "not the data above" not in page.results.note.value


def test_a_download_of_format_1_reopens_whole(bench):
    page = Page(bench)
    page.receive({"cod-runs.zip": (FORMATS / "runs-1.zip").read_bytes()})
    assert [(run.name, run.source) for run in page.results.runs] == [("Base", "cod.csv"), ("Fox", "cod.csv")]
    assert bench.own == Settings(None, {"shape": "fox"}, {"r": PRIOR}, {"title": "Cod", "catch": "10 20"})
    page.results.menu.value = 0
    assert "Its settings are not those above" in page.results.note.value
    page.results._restore()
    assert bench.own.of_the_fit() == [] and "changed" not in page.results.note.value


def pointing_elsewhere(content, target):
    file = io.BytesIO(content)
    with h5py.File(file, "a") as opened:
        opened["posterior"].create_dataset("x", (4,), "u1", external=[(str(target), 0, 4)])
    return file.getvalue()


def zipped(**files):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w") as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return file.getvalue()


def test_what_is_not_a_saved_run_gets_one_sentence(bench, stored):
    page, whole = Page(bench), (FORMATS / "runs-1.zip").read_bytes()
    for name, content, words in [
        ("x.nc", b"junk", "is not a fit saved by fishlab"),
        ("x.nc", fit_bytes(stored)[:9000], "is not a fit saved by fishlab"),
        (
            "x.nc",
            pointing_elsewhere(fit_bytes(stored), FORMATS / "fit-1.nc"),
            "is not a fit saved by fishlab",
        ),
        ("x.zip", whole[:-100], "is damaged"),
        ("x.zip", zipped(**{"data.csv": csv()}), "unpack it and upload those files"),
        ("x.zip", zipped(**{runs.CONTENTS: '{"format": 2}'}), "from a newer fishlab"),
        ("x.zip", zipped(**{runs.CONTENTS: '{"format": 1, "runs": [3]}'}), "is damaged"),
    ]:
        page.receive({name: content})
        assert words in page.problem.value and not page.results.runs and page.fit.disabled


def test_a_run_that_has_not_converged_gives_no_numbers_beside_one_that_has(stored):
    short = replace(stored, posterior=stored.posterior.isel(draw=slice(20)))
    table = runs.side_by_side(
        [runs.Run(name, fit, runs.Table(), Settings()) for name, fit in (("a", stored), ("b", short))]
    )
    row = table.loc["Maximum sustainable yield MSY (1,000 t)"]
    assert row["a"].startswith(f"{stored.summary().at['MSY', 'median']:.1f} (") and row["b"] == ""


def test_every_option_is_offered_once_with_help_and_only_while_it_applies(bench):
    page = Page(bench)
    for model in MODELS:
        page.kind.value = model.name
        rows = [*page.options.view.children, *page.options.rarer.children]
        assert len(rows) == 1 + len(vars(bench.model.options)) and all(row.children[2].value for row in rows)
    page.kind.value = "depletion"
    errors, ratio = (
        page.options._rows["depletion", name].children[1] for name in ("errors", "variance_ratio")
    )
    assert not ratio.disabled
    errors.value = "obs"
    assert ratio.disabled and errors.label == "observation only"


def test_runs_of_a_corrected_file_are_told_apart(stored):
    corrected = replace(stored, model=stored.model.with_data(stored.model.data.assign(catch=20.0)))
    both = [
        runs.Run(name, fit, runs.Table("cod.csv"), Settings())
        for name, fit in (("a", stored), ("b", corrected))
    ]
    assert [text.partition(":")[0] for text in runs.side_by_side(both).loc["The data"]] == [
        "cod.csv, version 1",
        "cod.csv, version 2",
    ]


@pytest.mark.parametrize("model", MODELS)
def test_two_runs_of_any_model_are_drawn_together(model, tmp_path, monkeypatch):
    monkeypatch.setattr(fl.Fit, "converged", True)  # these saved fits have only a few draws
    fit = fl.load_fit(FORMATS / f"fit-2-{model.name}.nc")
    both = [runs.Run(name, fit, runs.Table("cod.csv"), Settings()) for name in "ab"]
    found, about = showing.paths_figure(both), fit.description
    assert (
        len(found) == bool(about.tracked and about.period == about.time) and len(runs.side_by_side(both)) > 4
    )
    for part in found:
        fl.plots.save(part.plot, tmp_path / "runs.svg")
        assert ">b<" in (tmp_path / "runs.svg").read_text("utf-8")
