"""How a running fit says how far it has come."""

from __future__ import annotations

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass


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
    """The user's own function, nothing, a bar on a terminal, or else a line for each step."""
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
        seen: set[str] = set()

        def write(now: Progress) -> None:
            if now.step not in seen:
                seen.add(now.step)
                print(now.step, file=sys.stderr, flush=True)

        yield write
