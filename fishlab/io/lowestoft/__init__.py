"""A Lowestoft (VPA suite) set, as ICES working groups keep them: one file for each table, and one of surveys.

What the readers of the R packages FLCore and stockassessment (SAM) take is taken here too.
`book/reference/life-cycle.md` says which files are read.
"""

from fishlab.io.lowestoft.files import is_set
from fishlab.io.lowestoft.stock import read_set

__all__ = ["is_set", "read_set"]
