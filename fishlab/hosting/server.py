"""One server for the book, at /, and the labs, at /labs/NAME."""

from __future__ import annotations

import asyncio
import ipaddress
import logging
import multiprocessing
import os
import re
import shutil
import signal
import socket
import subprocess
import tempfile
import threading
import webbrowser
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

import tornado.ioloop
import tornado.web
from jupyter_core.utils import run_sync
from tornado.http1connection import HTTP1ConnectionParameters
from tornado.httpserver import HTTPServer
from tornado.websocket import WebSocketClosedError
from traitlets.config import Config
from voila.app import Voila

from fishlab import paths, processes
from fishlab.errors import InputError, amount, count
from fishlab.hosting import forking, pages, platforms
from fishlab.hosting.building import Build, complete, prepare
from fishlab.hosting.labs import labs, write_labs
from fishlab.hosting.visitors import PATIENCE, KernelSocket, LabHandler, SeatHandler, Visitors
from fishlab.io import limits
from fishlab.paths import PAGE_VARIABLE, QUEUE_VARIABLE

_EXTENSIONS = (
    "anywidget",
    "@bokeh/jupyter_bokeh",
    "@jupyter-widgets/jupyterlab-manager",
    "@voila-dashboards/widgets-manager8",
)
_WARMING = 2  # seconds between the starts of the labs' first kernels
_LOOKING = 1  # seconds between looks for kernels that have died
_KEEP_ALIVE = 3  # seconds. A browser would otherwise hold six idle connections for each visitor
_FIRST_REQUEST = 60  # seconds for which a new connection may be silent
_UNUSED_ROUTES = re.compile(
    r"/voila/(tree|render|files|api/contents|api/shutdown|query)|/api/kernels/.*/channels|/log(in|out)"
)


@dataclass(frozen=True)
class Settings:
    """Those of `fishlab serve`. `public_url` is where visitors reach it through a proxy."""

    host: str
    port: int
    open_browser: bool
    public_url: str | None
    max_visitors: int
    idle_minutes: float
    compile_ahead: bool = True

    def __post_init__(self) -> None:
        count("--max-visitors", self.max_visitors, 1, most=platforms.MOST_VISITORS)
        if not amount("--idle-minutes", self.idle_minutes):
            raise InputError("--idle-minutes must be above zero.")
        if self.public_url and not re.fullmatch(
            r"https?://([\w.-]+|\[[\w:]+\])(:\d+)?(/[\w~-]+)*/?", self.public_url
        ):
            raise InputError(f"--public-url must be like https://example.org/fish/, not '{self.public_url}'.")

    @property
    def base(self) -> str:
        return urlsplit(self.public_url or "").path.rstrip("/") + "/"


class _BookHandler(tornado.web.StaticFileHandler):
    """The site's files. A page that is not ready, or that failed, answers with a page that says so."""

    async def get(self, path: str, include_body: bool = True) -> None:
        build: Build = self.settings["build"]
        name = re.sub(r"/$", "/index.html", path).removesuffix(".html") + ".md"
        if name in build.failures:
            self._stand_in(500, pages.failed(build.book.pages[name], build.failures[name]), include_body)
        elif name in build.waiting:
            build.hurry(name)
            every = len(build.book.pages)
            self.set_header("Retry-After", "2")
            self._stand_in(
                503, pages.not_ready(build.book.pages[name], every - len(build.waiting), every), include_body
            )
        else:
            await super().get(path, include_body)

    def _stand_in(self, status: int, page: str, include_body: bool) -> None:
        self.set_status(status)
        self.set_header("Cache-Control", "no-store")
        if include_body:
            self.write(page)

    def set_extra_headers(self, path: str) -> None:
        """Without this, a browser may show a page as it was before an edit."""
        if path.endswith(".html") or path == "searchindex.js":
            self.set_header("Cache-Control", "no-cache")


class _Connections(HTTPServer):
    """It is quick to close an idle connection only once that has been used.

    A browser repeats a request that is lost on a used connection, but not one that is lost on a new one. So a slow
    network, or a busy server, would otherwise leave a lab without one of its scripts.
    """

    def start_request(self, server_conn: Any, request_conn: Any) -> Any:
        server_conn.params = HTTP1ConnectionParameters(header_timeout=_KEEP_ALIVE)  # from its next request on
        return super().start_request(server_conn, request_conn)


