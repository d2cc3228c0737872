"""What a check returns."""

from __future__ import annotations

import html
import textwrap
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

import pandas as pd

from fishlab.errors import unknown


@dataclass(frozen=True, eq=False, repr=False)
class Check:
    """One verdict in plain words, and the table behind it."""

    name: str
    passed: bool
    message: str
    table: pd.DataFrame

    def __repr__(self) -> str:
        mark = "ok      " if self.passed else "WARNING "
        return textwrap.fill(self.message, 100, initial_indent=mark, subsequent_indent=" " * len(mark))

    def _repr_html_(self) -> str:
        kind = "passed" if self.passed else "refusal"
        mark = "\N{CHECK MARK} Passed." if self.passed else "\N{WARNING SIGN} Warning."
        return f'<div class="fishlab-{kind}"><p><strong>{mark}</strong> {html.escape(self.message)}</p></div>'


@dataclass(frozen=True, eq=False, repr=False)
class Verdict:
    """Several checks. Loop over it, or pick one by name."""

    checks: tuple[Check, ...]

    @classmethod
    def of(cls, *found: Check | Verdict) -> Verdict:
        """Checks and other verdicts, gathered into one."""
        return cls(tuple(check for each in found for check in ([each] if isinstance(each, Check) else each)))

    @property
    def passed(self) -> bool:
        return all(check.passed for check in self)

    def __iter__(self) -> Iterator[Check]:
        return iter(self.checks)

    def __getitem__(self, name: str) -> Check:
        by_name = {check.name: check for check in self}
        if name not in by_name:
            raise unknown("check", name, by_name)
        return by_name[name]

    def __repr__(self) -> str:
        return "\n".join(map(repr, self))

    def _repr_html_(self) -> str:
        return "".join(check._repr_html_() for check in self)


def of_runs(verdicts: Mapping[str, Verdict]) -> Verdict:
    """The checks of an ensemble's runs as one verdict, in which each names its run."""
    return Verdict.of(
        *(
            replace(check, name=f"{run}: {check.name}", message=f"In the run '{run}': {check.message}")
            for run, found in verdicts.items()
            for check in found
        )
    )
