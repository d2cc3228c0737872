"""A wheel on a real Windows Python, under Wine. A script outside the checkout sets that Python up."""

import contextlib
import html
import json
import re
import subprocess

import pytest
from harness import PLOT_DATA, PLOTTED, ROOT, WAIT, build_wheel, environment_with, run, watched_page

import fishlab as fl

SCRIPT = ROOT.parent / "shared" / "tools" / "windows-python.sh"

pytestmark = [
    pytest.mark.validation,
    pytest.mark.install,
    pytest.mark.skipif(
        not SCRIPT.exists(), reason="../shared/tools/windows-python.sh, which sets Wine up, is absent"
    ),
]


class Windows:
    """It works in a folder whose name has a space and an accent, as a student's often has."""

    def __init__(self, folder):
        self.home, self.prefix = folder / "Zoë Müller", folder / "prefix"
        self.home.mkdir()
        self.command = [folder / "python", "-P", "-m", "fishlab"]
        self.env = {"FISHLAB_CACHE": "cache", "PYTHONPATH": ""}

    def fishlab(self, *arguments):
        """Its output is read as Windows writes it to a pipe: in the system's code page."""
        done = subprocess.run(
            [*self.command, *map(str, arguments)],
            input="",
            capture_output=True,
            encoding="cp1252",
            env=environment_with(self.env),
            cwd=self.home,
            timeout=1200,
        )
        assert done.returncode == 0, done.stderr
        return done

    def end_everything(self):
        """Every process of this Wine, and of no other."""
        run("-k", command=["wineserver"], env={"WINEPREFIX": self.prefix})

    @contextlib.contextmanager
    def serving(self):
        """Yields the address, and a list that afterwards holds all else that the server printed."""
        command = [*self.command, "serve", "--port", "0", "--no-browser"]
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
        said = []
        with subprocess.Popen(
            command, env=environment_with(self.env), cwd=self.home, encoding="cp1252", **pipes
        ) as server:
            try:
                yield re.search(r"http://\S+", server.stdout.readline())[0], said
            finally:
                self.end_everything()
                said += server.stdout.read().splitlines()


@pytest.fixture(scope="module")
def windows(tmp_path_factory):
    folder = tmp_path_factory.mktemp("windows")
    made = subprocess.run([SCRIPT, folder, build_wheel(folder)], input="", capture_output=True, text=True)
    assert "Ready: Python" in made.stdout, made.stderr
    machine = Windows(folder)
    yield machine
    machine.end_everything()


def test_a_first_fit_agrees_with_this_systems_and_gives_a_report(windows, stored):
    flags = ["--preset", "meyer-millar-1999", "--seed", 1, "--out", "fit.nc"]
    assert "Compiling" in windows.fishlab("fit", "production", "albacore", *flags).stderr
    theirs = fl.load_fit(windows.home / "fit.nc")
    ours = stored.summary().loc[["r", "K", "MSY"]]
    assert theirs.converged
    assert (abs(theirs.summary().loc[ours.index, "median"] - ours["median"]) < 0.15 * ours["sd"]).all()
    windows.fishlab("report", "fit.nc", "--out", "report.html")
    assert theirs.status() in html.unescape((windows.home / "report.html").read_text(encoding="utf-8"))


def test_a_study_on_two_workers(windows):
    flags = ["--scenario", "S1", "--replicates", 4, "--workers", 2, "--out", "study", "--json"]
    scores = json.loads(windows.fishlab("study", "octopus", *flags).stdout)
    assert [(row["replicates"], row["failed"]) for row in scores] == [(4, 0)] * 3


def test_a_page_of_the_book_and_a_lab_in_a_browser(windows, browser):
    page, faults = watched_page(browser)
    page.set_default_timeout(2 * WAIT)
    with windows.serving() as (address, said):
        page.goto(f"{address}book/squid/albacore.html")
        page.wait_for_function(PLOTTED)
        assert "Surplus production" in page.locator("article h1").inner_text()
        page.goto(f"{address}labs/squid")
        page.wait_for_function(PLOTTED)
        before = page.evaluate(PLOT_DATA)
        page.locator(".control-r input").press("ArrowRight")
        page.wait_for_function(f"(before) => ({PLOT_DATA})() !== before", arg=before)
        page.get_by_role("button", name="Fit").click()
        page.get_by_text("The fit finished").last.wait_for()
        assert [fault for fault in faults if not fault.startswith("503")] == []  # 503 is "still being built"
        page.close()
    assert not [line for line in said if re.search("warning|error|could not", line, re.IGNORECASE)]
