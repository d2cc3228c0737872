import re
import urllib.request

import pytest
from harness import PLOT_DATA, PLOTTED, ROOT, WAIT

pytestmark = [pytest.mark.browser, pytest.mark.book]

PAGES = sorted(
    path.relative_to(ROOT).with_suffix(".html").as_posix() for path in (ROOT / "book").rglob("*.md")
)


def move(page, handle, key):
    """Press a key on a slider, and return the plotted data once they have changed."""
    before = page.evaluate(PLOT_DATA)
    handle.press(key)
    page.wait_for_function(f"(before) => ({PLOT_DATA})() !== before", arg=before)
    page.wait_for_timeout(500)
    return page.evaluate(PLOT_DATA)


def in_the_book(page, label):
    return page.get_by_role("slider", name=label)


def open_the_live_lab(page, lab):
    page.get_by_role("button", name="Reset").click()  # or the link would carry the settings along
    page.get_by_text("Open the live lab").click()
    page.wait_for_url(f"**/labs/{lab}")


def assert_one_plot_follows_two_moves(page, handle):
    page.wait_for_function(PLOTTED)
    figures = page.locator(".bk-Figure").count()
    seen = [page.evaluate(PLOT_DATA), move(page, handle, "ArrowLeft"), move(page, handle, "ArrowLeft")]
    assert len(set(seen)) == 3
    assert page.evaluate("Bokeh.documents.length") == 1
    assert page.locator(".bk-Figure").count() == figures


@pytest.mark.parametrize("path", PAGES)
def test_a_page_draws_offline_and_fits_a_phone(address, visit, path):
    page = visit(address + path, width=390)
    if figures := page.locator("figure.fishlab div[id^=figure]").count():
        page.wait_for_function(f"() => Bokeh.documents.length == {figures} && ({PLOTTED})()")
    if formulas := page.locator("article .math").count():
        page.wait_for_function(
            f"() => document.querySelectorAll('article .math mjx-container').length == {formulas}"
        )
    assert page.locator("[data-mjx-error]").count() == 0
    assert page.evaluate("document.documentElement.scrollWidth") <= 390
    words = page.evaluate("""() => {
        const copy = document.querySelector("article").cloneNode(true)
        copy.querySelectorAll("pre, code, script, style, .math").forEach((each) => each.remove())
        return copy.textContent
    }""")
    assert (
        page.locator("article [data-save=svg]").count() >= figures - page.locator(".fishlab-frames").count()
    )
    assert page.locator("article [data-save=csv]").count() >= min(page.locator("article table").count(), 1)
    assert not re.search(r"\$|\\[a-z]{2}|\{eval\}", words), "raw TeX or MyST"


def test_the_front_door_opens_the_book(address, visit):
    assert "stock assessment" in visit(address).locator("article h1").inner_text()


def test_the_front_page_has_one_search_box(site, visit):
    page = visit((site / "book" / "index.html").as_uri())
    assert page.locator(".search-button-field:visible").count() == 1


def test_old_addresses_lead_to_the_papers_page(site, visit):
    sole = site / "book" / "sole"
    page = visit("about:blank")
    page.route(
        "**/bokeh*.js*", lambda route: route.fulfill(body="")
    )  # drawing these long pages is tested above
    page.goto((sole / "ledger.html").as_uri())
    page.wait_for_url("**/sole/paper.html")
    page.goto(f"{(sole / 'connectivity.html').as_uri()}#sole-table-6")
    page.wait_for_url("**/sole/paper.html#sole-table-6")
    page.locator("#sole-table-6").wait_for(state="attached")


def test_the_static_lab_works_from_plain_files(site, visit):
    page = visit((site / "book" / "squid" / "lab-squid.html").as_uri())
    assert_one_plot_follows_two_moves(page, in_the_book(page, "Future catch"))
    move(page, in_the_book(page, "Growth rate"), "ArrowRight")
    page.get_by_text("reweighted to these priors").wait_for()
    move(page, in_the_book(page, "Size K"), "ArrowRight")
    assert in_the_book(page, "Growth rate").get_attribute("aria-valuetext") == "0.6"  # one change at a time
    page.locator("select").first.select_option("Swordfish")
    page.get_by_text("South Atlantic swordfish, 1950-2015").wait_for()
    page.locator("summary", has_text="The model").press("Enter")
    page.get_by_label("Production curve").select_option("Fox")
    assert in_the_book(page, "Size K").get_attribute("aria-valuetext") == "8"


@pytest.mark.parametrize("path", ["labs/squid", "book/squid/lab-squid.html"])
@pytest.mark.parametrize("width", [390, 1280])
def test_a_labs_first_control_and_main_plot_are_in_view_together(address, visit, path, width):
    page = visit(address + path, width=width)
    page.wait_for_function(PLOTTED)
    main, handle = page.locator(".bk-Figure").first, page.locator(".fishlab-control input").first
    main.evaluate("(plot) => plot.scrollIntoView({block: 'center', behavior: 'instant'})")
    page.wait_for_timeout(500)
    plot, control = main.bounding_box(), handle.bounding_box()
    assert plot["height"] > 200 and 0 < control["y"] < page.viewport_size["height"]
    if width == 390:
        assert control["y"] > plot["y"] + plot["height"]
    else:
        assert control["x"] < plot["x"]


