"""A server with one seat, whose visitor leaves, loses her kernel and loses her connection."""

import asyncio
import contextlib
import http.client
import json
import sys
import threading
import time
from urllib.parse import urlsplit

import psutil
import pytest
from harness import PLOT_DATA, PLOTTED, WAIT, kernel_process, original_process, serving

pytestmark = [pytest.mark.browser, pytest.mark.book]
NOTICE = ".fishlab-ended"


@pytest.fixture(scope="module")
def server(site, tmp_path_factory):
    """It starts beside settings that are meant for something else, and that would spoil every lab."""
    folder = tmp_path_factory.mktemp("settings")
    (folder / "voila.json").write_text(json.dumps({"VoilaConfiguration": {"template": "none"}}))
    (folder / "profile_default" / "startup").mkdir(parents=True)
    (folder / "profile_default" / "startup" / "end.py").write_text("import os; os._exit(1)")
    environment = {"JUPYTER_CONFIG_DIR": folder, "IPYTHONDIR": folder}
    with serving("--max-visitors", 1, cwd=folder, env=environment) as (address, process):
        yield address, psutil.Process(process.pid)


@pytest.fixture
def page(browser):
    page = browser.new_page()
    page.set_default_timeout(WAIT)
    # pytest shows what is printed if the test has failed.
    page.on("pageerror", lambda error: print("script error:", error))
    page.on("requestfailed", lambda request: print(request.failure, request.url))
    page.on("response", lambda response: response.status >= 400 and print(response.status, response.url))
    yield page
    print(page.url, page.evaluate("document.body?.innerText"), sep="\n")
    page.goto("about:blank")
    page.close()


def works(page):
    page.wait_for_function(PLOTTED)
    before = page.evaluate(PLOT_DATA)
    page.locator(".control-released input").press("ArrowRight")
    page.wait_for_function(f"(before) => ({PLOT_DATA})() !== before", arg=before)
    page.locator(NOTICE).wait_for(state="detached")


def until(is_so):
    deadline = time.monotonic() + WAIT / 1000
    while not (found := is_so()):
        assert time.monotonic() < deadline
        time.sleep(0.2)
    return found


def is_greyed(page):
    return page.locator("#rendered_cells").evaluate("(lab) => getComputedStyle(lab).filter") == "grayscale(1)"


def test_a_visitor_who_reloads_or_changes_lab_needs_no_second_seat(server, page):
    address, process = server
    assert page.goto(address + "labs/tagging").status == 200
    first = kernel_process(process, page)
    assert page.reload().status == 200  # before its controls have started
    works(page)
    assert page.reload().status == 200
    assert page.goto(address + "labs/sole").status == 200
    assert page.go_back().status == 200
    works(page)
    until(lambda: not first.is_running())


def test_a_lab_whose_kernel_is_killed_says_so_and_starts_again(server, page):
    address, process = server
    page.goto(address + "labs/tagging")
    works(page)
    kernel_process(process, page).kill()
    page.get_by_text("This lab has stopped on the server").wait_for()
    assert is_greyed(page) and page.locator(".fishlab-control input").first.evaluate(
        "(slider) => slider.inert"
    )
    page.get_by_role("link", name="Start it again").click()
    page.locator(NOTICE).wait_for(state="detached")
    works(page)
    assert not is_greyed(page)


def test_an_idle_connection_is_closed_only_once_it_has_been_used(server):
    """A browser does not repeat a request that is lost on a new connection."""

    def connected():
        connection = http.client.HTTPConnection(urlsplit(server[0]).netloc, timeout=WAIT / 1000)
        connection.connect()
        return contextlib.closing(connection)

    def is_answered(connection):
        connection.request("GET", "/_static/early-figure.js")
        return b"Bokeh" in connection.getresponse().read()

    with connected() as new, connected() as used:
        assert is_answered(used)
        assert used.sock.recv(1) == b""  # the server has closed it, and the other has been silent for longer
        assert is_answered(new)


