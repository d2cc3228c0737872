"""Pooling in the lab for your own stock, and its boxes for projections."""

import html
import io
import zipfile
from dataclasses import replace

import h5py
import pandas as pd
import pytest
from released import FORMATS

import fishlab as fl
from fishlab.errors import InputError
from fishlab.inference.netcdf import ensemble_bytes
from fishlab.text import chance
from fishlab.widgets.your_stock import address, runs, typed
from fishlab.widgets.your_stock.page import Page
from fishlab.widgets.your_stock.runs import Run
from fishlab.widgets.your_stock.workbench import Settings, Table, Workbench

MARKUP = "<img src=x>"


@pytest.fixture(scope="module")
def hopeful(stored):
    """The stored fit with its stock half as large again against Bmsy, so that the two runs disagree."""
    return replace(
        stored, posterior=stored.posterior.assign(B_over_Bmsy=1.5 * stored.posterior["B_over_Bmsy"])
    )


@pytest.fixture
def page(stored, hopeful):
    page = Page(Workbench())
    for name, fit in (("Base", stored), (MARKUP, hopeful)):
        assert page.results.pool.layout.display == "none"
        add(page, name, fit)
    page.results.pool.click()
    return page


def add(page, name, fit, file=""):
    page.results.add(Run(name, fit, Table(file), Settings()))
    page.show()


def boxes(page):
    return [row.children[1] for row in page.results.weights.boxes.values()]


def said(page):
    """The text of the results that can be seen."""

    def texts(widget):
        if getattr(widget, "layout", None) and widget.layout.display != "none":
            yield str(getattr(widget, "value", ""))
            for child in getattr(widget, "children", ()):
                yield from texts(child)

    markup = " ".join(texts(page.results.view))
    assert all(MARKUP not in each.value for each in page.results.figures.children if hasattr(each, "value"))
    return html.unescape(markup)


def with_catches(fit, factor):
    return replace(
        fit, model=fit.model.with_data(fit.model.data.assign(catch=factor * fit.model.data["catch"]))
    )


def test_the_pooled_answer_follows_the_weights(page, stored, hopeful):
    assert [box.value for box in boxes(page)] == ["1", "1"] and stored.overfished - hopeful.overfished > 0.3
    boxes(page)[0].value = "3"
    wanted = 0.75 * stored.overfished + 0.25 * hopeful.overfished
    assert page.results.result.fit.overfished == pytest.approx(wanted) and chance(wanted) in said(page)
    assert all(words in said(page) for words in ("75% of the weight", "joint Kobe plot", "strategy matrices"))
    assert MARKUP not in page.results.note.value
    boxes(page)[0].value = "0"
    assert f"'{MARKUP}' alone" in said(page) and hopeful.status() in said(page)


@pytest.mark.parametrize(
    ("weights", "words"),
    [
        (["2,5"], "not '2,5'"),
        (["-1"], "not '-1'"),
        ([""], "box is empty"),
        (["0", "0.0"], "Every weight is 0"),
    ],
)
def test_weights_that_cannot_be_used_leave_no_answer_and_lose_nothing(page, weights, words):
    for box, text in zip(boxes(page), weights, strict=False):
        box.value = text
    assert words in said(page) and "Kobe" not in said(page) and boxes(page)[0].value == weights[0]
    assert all(button.layout.display == "none" for button in page.results._of_one_run)


def test_a_weight_stays_with_its_run_and_a_later_run_waits_for_one(page, stored):
    results = page.results
    boxes(page)[1].value = "3"
    add(page, "Base", stored)
    add(page, "Short", replace(stored, posterior=stored.posterior.isel(draw=slice(20))))
    results.menu.value = 1
    results.name.value = "High"
    results._remove(), results.pool.click()
    assert results.result.fit.weights.to_dict() == {"Base": 1}
    results._put_back(), results.pool.click()
    assert results.result.fit.weights.to_dict() == {"Base": 0.25, "High": 0.75}
    assert [(box.value, box.disabled) for box in boxes(page)[1:3]] == [("0", False), ("0", True)]
    assert "The weight of 'Base again'" in said(page) and "not converged, so it cannot be pooled" in said(
        page
    )


def test_runs_whose_catches_differ_are_pooled_only_on_her_word_about_those_runs(page, stored):
    results = page.results
    add(page, "Unreported", with_catches(stored, 1.2))
    add(page, "Hake", with_catches(stored, 9), "hake.csv")
    results.pool.click()
    assert "Are these runs of one stock?" not in said(page)
    boxes(page)[2].value = "1"
    assert (
        results.result is None and "are 15.9 and 19.08" in said(page) and "catches_differ" not in said(page)
    )
    results.weights.one_stock.value = True
    assert len(results.result.fit.fits) == 3 and "version 1 and the example albacore, version 2" in said(page)
    boxes(page)[3].value = "1"
    assert results.result is None and results.weights.one_stock.value is False


def test_runs_that_end_in_different_years_are_refused_with_no_question(page, stored):
    shorter = stored.model.with_data(stored.model.data[:-1])
    add(page, "Older", replace(stored, model=shorter, posterior=stored.posterior.sel(year=slice(1988))))
    page.results.pool.click()
    boxes(page)[2].value = "1"
    assert "needs the same last year" in said(page) and "Are these runs of one stock?" not in said(page)