def test_the_live_lab(address, visit):
    page = visit(address + "book/squid/lab-squid.html")
    open_the_live_lab(page, "squid")
    assert_one_plot_follows_two_moves(page, page.locator(".control-catch input"))
    assert "import fishlab" not in page.locator("body").inner_text()
    page.locator(".control-stock select").select_option("Simulated squid")
    page.get_by_text("Jumbo flying squid in the Southeast Pacific").wait_for()
    link = page.get_by_text("The albacore chapter").evaluate("(a) => a.href")
    assert "Surplus production" in urllib.request.urlopen(link).read().decode()


def test_settings_that_no_stored_fit_reaches_are_refitted_unasked(address, visit):
    page = visit(address + "labs/squid")
    page.wait_for_function(PLOTTED)
    page.locator(".control-stock select").select_option("Albacore")
    page.locator(".control-r_cv input").press("Home")
    page.locator(".fishlab-old").wait_for()
    page.get_by_text("The greyed picture is of the earlier settings").last.wait_for()
    page.get_by_text("Your refit, sampled with these very priors").wait_for()
    page.locator(".fishlab-old").wait_for(state="detached")
    page.get_by_role("button", name="Reset").click()
    page.locator(".fishlab-news").get_by_text("The fit finished").wait_for(state="detached")


def test_pressing_fit_twice_runs_once_and_shows_progress(address, visit):
    page = visit(address + "labs/squid")
    page.wait_for_function(PLOTTED)
    page.evaluate("""() => {
        const label = document.querySelector(".fishlab-progress")
        window.said = []
        new MutationObserver(() => said.at(-1) === label.textContent || said.push(label.textContent))
            .observe(label, {childList: true, characterData: true, subtree: true})
        const button = [...document.querySelectorAll("button")].find((b) => b.textContent.trim() === "Fit")
        button.click()
        button.click()
    }""")
    page.locator(".widget-hprogress").wait_for(state="visible")
    page.get_by_text("Your refit, sampled with these very priors").wait_for()
    page.wait_for_url("**/labs/squid?fitted=True")
    page.wait_for_timeout(1000)
    said = page.evaluate("said")
    assert sum(words.startswith("The fit finished, and it converged") for words in said) == 1
    assert any(words.startswith("Sampling 4 chains") for words in said)
    assert page.locator(".bk-Figure").count() == 6
    page.reload()  # which runs the same fit again
    page.get_by_text("Your refit, sampled with these very priors").wait_for()
    page.get_by_role("button", name="Reset").click()
    page.get_by_text("The stored fit, sampled with these very priors").wait_for()
    page.wait_for_url("**/labs/squid")


@pytest.mark.parametrize(
    ("lab", "slider", "after_fit"),
    [
        ("octopus", "month", "the full sampler puts the opening stock at"),
        ("cuttlefish", "july", "Your refit, sampled with"),
    ],
)
def test_the_other_labs_move_and_refit(address, visit, lab, slider, after_fit):
    page = visit(f"{address}book/{lab}/lab-{lab}.html")
    page.wait_for_function(PLOTTED)
    move(page, page.locator(".fishlab-control input").first, "ArrowLeft")
    open_the_live_lab(page, lab)
    assert_one_plot_follows_two_moves(page, page.locator(f".control-{slider} input"))
    page.get_by_role("button", name="Fit").click()
    page.get_by_text(after_fit).wait_for()


@pytest.mark.validation
def test_the_bogue_picarel_lab_answers_one_change_at_once_and_refits_for_two(address, visit):
    page = visit(address + "book/bogue-picarel/lab-bogue-picarel.html")
    page.wait_for_function(PLOTTED)
    move(page, in_the_book(page, "Highest F"), "ArrowRight")
    open_the_live_lab(page, "bogue-picarel")
    page.wait_for_function(PLOTTED)
    page.locator("summary", has_text="Growth").click()
    move(page, page.locator(".control-L_inf input"), "ArrowRight")
    assert page.locator(".fishlab-old").count() == 0
    move(page, page.locator(".control-K input"), "ArrowRight")
    page.get_by_text("These settings need a new fit").last.wait_for()
    page.get_by_text("Your refit, sampled with").wait_for(timeout=5 * WAIT)


def test_the_sole_lab_follows_its_sliders(address, visit):
    page = visit(address + "book/sole/lab-sole.html")
    page.wait_for_function(PLOTTED)
    move(page, in_the_book(page, "Adults that change area"), "ArrowRight")
    page.get_by_text("fitted with 60% of adults moving").wait_for()
    open_the_live_lab(page, "sole")
    assert_one_plot_follows_two_moves(page, page.locator(".control-EastFR input"))


def test_the_books_own_controls_reset_and_check_an_answer(site, visit):
    page = visit((site / "book" / "start" / "why.html").as_uri())
    page.wait_for_function(PLOTTED)
    keys = ("ArrowLeft", "ArrowRight", "ArrowRight")  # stored frames are rounded, and the first one is not
    before = [move(page, page.locator(".fishlab-control input").first, key) for key in keys][1]
    page.get_by_role("button", name="Reset").click()
    page.wait_for_function(f"(before) => ({PLOT_DATA})() === before", arg=before)
    form = page.locator("#check-why-msy")
    verdicts = {"1,416": "Too high. Work out", "250 t": "Right.", "2.5e2": "Right.", "25": "Too low."}
    for answer, words in (
        verdicts | dict.fromkeys(["lots", "2,5", "0,250", "250 300"], "Write one number")
    ).items():
        form.locator("input").fill(answer)
        assert form.locator("output").inner_text() == ""
        form.locator("input").press("Enter")
        assert form.locator("output").inner_text().startswith(words)
