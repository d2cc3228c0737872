"""A new kind of model, with a name, a reader and options, as the built-in ones have."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any, ClassVar, Self

import pandas as pd

from fishlab.io.source import Source, described
from fishlab.models.arrays import Tensor
from fishlab.models.base import Model
from fishlab.models.custom import data as table
from fishlab.models.custom.model import Custom
from fishlab.models.description import Description
from fishlab.models.parameters import Parameter, Priors, parsed


class StatedModel(Custom):
    """A kind of model that has a statement and nothing else to run. All the rest is worked out as for `Custom`.

    A subclass gives its `name`, its `statement` and its `default_priors`. It may give `read`, `words`, `Options`,
    `examples`, `time` and `results`. It is then built as a built-in model is, from data, priors and options.
    """

    time: ClassVar[str] = "year"  #: The column that gives the time.
    results: ClassVar[tuple[str, ...]] = ()  #: The main results, as for `Custom`.

    def __init__(
        self, data: Source, *, preset: str | None = None, priors: Priors | None = None, **options: Any
    ) -> None:
        Model.__init__(self, data, preset=preset, priors=priors, **options)

    @abstractmethod
    def statement(self, data: pd.DataFrame, prior: Callable[..., Tensor]) -> None:
        """Make the PyMC variables, as the function of a `Custom` does. The options are in `self.options`."""

    @abstractmethod
    def default_priors(self) -> Priors:
        """One for each name that the statement gives to `prior`. They may depend on `self.data`."""

    def _read(self, source: Source, options: Mapping[str, Any]) -> pd.DataFrame:
        return table.read(source if described(source).understood else self.read(source), self.time)

    def _set_up(self) -> list[Parameter]:
        self._function, self._time, self._results = self.statement, self.time, self.results
        self._quantities, self._priors = dict(self.words.quantities), parsed(self.default_priors())
        return super()._set_up()

    def _describe(self) -> Description:
        """It goes by its own name, and not by its function's."""
        description = super()._describe()
        return replace(description, about=description.about.removeprefix(f"{self._layout.function}, "))

    def _rebuilt(self, data: pd.DataFrame, **options: Any) -> Self:
        return Model._rebuilt(self, data, **options)
