"""What the server must set right on one system or another, since Voila does not."""

from __future__ import annotations

import ctypes
import gc
import json
import mimetypes
import os
import sys
import tempfile
from contextlib import suppress
from pathlib import Path

import zmq
from traitlets.config import Config

# A socket's path may have 103 bytes on macOS, of which Voila's folder and a kernel's name take up to 67.
_LONGEST_FOLDER = 36
_FILES_A_KERNEL, _FILES_BESIDES = 20, 256
# On Windows the server can listen to 512 sockets at once. A visitor takes six, and more while her page loads.
MOST_VISITORS = 50 if sys.platform == "win32" else 2000


def connect_kernels_privately(config: Config) -> None:
    """Through sockets in a private folder where the system has them, and otherwise encrypted, over loopback."""
    for folder in (tempfile.gettempdir(), "/tmp") if os.name == "posix" else ():
        if len(os.fsencode(folder)) <= _LONGEST_FOLDER and os.access(folder, os.W_OK):
            config.Voila.connection_dir_root = folder
            config.KernelManager.transport = "ipc"
            return
    if zmq.has("curve"):
        config.MappingKernelManager.transport_encryption = "auto"


def write_kernel(folder: Path) -> None:
    """Name this very Python as the kernel. Otherwise another, such as Anaconda's, may come first."""
    from ipykernel.kernelspec import get_kernel_dict

    kernel = get_kernel_dict()
    kernel["argv"][0] = sys.executable
    (folder / "kernels" / "python3").mkdir(parents=True)
    (folder / "kernels" / "python3" / "kernel.json").write_text(json.dumps(kernel), encoding="utf-8")


def allow_open_files(kernels: int) -> None:
    """macOS starts a process with room for 256, which a class of twenty would use up."""
    if sys.platform != "win32":
        import resource

        soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
        wanted = _FILES_BESIDES + _FILES_A_KERNEL * kernels
        if hard != resource.RLIM_INFINITY:
            wanted = min(wanted, hard)
        if soft != resource.RLIM_INFINITY and soft < wanted:
            with suppress(ValueError, OSError):
                resource.setrlimit(resource.RLIMIT_NOFILE, (wanted, hard))


def give_back_memory() -> None:
    """Linux's C library otherwise keeps what a class's pages took, until the server ends."""
    gc.collect()
    if sys.platform == "linux":
        with suppress(AttributeError):  # not every Linux has this function
            ctypes.CDLL(None).malloc_trim(0)


def correct_file_types() -> None:
    """On Windows, Python takes these from the registry, where they are often wrong. A browser then refuses the file."""
    types = {".css": "text/css", ".html": "text/html", ".js": "text/javascript", ".mjs": "text/javascript"}
    types |= {".json": "application/json", ".png": "image/png", ".svg": "image/svg+xml"}
    for ending, kind in types.items():
        mimetypes.add_type(kind, ending)
