"""The server as a class meets it. Every request goes to a server that the test has started, on loopback."""

import contextlib
import json
import re
import shutil
import socket
import subprocess
import sys
import time
import urllib.error
import urllib.request

import psutil
import pytest
from harness import FIRST_PLOT, PLOT_DATA, PLOTTED, ROOT, WAIT, serious_findings, serving, watched_page
from playwright.sync_api import Error as PlaywrightError
from released import PUBLIC_NAMES

from fishlab.hosting.labs import labs

pytestmark = [pytest.mark.browser, pytest.mark.book]


def status(url, **headers):
    try:
        return urllib.request.urlopen(urllib.request.Request(url, headers=headers)).status
    except urllib.error.HTTPError as error:
        return error.code


def test_the_gallery_shows_eight_labs_on_a_phone(address, visit):
    page = visit(address + "labs/", width=390)
    assert page.evaluate("[...document.images].map((image) => image.naturalWidth > 300)") == [True] * 8
    assert page.evaluate("document.documentElement.scrollWidth") <= 390
    assert all(lab.line in page.inner_text("main") for lab in labs().values())


@pytest.mark.parametrize("name", labs())
def test_a_lab_fits_a_phone_and_works_by_keyboard_with_a_reset(address, visit, name):
    page = visit(f"{address}labs/{name}", width=390)
    page.wait_for_function(PLOTTED)
    assert "Try first" in page.inner_text("body")
    assert status(page.locator("a[href*='/book/']").first.evaluate("(a) => a.href")) == 200
    edges = page.locator(".bk-Figure, .fishlab-control input, select, button").evaluate_all(
        "(all) => all.map((each) => each.getBoundingClientRect().right)"
    )
    assert max(edges) <= 390
    assert serious_findings(page) == []
    reset = page.get_by_role("button", name="Reset")
    if name == "your-stock":
        page.locator(".prior-r input").fill("Fixed(0.2)")
        page.keyboard.press("Enter")
        page.get_by_text("(yours)").wait_for()
        reset.press("Enter")
        page.get_by_text("(yours)").wait_for(state="detached")
        return
    before = page.evaluate(PLOT_DATA)
    while not page.evaluate("document.activeElement.matches('.fishlab-lab input')"):
        page.keyboard.press("Tab")
    page.keyboard.press("ArrowRight")
    page.wait_for_function(f"(before) => ({PLOT_DATA})() !== before", arg=before)
    page.locator(".fishlab-lab .fishlab-announced:not(:empty)").wait_for()
    assert "?" in page.url and page.evaluate("getComputedStyle(document.activeElement).outlineWidth") == "3px"
    reset.press("Enter")
    page.wait_for_function(f"(before) => ({PLOT_DATA})() === before", arg=before)


def test_a_labs_figure_is_drawn_before_its_controls_and_only_once(address, browser):
    page, faults = watched_page(browser)
    held = []
    page.route("**/remoteEntry*", lambda route: held.append(route))  # the scripts of Voila's widgets
    page.goto(address + "labs/sole", timeout=WAIT)
    page.wait_for_function(FIRST_PLOT, timeout=WAIT)
    assert page.get_by_text("The controls are starting").is_visible()
    assert (
        page.locator(".bk-Figure").first.is_visible() and not page.locator(".fishlab-control input").count()
    )
    figures = page.locator(".bk-Figure").count()

    page.unroute("**/remoteEntry*")
    for route in held:
        with contextlib.suppress(PlaywrightError):  # `unroute` may have let it go already
            route.continue_()
    page.wait_for_function(PLOTTED, timeout=WAIT)
    assert page.locator(".fishlab-canvas .bk-Figure").count() == page.locator(".bk-Figure").count() == figures
    assert page.evaluate("Bokeh.documents.length") == 1 and not faults
    page.close()


def test_a_visitor_cannot_run_code_or_see_anothers_upload(address, visit, tmp_path):
    mine, theirs = (visit(address + "labs/your-stock") for _ in range(2))
    with mine.expect_file_chooser() as chooser:
        mine.get_by_role("button", name="Upload").click()
    table = (ROOT / "data" / "templates" / "production.csv").read_bytes()
    chooser.value.set_files({"name": "private.csv", "mimeType": "text/csv", "buffer": table})
    mine.get_by_text("Read private.csv").wait_for()
    theirs.get_by_text("Read the example albacore").wait_for()
    assert "private.csv" not in theirs.content()

    kernel = json.loads(theirs.locator("#jupyter-config-data").text_content())["kernelId"]
    replies = theirs.evaluate(
        """([url, code]) => new Promise((resolve) => {
            const socket = new WebSocket(url), replies = []
            const send = (msg_type, content) => socket.send(JSON.stringify({channel: "shell", content, metadata: {},
                parent_header: {}, header: {msg_id: msg_type, msg_type, session: "test", version: "5.3"}}))
            socket.onopen = () => { send("execute_request", {code, silent: false}); send("kernel_info_request", {}) }
            socket.onmessage = ({data}) => {
                replies.push(JSON.parse(data).msg_type)
                if (replies.includes("kernel_info_reply")) resolve(replies)
            }
        })""",
        [f"ws{address[4:]}api/kernels/{kernel}/channels", f"open({str(tmp_path / 'ran')!r}, 'w')"],
    )
    assert "execute_reply" not in replies and not (tmp_path / "ran").exists()


