"""A class on one server, with real pages in Chromium on loopback. Run it on a quiet machine.

The argument is the number of visitors, by default 30. They arrive within a few seconds, spread over the labs
that have sliders. Then each moves a slider every ten seconds or so, and later three of them also refit.
"""

from __future__ import annotations

import itertools
import sys
import time
from typing import Any

import numpy as np
import psutil
from lab import FIRST_PLOT, PLOTTED, REDRAW, SLIDERS, WARMING, chromium, serving

PAUSE, ROUNDS = 10, 4


def moves(pages: list[tuple[str, Any]], rng: np.random.Generator) -> list[float]:
    """Each page makes its own moves, at random times, so that they overlap as a class's would."""
    for lab, page in pages:
        steps = [
            [f".control-{SLIDERS[lab][i // 2 % 2]} input", "ArrowRight" if i % 2 else "ArrowLeft"]
            for i in range(ROUNDS)
        ]
        page.evaluate(
            f"""([steps, waits]) => {{ window.times = []; (async () => {{
                for (const [i, step] of steps.entries()) {{
                    await new Promise((done) => setTimeout(done, waits[i]))
                    times.push(await ({REDRAW})(step))
                }} }})() }}""",
            [steps, list(1000 * rng.uniform(0, 2 * PAUSE, ROUNDS))],
        )
    time.sleep(PAUSE * ROUNDS)
    for _, page in pages:
        page.wait_for_function(f"() => times.length == {ROUNDS}", polling=1000, timeout=300_000)
    return [ms for _, page in pages for ms in page.evaluate("times")]


def busy(server: psutil.Process) -> float:
    """Seconds of processor time so far. The browsers, which a real class would bring, are left out."""
    return sum(sum(each.cpu_times()[:2]) for each in (server, *server.children(recursive=True)))


def say(name: str, times: list[float]) -> None:
    median, late, worst = np.percentile(times, [50, 95, 100])
    print(
        f"{name}: median {median:.0f} ms, 95th percentile {late:.0f}, slowest {worst:.0f}, of {len(times)}",
        flush=True,
    )


if __name__ == "__main__":
    visitors, rng = int(*sys.argv[1:] or [30]), np.random.default_rng(1)
    with serving() as (address, process), chromium() as browser:
        time.sleep(WARMING)
        pages = [(lab, browser.new_page()) for lab in itertools.islice(itertools.cycle(SLIDERS), visitors)]
        server = psutil.Process(process.pid)
        began, before = time.perf_counter(), busy(server)
        for lab, page in pages:
            page.evaluate("(url) => { setTimeout(() => location = url) }", f"{address}labs/{lab}")
        for what, is_there in {"first plot": FIRST_PLOT, "controls": PLOTTED}.items():
            for _, page in pages:
                page.wait_for_function(is_there, polling=500, timeout=600_000)
            print(f"all {visitors} had their {what} after {time.perf_counter() - began:.0f} s", flush=True)
        print(
            f"  the server and its kernels took {busy(server) - before:.0f} s of processor time for that",
            flush=True,
        )

        time.sleep(20)
        say("redraw", moves(pages, rng))
        kernels = [
            child.memory_full_info()
            for child in server.children(recursive=True)
            if child.status() != psutil.STATUS_ZOMBIE
        ]
        total = sum(kernel.pss for kernel in kernels) + server.memory_full_info().pss
        print(
            f"memory: {total / 1e9:.2f} GB in all, with the server and {len(kernels) - visitors} other processes"
        )
        for kind in ("pss", "rss"):
            sizes = [getattr(kernel, kind) / 1e6 for kernel in kernels]
            print(f"  a kernel's {kind.upper()}: median {np.median(sizes):.0f} MB, largest {max(sizes):.0f}")

        fitting = [page for lab, page in pages if lab == "cuttlefish"][:3]
        for page in fitting:
            page.get_by_role("button", name="Fit").click()
        say("redraw while three refit", moves(pages, rng))
