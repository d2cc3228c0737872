"""The chapters as notebooks, in a browser: in JupyterHub, and with each output in a frame of its own, as in Colab."""

import contextlib
import html
import os
import re
import shutil
import socket
import subprocess
import sys
import time
import urllib.request
from pathlib import Path

import nbformat
import psutil
import pytest
from harness import PLOT_DATA, ROOT, WAIT, call, environment_with, watched_page
from nbclient import NotebookClient
from uncompiled import compiled as density

import fishlab as fl
from fishlab.hosting import assets
from fishlab.hosting.repository import Repository

pytestmark = pytest.mark.browser
DRAWN = "(figures) => window.Bokeh?.documents.filter((doc) => doc.is_idle).length >= figures"


def outputs_of(*cells):
    notebook = nbformat.v4.new_notebook(cells=list(map(nbformat.v4.new_code_cell, cells)))
    NotebookClient(notebook, timeout=600).execute()
    return [cell.outputs for cell in notebook.cells]


def test_the_first_cell_installs_fishlab_only_where_it_is_missing():
    cell = Repository("https://github.com/owner/fish", "main").installing_cell()
    pretend = "get_ipython().register_magic_function(print, magic_name='pip')"
    hide = "import sys; sys.modules['fishlab'] = None"
    _, present, _, missing = outputs_of(pretend, cell, hide, cell)
    assert present == []
    assert missing[0].text == "install --quiet https://github.com/owner/fish/archive/main.zip\n"


def test_with_each_output_in_its_own_frame_every_figure_and_slider_works(browser):
    """The test answers in place of Bokeh's site."""
    colab = "import sys, types; sys.modules['google.colab'] = types.ModuleType('colab'); import fishlab as fl"
    figure = "plot = fl.plots.figure('x', 'y'); plot.line([0, 1], [0, 1]); fl.plots.show(plot)"
    slider = """def draw(parts):
    plot = fl.plots.figure('x', 'y')
    plot.line('x', 'y', source=parts['line'])
    return plot
fl.widgets.Explorer([fl.widgets.Slider('b', 'b', [1, 2], 1)], lambda b: {'line': {'x': [0, 1], 'y': [0, b]}}, draw)"""
    shown = [each.data["text/html"] for cell in outputs_of(colab, figure, figure, slider) for each in cell]
    assert len(shown) == 3 and max(map(len, shown)) < 100_000

    def answer(route):
        name = re.sub(r"-[\d.]+min", ".min", route.request.url.rpartition("/")[2])
        route.fulfill(path=assets._installed("bokeh", f"bokeh/server/static/js/{name}"))

    page, faults = watched_page(browser)
    page.route("https://cdn.bokeh.org/**", answer)
    page.set_content("".join(f'<iframe srcdoc="{html.escape(each)}" width=900></iframe>' for each in shown))
    for frame in page.frames[1:]:
        frame.wait_for_function(DRAWN, arg=1, timeout=WAIT)
    before = frame.evaluate(PLOT_DATA)
    frame.locator(".fishlab-control input").press("ArrowRight")
    frame.wait_for_function(f"(before) => ({PLOT_DATA})() !== before", arg=before, timeout=WAIT)
    assert len(page.frames) == 4 and faults == []

    page.unroute("https://cdn.bokeh.org/**")
    page.goto("about:blank")
    page.set_content(shown[0])
    page.get_by_text("This figure cannot be drawn without the network").wait_for(timeout=WAIT)
    page.close()


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as free:
        return free.getsockname()[1]


@pytest.fixture
def hub(tmp_path):
    """With the configuration in `deploy/`, but for ports and accounts: each student here is a folder."""
    if not shutil.which("configurable-http-proxy"):
        pytest.skip("JupyterHub needs its proxy: npm install --global configurable-http-proxy")
    density(fl.Production("albacore"))
    shutil.copytree(ROOT / "deploy", tmp_path / "deploy")
    assert call("notebooks", tmp_path / "notebooks").returncode == 0
    (tmp_path / "_build").mkdir()
    (tmp_path / "_build" / "cache").symlink_to(fl.paths.cache(""))
    address = f"http://127.0.0.1:{free_port()}"
    command = [
        *(Path(sys.executable).with_name("jupyterhub"), "--config", "deploy/jupyterhub_config.py"),
        f"--JupyterHub.bind_url={address}",
        f"--JupyterHub.hub_bind_url=http://127.0.0.1:{free_port()}",
        f"--ConfigurableHTTPProxy.api_url=http://127.0.0.1:{free_port()}",
        *("--JupyterHub.authenticator_class=dummy", "--Authenticator.allow_all=True"),
        "--JupyterHub.spawner_class=simple",
        f"--SimpleLocalProcessSpawner.home_dir_template={tmp_path}/home/{{username}}",
        "--Spawner.args=--allow-root",
    ]
    with subprocess.Popen(command, cwd=tmp_path, env=environment_with({"FISHLAB_CACHE": ""})) as process:
        try:
            while not _answers(f"{address}/hub/login"):
                assert process.poll() is None
                time.sleep(0.5)
            yield address
        finally:
            others = psutil.Process(process.pid).children(recursive=True)
            process.terminate()
            for left in psutil.wait_procs(others, timeout=30)[1]:
                left.kill()


