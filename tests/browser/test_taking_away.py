"""What a visitor leaves with: a link, a figure, a table, a page, a print, and a day's work on her own stock."""

import html
import io
import re
import zipfile

import pandas as pd
import pypdf
import pytest
from harness import PLOT_DATA, PLOTTED, serious_findings
from PIL import Image

import fishlab as fl
from fishlab.reports import Report

pytestmark = [pytest.mark.browser, pytest.mark.book]
MARKUP = "<img src=x onerror=window.ran=1>"


def downloaded(page, button):
    with page.expect_download() as download:
        button.click()
    return download.value.path().read_bytes()


def button(page, name):
    return page.get_by_role("button", name=name, exact=True).first


def printed(page, paper):
    """The text of the pages, with that of their figures. Every word must lie inside its right edge."""
    pages, edges = pypdf.PdfReader(io.BytesIO(page.pdf(format=paper))).pages, []

    def note(text, matrix, at, *_):
        if text.strip():
            edges.append(at[4] * matrix[0] + matrix[4])

    texts = [" ".join(each.extract_text(visitor_text=note).split()) for each in pages]
    assert max(edges) < float(pages[0].mediabox.width) - 20
    return " ".join(texts)


def drawn(page):
    page.wait_for_function(PLOTTED)
    page.locator("form[data-waiting]").first.wait_for(state="detached")
    return page


def test_a_live_lab_is_shared_saved_and_printed(address, visit, tmp_path, monkeypatch):
    page = drawn(visit(f"{address}labs/squid?stock=albacore&catch=0.80&r=99&{MARKUP.replace('=', '%3D')}=1"))
    assert page.url.endswith("labs/squid?catch=0.8&stock=albacore") and page.evaluate("window.ran") is None
    assert f"r = 99, {MARKUP} = 1, which this page does not offer" in page.inner_text(".fishlab-note")
    page.get_by_role("slider", name="Future catch").press("ArrowRight")
    page.locator(".fishlab-announced", has_text="at a catch of 21.5").wait_for()
    shown = page.evaluate(PLOT_DATA)
    page.get_by_text("The albacore chapter").click()
    page.wait_for_url("**/albacore.html", wait_until="commit")
    page.go_back()
    page.wait_for_function(f"(shown) => window.Bokeh && ({PLOT_DATA})() === shown", arg=shown)
    assert drawn(page).get_by_role("slider", name="Future catch").get_attribute("aria-valuetext") == "85%"

    with Image.open(io.BytesIO(downloaded(page, button(page, "Save the figure as PNG")))) as picture:
        assert picture.width == 2160 and len(picture.getcolors(10**6)) > 100
    assert b">projected<" in downloaded(page, button(page, "Save the figure as SVG"))
    table = pd.read_csv(io.BytesIO(downloaded(page, button(page, "Save the table as CSV"))), index_col=0)
    healthy = f"healthy stock is {table.at['21.5 (85%)', 'Healthy']}"
    text = printed(page, "A4")
    assert healthy in text and "50.6 (200%)" in text and "Albacore" in text and "First biomass / K" in text

    (tmp_path / "view.html").write_bytes(downloaded(page, button(page, "Download this view")))
    page.goto((tmp_path / "view.html").as_uri())
    assert (
        healthy in page.inner_text("body")
        and "85%" in page.inner_text(".fishlab-settings")
        and not page.locator("script").count()
    )
    assert (
        page.evaluate("[...document.images].map((each) => each.naturalWidth > 100 && each.alt > '')")
        == [True] * 6
    )
    monkeypatch.chdir(tmp_path)
    names = {}
    exec(page.inner_text("pre").removesuffix("fl.plots.show(view)"), names)
    assert healthy in re.sub("</?b>", "", names["view"].children[0].text) and (tmp_path / "view.pdf").exists()


def test_a_game_survives_a_double_click_and_a_reload(address, visit):
    page = drawn(visit(f"{address}labs/manage?game.number=7&F=1.5"))
    button(page, "Set this quota").dblclick()
    page.wait_for_url("**quotas=20*")
    page.reload()
    drawn(page).get_by_text("This is year 2 of 12").last.wait_for()
    button(page, "Another world").click()
    page.wait_for_url("**/labs/manage?F=1.5&game.number=8")


