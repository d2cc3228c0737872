"""The live lab's speed in Chromium, for one visitor on loopback. Run it on a quiet machine."""

from __future__ import annotations

import sys
import time
from pathlib import Path

import numpy as np

sys.path.append(str(Path(__file__).parent.parent / "tests"))
from harness import PLOTTED, chromium, serving

# From a key press on a slider to the frame painted after the last of the changes that it causes.
REDRAW = """([handle, key]) => new Promise((resolve) => {
    const doc = Bokeh.documents[0], began = performance.now()
    let painted = null, timer = null
    const changed = () => {
        requestAnimationFrame(() => setTimeout(() => painted = performance.now()))
        clearTimeout(timer)
        timer = setTimeout(() => { doc.remove_on_change(changed); resolve(painted - began) }, 600)
    }
    doc.on_change(changed)
    document.querySelector(handle).dispatchEvent(new KeyboardEvent("keydown", {key, bubbles: true}))
})"""


def main() -> None:
    with serving() as (address, _), chromium() as browser:
        first = []
        for _ in range(5):
            time.sleep(12)  # the server warms a kernel for the next visitor
            page = browser.new_page()  # with an empty browser cache
            began = time.perf_counter()
            page.goto(address + "labs/squid", wait_until="commit")
            page.wait_for_function(PLOTTED)
            first.append(time.perf_counter() - began)
            if len(first) < 5:
                page.close()
        print(f"first plot: {np.median(first):.2f} s (from {min(first):.2f} to {max(first):.2f})")

        time.sleep(12)
        for stock in ("albacore", "swordfish"):
            page.locator(".control-stock select").select_option(stock)
            time.sleep(2)
            for slider in ("catch", "r"):
                keys = ["ArrowLeft", "ArrowLeft", "ArrowRight", "ArrowRight"] * 4
                times = [page.evaluate(REDRAW, [f".control-{slider} .noUi-handle", key]) for key in keys]
                print(f"redraw, {stock}, {slider}: {np.median(times):.0f} ms (slowest {max(times):.0f})")


if __name__ == "__main__":
    main()
