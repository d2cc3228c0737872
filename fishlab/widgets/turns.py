"""On a shared server, visitors' fits take turns and run at a low priority, so that sliders stay quick.

Each visitor has a process of their own. The queue is a folder of tickets, each locked by its holder, so that
the ticket of a process that has died counts for nothing.
"""

from __future__ import annotations

import os
import sys
import threading
import time
import uuid
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import filelock
import loky

from fishlab.inference.progress import Progress
from fishlab.paths import QUEUE_VARIABLE

LONGEST_TURN = 120.0  # seconds, after which a fit runs on but holds nobody up


@contextmanager
def turn(report: Callable[[Progress], None]) -> Iterator[None]:
    """Wait for the fits that were asked for earlier. Call it in the thread that will fit."""
    if not (folder := os.environ.get(QUEUE_VARIABLE)):
        yield
        return
    if sys.platform == "linux":  # where a priority is a thread's, and passes to those that it starts
        os.setpriority(os.PRIO_PROCESS, threading.get_native_id(), 19)
    ticket = Path(folder, f"{time.time_ns()}-{uuid.uuid4().hex}.ticket")
    at_once = max(1, loky.cpu_count() // 2)  # of the cores that this container may use
    try:
        with filelock.FileLock(ticket.with_suffix(".lock")):
            ticket.touch()
            while (ahead := _ahead(ticket)) >= at_once:
                report(
                    Progress(f"Waiting for {ahead} earlier fit{'s' * (ahead > 1)}. The controls still work.")
                )
                time.sleep(0.3)
            ticket.write_text(str(time.time()))
            yield
    finally:
        for file in (ticket, ticket.with_suffix(".lock")):
            # Windows keeps a file that another visitor has open. Once it is unlocked, it is harmless.
            with suppress(OSError):
                file.unlink()


def _ahead(mine: Path) -> int:
    waiting = 0
    for ticket in (other for other in mine.parent.glob("*.ticket") if other.name < mine.name):
        with suppress(OSError):  # it is being given up at this moment
            try:
                with filelock.FileLock(ticket.with_suffix(".lock"), timeout=0):
                    ticket.unlink()
            except filelock.Timeout:
                waiting += time.time() - float(ticket.read_text() or "inf") < LONGEST_TURN
    return waiting