def test_a_chapter_on_a_plain_host_is_shared_saved_and_printed(site, visit):
    page = drawn(visit((site / "book" / "squid" / "albacore.html").as_uri() + "?1.r=0.6&2.cv=77"))
    page.get_by_text("MSY is 45.0 thousand tonnes").wait_for()
    assert (
        page.url.endswith("albacore.html?1.r=0.6")
        and "cv = 77" in page.locator(".fishlab-note").nth(1).inner_text()
    )
    assert b">Year<" in downloaded(page, button(page, "Save the figure as SVG"))
    summary = page.locator("figure", has_text="R-hat").first
    table = pd.read_csv(io.BytesIO(downloaded(page, button(summary, "Save the table as CSV"))))
    assert table["ESS"].min() > 400 and "catch units" not in page.inner_text("article")

    solutions = page.locator(".solution")
    solutions.nth(1).locator(".admonition-title a").click()
    assert solutions.evaluate_all("(all) => all.map((each) => !each.matches('.toggle-hidden'))") == [
        False,
        True,
        False,
    ]
    text = printed(page, "Letter")
    assert text.count("Solution to") == 1 and "MSY is 45.0" in text and "Fishing pressure F / Fmsy" in text


@pytest.mark.parametrize("path", ["index", "start/why", "squid/meet", "sole/lab-sole", "reference/fits"])
def test_each_kind_of_page_can_be_read_in_both_schemes(site, visit, path):
    page = visit((site / "book" / f"{path}.html").as_uri())
    page.wait_for_function("Bokeh.documents.length == document.querySelectorAll('div[id^=figure]').length")
    page.add_style_tag(content="* { transition: none !important }")
    for scheme in ("light", "dark"):
        page.evaluate(
            "(scheme) => Object.assign(document.documentElement.dataset, {theme: scheme, mode: scheme})",
            scheme,
        )
        assert serious_findings(page) == []
    page.evaluate("document.querySelector('article').append(document.createElement('select'))")
    assert serious_findings(page, "article > select")  # so it does find what is wrong


def test_a_term_is_found_and_leads_to_the_glossary(address, visit):
    page = visit(address + "search.html?q=Kobe")
    page.get_by_text("Search finished").wait_for()
    assert "\\" not in page.inner_text("#search-results")
    first = page.locator("#search-results li a").first
    assert first.get_attribute("href").endswith("squid/albacore.html#the-advice")
    first.click()
    page.locator("a.fishlab-term", has_text="Kobe plot").click()
    assert page.locator("dt:target").inner_text() == "Kobe plot"


def test_the_truth_is_hidden_again_for_the_next_season(site, visit):
    page = drawn(visit((site / "book" / "octopus" / "lab-octopus.html").as_uri() + "?truth=shown&season=2"))
    page.get_by_text("The truth (dashed)").wait_for()
    assert page.get_attribute(".fishlab-live", "href").endswith("labs/octopus?truth=shown&season=2")
    page.get_by_role("slider", name="Season number").press("ArrowRight")
    page.get_by_text("The truth (dashed)").wait_for(state="detached")


