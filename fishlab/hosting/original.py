"""The process of which `forking.py` makes copies imports this, and so opens every lab once.

It must start no thread and make no widget, since neither would work in a copy.
"""

from __future__ import annotations

import contextlib
import gc
import importlib
import os
import signal

from fishlab import paths

_MODULES = (
    "ipykernel.debugger",
    "ipykernel.kernelapp",
    "fishlab.hosting.forking",
    "fishlab.widgets.live",
    "fishlab.widgets.your_stock.page",
)


def _open_the_labs(server: int) -> None:
    """Each control is also moved, since a first move imports more libraries and opens other stored fits."""
    from fishlab import widgets
    from fishlab.widgets import live
    from fishlab.widgets.canvas import Opening

    labs = (getattr(widgets, name)() for name in widgets.__all__ if name.endswith("_lab"))
    for lab in (lab for lab in labs if isinstance(lab, widgets.Explorer)):
        for control in lab.controls:
            if os.getppid() != server:  # it has been stopped meanwhile
                os._exit(0)
            for value in (control.values[0], control.values[-1]):
                lab.frame(**lab._in_force(lab._defaults() | {control.name: value}))
        live.prepared[lab.lab] = Opening.of(lab)


def _prepare() -> None:
    server = os.getppid()
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the server
    # A lab at fault will say so itself, and the others should still open.
    with contextlib.suppress(Exception):
        for module in _MODULES:
            importlib.import_module(module)
        if not paths.user_data():  # whose labs may have to be fitted first, which is a kernel's job
            _open_the_labs(server)
    gc.freeze()  # or each copy's garbage collector would write to the shared memory, and so duplicate it


_prepare()
