"""Who holds a lab's kernel: letting visitors in, turning them away, and ending the kernels of those who have gone."""

from __future__ import annotations

import asyncio
import re
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, suppress
from datetime import UTC, datetime
from typing import Any

import tornado.web
from voila.tornado.handler import TornadoVoilaHandler

from fishlab.hosting.pages import full_house

AT_ONCE = 2  # pages that may be starting. If a whole class's kernels started together, they would time out
GRACE = (
    120  # seconds for which a kernel may have no page: a slow one is loading, or a phone is changing network
)


class Visitors:
    def __init__(self, most: int, idle_seconds: float) -> None:
        self.most, self.idle_seconds = most, idle_seconds
        self.arrived: dict[str, datetime] = {}  # by kernel
        self._connected: dict[str, datetime] = {}  # when each was last seen to have a page
        self._arriving, self._door = 0, asyncio.Semaphore(AT_ONCE)

    def are_full(self, kernels: Any) -> bool:
        return self._arriving + sum(kernel in kernels for kernel in self.arrived) >= self.most

    @asynccontextmanager
    async def entering(self) -> AsyncIterator[list[str]]:
        """Hold a seat and wait for the door. Add the visitor's kernel to the list that this yields."""
        kernels: list[str] = []
        self._arriving += 1
        try:
            async with self._door:
                yield kernels
        finally:
            self._arriving -= 1
            self.arrived |= dict.fromkeys(kernels, datetime.now(UTC))

    async def end_the_idle(self, kernels: Any) -> None:
        now = datetime.now(UTC)
        for kernel, arrived in list(self.arrived.items()):
            if kernel in kernels:
                if kernels.kernel_model(kernel)["connections"]:
                    self._connected[kernel] = now
                idle = (now - max(arrived, kernels.get_kernel(kernel).last_activity)).total_seconds()
                if (
                    idle < self.idle_seconds
                    and (now - self._connected.get(kernel, arrived)).total_seconds() < GRACE
                ):
                    continue
                with suppress(KeyError, tornado.web.HTTPError):  # its page has just ended it
                    await kernels.shutdown_kernel(kernel, now=True)
            del self.arrived[kernel]
            self._connected.pop(kernel, None)


class LabHandler(TornadoVoilaHandler):
    _gone = False

    def on_connection_close(self) -> None:
        self._gone = True

    async def get(self, name: str) -> None:
        visitors: Visitors = self.settings["visitors"]
        if visitors.are_full(self.kernel_manager):
            self.set_status(503)
            self.set_header("Retry-After", "30")
            self.write(full_house(name))
            return
        async with visitors.entering() as kernels:
            if self._gone:
                return
            self.request.arguments.clear()  # with any, Voila would pass over the warm kernel
            async for piece in self.get_generator(f"{name}.ipynb"):
                kernels += re.findall(r'"kernelId": "([\w-]+)"', piece)
                self.write(piece)
                self.flush()
