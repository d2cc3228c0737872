"""Writing a file so that nobody ever sees half of it."""

from __future__ import annotations

import sys
import time
import uuid
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path

from fishlab.errors import InputError, is_disk_full


@contextmanager
def refusing(failure: str) -> Iterator[None]:
    """If the system will not read or write, as on a full disk, finish the sentence `failure` with its reason."""
    try:
        yield
    except OSError as error:
        reason = "the disk is full" if is_disk_full(error) else error.strerror or "no reason given"
        raise InputError(f"{failure}: {reason.lower()}.") from None


def check_target(path: Path, overwrite: bool) -> None:
    """Refuse a place that cannot or should not be written to, before any work is done."""
    with refusing(f"Cannot save to '{path}'"):
        if path.is_dir():
            raise InputError(f"Cannot save to '{path}': it is a folder.")
        if not path.parent.is_dir():
            raise InputError(f"Cannot save to '{path}': the folder '{path.parent}' does not exist.")
        if path.exists() and not overwrite:
            raise InputError(f"'{path}' already exists: choose another name, or ask to overwrite it.")
        with _beside(path) as trial:  # only trying tells, on Windows and on a full disk
            trial.write_bytes(bytes(8192))


def write_file(path: Path, content: bytes, overwrite: bool) -> None:
    check_target(path, overwrite)
    _write(path, content)


def _write(path: Path, content: bytes) -> None:
    with refusing(f"Cannot save to '{path}'"), replacing(path) as temporary:
        temporary.write_bytes(content)


def write_folder(folder: Path, files: Mapping[str, bytes], overwrite: bool) -> None:
    """None of the files is written if one is in the way."""
    with refusing(f"Cannot make the folder '{folder}'"):
        folder.mkdir(parents=True, exist_ok=True)
    for name in files:
        check_target(folder / name, overwrite)
    for name, content in files.items():
        _write(folder / name, content)


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a temporary name beside `path`, and move the file into place once it is whole."""
    with _beside(path) as temporary:
        yield temporary
        _move(temporary, path)


@contextmanager
def _beside(path: Path) -> Iterator[Path]:
    temporary = path.with_name(f".{path.name}.{uuid.uuid4().hex[:8]}.part")
    try:
        yield temporary
    finally:
        with suppress(OSError):
            temporary.unlink()


def _move(temporary: Path, path: Path) -> None:
    """Windows refuses while either file is open, as it may be for a moment in a server or a virus scanner."""
    for _ in range(20 if sys.platform == "win32" else 0):
        try:
            temporary.replace(path)
            return
        except PermissionError:
            time.sleep(0.1)
    temporary.replace(path)
