"""On Linux, each visitor's kernel is a copy of one process that has already opened every lab.

A new Python spends seconds on importing libraries, so a class that arrives together would queue for minutes.
A copy starts at once, and shares that process's memory. Windows cannot copy a process, and on macOS it is unsafe,
so there every kernel is a new Python. So it is on Linux too, while the original is not ready.
"""

from __future__ import annotations

import asyncio
import contextlib
import json
import multiprocessing
import os
import signal
import sys
import threading
from typing import Any

import psutil
from jupyter_client.provisioning import LocalProvisioner
from jupyter_server.services.kernels.kernelmanager import ServerKernelManager

_original: psutil.Process | None = None
_can_copy = sys.platform == "linux"


async def prepare_original() -> None:
    """Unless it is running, start the process that is to be copied, and wait until it has opened the labs."""
    if not _can_copy or _is_running(_original):
        return
    os.environ["PYTHONSAFEPATH"] = "1"  # or a file in the current folder could stand in for a library
    os.environ["PYDEVD_DISABLE_FILE_VALIDATION"] = "1"  # or the debugger would print a warning
    multiprocessing.set_forkserver_preload(["fishlab.hosting.original"])
    trial = threading.Thread(target=_try_a_copy, daemon=True)
    trial.start()
    while trial.is_alive():
        await asyncio.sleep(0.1)


def _try_a_copy() -> None:
    global _original, _can_copy
    copy = multiprocessing.get_context("forkserver").Process(target=_wait_for_the_server)
    try:
        copy.start()
        _original = psutil.Process(copy.pid).parent()
    except (OSError, EOFError, psutil.Error):
        # A temporary folder's name may be too long for a socket, for instance.
        _can_copy = _original is not None  # if it has worked before, it is worth trying again
    else:
        copy.kill()


def _is_running(process: psutil.Process | None) -> bool:
    with contextlib.suppress(psutil.NoSuchProcess):
        return process is not None and process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    return False


class CopyingKernelManager(ServerKernelManager):
    async def start_kernel(self, *arguments: Any, **settings: Any) -> Any:  # type: ignore[override]
        if _is_running(_original) and self.provisioner is None:
            self.kernel_id = self.kernel_id or settings.pop("kernel_id")
            self.provisioner = _Copier(kernel_id=self.kernel_id, kernel_spec=self.kernel_spec, parent=self)
        return await super().start_kernel(*arguments, **settings)


class _Copier(LocalProvisioner):
    async def launch_kernel(self, cmd: list[str], **settings: Any) -> Any:
        options = cmd[cmd.index("-f") :]  # what follows the name of the kernel's module
        # As plain text. Some names are of a class of Voila's, which each copy would import just to read them.
        environment = json.loads(json.dumps(dict(settings["env"])))
        copy: Any = _Copy(options, environment, settings.get("cwd"))
        self.process, self.pid, self.pgid = copy, copy.pid, copy.pid
        return self.connection_info


class _Copy:
    """A running kernel, with as much of `subprocess.Popen` as Jupyter uses.

    It outlives the original. So the system is asked about it, and not `multiprocessing`, which asks the original.
    """

    stdin = stdout = stderr = None

    def __init__(self, options: list[str], environment: dict[str, str], folder: str | None) -> None:
        context = multiprocessing.get_context("forkserver")
        self._copy = context.Process(target=_be_a_kernel, args=(options, environment, folder))
        self._copy.start()
        self.pid, self._process = self._copy.pid, psutil.Process(self._copy.pid)

    def poll(self) -> int | None:
        return None if _is_running(self._process) else 0

    def wait(self) -> int:
        """Jupyter calls this once the kernel has ended."""
        self._copy.join()
        self._copy.close()
        return 0

    def send_signal(self, number: int) -> None:
        with contextlib.suppress(psutil.NoSuchProcess):
            self._process.send_signal(number)

    def kill(self) -> None:
        self.send_signal(signal.SIGKILL)

    def terminate(self) -> None:
        self.send_signal(signal.SIGTERM)


def _be_a_kernel(options: list[str], environment: dict[str, str], folder: str | None) -> None:
    """In a session of its own, so that Ctrl-C reaches only the server."""
    from ipykernel.kernelapp import IPKernelApp

    os.setsid()
    os.environ.update(environment)
    os.chdir(folder or ".")
    threading.Thread(target=_end_with_the_server, daemon=True).start()
    IPKernelApp.launch_instance(options, parent_handle=1)  # so it prints no banner, and watches no parent


def _end_with_the_server() -> None:
    _wait_for_the_server()
    os.killpg(0, signal.SIGKILL)


def _wait_for_the_server() -> None:
    server = multiprocessing.parent_process()
    assert server
    server.join()
