"""Uploaded files, which are held in memory, and are on disk only while they are being read."""

from __future__ import annotations

import re
import tempfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

from fishlab.errors import InputError
from fishlab.files import saving

Files = Mapping[str, bytes]
_DEVICE = re.compile(r"(con|prn|aux|nul|com\d|lpt\d) *(\.|$)", re.IGNORECASE)


@contextmanager
def on_disk(files: Files) -> Iterator[list[Path]]:
    """The files' paths, in a private folder that is then deleted. No message names that folder."""
    with (
        saving("The server cannot read the upload"),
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
