"""How long the server itself needs to let a class in. Run it on a quiet machine.

In `classroom.py`, thirty browsers take most of the two cores. A real class brings its own computers. So here each
visitor only asks for what a browser asks for: the page, each of its files, and the state of every widget.
"""

from __future__ import annotations

import asyncio
import itertools
import json
import re
import sys
import time
import uuid
from typing import Any

from lab import PLOTTED, SLIDERS, WARMING, chromium, serving
from tornado.httpclient import AsyncHTTPClient
from tornado.websocket import websocket_connect

CONNECTIONS = 6  # that a browser opens to one server
PATIENCE = 600  # seconds


def files_of_a_lab(address: str) -> list[str]:
    with chromium() as browser:
        page = browser.new_page()
        page.goto(f"{address}labs/squid")
        page.wait_for_function(PLOTTED)
        fetched = page.evaluate("performance.getEntriesByType('resource').map((file) => file.name)")
        page.goto(f"{address}labs/")  # which frees its seat
    return [url for url in fetched if "/api/" not in url]


def send(socket: Any, kind: str, content: dict[str, Any]) -> None:
    header = {"msg_id": uuid.uuid4().hex, "msg_type": kind, "session": "benchmark", "version": "5.3"}
    message = {"channel": "shell", "header": header, "parent_header": {}, "metadata": {}, "content": content}
    socket.write_message(json.dumps(message))


async def reply(socket: Any, kind: str) -> dict[str, Any]:
    while True:
        message = json.loads(await socket.read_message())
        if message["msg_type"] == kind:
            return message["content"]


async def visit(address: str, lab: str, files: list[str]) -> Any:
    """Returns the visitor's kernel, and the open connection to it."""
    client = AsyncHTTPClient(force_instance=True, max_clients=CONNECTIONS)
    page = await client.fetch(f"{address}labs/{lab}", request_timeout=PATIENCE)
    kernel = re.findall(r'"kernelId": "([\w-]+)"', page.body.decode())[0]
    await asyncio.gather(*(client.fetch(url, request_timeout=PATIENCE) for url in files))

    channels = f"api/kernels/{kernel}/channels?session_id={uuid.uuid4()}"
    socket = await websocket_connect(address.replace("http", "ws", 1) + channels)
    send(socket, "comm_info_request", {"target_name": "jupyter.widget"})
    widgets = (await reply(socket, "comm_info_reply"))["comms"]
    assert widgets, f"the lab {lab} has no widgets"
    for widget in widgets:
        send(socket, "comm_msg", {"comm_id": widget, "data": {"method": "request_state"}})
    for _ in widgets:
        await reply(socket, "comm_msg")
    return kernel, socket


async def arrive(address: str, visitors: int, files: list[str]) -> None:
    began = time.perf_counter()
    labs = itertools.islice(itertools.cycle(SLIDERS), visitors)
    sockets = await asyncio.gather(*(visit(address, lab, files) for lab in labs))
    print(f"all {visitors} had {len(files)} files and every widget after {time.perf_counter() - began:.0f} s")
    for _, socket in sockets:
        socket.close()


if __name__ == "__main__":
    with serving() as (url, _):
        time.sleep(WARMING)
        needed = files_of_a_lab(url)
        time.sleep(8)  # the server warms another kernel
        asyncio.run(arrive(url, int(*sys.argv[1:] or [30]), needed))