class _Server(Voila):
    build: Build
    sockets: list[socket.socket]
    address: str
    options: Settings

    def load_config_file(self, *_: Any, **__: Any) -> None:
        """A `voila.json` that is meant for other dashboards would overrule the settings that keep visitors safe."""

    def init_handlers(self) -> list[Any]:
        """Of Voila's own routes, only those that a running lab needs."""
        base, names = self.base_url, "|".join(map(re.escape, labs()))
        lab = {"template_paths": self.template_paths, "config": self.config}
        redirect = tornado.web.RedirectHandler
        voilas = [route for route in super().init_handlers() if route[0] != base]
        return [
            (rf"{base}?", redirect, {"url": f"{base}book/index.html", "permanent": False}),
            (rf"{base}labs/({names})", LabHandler, lab | {"voila_configuration": self.voila_configuration}),
            (rf"{base}labs/({names})/", redirect, {"url": "../{0}", "permanent": False}),
            (rf"{base}voila/api/shutdown/([\w-]+)", SeatHandler),
            (rf"{base}api/kernels/(?P<kernel_id>[\w-]+)/channels", KernelSocket),
            *(route for route in voilas if not _UNUSED_ROUTES.match(route[0].removeprefix(base[:-1]))),
            (
                rf"{base}(.*)",
                _BookHandler,
                {"path": str(self.build.book.site), "default_filename": "index.html"},
            ),
        ]

    def listen(self) -> None:
        _Connections(self.app, idle_connection_timeout=_FIRST_REQUEST).add_sockets(self.sockets)
        print(
            f"The book is at {self.address}\nThe labs are at {self.address}labs/\nCtrl-C stops it.",
            flush=True,
        )
        visitors = Visitors(self.kernel_manager, self.options.max_visitors, 60 * self.options.idle_minutes)
        self.app.settings["visitors"] = visitors
        tornado.ioloop.PeriodicCallback(visitors.end_the_unused, 1000 * _LOOKING).start()
        if self.open_browser:
            threading.Thread(target=webbrowser.open, args=(self.address,), daemon=True).start()
        self.ioloop = tornado.ioloop.IOLoop.current()
        loop = asyncio.get_event_loop()
        loop.set_exception_handler(_unless_a_page_has_closed)
        _on_stop(lambda *_: loop.call_soon_threadsafe(self.ioloop.stop))
        self._compiler: subprocess.Popen[bytes] | None = None
        self.ioloop.add_callback(self._get_ready)
        try:
            self.ioloop.start()
        finally:
            if self._compiler:
                self._compiler.kill()
                self._compiler.wait()
            logging.disable()  # a kernel that is still warming up would report its end as an error
            run_sync(self._end_kernels)()
            shutil.rmtree(self.connection_dir, ignore_errors=True)

    async def _end_kernels(self) -> None:
        """Jupyter's own `shutdown_all` gives up at a kernel that is just starting or just ending."""
        kernels = self.kernel_manager
        ending = [kernels.shutdown_kernel(kernel, now=True) for kernel in kernels.list_kernel_ids()]
        await asyncio.gather(*ending, return_exceptions=True)
        for copy in multiprocessing.active_children():  # or Python would wait for them for ever
            copy.kill()

    async def _get_ready(self) -> None:
        """One thing at a time, so that none slows another: the book, the labs' kernels, and the models."""
        if self.build.waiting:
            await asyncio.to_thread(complete, self.build)
            if not self.build.waiting:
                print(
                    "The rest of the book is built." if self.build.failures else "The whole book is built.",
                    flush=True,
                )
        await self._keep_warm()
        if self.options.compile_ahead:
            quiet: dict[str, Any] = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.DEVNULL)
            self._compiler = processes.start("fishlab", ["compile"], priority="lowest", **quiet)
        tornado.ioloop.PeriodicCallback(self._keep_warm, 1000 * _LOOKING).start()

    async def _keep_warm(self) -> None:
        """Start the process that kernels are copied from, and a kernel for each lab, unless they are running."""
        await forking.prepare_original()
        for notebook in (f"{name}.ipynb" for name in labs()):
            if not self.kernel_manager.get_pool_size(notebook):
                self.kernel_manager.fill_if_needed(delay=0, notebook_name=notebook)
                await asyncio.sleep(_WARMING)


