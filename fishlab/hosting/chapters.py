"""The stored results of the models that chapters write for themselves, which only running those chapters can make."""

from __future__ import annotations

import shutil
import tempfile
from collections.abc import Iterator
from pathlib import Path

from fishlab import paths
from fishlab.errors import BuildError
from fishlab.hosting.running import run_page
from fishlab.inference import stored

FOLDER = stored.RESULTS / "chapters"


def rebuild_chapters(fresh: bool) -> Iterator[Path]:
    """Run each chapter that uses PyMC, keep what it samples, and delete the results that none asks for."""
    if fresh:
        shutil.rmtree(FOLDER, ignore_errors=True)
    with (
        stored.keeping_in(FOLDER) as used,
        tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch,
    ):
        for page in paths.pages():
            if page.parent.name != "reference" and "import pymc" in page.read_text(encoding="utf-8"):
                if failure := run_page(str(page), str(Path(scratch, "outputs.json"))):
                    raise BuildError(f"{page.name} failed: {failure}")
                yield page
    for path in set(FOLDER.glob("*.nc")) - used:
        path.unlink()
