"""What the lab holds, apart from its widgets: a table, a kind of model, and the user's settings for each kind."""

from __future__ import annotations

import warnings
from collections import defaultdict
from contextlib import ExitStack
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from fishlab.errors import FishlabWarning, InputError
from fishlab.io import datasets, limits
from fishlab.io.account import keeping_account
from fishlab.io.columns import ERRORS
from fishlab.io.source import Described, Source
from fishlab.models import EXAMPLES, Model, find_model
from fishlab.models.abilities import MayWithholdStatus
from fishlab.models.catch_only.species import BUNDLED, Species
from fishlab.models.production.knowledge import STATUS
from fishlab.text import listed
from fishlab.widgets.your_stock.uploads import Files, on_disk

MOST_FILES = 24  # a Lowestoft set's
_KEPT_ROLES = ("catch", "index", "effort", "timing", *ERRORS)


@dataclass
class Settings:
    """Only what the user has set. A prior or an option that the table in use has no place for is kept, unused."""

    preset: str | None = None
    options: dict[str, Any] = field(default_factory=dict)
    priors: dict[str, str] = field(default_factory=dict)

    def forget_status(self) -> None:
        self.priors = {name: text for name, text in self.priors.items() if not name.startswith(STATUS)}


@dataclass(frozen=True)
class _Table:
    """Uploaded files, or none for the model's bundled example, with how to read them."""

    files: Files = field(default_factory=dict)
    roles: dict[str, str] = field(default_factory=dict)
    choices: dict[str, str] = field(default_factory=dict)
    encoding: str = ""


class Workbench:
    """After each change, `model` is ready to fit, or is None. `problems` says what could not be used, and why."""

    def __init__(self) -> None:
        self.kind = "production"
        self.settings: dict[str, Settings] = defaultdict(Settings)
        self.species = {file.stem: Species.load(file) for file in sorted(BUNDLED.glob("*.toml"))}
        self.roles: dict[str, str] = {}  # by column
        self.choices: dict[str, str] = {}  # of the stock and the fleet
        self.encoding = ""
        self._offered: Files = {}
        self._in_use = _Table()
        self.problems: dict[str, str] = {}
        self.update()

    @property
    def own(self) -> Settings:
        return self.settings[self.kind]

    @property
    def example(self) -> str:
        """The bundled data set in use, if it is one."""
        return "" if self._in_use.files else EXAMPLES[self.kind][0][0]

    @property
    def name(self) -> str:
        stock = self._in_use.choices.get("stock", "all")
        return self.example or (stock if stock != "all" else Path(next(iter(self._in_use.files))).stem)

    @property
    def source(self) -> str:
        return f"the example {self.example}" if self.example else listed(self._in_use.files)

    def upload(self, files: Files, sizes: dict[str, int] | None = None) -> None:
        """A table, a set of files, or a species as TOML. `sizes` are the true ones, of files too large to send."""
        try:
            if len(files) > MOST_FILES:
                raise InputError(
                    f"Upload one table, or a set of at most {MOST_FILES} files, not {len(files)}."
                )
            sizes = {name: len(content) for name, content in files.items()} | (sizes or {})
            for name, size in sizes.items():
                limits.STOCK.check_size(name, size)
            if sum(sizes.values()) > limits.UPLOAD:
                raise InputError(
                    f"These {len(files)} files come to more than {limits.UPLOAD // 1_000_000} MB, the most that "
                    "one upload may hold: send only those that the model reads."
                )
            species = {name: content for name, content in files.items() if name.lower().endswith(".toml")}
            with on_disk(species) as paths:
                for path in paths:
                    self.species[path.name] = Species.load(path)
                    self.settings["catch-only"].options["species"] = self.species[path.name]
        except InputError as error:
            self.problems = self.problems | {"data": f"{error} Still using {self.source}."}
            return
        if tables := {name: files[name] for name in files if name not in species}:
            self._offered, self.roles, self.choices = tables, {}, {}
        self.update()

    def set_role(self, label: str, role: str) -> None:
        """The other series stay as their menus show them, whatever the reader would now have made of them."""
        if "data" not in self.problems:
            shown = {each.label: each.role for each in self.account.taken if each.role}
            self.roles = {k: v for k, v in shown.items() if v.startswith(_KEPT_ROLES)} | self.roles
        self.roles = self.roles | {label: role}

    def choose(self, kind: str, name: str) -> None:
        """The `stock` or the `fleet`. What its columns are is then worked out afresh."""
        self.choices = self.choices | {kind: name}
        self.roles = {
            label: role
            for label, role in self.roles.items()
            if not role.startswith(_KEPT_ROLES) or "data" in self.problems
        }

    @property
    def has_upload(self) -> bool:
        return bool(self._offered)

    def use_example(self) -> None:
        self._offered, self._in_use, self.roles, self.choices = {}, _Table(), {}, {}
        self._forget_status()
        self.update()

    def _forget_status(self) -> None:
        """What was known of one stock's status is not known of the next."""
        for own in self.settings.values():
            own.forget_status()

    def update(self) -> None:
        """Read the latest upload. If that fails, go on with the last table that could be read.

        `account` is of the latest upload in either case, so that its menus can put it right.
        """
        self.model: Model | None = None
        self.problems = {}
        self.remarks: list[str] = []
        offered = (
            _Table(self._offered, self.roles, self.choices, self.encoding) if self._offered else _Table()
        )
        for table in [offered, *[self._in_use] * (offered != self._in_use)]:
            with warnings.catch_warnings(record=True) as caught, keeping_account(menus=True) as account:
                if table is offered:
                    self.account = account
                warnings.simplefilter("always", FishlabWarning)
                try:
                    self.model = self._build(table)
                except InputError as error:
                    self.problems.setdefault("data", str(error))
                    continue
            if (table.files, table.choices) != (self._in_use.files, self._in_use.choices):
                self._forget_status()
            self._in_use = table
            self.remarks = list(dict.fromkeys(str(w.message) for w in caught if w.category is FishlabWarning))
            if self.problems:
                self.problems["data"] += f" Still using {self.source}."
            self._set_priors(self.model)
            return

    def _build(self, table: _Table) -> Model:
        kind, own = find_model(self.kind), self.own
        example, usual = EXAMPLES[self.kind][0]
        if own.preset or table.files:
            usual = {}
        if self.kind == "catch-only" and not own.preset and "species" not in usual | own.options:
            raise InputError(
                "The catch-only model needs a life history: choose a species, or upload its TOML file."
            )
        with ExitStack() as stack:
            source: Source = datasets.about(example).path
            if table.files:
                paths = stack.enter_context(on_disk(table.files))
                source = Described(
                    paths if paths[1:] else paths[0],
                    encoding=table.encoding.strip() or None,
                    stock=table.choices.get("stock"),
                    fleet=table.choices.get("fleet"),
                    roles=table.roles,
                )
            return kind(source, preset=own.preset, **usual | own.options)

    def _set_priors(self, model: Model) -> None:
        """A parameter's own prior first, and then those of its single years or indices."""
        known = {
            name for p in model.description.parameters if not p.settled_by for name in (p.name, *p.labels)
        }
        if isinstance(model, MayWithholdStatus):
            known |= {name for name in self.own.priors if name.startswith(STATUS)}
        for name in sorted(known & set(self.own.priors), key=len):
            try:
                model = model.with_priors({name: self.own.priors[name]})
            except InputError as error:
                self.problems[name] = str(error)
        self.model = model

    @property
    def ready(self) -> bool:
        """Whether there is a model, with every prior as the user wrote it."""
        return self.model is not None and not set(self.problems) - {"data"}
