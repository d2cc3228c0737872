"""Uploaded files, which are held in memory, and are on disk only while they are being read."""

from __future__ import annotations

import re
import tempfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

from fishlab.errors import InputError
from fishlab.files import refusing
from fishlab.io import limits

MOST_FILES = 24  # a Lowestoft set's
Files = Mapping[str, bytes]
_DEVICE = re.compile(r"(con|prn|aux|nul|com\d|lpt\d) *(\.|$)", re.IGNORECASE)


def check_sizes(files: Files, sizes: Mapping[str, int] | None) -> None:
    """`sizes` are the true ones, of files that were too large to send."""
    if len(files) > MOST_FILES:
        raise InputError(f"Upload one table, or a set of at most {MOST_FILES} files, not {len(files)}.")
    sizes = {name: len(content) for name, content in files.items()} | dict(sizes or {})
    for name, size in sizes.items():
        if not is_saved_run(name):
            limits.STOCK.check_size(name, size)
    if sum(sizes.values()) > limits.UPLOAD:
        raise InputError(
            f"This upload comes to more than {limits.UPLOAD // 1_000_000} MB, the most that one may hold: "
            "send only the files that the model reads, or one saved fit at a time."
        )


def is_saved_run(name: str) -> bool:
    return name.lower().endswith((".nc", ".zip"))


@contextmanager
def on_disk(files: Files) -> Iterator[list[Path]]:
    """The files' paths, in a private folder that is then deleted. No message names that folder."""
    with (
        refusing("The server cannot read the upload"),
        tempfile.TemporaryDirectory(prefix="fishlab-upload-", ignore_cleanup_errors=True) as folder,
    ):
        paths = [Path(folder, _harmless(name)) for name in files]
        for path, content in zip(paths, files.values(), strict=True):
            path.write_bytes(content)
        try:
            yield paths
        except InputError as error:
            raise InputError(re.sub(re.escape(folder) + r"[/\\]?", "", str(error))) from None


def _harmless(name: str) -> str:
    """A name that stays inside its folder, and that Windows too can give to a file."""
    allowed = re.sub(r'[/\\:*?"<>|\x00-\x1f]', "_", name)
    short = allowed.encode(errors="replace")[-120:].decode(errors="ignore").rstrip(". ")
    if _DEVICE.match(short):
        return f"_{short}"
    return short or "upload"