@pytest.mark.slow
def test_everything_has_the_pooled_report_and_brings_the_weights_back(page):
    boxes(page)[1].value, page.results.texts["catch"].value = "2.5", "10; down: 20 15"
    content = runs.everything(page.results.runs, lambda _: None)
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        assert {"pooled/tables.xlsx", "pooled/figures/figure-01.png"} <= set(archive.namelist())
        assert list(pd.read_csv(archive.open("pooled/weights.csv"))["weight"]) == pytest.approx(
            [2 / 7, 5 / 7]
        )
        report = html.unescape(archive.read("pooled/report.html").decode())
    assert all(words in report for words in ("fishlab assess", "weight = 2.5", "catch.down = [20.0, 15.0]"))
    page.receive({"runs.zip": content})
    assert [box.value for box in boxes(page)] == ["0", "0", "1", "2.5"] and "weight of 0" in page.jobs.message
    assert list(page.results.result.fit.weights) == pytest.approx([2 / 7, 5 / 7])


@pytest.mark.slow
def test_a_slip_in_a_weight_does_not_keep_the_runs_from_being_saved(page, monkeypatch):
    monkeypatch.setattr(runs, "figure_files", lambda *_: {})
    boxes(page)[0].value, notes = "2,5", []
    content = runs.everything(page.results.runs, lambda _: None, notes.append)
    assert [run.weight for run in runs.reopened({"runs.zip": content})] == ["2,5", "1"]
    assert "no pooled report" in notes[0]


@pytest.mark.parametrize(
    ("weights", "texts"), [([4, 2, 0], ["2", "1", "0"]), ([3, 0, 7], ["0.3", "0", "0.7"])]
)
def test_a_saved_ensemble_reopens_as_its_runs_with_their_weights(stored, hopeful, weights, texts):
    saved, page = fl.Ensemble({"a": stored, "b": stored, "c": hopeful}, weights), Page(Workbench())
    page.receive({"all.nc": ensemble_bytes(saved)})
    assert [run.name for run in page.results.runs] == ["a", "b", "c"]
    assert [box.value for box in boxes(page)] == texts and saved.status() in said(page)


def test_a_saved_ensemble_meets_the_limits_and_the_guards(monkeypatch):
    monkeypatch.setattr(fl.Fit, "converged", True)  # these saved fits have only a few draws
    small, own = (fl.load_fit(FORMATS / f"fit-2-{name}.nc") for name in ("production", "custom"))
    pair = ensemble_bytes(fl.Ensemble({"a": small, "b": small}))

    def edited(name, link):
        file = io.BytesIO(pair)
        with h5py.File(file, "a") as opened:
            opened[name] = link or opened["run_1"]
        return file.getvalue()

    for files, words in [
        ([ensemble_bytes(fl.Ensemble(dict.fromkeys("abcdefghi", small)))], "more than the 8 runs"),
        ([ensemble_bytes(fl.Ensemble({"own": own}))], "only Python can open"),
        ([edited("run_2/other", h5py.ExternalLink(FORMATS / "fit-1.nc", "/"))], "not a fit saved"),
        ([edited("run_3", None)], "not a fit saved"),
        ([pair, pair], "upload one at a time"),
    ]:
        with pytest.raises(InputError, match=words):
            runs.reopened({f"{number}.nc": content for number, content in enumerate(files)})


def test_catches_by_year_are_read_and_kept_in_the_address():
    texts = {"catch": "10 12.5; 20% cut: 20, 18 16;", "years": "5", "interim_catch": "21 22"}
    assert typed.projection(texts) == {
        "catch": {"10": [10], "12.5": [12.5], "20% cut": [20, 18, 16]},
        "years": 5,
        "interim_catch": [21, 22],
    }
    bench, other = Workbench(), Workbench()
    bench.own.report = texts | {"catch": texts["catch"].ljust(typed.LONGEST_TEXT)}
    assert address.follow(other, address.entries(bench)) == "" and other.own == bench.own


@pytest.mark.parametrize(
    ("texts", "words"),
    [
        ({"catch": "down: 20; 18; 16"}, "Cannot read '18': put any plain catches first"),
        ({"catch": "10 15 down: 20 18"}, "Cannot read '10 15 down"),
        ({"catch": "2025: 20; 2026: 18"}, "Cannot read '2025: 20'"),
        ({"catch": "down: 20 18, up: 20 22"}, "a semicolon"),
        ({"catch": "down:"}, "Cannot read 'down:'"),
        ({"catch": "down: 20,5"}, "Cannot read '20,5'"),
        ({"catch": "a: 1; a: 2"}, "a name of its own"),
        ({"catch": "1 " * 31}, "at most 30 catches"),
        ({"catch": "1 " * 30, "years": "20", "interim_catch": "5"}, "at most 20 years"),
        ({"years": "1000"}, "at most 100 years"),
        ({"years": "2030"}, "not a year such as 2030"),
        ({"interim_catch": "1 " * 10_000}, "at most 600 characters"),
    ],
)
def test_a_slip_or_too_much_in_the_boxes_is_refused_before_any_work(texts, words):
    with pytest.raises(InputError, match=words):
        typed.projection(texts)
