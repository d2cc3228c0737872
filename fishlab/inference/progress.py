"""How a running fit says how far it has come."""

from __future__ import annotations

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass

LONGEST_SILENCE = 30  # seconds, after which a log is told how far a step has come


@dataclass(frozen=True)
class Progress:
    """What a fit is doing, and the share of that step that is done, where it is known.

    `trouble` says in plain words why it is slow, if it is.
    """

    step: str
    fraction: float | None = None
    trouble: str = ""


@contextmanager
def reporter(progress: bool | Callable[[Progress], None]) -> Iterator[Callable[[Progress], None]]:
    """The user's own function, nothing, a bar on a terminal, or else a line for each step and now and then."""
    if callable(progress):
        yield progress
    elif not progress:
        yield lambda _: None
    elif sys.stderr.isatty():
        from rich.console import Console
        from rich.progress import BarColumn, TextColumn, TimeElapsedColumn
        from rich.progress import Progress as Bar

        columns = TextColumn("{task.description}"), BarColumn(), TimeElapsedColumn()
        with Bar(*columns, console=Console(stderr=True), transient=True) as bar:
            task = bar.add_task("Starting", total=None)

            def draw(now: Progress) -> None:
                total = None if now.fraction is None else 1
                bar.update(task, description=now.step, completed=now.fraction, total=total)

            yield draw
    else:
        yield _log()


def _log() -> Callable[[Progress], None]:
    seen: set[str] = set()
    began = written = time.monotonic()

    def write(now: Progress) -> None:
        nonlocal written
        if now.step not in seen:
            lines = [now.step]
        elif time.monotonic() - written >= LONGEST_SILENCE:
            done = "still working" if now.fraction is None else f"{now.fraction:.0%} done"
            lines = [f"{now.step}: {done}, after {time.monotonic() - began:.0f} s in all"]
        else:
            return
        if now.trouble and now.trouble not in seen:
            lines.append(now.trouble)
        seen.update([now.step, now.trouble])
        written = time.monotonic()
        print(*lines, sep="\n", file=sys.stderr, flush=True)

    return write
