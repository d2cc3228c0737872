"""Who holds a lab's kernel: letting visitors in, turning them away, and ending the kernels of those who have gone."""

from __future__ import annotations

import asyncio
import json
import math
import re
import time
from collections.abc import AsyncIterator
from contextlib import aclosing, asynccontextmanager, suppress
from dataclasses import dataclass
from typing import Any

import tornado.web
from jupyter_server.base.handlers import JupyterHandler
from voila.tornado.handler import TornadoVoilaHandler
from voila.tornado.kernel_websocket_handler import (
    VoilaKernelWebsocketHandler,
    read_header_from_binary_message,
)

from fishlab.errors import is_disk_full
from fishlab.hosting import pages, platforms

AT_ONCE = 2  # pages that may be starting. If a whole class's kernels started together, they would time out
# The rest are in seconds.
LONGEST_AT_THE_DOOR = 30  # after which a page that is still starting holds nobody up
PATIENCE = 600  # for a lab to start
HANDOVER = 2  # in which a page that is being reloaded gives up its old seat
GRACE = 120  # for which a kernel may have no page: a slow one is loading, or a phone is changing network
QUIET = 65  # after the last visitor, by when Jupyter's own timers have let go of her connection

_IDLE = "This lab was idle, and has ended."
_ENDED = "This lab has stopped on the server."
_REMEMBERED = 1000  # idle kernels, so that a page which wakes up can be told why it has none


@dataclass
class _Seat:
    taken: float
    had_a_page: float


class Visitors:
    """`kernels` is Jupyter's manager of them. It also holds the warm ones, which take no seat."""

    def __init__(self, kernels: Any, most: int, idle_seconds: float) -> None:
        self._kernels, self._most, self._idle_seconds = kernels, most, idle_seconds
        self._seats: dict[str, _Seat] = {}  # by kernel
        self._were_idle: list[str] = []
        self._ending: set[str] = set()
        # When a seat was last seen taken, unless the memory has been given back since.
        self._last_busy = math.inf
        self._arriving, self._door = 0, asyncio.Semaphore(AT_ONCE)

    async def has_room(self) -> bool:
        deadline = time.monotonic() + HANDOVER
        while self._arriving + len(self._seats) >= self._most:
            if time.monotonic() > deadline:
                return False
            await asyncio.sleep(0.05)
        return True

    @asynccontextmanager
    async def entering(self) -> AsyncIterator[list[str]]:
        """Hold a seat and wait for the door. Add the visitor's kernel to the list that this yields."""
        kernels: list[str] = []
        self._arriving += 1
        is_through = asyncio.Event()
        try:
            await self._door.acquire()
            closing = asyncio.create_task(self._free_the_door(is_through))
            yield kernels
        finally:
            is_through.set()
            self._arriving -= 1
            for kernel in kernels:
                if kernel in self._kernels and kernel not in self._ending:
                    self._seats[kernel] = _Seat(time.time(), time.time())
        await closing

    async def _free_the_door(self, is_through: asyncio.Event) -> None:
        with suppress(TimeoutError):
            await asyncio.wait_for(is_through.wait(), LONGEST_AT_THE_DOOR)
        self._door.release()

    def why_ended(self, kernel: str) -> str | None:
        if kernel in self._were_idle:
            return _IDLE
        return None if kernel in self._kernels else _ENDED

    async def end(self, kernel: str) -> None:
        """Its seat is free at once."""
        self._seats.pop(kernel, None)
        if kernel in self._kernels and kernel not in self._ending:
            self._ending.add(kernel)
            try:
                with suppress(KeyError, tornado.web.HTTPError):  # Jupyter has just ended it
                    await self._kernels.shutdown_kernel(kernel, now=True)
            finally:
                self._ending.remove(kernel)

    async def end_the_unused(self) -> None:
        """Those that have died, that nobody has touched, and that have had no page for a while."""
        for kernel in {*self._seats, *self._kernels.list_kernel_ids()}:
            if kernel not in self._kernels or not await self._kernels.get_kernel(kernel).is_alive():
                await self.end(kernel)
            elif seat := self._seats.get(kernel):
                now, touched = time.time(), self._kernels.get_kernel(kernel).last_activity.timestamp()
                if self._kernels.kernel_model(kernel)["connections"]:
                    seat.had_a_page = now
                if now - max(seat.taken, touched) > self._idle_seconds:
                    self._were_idle = [*self._were_idle[-_REMEMBERED:], kernel]
                    await self.end(kernel)
                elif now - seat.had_a_page > GRACE:
                    await self.end(kernel)
        if self._seats or self._arriving:
            self._last_busy = time.time()
        elif time.time() - self._last_busy > QUIET:
            self._last_busy = math.inf
            platforms.give_back_memory()


class LabHandler(TornadoVoilaHandler):
    _gone = False

    def on_connection_close(self) -> None:
        self._gone = True

    async def get(self, name: str) -> None:
        visitors: Visitors = self.settings["visitors"]
        if not await visitors.has_room():
            self.set_status(503)
            self.set_header("Retry-After", str(pages.RETRY))
            self.write(pages.full_house(name))
            return
        async with visitors.entering() as kernels:
            is_open = not self._gone and await self._open(name, kernels)
        if self._gone or not is_open:
            for kernel in kernels:
                await visitors.end(kernel)

    async def _open(self, name: str, kernels: list[str]) -> bool:
        self.request.arguments.clear()  # with any, Voila would pass over the warm kernel
        try:
            async with asyncio.timeout(PATIENCE), aclosing(self.get_generator(f"{name}.ipynb")) as pieces:
                async for piece in pieces:
                    kernels += re.findall(r'"kernelId": "([\w-]+)"', piece)
                    self.write(piece)
                    self.flush()
        except Exception as error:
            self.log.error("The lab %s could not start: %r", name, error)
            self.set_status(500)
            self.write(pages.not_started(name, is_disk_full(error)))
            return False
        return True


class SeatHandler(JupyterHandler):
    """A lab's page asks here whether its kernel is still there, and says here that it is leaving."""

    def check_xsrf_cookie(self) -> None:
        """No cookie is needed, since only that page knows its kernel's random id."""

    def get(self, kernel: str) -> None:
        self.set_header("Cache-Control", "no-store")
        self.write({"ended": self.settings["visitors"].why_ended(kernel)})

    async def post(self, kernel: str) -> None:
        self.set_status(204)
        await self.settings["visitors"].end(kernel)


class KernelSocket(VoilaKernelWebsocketHandler):
    """It keeps tracebacks and printed warnings from the page, since they name the host's files."""

    def write_error(self, status_code: int, **_: Any) -> None:
        """A page whose kernel has ended needs only the status, and Jupyter's own error page cannot be drawn here."""
        self.finish()

    def write_message(self, message: Any, binary: bool = False) -> Any:
        if isinstance(message, str):
            header = json.loads(message)["header"]
        else:
            header = read_header_from_binary_message(message) or {}
        if header.get("msg_type") in ("error", "stream"):
            return None
        return super().write_message(message, binary)
