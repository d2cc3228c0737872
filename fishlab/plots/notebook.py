"""Getting BokehJS, the script that draws our figures, into a reader's own notebook.

It is too large to go with every figure. So one cell's output carries it, and the figures need no network. Where that
copy is out of reach, a figure fetches it from Bokeh's site: in Colab, for instance, each output has a frame of its own.
"""

from __future__ import annotations

import functools
import json
import sys
import uuid
from typing import Any

from bokeh.io import output_notebook
from bokeh.resources import Resources

_carrier: list[str | None] = []  # the id of the cell that has the copy, if one has

_FETCH = """<p id="%(id)s" class="fishlab-refusal" hidden>This figure cannot be drawn without the network. Restart the
kernel and run the notebook again, and it will not need it.</p><script>setTimeout(async () => {
  if (window.Bokeh) return
  window.fishlabFetching ??= (async () => {
    for (const src of %(files)s)
      await new Promise((onload, onerror) =>
        document.head.append(Object.assign(document.createElement("script"), {src, onload, onerror})))
  })()
  await fishlabFetching.catch(() => document.getElementById("%(id)s").hidden = Boolean(window.Bokeh))
}, %(wait)d)</script>"""


def resources(mode: Any) -> Resources:
    return Resources(mode=mode, components=["bokeh", "bokeh-widgets"])


def in_colab() -> bool:
    return "google.colab" in sys.modules


def bokeh_loader() -> str:
    """HTML to go with a figure. If no cell has the copy, this one now gets it."""
    if not in_colab() and not _carrier:
        _watch_the_cells()
        output_notebook(resources("inline"), hide_banner=True)
        _carrier.append(_request().get("cellId"))
    files, wait = json.dumps(resources("cdn").js_files), 0 if in_colab() else 3000
    return _FETCH % {"id": f"note-{uuid.uuid4().hex}", "files": files, "wait": wait}


@functools.cache
def _watch_the_cells() -> None:
    from IPython import get_ipython

    get_ipython().events.register("pre_run_cell", _note_a_lost_copy)


def _note_a_lost_copy(_: Any) -> None:
    """A cell loses its output when it is run again, or deleted."""
    cleared = [_request().get("cellId"), *_request().get("deletedCells", [])]
    if any(cell is not None and cell in cleared for cell in _carrier):
        _carrier.clear()


def _request() -> dict[str, Any]:
    """What the notebook's program has said about the cell that is running."""
    from IPython import get_ipython

    return getattr(get_ipython(), "parent_header", {}).get("metadata", {})
