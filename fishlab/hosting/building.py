"""Bringing the built book up to date, with the opening pages first, while a server may already be showing it.

Some processes run the pages' code, and one more turns the pages that have run into HTML, several at a time.
"""

from __future__ import annotations

import json
import sys
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

import filelock
import loky

from fishlab.errors import BuildError, InputError, explained
from fishlab.files import check_target, refusing
from fishlab.hosting import assets, pages
from fishlab.hosting.book import Book, Page, put
from fishlab.hosting.repository import repository
from fishlab.hosting.workers import Worker, WorkerDied
from fishlab.inference.progress import Progress, reporter
from fishlab.processes import Priority
from fishlab.text import listed

MOST_RUNNERS = 4  # each takes up to 1 GB
BATCH = 8  # pages that are turned into HTML together, since Sphinx needs a second or two to start
PATIENCE = 10  # seconds for which pages that have run wait for a whole batch
_RUN, _RENDER = "fishlab.hosting.running:run_page", "fishlab.hosting.rendering:render_pages"


class Build:
    """`waiting` names the pages that are not in the site yet, in the order in which they will be built."""

    def __init__(self, priority: Priority) -> None:
        self.book, self._priority = Book(), priority
        self.failures: dict[str, str] = {}
        self.waiting: list[str] = []
        self._note_built()
        self._asked_for = set(self.waiting[:1])
        self._claimed: set[str] = set()
        self._has_run: set[str] = set()
        self._workers: list[Worker] = []
        self._stopped = False
        self._changed = threading.Condition()

    def _note_built(self) -> None:
        built = self.book.built()
        self.waiting = [name for name in self.book.pages if name not in built]

    def hurry(self, name: str) -> None:
        """Somebody is waiting for this page, so build it next."""
        with self._changed:
            if name in self.waiting and name not in self._asked_for:
                self._asked_for.add(name)
                self.waiting = sorted(self.waiting, key=lambda other: other not in self._asked_for)
                self._changed.notify_all()

    def run(self, report: Callable[[Progress], None]) -> None:
        """Build every page that is missing or stale. Any thread may `stop` it."""
        lock = filelock.FileLock(self.book.home / "lock")
        while self.waiting and not self._stopped:
            try:
                with lock.acquire(timeout=1):
                    self._build(report)
            except filelock.Timeout:
                report(Progress("Waiting for another fishlab, which is building the book"))
                self._note_built()

    def stop(self) -> None:
        with self._changed:
            self._stopped = True
            for worker in self._workers:
                worker.end()
            self._changed.notify_all()

    def warnings(self) -> list[str]:
        return list(dict.fromkeys(warning for found in self.book.built().values() for warning in found))

    def _build(self, report: Callable[[Progress], None]) -> None:
        with self._changed:
            # A page that drew a warning is rendered again too, since an edit to another may have mended it.
            self._note_built()
            warned = [name for name, warnings in self.book.built().items() if warnings]
            self.waiting = sorted([*self.waiting, *warned], key=lambda name: name not in self._asked_for)
            results = {name: self.book.pages[name].result for name in self.waiting}
            self._has_run = {name for name, result in results.items() if result is None or result.exists()}
        self._report, self._to_build = report, len(self.waiting)
        self._tell()
        runners = [threading.Thread(target=self._run_pages, daemon=True) for _ in range(self._runners())]
        try:
            self._renderer = self._start(_RENDER)
            self._work = self.book.lay_out()
            for first in runners[:1]:  # the others would slow the first page down
                first.start()
            while batch := self._next_batch():
                self._render(batch)
                for runner in runners:
                    if runner.ident is None:
                        runner.start()
        finally:
            self.stop()
            for runner in runners:
                if runner.ident is not None:
                    runner.join()
            for worker in self._workers:
                worker.close()

    def _runners(self) -> int:
        return min(loky.cpu_count(), MOST_RUNNERS, len(self.waiting) - len(self._has_run))

    def _start(self, function: str) -> Worker:
        with self._changed:
            self._workers.append(worker := Worker(function, self._priority))
            if self._stopped:
                worker.end()
        return worker

    def _tell(self) -> None:
        """Running a page's code counts for twice as much as rendering it."""
        left = sum(1 if name in self._has_run else 3 for name in self.waiting)
        self._report(Progress("Building the book", 1 - left / (3 * self._to_build or 1)))

    # Running

    def _run_pages(self) -> None:
        worker = None
        while page := self._claim():
            try:
                worker = worker or self._start(_RUN)
                failure = worker.call(str(self._work / page.name), str(page.result))
            except (WorkerDied, OSError) as error:
                worker, failure = None, str(error)
            with self._changed:
                if failure:
                    self._fail(page, failure)
                self._has_run.add(page.name)
                self._tell()
                self._changed.notify_all()
        if worker:
            worker.end()

    def _claim(self) -> Page | None:
        with self._changed:
            for name in self.waiting:
                if not self._stopped and name not in self._has_run and name not in self._claimed:
                    self._claimed.add(name)
                    return self.book.pages[name]
        return None

    # Rendering

    def _next_batch(self) -> list[Page]:
        began = time.monotonic()
        with self._changed:
            while self.waiting and not self._stopped:
                ready = [name for name in self.waiting if name in self._has_run]
                if asked_for := [name for name in ready if name in self._asked_for]:
                    return [self.book.pages[name] for name in asked_for]
                is_due = len(ready) >= min(BATCH, len(self.waiting)) or time.monotonic() - began > PATIENCE
                if ready and is_due and self._asked_for.isdisjoint(self.waiting):
                    return [self.book.pages[name] for name in ready[:BATCH]]
                self._changed.wait(0.5)
        return []

    def _render(self, batch: list[Page]) -> None:
        results = {page.name: page.result and str(page.result) for page in batch}
        try:
            outcome = self._renderer.call(str(self._work), results)
        except WorkerDied as error:
            self._renderer = self._start(_RENDER)
            outcome = {"error": str(error), "reading": None}
        if outcome["error"]:
            self._give_up(batch, outcome["reading"], outcome["error"])
            return
        self._publish(batch)
        with self._changed:
            for page in batch:
                self.book.record(page, self._warnings_of(page, outcome["warnings"]))
            self.waiting = [name for name in self.waiting if name not in results]
            self._tell()

    def _give_up(self, batch: list[Page], reading: str | None, error: str) -> None:
        """Sphinx stopped. If it was over one page, only that page's title is left in, and the rest are tried again."""
        culprit = self.book.pages.get(reading or "")
        with self._changed:
            if culprit and (self._work / culprit.name).read_text("utf-8") != f"# {culprit.title}\n":
                put(self._work / culprit.name, f"# {culprit.title}\n".encode())
                batch = [culprit]
            for page in batch:
                self._fail(page, error)

    def _publish(self, batch: list[Page]) -> None:
        """Copy these pages into the site, after the scripts, styles and search index that they need."""
        html = self._work / "_build" / "html"
        for file in html.rglob("*"):
            if file.is_file() and file.relative_to(html).parts[0] != "book":
                put(self.book.site / file.relative_to(html), file.read_bytes())
        for page in batch:
            put(self.book.site / page.address, (html / page.address).read_bytes())

    def _warnings_of(self, page: Page, from_sphinx: list[str]) -> list[str]:
        """Those of its code, and those of Sphinx that do not name another page."""
        of_code = json.loads(page.result.read_text("utf-8"))["warnings"] if page.result else ""
        others = tuple(name for name in self.book.pages if name != page.name)
        found = [warning for warning in from_sphinx if not warning.replace("\\", "/").startswith(others)]
        return [f"{page.name}: {of_code}", *found] if of_code else found

    def _fail(self, page: Page, why: str) -> None:
        if not self._stopped and page.name not in self.failures:
            self.failures[page.name] = why
            self.waiting = [name for name in self.waiting if name != page.name]
            with suppress(OSError):  # a full disk may be the very cause
                self.book.record(page, None)
                put(self.book.site / page.address, pages.failed(page, why).encode())


