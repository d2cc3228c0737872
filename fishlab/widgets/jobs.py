"""A lab's slow work: in the background, one piece at a time, within a budget, and stopped when the user asks.

On a shared server, visitors' fits take turns and run at a low priority, so that sliders stay quick.
Each visitor has a process of their own. The queue is a folder of tickets, each locked by its holder, so that
the ticket of a process that has died counts for nothing.
"""

from __future__ import annotations

import html
import os
import sys
import threading
import time
import uuid
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import filelock
import ipywidgets as widgets
import loky

from fishlab.errors import explained
from fishlab.inference.fit import Fit
from fishlab.inference.progress import Progress
from fishlab.paths import QUEUE_VARIABLE

LONGEST_TURN = 120.0  # seconds, after which a fit runs on but holds nobody up
Work = Callable[[Callable[[Progress], None]], Any]


class _Stopped(Exception):
    pass


class Jobs:
    """`view` has a bar, a message and a Stop button. `changed` is called whenever work starts or ends.

    The budget is in `minutes` of the processor's time, so that waiting for a busy server costs none of it.
    A page holds the `lock` while it redraws, so that work which ends meanwhile waits to show its result.
    """

    def __init__(self, changed: Callable[[], None], minutes: float) -> None:
        self.running: threading.Thread | None = None
        self.message = ""
        self._changed, self._minutes, self.lock = changed, minutes, threading.RLock()
        self.button = widgets.Button(description="Stop", layout={"display": "none", "width": "80px"})
        self.button.on_click(lambda _: self.stop("You stopped it. Your settings are as they were."))
        self._bar = widgets.FloatProgress(max=1, layout={"display": "none", "width": "140px"})
        self._shown = widgets.HTML(_dom_classes=["fishlab-progress"])
        self._close = widgets.Button(description="Close", layout={"display": "none", "width": "80px"})
        self._close.on_click(lambda _: self.say(""))
        self.view = widgets.Box(
            [self.button, self._bar, self._shown, self._close], _dom_classes=["fishlab-news"]
        )

    def start(self, name: str, work: Work, then: Callable[[Any], str], pause: float = 0) -> None:
        """`then` gets the work's result, unless it has been stopped, and returns the last word on it."""
        with self.lock:
            if self.running is None:
                self.running = threading.Thread(target=self._run, args=(name, work, then, pause), daemon=True)
                self.button.layout.display = self._bar.layout.display = None
                self._bar.value = 0
                self.say("Starting.")
                self._changed()
                self.running.start()

    def stop(self, words: str = "") -> None:
        """The work ends at its next report."""
        self._end(self.running, words)

    def say(self, words: str) -> None:
        self.message, self._shown.value = words, html.escape(words)
        self._close.layout.display = None if words and not self.running else "none"

    def _run(self, name: str, work: Work, then: Callable[[Any], str], pause: float) -> None:
        job, began = threading.current_thread(), time.process_time()
        budget = f"{self._minutes:g} minutes of computing"

        def report(now: Progress) -> None:
            spent = (time.process_time() - began) / (60 * self._minutes)
            if spent > 1:
                self._end(job, f"{name} gave up after {budget}, with no result. Try less extreme settings.")
            trouble = now.trouble or ("This is taking long." if spent > 0.25 else "")
            with self.lock:
                if self.running is not job:
                    raise _Stopped
                self._bar.value = round(now.fraction or 0, 2)
                self.say(f"{now.step}. {trouble} It gives up after {budget}." if trouble else now.step)

        try:
            time.sleep(pause)
            report(Progress("Starting."))
            with turn(report):
                result = work(report)
            with self.lock:
                if self.running is job:
                    self._end(job, then(result))
        except Exception as error:  # a thread has nowhere else to say so
            self._end(job, f"{name} failed. {explained(error)}")

    def _end(self, job: threading.Thread | None, words: str) -> None:
        with self.lock:
            if job is not None and self.running is job:
                self.running = None
                self.button.layout.display = self._bar.layout.display = "none"
                self.say(words)
                self._changed()


def finished(fit: Fit | None) -> str:
    """The last word on a fit, which says whether it converged."""
    if not isinstance(fit, Fit):
        return "The fit finished."
    if fit.converged:
        return "The fit finished, and it converged: its chains agree, and there are enough draws."
    return "The fit finished, but it did not converge: its draws cannot be trusted, so it gives no result."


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
                fits = "fits" if ahead > 1 else "fit"
                report(Progress(f"Waiting for {ahead} earlier {fits}. The controls still work."))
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
