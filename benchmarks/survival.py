"""Whether the server survives a class, on Linux. Run it on a quiet machine.

Thirty visitors each change lab five times, with 40 seats. As in `arrival.py` they have no browsers, and leave a lab
with the request that its page sends. Then the process of which kernels are copies is killed, and a new visitor comes
with a real browser.
"""

from __future__ import annotations

import asyncio
import sys
import time
from contextlib import suppress
from pathlib import Path
from typing import Any

import psutil
from arrival import files_of_a_lab, visit
from lab import PLOTTED, SLIDERS, WARMING, chromium, serving
from tornado.httpclient import AsyncHTTPClient, HTTPClientError

sys.path.append(str(Path(__file__).parent.parent / "tests"))
from harness import PLOT_DATA, kernel_process, original_process

CHANGES, STAY = 5, 5  # and the seconds that each lab is open for
SETTLING = 75  # seconds, in which the server warms new kernels and tidies up


def memory(server: psutil.Process) -> str:
    """What is shared is divided among the processes (PSS)."""
    sizes = []
    for process in (server, *server.children(recursive=True)):
        with suppress(psutil.Error):
            sizes.append(process.memory_full_info().pss / 1e6)
    return f"{sum(sizes):.0f} MB in {len(sizes)} processes, of which the server itself has {sizes[0]:.0f} MB"


def sockets_watched(server: psutil.Process) -> int:
    """By the server's event loop. On Windows it can watch 512."""
    found = 0
    for file in Path(f"/proc/{server.pid}/fdinfo").iterdir():
        with suppress(OSError):
            found = max(found, file.read_text().count("tfd:"))
    return found


async def change_labs(address: str, number: int, files: list[str]) -> int:
    """Returns how often this visitor was turned away."""
    names, refusals = list(SLIDERS), 0
    for turn in range(1 + CHANGES):
        try:
            kernel, socket = await visit(address, names[(number + turn) % len(names)], files * (turn == 0))
        except HTTPClientError as error:
            assert error.code == 503
            refusals += 1
            continue
        await asyncio.sleep(STAY)
        client = AsyncHTTPClient(force_instance=True)
        await client.fetch(
            f"{address}voila/api/shutdown/{kernel}", method="POST", body="", request_timeout=600
        )
        socket.close()
    return refusals


async def a_class(address: str, visitors: int, files: list[str], server: psutil.Process) -> None:
    began, most = time.perf_counter(), 0
    everyone = asyncio.gather(*(change_labs(address, number, files) for number in range(visitors)))
    while not everyone.done():
        most = max(most, await asyncio.to_thread(sockets_watched, server))
        await asyncio.sleep(0.5)
    print(
        f"{visitors * (1 + CHANGES)} visits in {time.perf_counter() - began:.0f} s: "
        f"turned away {sum(everyone.result())} times, with at most {most} sockets watched",
        flush=True,
    )


def open_and_move(page: Any, address: str) -> None:
    page.goto(f"{address}labs/squid")
    page.wait_for_function(PLOTTED)
    before = page.evaluate(PLOT_DATA)
    page.locator(".control-catch input").press("ArrowLeft")
    page.wait_for_function(f"(before) => ({PLOT_DATA})() !== before", arg=before)


def kill_things(address: str, server: psutil.Process) -> None:
    with chromium() as browser:
        page = browser.new_page()
        page.set_default_timeout(300_000)
        open_and_move(page, address)
        kernel_process(server, page).kill()
        began = time.perf_counter()
        page.locator(".fishlab-ended").wait_for()
        print(f"a lab said that its kernel had gone after {time.perf_counter() - began:.1f} s", flush=True)

        original = original_process(server)
        for process in (*original.children(), original):  # with the warm kernels too, which is the worst case
            process.kill()
        began = time.perf_counter()
        time.sleep(2)
        open_and_move(page, address)
        print(
            f"with the original killed, a new visitor's lab worked after {time.perf_counter() - began:.0f} s"
        )


if __name__ == "__main__":
    with serving() as (url, started):
        time.sleep(WARMING)
        ours, needed = psutil.Process(started.pid), files_of_a_lab(url)
        time.sleep(SETTLING)
        print(f"before: {memory(ours)}", flush=True)
        for _ in range(2):  # the second class shows whether the server grows with each
            asyncio.run(a_class(url, int(*sys.argv[1:] or [30]), needed, ours))
            time.sleep(SETTLING)
            print(f"after: {memory(ours)}", flush=True)
        kill_things(url, ours)