def _answers(url):
    with contextlib.suppress(OSError):
        return urllib.request.urlopen(url).status == 200
    return False


class Student:
    def __init__(self, browser, hub, name, folder):
        self.page, self.faults = watched_page(browser)
        self.home, self.address = folder / "home" / name, f"{hub}/user/{name}"
        self.page.set_default_timeout(WAIT)
        self.page.goto(hub)
        self.page.get_by_label("Username").fill(name)
        self.page.get_by_role("button", name="Sign in").click()
        self.page.get_by_text("01-start-why.ipynb").wait_for()

    def choose(self, menu, item):
        self.page.get_by_role("menuitem", name=menu, exact=True).click()
        self.page.locator(".lm-Menu-itemLabel").get_by_text(item, exact=True).click()

    def open(self, ending):
        self.file = next((self.home / "notebooks").glob(f"*-{ending}.ipynb"))
        self.page.goto(f"{self.address}/lab/tree/notebooks/{self.file.name}?reset")
        self.page.get_by_text("| Idle").wait_for()

    def run_all(self):
        self.choose("Run", "Run All Cells")

    def saved(self, is_finished):
        """The notebook's code cells, once they are so."""
        deadline = time.monotonic() + WAIT / 1000
        while True:
            self.page.keyboard.press("ControlOrMeta+s")
            self.page.wait_for_timeout(3000)
            cells = [cell for cell in nbformat.read(self.file, 4).cells if cell.cell_type == "code"]
            assert not [each for cell in cells for each in cell.outputs if each.output_type == "error"]
            if is_finished(cells):
                return cells
            assert time.monotonic() < deadline

    def scroll_through(self):
        """JupyterLab draws only the cells that have been in view."""
        self.page.locator(".jp-WindowedPanel-outer").evaluate("""async (panel) => {
            const isAtTheEnd = () => panel.scrollTop + panel.clientHeight > panel.scrollHeight - 5
            for (panel.scrollTop = 0; !isAtTheEnd(); panel.scrollTop += 700)
                await new Promise((resume) => setTimeout(resume, 150))
        }""")

    def move_a_slider(self):
        handle = self.page.locator(".fishlab-control input").first
        handle.scroll_into_view_if_needed()
        self.page.locator(".fishlab-canvas .bk-Figure").first.wait_for()
        before = self.page.evaluate(PLOT_DATA)
        handle.press("ArrowLeft")
        self.page.wait_for_function(f"(before) => ({PLOT_DATA})() !== before", arg=before)

    def look(self, name):
        if folder := os.environ.get("SCREENSHOTS"):
            self.page.screenshot(path=Path(folder, f"{name}.png"))


def figures_in(cells):
    return sum(
        'embed_item({"' in each.get("data", {}).get("text/html", "") for c in cells for each in c.outputs
    )


@pytest.mark.validation
@pytest.mark.skipif(sys.platform != "linux", reason="JupyterHub's configuration here is for Linux")
def test_two_students_work_in_jupyterhub(hub, browser, tmp_path):
    ana, ben = (Student(browser, hub, name, tmp_path) for name in ("ana", "ben"))
    ana.open("squid-albacore")
    ana.run_all()
    ben.open("squid-lab-squid")
    ben.run_all()

    ben.move_a_slider()
    ben.page.get_by_role("button", name="Fit", exact=True).click()
    ben.page.get_by_text("The fit finished").last.wait_for()
    ben.look("lab")
    assert not list(ben.home.glob(".cache/fishlab/compiled/*.lock")), "he had to compile"

    cells = ana.saved(lambda cells: all(cell.execution_count for cell in cells))
    figures = figures_in(cells)
    assert figures > 5
    ana.scroll_through()
    ana.page.wait_for_function(DRAWN, arg=figures)
    ana.move_a_slider()
    ana.look("chapter")

    # She runs the cell that carried BokehJS again, and reloads.
    carrier = next(cell for cell in cells if len(str(cell.outputs)) > 1e6)
    prompt = ana.page.locator(".jp-InputPrompt", has_text=f"[{carrier.execution_count}]")
    prompt.click()
    ana.page.keyboard.press("ControlOrMeta+Enter")
    cells = ana.saved(
        lambda now: not {None, carrier.execution_count} & {cell.execution_count for cell in now}
    )
    assert sum(len(str(cell.outputs)) > 1e6 for cell in cells) == 1
    sentence = ana.page.locator(".fishlab-canvas").first.get_by_text("the misfit is")
    sentence.scroll_into_view_if_needed()
    said = sentence.inner_text()
    ana.page.reload()
    ana.page.get_by_text("| Idle").wait_for()
    ana.scroll_through()
    ana.page.wait_for_function(DRAWN, arg=figures)
    sentence.scroll_into_view_if_needed()
    assert sentence.inner_text() == said
    ana.move_a_slider()
    ana.look("reloaded")

    theirs = nbformat.read(ben.home / "notebooks" / ana.file.name, 4)
    assert not [cell for cell in theirs.cells if cell.get("outputs")]
    for student in (ana, ben):
        assert [fault for fault in student.faults if fault.startswith("outside")] == []
        student.page.close()
