"""Under `jupyter-book build`, each page that uses PyMC has a kernel that runs this first: see `sphinx.py`."""

from fishlab.inference.replay import replaying

_replaying = replaying("import pymc")
_replaying.__enter__()
