"""One server for the book, at /, and the labs, at /labs/NAME."""

from __future__ import annotations

import asyncio
import ipaddress
import logging
import os
import re
import signal
import socket
import subprocess
import sys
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
from traitlets.config import Config
from voila.app import Voila

from fishlab import paths
from fishlab.errors import InputError, amount, count
from fishlab.hosting.book import built_book
from fishlab.hosting.labs import labs, write_labs
from fishlab.hosting.visitors import LabHandler, Visitors
from fishlab.io import limits
from fishlab.plots.display import PAGE_VARIABLE
from fishlab.widgets.turns import QUEUE_VARIABLE

_EXTENSIONS = (
    "@bokeh/jupyter_bokeh",
    "@jupyter-widgets/jupyterlab-manager",
    "@voila-dashboards/widgets-manager8",
)
_UNUSED_ROUTES = re.compile(r"/voila/(tree|render|files|api/contents|query)|/log(in|out)")


@dataclass(frozen=True)
class Settings:
    """Those of `fishlab serve`. `public_url` is where visitors reach it through a proxy."""

    host: str
    port: int
    open_browser: bool
    public_url: str | None
    max_visitors: int
    idle_minutes: float

    def __post_init__(self) -> None:
        count("--max-visitors", self.max_visitors, 1)
        if not amount("--idle-minutes", self.idle_minutes):
            raise InputError("--idle-minutes must be above zero.")
        if self.public_url and not re.fullmatch(
            r"https?://([\w.-]+|\[[\w:]+\])(:\d+)?(/[\w~-]+)*/?", self.public_url
        ):
            raise InputError(f"--public-url must be like https://example.org/fish/, not '{self.public_url}'.")

    @property
    def base(self) -> str:
        return urlsplit(self.public_url or "").path.rstrip("/") + "/"


class _Server(Voila):
    site: Path
    sockets: list[socket.socket]
    address: str

    def init_handlers(self) -> list[Any]:
        """Of Voila's own routes, only those that a running lab needs."""
        base, names = self.base_url, "|".join(map(re.escape, labs()))
        lab = {"template_paths": self.template_paths, "config": self.config}
        redirect, files = tornado.web.RedirectHandler, tornado.web.StaticFileHandler
        voilas = [route for route in super().init_handlers() if route[0] != base]
        return [
            (rf"{base}?", redirect, {"url": f"{base}book/index.html", "permanent": False}),
            (rf"{base}labs/({names})", LabHandler, lab | {"voila_configuration": self.voila_configuration}),
            (rf"{base}labs/({names})/", redirect, {"url": "../{0}", "permanent": False}),
            *(route for route in voilas if not _UNUSED_ROUTES.match(route[0].removeprefix(base[:-1]))),
            (rf"{base}(.*)", files, {"path": str(self.site), "default_filename": "index.html"}),
        ]

    def listen(self) -> None:
        from tornado.httpserver import HTTPServer

        HTTPServer(self.app).add_sockets(self.sockets)
        print(
            f"The book is at {self.address}\nThe labs are at {self.address}labs/\nCtrl-C stops it.",
            flush=True,
        )
        visitors = self.tornado_settings["visitors"]
        every = 1000 * min(10, visitors.idle_seconds)
        tornado.ioloop.PeriodicCallback(lambda: visitors.end_the_idle(self.kernel_manager), every).start()
        if self.open_browser:
            threading.Thread(target=webbrowser.open, args=(self.address,), daemon=True).start()
        self.ioloop = tornado.ioloop.IOLoop.current()
        loop = asyncio.get_event_loop()
        _on_stop(lambda *_: loop.call_soon_threadsafe(self.ioloop.stop))
        try:
            self.ioloop.start()
        finally:
            logging.disable()  # a kernel that is still warming up would report its end as an error
            run_sync(self.kernel_manager.shutdown_all)(now=True)
            self.stop()


def serve(settings: Settings) -> None:
    """Build the book if need be, and serve until interrupted. Port 0 takes any free port."""
    _on_stop(signal.default_int_handler)
    for probe in _bind(settings.host, settings.port):  # find out now, not after the build
        probe.close()
    # The models compile meanwhile, so that the first press of Fit does not wait for that.
    quiet: dict[str, Any] = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    compiler = subprocess.Popen([sys.executable, "-P", "-m", "fishlab", "compile"], **quiet)
    try:
        site = built_book()
        with tempfile.TemporaryDirectory(prefix="fishlab-labs-") as notebooks:
            write_labs(Path(notebooks))
            _run(site, notebooks, settings)
    finally:
        compiler.terminate()
        compiler.wait()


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


def _run(site: Path, notebooks: str, settings: Settings) -> None:
    templates = str(Path(__file__).with_name("jupyter"))
    os.environ["JUPYTER_PATH"] = os.pathsep.join(filter(None, [templates, os.environ.get("JUPYTER_PATH")]))
    os.environ.update(paths.environment() | {PAGE_VARIABLE: "lab", QUEUE_VARIABLE: notebooks})
    os.environ.update(dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MALLOC_ARENA_MAX"), "1"))

    sockets, host = _bind(settings.host, settings.port), settings.host
    bound, port = ipaddress.ip_address(sockets[0].getsockname()[0]), sockets[0].getsockname()[1]
    config = Config()
    config.VoilaConfiguration.update(template="fishlab", preheat_kernel=True, default_pool_size=1)
    config.VoilaConfiguration.extension_allowlist = list(_EXTENSIONS)
    if os.name == "posix":
        config.KernelManager.transport = "ipc"  # no open ports for the kernels
    tornado_settings = {
        # On loopback, answer only to known names, so that no web page can reach the kernels by DNS rebinding.
        "allow_remote_access": not bound.is_loopback,
        "local_hostnames": ["localhost", urlsplit(settings.public_url or "").hostname],
        "websocket_max_message_size": 4 * limits.STOCK.size,
        "visitors": Visitors(settings.max_visitors, 60 * settings.idle_minutes),
    }
    logging.getLogger("tornado.general").setLevel(logging.ERROR)  # it remarks on Jupyter's ping settings
    logging.getLogger("tornado.access").disabled = True  # a visitor who is turned away is no error
    server = _Server(config=config, port=port, base_url=settings.base, tornado_settings=tornado_settings)
    server.site, server.sockets, server.open_browser = site, sockets, settings.open_browser
    shown = "localhost" if bound.is_unspecified else f"[{host}]" if ":" in host else host
    server.address = f"http://{shown}:{port}{settings.base}"
    server.initialize([notebooks, f"--Voila.log_level={logging.ERROR}"])
    server.start()
