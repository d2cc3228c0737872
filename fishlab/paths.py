"""Where the book, the data and the caches are."""

from __future__ import annotations

import hashlib
import os
import re
from collections.abc import Iterable
from pathlib import Path

import platformdirs

PACKAGE = Path(__file__).parent
IN_CHECKOUT = not (PACKAGE / "_shipped").is_dir()
ROOT = PACKAGE.parent if IN_CHECKOUT else PACKAGE / "_shipped"
BOOK = ROOT / "book"
DATA = ROOT / "data"
STYLESHEET = PACKAGE / "plots" / "fishlab.css"
SAVING_SCRIPT = PACKAGE / "plots" / "saving.js"

# Environment variables by which fishlab tells its own kernels where they are.
PAGE_VARIABLE = "FISHLAB_PAGE"  # `book` or `lab` on our own pages, which load BokehJS themselves
QUEUE_VARIABLE = "FISHLAB_QUEUE"  # the folder in which visitors' fits queue, which `fishlab serve` makes


def pages() -> list[Path]:
    """The book's pages, in their order."""
    contents = (ROOT / "_toc.yml").read_text(encoding="utf-8")
    return [ROOT / f"{name}.md" for name in re.findall(r"(?:root|file): (\S+)", contents)]


def cache(name: str) -> Path:
    """A folder for things that can be made again. `FISHLAB_CACHE` moves it."""
    folder = os.environ.get("FISHLAB_CACHE") or platformdirs.user_cache_dir("fishlab")
    return Path(folder).expanduser().absolute() / name


def user_data() -> Path | None:
    """The folder of a reader's own copies of the papers' data, if `FISHLAB_DATA` names one."""
    folder = os.environ.get("FISHLAB_DATA")
    return Path(folder).expanduser().absolute() if folder else None


def environment() -> dict[str, str]:
    """Those two settings as absolute paths, for kernels that run in other folders."""
    return {"FISHLAB_CACHE": str(cache("")), "FISHLAB_DATA": str(user_data() or "")}


def digest(*parts: str | bytes) -> str:
    """A short name that changes whenever any of the parts does."""
    hashed = hashlib.sha256()
    for part in parts:
        hashed.update(hashlib.sha256(part.encode() if isinstance(part, str) else part).digest())
    return hashed.hexdigest()[:16]


def digest_files(paths: Iterable[Path]) -> str:
    """A digest of these files, and of the files in these folders."""
    files = [file for path in paths for file in (sorted(path.rglob("*")) if path.is_dir() else [path])]
    return digest(*(f.read_bytes() for f in files if f.is_file() and "__pycache__" not in f.parts))