@pytest.mark.parametrize(
    "path",
    [
        "labs/cod",
        "api/kernels",
        "voila/tree",
        "voila/render/squid.ipynb",
        "voila/files/squid.ipynb",
        "%2e%2e/lock",
    ],
)
def test_nothing_else_is_served(address, path):
    assert status(address + path) in (403, 404)


def test_every_released_address_answers(address):
    released = json.loads(PUBLIC_NAMES.read_text(encoding="utf-8"))["choices"]
    live = {f"labs/{name}{end}" for name in labs() for end in ("", "/")}  # which other tests open
    paths = [*(set(released["addresses"]) - live), *released["pages"], "labs/tagging/"]
    assert {status(address + path) for path in paths} == {200}


def test_a_traceback_does_not_reach_the_page(address, visit):
    page = visit(address + "labs/tagging")
    page.wait_for_function(PLOTTED)
    kernel = json.loads(page.locator("#jupyter-config-data").text_content())["kernelId"]
    replies = page.evaluate(
        """(url) => new Promise((resolve) => {
            const socket = new WebSocket(url), replies = []
            const send = (msg_type, content) => socket.send(JSON.stringify({channel: "shell", content, metadata: {},
                parent_header: {}, header: {msg_id: msg_type, msg_type, session: "test", version: "5.3"}}))
            socket.onopen = () => send("comm_info_request", {target_name: "jupyter.widget"})
            socket.onmessage = ({data}) => {
                const {msg_type, content, parent_header} = JSON.parse(data)
                replies.push(data)
                if (msg_type === "comm_info_reply")
                    send("comm_msg", {comm_id: Object.keys(content.comms)[0], data: {}})
                if (parent_header.msg_id === "comm_msg" && content.execution_state === "idle")
                    setTimeout(() => resolve(replies), 1000)
            }
        })""",
        f"ws{address[4:]}api/kernels/{kernel}/channels",
    )
    assert not [reply for reply in replies if "KeyError" in reply or "site-packages" in reply]


def test_a_full_house_is_told_so_and_an_idle_seat_is_freed(site, browser):
    with serving("--max-visitors", 1, "--idle-minutes", 0.25) as (url, _):
        first, second = browser.new_page(), browser.new_page()
        first.goto(url + "labs/tagging", timeout=WAIT)
        assert second.goto(url + "labs/squid").status == 503 and "Every seat is taken" in second.content()
        first.get_by_text("This lab was idle, and has ended").wait_for(timeout=WAIT)
        second.wait_for_function(PLOTTED, timeout=WAIT)  # it has tried again by itself
        for page in (first, second):
            page.close()


@contextlib.contextmanager
def nginx(folder, port, locations):
    paths = "".join(
        f"{kind}_temp_path {folder};" for kind in ("client_body", "proxy", "fastcgi", "uwsgi", "scgi")
    )
    (folder / "nginx.conf").write_text(
        f"daemon off; master_process off; pid {folder}/pid; events {{}} http {{ access_log off; {paths}"
        f"include /etc/nginx/mime.types; server {{ listen 127.0.0.1:{port}; {locations} }} }}"
    )
    with subprocess.Popen(["nginx", "-e", "stderr", "-c", folder / "nginx.conf"]) as process:
        try:
            while process.poll() is None and not (folder / "pid").exists():
                time.sleep(0.1)
            yield
        finally:
            process.terminate()


@pytest.mark.skipif(sys.platform != "linux" or not shutil.which("nginx"), reason="it needs Debian's nginx")
def test_the_manuals_proxy_serves_a_lab_under_a_path(site, visit, tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    manual = re.findall(
        r"```nginx\n(.*?)```", (ROOT / "book" / "reference" / "hosting.md").read_text(), re.DOTALL
    )[0]
    with serving("--public-url", "https://fish.test/fish/") as (url, _):
        locations = manual.replace("http://127.0.0.1:8866", url.removesuffix("/fish/"))
        with nginx(tmp_path, port, f"{locations} location /plain/ {{ alias {site}/; }}"):
            front = f"http://127.0.0.1:{port}"
            assert [status(f"{front}/fish/labs/sole", Host=name) for name in ("fish.test", "other.test")] == [
                200,
                403,
            ]
            visit(f"{front}/plain/book/squid/lab-squid.html").wait_for_function(PLOTTED)
            page = visit(f"{front}/fish/")
            page.get_by_text("the eight labs").click()
            page.get_by_text("The tagging lab").click()
            page.locator(".control-released input").press("ArrowRight")
            page.get_by_text("Of the 2,700 tags").last.wait_for()
            page.goto("about:blank")


@pytest.mark.skipif(sys.platform == "win32", reason="a test cannot press Ctrl-C on Windows")
def test_the_server_is_on_loopback_and_ctrl_c_leaves_no_process(site, capfd):
    with serving() as (url, process):
        assert status(url + "api/kernels/ended/channels") == 404
        assert b"The squid lab" in urllib.request.urlopen(url + "labs/squid").read()
        server = psutil.Process(process.pid)
        assert {c.laddr.ip for c in server.net_connections() if c.status == "LISTEN"} == {"127.0.0.1"}
        children = server.children(recursive=True)
    assert children and process.returncode == 0 and "Traceback" not in capfd.readouterr().err
    assert psutil.wait_procs(children, timeout=20)[1] == []