@pytest.mark.parametrize("script", ["**/bokeh.min.js", "**/anywidget/static/remoteEntry*"])
def test_a_lab_that_lacks_a_script_says_so_and_starts_again(server, page, script):
    page.route(script, lambda route: route.abort())
    page.goto(server[0] + "labs/tagging")
    page.get_by_text("Part of this lab did not arrive").wait_for()
    page.unroute(script)
    page.get_by_role("link", name="Start it again").click()
    page.locator(NOTICE).wait_for(state="detached")
    works(page)


def test_a_lab_whose_controls_never_start_says_so_and_starts_again(server, page):
    page.route("**/api/kernels/*", lambda route: route.abort())  # Voila asks this once, before it connects
    page.goto(server[0] + "labs/tagging")
    page.get_by_text("This is taking longer than usual").wait_for()
    page.unroute("**/api/kernels/*")
    page.get_by_role("link", name="start the lab again").click()
    works(page)


class Line:
    """A loopback relay to the server, which can be held up or cut as a network can."""

    def __init__(self, port):
        self._port, self._writers, self._loop = port, [], asyncio.new_event_loop()
        self.is_held = False
        threading.Thread(target=self._loop.run_forever, daemon=True).start()
        starting = asyncio.start_server(self._join, "127.0.0.1")
        self._server = asyncio.run_coroutine_threadsafe(starting, self._loop).result()
        self.address = f"http://127.0.0.1:{self._server.sockets[0].getsockname()[1]}/"

    async def _join(self, reader, writer):
        from_server, to_server = await asyncio.open_connection("127.0.0.1", self._port)
        self._writers += [writer, to_server]
        await asyncio.gather(self._copy(reader, to_server), self._copy(from_server, writer))

    async def _copy(self, reader, writer):
        with contextlib.suppress(OSError):
            while data := await reader.read(65536):
                while self.is_held:
                    await asyncio.sleep(0.05)
                writer.write(data)
        writer.close()

    def cut(self):
        """It is done when this returns, so that nothing which was held up can still get through."""

        async def abort():
            for writer in self._writers:
                writer.transport.abort()

        asyncio.run_coroutine_threadsafe(abort(), self._loop).result()

    def close(self):
        self.cut()
        self._loop.call_soon_threadsafe(self._server.close)


def test_a_lab_whose_connection_goes_never_shows_an_old_answer_as_new(server, page):
    with contextlib.closing(Line(urlsplit(server[0]).port)) as line:
        page.goto(line.address + "labs/tagging")
        works(page)
        handle, before = page.locator(".control-released input"), page.evaluate(PLOT_DATA)

        line.is_held = True  # nothing is lost, so the answer comes in the end
        handle.press("ArrowRight")
        page.get_by_text("The server is not answering").wait_for()
        assert is_greyed(page)
        line.is_held = False
        page.locator(NOTICE).wait_for(state="detached")
        page.wait_for_function(f"(before) => ({PLOT_DATA})() !== before", arg=before)

        for _ in range(5):  # the lab is at rest, and its page knows it
            page.wait_for_event("response", lambda response: "api/shutdown" in response.url)
        with page.expect_websocket():
            line.cut()
        page.locator(NOTICE).wait_for(state="detached")
        works(page)

        line.is_held = True  # now a move is lost
        handle.press("ArrowLeft")
        page.get_by_text("The server is not answering").wait_for()
        line.cut()
        line.is_held = False
        page.get_by_text("The connection broke while this lab was working").wait_for()
        assert is_greyed(page)
        page.get_by_role("link", name="Start it again").click()
        page.locator(NOTICE).wait_for(state="detached")
        works(page)
        page.goto(line.address + "labs/")


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux copies its kernels")
def test_the_labs_outlive_the_process_that_they_were_copied_from(server, page):
    address, process = server
    original = until(lambda: original_process(process))

    def is_a_copy(of):
        until(
            lambda: of.cpu_percent(2) == 0 and of.status() == psutil.STATUS_SLEEPING
        )  # it has opened the labs
        page.goto(address + "labs/tagging")
        return kernel_process(process, page).ppid() == of.pid

    until(lambda: is_a_copy(original))
    works(page)
    original.kill()
    page.wait_for_timeout(3000)
    works(page)
    assert page.reload().status == 200
    works(page)
    another = until(lambda: original_process(process))
    assert another.pid != original.pid and until(lambda: is_a_copy(another))