def test_a_finger_that_scrolls_over_a_slider_does_not_move_it(site, browser):
    page = browser.new_page(viewport={"width": 390, "height": 700}, has_touch=True, is_mobile=True)
    page.goto((site / "book" / "start" / "why.html").as_uri())
    slider, touch = drawn(page).get_by_role("slider").first, page.context.new_cdp_session(page)

    def swipe(across, up):
        slider.evaluate("(slider) => slider.scrollIntoView({block: 'center', behavior: 'instant'})")
        box, before = slider.bounding_box(), slider.input_value()
        for step, kind in enumerate(["touchStart", *["touchMove"] * 8]):
            at = {"x": box["x"] + 20 + across * step, "y": box["y"] + box["height"] / 2 - up * step}
            touch.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": [at]})
        touch.send("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []})
        page.wait_for_timeout(1000)
        return slider.input_value() != before

    assert not swipe(1, 15) and swipe(38, 0)
    page.close()


def test_a_report_prints_whole_and_gives_its_figures_and_tables(stored, visit, tmp_path):
    report = Report(stored, years=25)
    report.save(tmp_path / "report.html")
    page = visit((tmp_path / "report.html").as_uri())
    page.wait_for_function(f"() => Bokeh.documents.length == {len(report.figures)} && ({PLOTTED})()")
    for paper in ("A4", "Letter"):
        text = printed(page, paper)
        assert (
            text.count("2012 2013 2014") == 3
            and "F_over_Fmsy[1989]" in text
            and "Healthy" in text
            and "Density" in text
        )
    table = pd.read_csv(io.BytesIO(downloaded(page, button(page, "Save the table as CSV"))))
    assert list(table["median"]) == pytest.approx(list(report.tables["results"]["median"]))
    assert downloaded(page, button(page, "Save the figure as PNG")).startswith(b"\x89PNG")
    assert serious_findings(page) == []


def test_your_stock_from_a_template_to_the_next_day(address, visit, tmp_path):
    prior = "LogNormal(median=0.3, cv=0.3)"

    def upload(name, content):
        with page.expect_file_chooser() as chooser:
            page.get_by_role("button", name="Upload").click()
        chooser.value.set_files({"name": name, "mimeType": "text/csv", "buffer": content})

    def write(label, text):
        page.get_by_label(label, exact=True).fill(text)
        page.keyboard.press("Enter")

    page = visit(address + "book/your-stock/lab-your-stock.html")
    page.on("dialog", lambda dialog: dialog.accept())
    page.get_by_text("Open the live lab").click()
    upload("mine.xlsx", downloaded(page, button(page, "Download a template")))
    page.get_by_text("Read mine.xlsx").wait_for()
    upload("vast.csv", b"1" * 21_000_000)
    page.get_by_text("vast.csv is more than 20 MB").wait_for()
    upload("bad.csv", f"year,catch,cpue\n1990,{MARKUP},1\n1991,1,1\n1992,1,1\n1993,1,1\n1994,1,1".encode())
    page.get_by_text(f"'{MARKUP}' is not a number").wait_for()
    button(page, "Go back to mine.xlsx").wait_for()
    assert button(page, "Fit").is_disabled()
    table = fl.datasets.load("albacore").rename(columns={"cpue": f"cpue {MARKUP}"})
    upload(f"{MARKUP}.csv", table.to_csv(index=False, sep=";", decimal=",").encode("utf-16"))
    page.get_by_text(f"Read {MARKUP}.csv: 1967-1989").wait_for()

    button(page, "Fit").click()
    page.get_by_text("Below is 'Run 1'").wait_for()
    write("The prior of r", prior)
    page.get_by_text("The settings have changed since").wait_for()
    button(page, "Fit").click()
    page.get_by_text("Below is 'Run 2'").wait_for()
    for label, text in {"Its name": MARKUP, "The stock's name": "Cod", "Catches to project": "11 22"}.items():
        write(label, text)
    page.wait_for_url("**catch=11+22")
    button(page, "Run the slower checks").click()
    button(page, "Stop").click()
    page.get_by_text("You stopped it.").last.wait_for()
    (tmp_path / "fit.nc").write_bytes(downloaded(page, button(page, "Download the fit")))
    fit, everything = fl.load_fit(tmp_path / "fit.nc"), downloaded(page, button(page, "Download everything"))
    assert str(fit.model.priors["r"]) == prior and fit.status() in page.inner_text("body")
    with zipfile.ZipFile(io.BytesIO(everything)) as archive:
        report = html.unescape(archive.read("1-Run-1/report.html").decode())
        assert "1-Run-1/figures/figure-01.png" in archive.namelist()
    assert (
        "<h1>Cod: Run 1</h1>" in report
        and f"The data are from {MARKUP}.csv." in report
        and "catch of 22" in report
    )

    page.reload()
    page.get_by_text("the server keeps no files").wait_for()
    upload("Cod-runs.zip", everything)
    page.get_by_text(f"Below is '{MARKUP}', which was fitted to {MARKUP}.csv.").wait_for()
    page.get_by_text(fit.status()).wait_for()
    assert page.get_by_label("The prior of r").input_value() == prior and serious_findings(page) == []

    button(page, "Pool the runs into one answer").press("Enter")
    write("The weight of 'Run 1'", "2,5")
    page.get_by_text("such as 1 or 2.5, not '2,5'").wait_for()
    write("The weight of 'Run 1'", "3")
    page.get_by_text("It has 75% of the weight").wait_for()
    (tmp_path / "pool.nc").write_bytes(downloaded(page, button(page, "Download the fit")))
    pooled = fl.load_fit(tmp_path / "pool.nc")
    assert pooled.weights.to_dict() == {"Run 1": 0.75, MARKUP: 0.25} and serious_findings(page) == []
    page.get_by_text(pooled.status()).wait_for()
    assert page.evaluate("window.ran") is None and page.locator("img[src=x]").count() == 0
