"""Starting other Python processes, in ways that work alike on Linux, macOS and Windows."""

from __future__ import annotations

import contextlib
import os
import queue
import subprocess
import sys
import threading
from collections.abc import Mapping, Sequence
from typing import Any, Literal

ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")

Priority = Literal["usual", "low", "lowest"]
_NICENESS = {"usual": 0, "low": 5, "lowest": 19}
_WINDOWS_CLASS = {"low": "BELOW_NORMAL_PRIORITY_CLASS", "lowest": "IDLE_PRIORITY_CLASS"}


def start(
    module: str,
    arguments: Sequence[str] = (),
    *,
    priority: Priority = "usual",
    environment: Mapping[str, str] | None = None,
    **streams: Any,
) -> subprocess.Popen[bytes]:
    """Run a module with this Python and its search path. Ctrl-C does not reach it, so the caller must end it."""
    command = [sys.executable, "-P", "-m", module, *arguments]
    variables = os.environ | {"PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))}
    variables |= environment or {}
    if sys.platform == "win32":
        flags = subprocess.CREATE_NEW_PROCESS_GROUP
        if priority != "usual":
            flags |= getattr(subprocess, _WINDOWS_CLASS[priority])
        return subprocess.Popen(command, env=variables, creationflags=flags, **streams)
    process = subprocess.Popen(command, env=variables, process_group=0, **streams)
    if priority != "usual":
        with contextlib.suppress(OSError):  # this process may have a lower priority already
            os.setpriority(os.PRIO_PROCESS, process.pid, _NICENESS[priority])
    return process


def follow_parent() -> queue.Queue[bytes]:
    """In a child whose input is a pipe from its parent: collect the lines that come, and end when the pipe does.

    The pipe is read under another descriptor. On Windows, a library that is loading looks at standard input, and
    waits for ever if a thread is reading from it.
    """
    pipe = os.fdopen(os.dup(0), "rb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    lines: queue.Queue[bytes] = queue.Queue()

    def listen() -> None:
        for line in pipe:
            lines.put(line)
        os._exit(1)

    threading.Thread(target=listen, daemon=True).start()
    return lines