def prepare(priority: Priority = "usual") -> Build:
    """A build that has not begun, whose site already holds what the labs need."""
    repository()  # a mistake in its address shows here, and not on every page
    build = Build(priority)
    try:
        assets.write(build.book.site)
    except OSError as error:
        if isinstance(error, FileNotFoundError) and build.book.home not in Path(error.filename).parents:
            raise InputError(f"The file '{error.filename}' is missing: install fishlab again.") from None
        raise InputError(
            f"Cannot build the book in '{build.book.home}' ({error.strerror}): set FISHLAB_CACHE to another folder."
        ) from None
    return build


def complete(build: Build) -> None:
    """Run the build with a progress bar, and then tell of each page that failed."""
    try:
        with reporter(bool(build.waiting)) as report:
            build.run(report)
    except OSError as error:  # such as a full disk
        build.failures |= dict.fromkeys(build.waiting, explained(error))
        build.waiting = []
    by_cause: dict[str, list[str]] = {}
    for name, why in build.failures.items():
        by_cause.setdefault(why, []).append(name)
    for why, names in by_cause.items():
        print(f"Could not build {listed(names)}. {why}\n", file=sys.stderr, flush=True)


def write_book(out: Path, strict: bool) -> None:
    """Build the site, and copy it into `out`, which must be new, empty, or an earlier copy."""
    if out.is_file() or (out.is_dir() and any(out.iterdir()) and not _is_book(out)):
        raise InputError(f"'{out}' holds other files: name a new or empty folder for the book.")
    with refusing(f"Cannot make the folder '{out}'"):
        out.mkdir(parents=True, exist_ok=True)
    check_target(out / ".nojekyll", overwrite=True)
    build = prepare()
    complete(build)
    with refusing(f"Cannot save the book in '{out}'"):
        for file in filter(Path.is_file, build.book.site.rglob("*")):
            put(out / file.relative_to(build.book.site), file.read_bytes())
    for warning in build.warnings():
        print(f"Warning: {warning}", file=sys.stderr)
    if build.failures:
        raise BuildError(
            f"The book is in '{out}', but without {listed(build.failures)}: see the messages above."
        )
    if strict and build.warnings():
        raise BuildError(f"The book is in '{out}', but --strict allows none of the warnings above.")


def _is_book(folder: Path) -> bool:
    return (folder / "_static" / "fishlab.css").exists()
