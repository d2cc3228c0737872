"""A wheel, used outside the checkout. It borrows this environment's dependencies, and nothing else."""

import json
import subprocess
import sys
import urllib.request

import pytest
from harness import PLOT_DATA, PLOTTED, WAIT, build_wheel, run, serving, watched_page

pytestmark = [pytest.mark.install, pytest.mark.long]


def test_a_wheel_fits_builds_the_book_and_serves_a_lab(tmp_path, browser):
    pip = [sys.executable, "-m", "pip", "install", "--quiet", "--no-deps", "--no-index"]
    subprocess.run([*pip, "--target", tmp_path / "lib", build_wheel(tmp_path)], check=True)
    elsewhere = {
        "env": {"PYTHONPATH": tmp_path / "lib", "FISHLAB_CACHE": tmp_path / "cache"},
        "cwd": tmp_path,
    }

    where = run("-c", "from fishlab import paths; print(paths.DATA)", command=[sys.executable], **elsewhere)
    assert where.stdout.startswith(str(tmp_path / "lib"))
    fitted = run("fit", "production", "albacore", "--seed", 1, "--json", **elsewhere)
    assert json.loads(fitted.stdout)["converged"] and "Compiling" in fitted.stderr
    built = run("book", "--strict", "--out", "site", **elsewhere)
    assert built.returncode == 0, built.stderr
    assert "expm1" in (tmp_path / "site" / "book" / "squid" / "albacore.html").read_text()
    with serving(**elsewhere) as (address, _):
        assert b"stock assessment" in urllib.request.urlopen(address).read()
        assert b"application/vnd.jupyter.widget-view" in urllib.request.urlopen(address + "labs/squid").read()
        page, faults = watched_page(browser)
        page.set_default_timeout(WAIT)
        for path in ("book/squid/albacore.html", "labs/squid"):
            page.goto(address + path)
            page.wait_for_function(PLOTTED)
            before = page.evaluate(PLOT_DATA)
            page.locator(".fishlab-control input").first.press("ArrowLeft")
            page.wait_for_function(f"(before) => ({PLOT_DATA})() !== before", arg=before)
        page.get_by_role("button", name="Fit").click()
        page.get_by_text("The fit finished").last.wait_for()
        assert faults == []
        page.close()
