"""A process that does one job after another, so that Python's libraries are imported only once."""

from __future__ import annotations

import importlib
import json
import os
import subprocess
import sys
import tempfile
from contextlib import suppress
from typing import Any

from fishlab import paths, processes


class WorkerDied(RuntimeError):
    """The message is the last thing that the process said."""


class Worker:
    """Calls a function, named as `module:function`, in another process. Arguments and results must fit JSON."""

    def __init__(self, function: str, priority: processes.Priority) -> None:
        self._log = tempfile.TemporaryFile()  # noqa: SIM115 (it lives as long as the process)
        self._process = processes.start(
            __name__,
            [function],
            priority=priority,
            environment=processes.ONE_THREAD | paths.environment() | {paths.PAGE_VARIABLE: "book"},
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=self._log,
        )

    def call(self, *arguments: Any) -> Any:
        assert self._process.stdin and self._process.stdout
        with suppress(OSError, ValueError):  # the pipe has broken, or its last line was cut short
            self._process.stdin.write(json.dumps(arguments).encode() + b"\n")
            self._process.stdin.flush()
            return json.loads(self._process.stdout.readline())
        self.end()
        self._log.seek(0)
        last_line = self._log.read().decode(errors="replace").strip().rpartition("\n")[2]
        raise WorkerDied(last_line or "Its process ended without a word, perhaps for want of memory.")

    def end(self) -> None:
        """Any thread may call this, and a call that is under way then raises `WorkerDied`."""
        self._process.kill()
        self._process.wait()

    def close(self) -> None:
        self.end()
        for file in (self._process.stdin, self._process.stdout, self._log):
            with suppress(OSError):
                file.close()  # type: ignore[union-attr]


def _main(name: str) -> None:
    jobs = processes.follow_parent()
    replies = os.fdopen(os.dup(1), "w", encoding="utf-8")
    os.dup2(2, 1)  # nothing that a library prints may get in among the replies
    module, _, function = name.partition(":")
    work = getattr(importlib.import_module(module), function)
    while True:
        print(json.dumps(work(*json.loads(jobs.get()))), file=replies, flush=True)


if __name__ == "__main__":
    _main(sys.argv[1])
