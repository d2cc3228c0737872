"""How soon a new reader has a page, and how long the book takes to build. Run it on a quiet machine."""

from __future__ import annotations

import sys
import tempfile
import time
from pathlib import Path
from typing import Any

sys.path.append(str(Path(__file__).parent.parent / "tests"))
from harness import PLOTTED, WAIT, chromium, copy_of_fishlab, run, serving

EDITED = ("book/start/why.md", "book/squid/lab-squid.md")  # an ordinary chapter, and the slowest page


def first_start(browser: Any, folder: Path) -> None:
    """`fishlab serve` with an empty cache, as `make run` starts it, and a reader who goes on to a lab."""
    environment, page = copy_of_fishlab(folder), browser.new_page()
    began = time.perf_counter()

    def tell(what: str) -> None:
        print(f"{what}: {time.perf_counter() - began:.0f} s", flush=True)

    with serving(env=environment, compiling=True) as (address, process):
        page.goto(address)
        tell("The server answers")
        page.locator("article h1").wait_for(timeout=WAIT)
        tell("The front page is in the browser")
        page.goto(f"{address}labs/squid", timeout=WAIT)
        page.wait_for_function(PLOTTED, timeout=WAIT)
        tell("The squid lab has its plots")
        page.close()
        next(line for line in process.stdout if "book is built" in line)
        tell("The whole book is built")


def builds(folder: Path) -> None:
    environment = copy_of_fishlab(folder)

    def build(what: str) -> None:
        began = time.perf_counter()
        done = run("book", "--strict", "--out", folder / "site", env=environment)
        assert done.returncode == 0, done.stderr
        print(f"fishlab book, {what}: {time.perf_counter() - began:.0f} s", flush=True)

    build("from an empty cache")
    build("with nothing changed")
    for name in EDITED:
        for what, added in {"words": "One more sentence.", "code": "```{code-cell}\n1 + 1\n```"}.items():
            with (folder / name).open("a", encoding="utf-8") as page:
                page.write(f"\n{added}\n")
            build(f"after an edit to the {what} of {name}")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        builds(Path(scratch, "built"))
        with chromium() as chrome:
            first_start(chrome, Path(scratch, "served"))