def serve(settings: Settings) -> None:
    """Serve until interrupted, and build the book meanwhile. Port 0 takes any free port."""
    _on_stop(signal.default_int_handler)
    sockets = _bind(settings.host, settings.port)
    build = prepare("low")  # so that the labs stay quick meanwhile
    platforms.allow_open_files(settings.max_visitors + len(labs()))
    platforms.correct_file_types()
    try:
        with tempfile.TemporaryDirectory(prefix="fishlab-labs-", ignore_cleanup_errors=True) as notebooks:
            write_labs(Path(notebooks))
            platforms.write_kernel(Path(notebooks))
            _run(build, sockets, notebooks, settings)
    finally:
        build.stop()


def _unless_a_page_has_closed(loop: asyncio.AbstractEventLoop, problem: dict[str, Any]) -> None:
    """Report the problem, but not that of a message to a visitor who has just left."""
    if not isinstance(problem.get("exception"), WebSocketClosedError):
        loop.default_exception_handler(problem)


def _on_stop(handler: Any) -> None:
    for stop in (signal.SIGINT, signal.SIGTERM):
        signal.signal(stop, handler)


def _bind(host: str, port: int) -> list[socket.socket]:
    from tornado.netutil import bind_sockets

    try:
        return bind_sockets(port, host)
    except (OSError, OverflowError) as error:
        reason = (getattr(error, "strerror", None) or str(error)).lower()
        raise InputError(
            f"Cannot serve on {host}, port {port} ({reason}): try another --port or --host."
        ) from None


def _voila_config() -> Config:
    config = Config()
    config.VoilaConfiguration.update(template="fishlab", preheat_kernel=True, default_pool_size=1)
    config.VoilaConfiguration.extension_allowlist = list(_EXTENSIONS)
    config.VoilaKernelManager.preheat_denylist = [".*"]  # not at once: see `_get_ready`
    # Voila waits only 4 s for a cell's output. On a busy machine it would then serve a lab with no controls.
    config.VoilaExecutor.update(iopub_timeout=PATIENCE, startup_timeout=PATIENCE)
    config.VoilaExecutor.cell_error_instruction = "Reload the page, or tell whoever runs the server."
    config.KernelManager.autorestart = False  # a new kernel would know nothing of the page's widgets
    platforms.connect_kernels_privately(config)
    config.AsyncMappingKernelManager.kernel_manager_class = f"{forking.__name__}.CopyingKernelManager"
    return config


def _run(build: Build, sockets: list[socket.socket], notebooks: str, settings: Settings) -> None:
    templates = str(Path(__file__).with_name("jupyter"))
    folders = [templates, notebooks, os.environ.get("JUPYTER_PATH")]
    os.environ["JUPYTER_PATH"] = os.pathsep.join(filter(None, folders))
    os.environ.update(paths.environment() | {PAGE_VARIABLE: "lab", QUEUE_VARIABLE: notebooks})
    # The host's own settings for Jupyter and IPython are not meant for visitors' kernels.
    os.environ.update(JUPYTER_CONFIG_DIR=notebooks, IPYTHONDIR=notebooks, PYTHONSTARTUP="", JUPYTER_TOKEN="")
    os.environ.update(processes.ONE_THREAD | {"MALLOC_ARENA_MAX": "1"})

    host = settings.host
    bound, port = ipaddress.ip_address(sockets[0].getsockname()[0]), sockets[0].getsockname()[1]
    config = _voila_config()
    tornado_settings = {
        # On loopback, answer only to known names, so that no web page can reach the kernels by DNS rebinding.
        "allow_remote_access": not bound.is_loopback,
        "local_hostnames": ["localhost", urlsplit(settings.public_url or "").hostname],
        "websocket_max_message_size": limits.UPLOAD + 1_000_000,
        "log_function": lambda _: None,  # a page that is not ready, or a visitor who must wait, is no error
        "build": build,
    }
    logging.getLogger("tornado.general").setLevel(logging.ERROR)  # it remarks on Jupyter's ping settings
    server = _Server(config=config, port=port, base_url=settings.base, tornado_settings=tornado_settings)
    server.build, server.sockets, server.options = build, sockets, settings
    server.open_browser = settings.open_browser
    shown = "localhost" if bound.is_unspecified else f"[{host}]" if ":" in host else host
    server.address = f"http://{shown}:{port}{settings.base}"
    server.initialize([notebooks, f"--Voila.log_level={logging.ERROR}"])
    server.start()
