"""Running fishlab as a user does: the command, the server and a browser. The benchmarks use this too."""

import contextlib
import io
import json
import os
import re
import shutil
import signal
import subprocess
import sys
import warnings
from pathlib import Path
from unittest import mock

import psutil

ROOT = Path(__file__).parent.parent
FISHLAB = [sys.executable, "-P", "-m", "fishlab"]
WAIT = 400_000  # milliseconds: enough to compile a model on a busy machine. Speed is measured in benchmarks/

# Every column of every Bokeh source on the page, and every view of a figure, shadow roots included.
PLOT_DATA = """() => JSON.stringify(Bokeh.documents.flatMap((doc) => [...doc.all_models]
    .filter((model) => model.type === "ColumnDataSource")
    .map((source) => Object.values(source.data).map((column) => Array.from(column)))))"""
FIRST_PLOT = "() => window.Bokeh?.documents.some((doc) => doc.is_idle)"
# A live lab draws a figure before its controls have started, and this waits for those too.
PLOTTED = """() => window.Bokeh?.documents.length > 0 && Bokeh.documents.every((doc) => doc.is_idle)
    && !document.querySelector(".fishlab-early")"""


def environment_with(variables):
    return os.environ | {name: str(value) for name, value in (variables or {}).items()}


def run(*arguments, command=FISHLAB, env=None, cwd=None):
    return subprocess.run(
        [*command, *map(str, arguments)],
        capture_output=True,
        encoding="utf-8",
        errors="replace",
        env=environment_with(env),
        cwd=cwd,
    )


def call(*arguments, cwd=None):
    """As `run`, but in this process, which saves the seconds that a new one spends on its imports."""
    from fishlab import cli

    out, err = io.StringIO(), io.StringIO()
    with (
        contextlib.chdir(cwd or "."),
        contextlib.redirect_stdout(out),
        contextlib.redirect_stderr(err),
        warnings.catch_warnings(),
        mock.patch("sys.argv", ["fishlab", *map(str, arguments)]),
    ):
        try:
            cli.main()
        except SystemExit as end:
            status = end.code or 0
    return subprocess.CompletedProcess(arguments, status, out.getvalue(), err.getvalue())


@contextlib.contextmanager
def serving(*flags, command=FISHLAB, env=None, cwd=None, compiling=False):
    """`fishlab serve` on a free loopback port. Yields its address and its process, and ends it with Ctrl-C."""
    flags = flags if compiling else (*flags, "--no-compile")
    process = subprocess.Popen(
        [*command, "serve", "--port", "0", "--no-browser", *map(str, flags)],
        stdout=subprocess.PIPE,
        text=True,
        env=environment_with(env),
        cwd=cwd,
    )
    try:
        address = re.search(r"http://\S+", process.stdout.readline())
        assert address, "the server did not start"
        yield address[0], process
    finally:
        process.send_signal(signal.SIGTERM if sys.platform == "win32" else signal.SIGINT)
        try:
            process.wait(60)
        finally:
            process.kill()
            process.stdout.close()


def copy_of_fishlab(folder):
    """Copy the checkout into `folder`, where its book may be edited. Returns the environment that runs the copy."""
    for name in ("fishlab", "book", "data"):
        shutil.copytree(ROOT / name, folder / name, ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("_config.yml", "_toc.yml"):
        shutil.copy(ROOT / name, folder)
    return {"PYTHONPATH": folder, "FISHLAB_CACHE": folder / "cache"}


def build_wheel(folder):
    subprocess.run(
        [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", folder], cwd=ROOT, check=True
    )
    return next(folder.glob("*.whl"))


def find_browser():
    names = ("chromium", "chromium-browser", "google-chrome", "chrome")
    names += (
        "/Applications/Google Chrome.app/Contents/MacOS/Google Chrome",
        r"C:\Program Files\Google\Chrome\Application\chrome.exe",
    )
    return os.environ.get("FISHLAB_BROWSER") or next(filter(None, map(shutil.which, names)), None)


@contextlib.contextmanager
def chromium():
    from playwright.sync_api import sync_playwright

    quiet = [
        "--disable-gpu",
        "--disable-quic",
        "--disable-background-networking",
        "--disable-component-update",
    ]
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=find_browser(), args=quiet)
        yield browser
        browser.close()


def watched_page(browser, width=1280):
    """A page that cannot reach the network, with a list of its script errors and failed or outside requests."""
    page, faults = browser.new_page(viewport={"width": width, "height": 1000}), []

    def block(route):
        faults.append(f"outside request: {route.request.url}")
        route.abort()

    def empty_plot(said):  # the quota game's last plot is empty until the game is over
        if "could not set initial ranges" in said.text and "/labs/" not in page.url:
            faults.append("an empty plot")

    page.route(re.compile(r"^https?://(?!127\.0\.0\.1[:/])"), block)
    page.on("pageerror", lambda error: faults.append(f"script error: {error}"))
    page.on("console", empty_plot)
    page.on("response", lambda r: r.status >= 400 and faults.append(f"{r.status}: {r.url}"))
    return page, faults


def serious_findings(page, within=None):
    """Those of axe-core, which checks what a screen reader and a weak eye need."""
    from axe_playwright_python.sync_playwright import Axe

    found = Axe().run(page, within).response["violations"]
    serious = (each for each in found if each["impact"] in ("serious", "critical"))
    return [f"{each['id']}: {node['html'][:150]}" for each in serious for node in each["nodes"]]


def original_process(server):
    """The process of which a server's kernels are copies, once it has been started."""
    with contextlib.suppress(psutil.Error):
        for child in server.children():
            if "forkserver" in " ".join(child.cmdline()):
                return child
    return None


def kernel_process(server, page):
    """The process behind an open lab. A copy is known by its sockets, and a new Python by its arguments."""
    kernel = json.loads(page.locator("#jupyter-config-data").text_content())["kernelId"]
    for child in server.children(recursive=True):
        with contextlib.suppress(psutil.Error):
            sockets = child.net_connections("unix") if sys.platform == "linux" else []
            if kernel in " ".join([*child.cmdline(), *(socket.laddr for socket in sockets)]):
                return child.children()[0] if sys.platform == "win32" and child.children() else child
    raise LookupError(f"the server has no process for the kernel {kernel}")
