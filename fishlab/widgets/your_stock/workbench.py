"""What the lab holds, apart from its widgets: a table, a kind of model, and the user's settings for each stock."""

from __future__ import annotations

import copy
import warnings
from collections import defaultdict
from contextlib import ExitStack
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from fishlab.errors import FishlabWarning, InputError
from fishlab.io import datasets
from fishlab.io.account import Account, keeping_account
from fishlab.io.columns import ERRORS
from fishlab.io.source import Described, Source
from fishlab.models import MODELS, CatchOnly, Model, find_model
from fishlab.models.abilities import MayWithholdStatus
from fishlab.models.catch_only.species import BUNDLED, Species
from fishlab.models.parameters import Movement
from fishlab.models.production.knowledge import STATUS
from fishlab.text import listed
from fishlab.widgets.your_stock.uploads import Files, check_sizes, on_disk

MOST_ROWS = 8  # of one parameter: past that, its years share one box
_KEPT_ROLES = ("catch", "index", "effort", "timing", *ERRORS)


@dataclass
class Settings:
    """Only what the user has set. A prior or an option that the table in use has no place for is kept, unused.

    `report` has the texts that need no new fit: `title`, `unit`, `catch`, `years` and `interim_catch`.
    """

    preset: str | None = None
    options: dict[str, Any] = field(default_factory=dict)
    priors: dict[str, str] = field(default_factory=dict)
    report: dict[str, str] = field(default_factory=dict)

    def forget_status(self) -> None:
        self.priors = {name: text for name, text in self.priors.items() if not name.startswith(STATUS)}

    def of_the_fit(self) -> list[str]:
        """In words, such as `shape = fox`."""
        given = {"preset": self.preset} | self.options | self.priors
        return [
            f"{name} = {getattr(value, 'name', value)}" for name, value in given.items() if value is not None
        ]

    def in_words(self) -> str:
        return "; ".join([*self.of_the_fit(), *(f"{name} = {text}" for name, text in self.report.items())])


def keep_text(texts: dict[str, str], name: str, text: str) -> None:
    """What was typed in a box goes last, and a box that was emptied is forgotten."""
    texts.pop(name, None)
    if text.strip():
        texts[name] = text


@dataclass(frozen=True)
class Table:
    """Uploaded files, or none for the model's bundled example, with how to read them.

    `name` is what the user knows them by. `refusal` says why they were not even opened.
    """

    name: str = ""
    files: Files = field(default_factory=dict)
    roles: dict[str, str] = field(default_factory=dict)  # by column
    choices: dict[str, str] = field(default_factory=dict)  # of the sheet, the header, the stock and the fleet
    encoding: str = ""
    refusal: str = ""

    def key(self, kind: str) -> tuple[str, str, str]:
        """What tells one stock's settings from another's. A corrected file keeps its name, and so its settings."""
        sheet = f" (the sheet {self.choices['sheet']})" if "sheet" in self.choices else ""
        return kind, self.name + sheet, self.choices.get("stock", "all")

    def in_words(self) -> str:
        """What was said in the menus."""
        return "; ".join(f"{name} = {answer}" for name, answer in (self.choices | self.roles).items())

    def afresh(self, *kept: str) -> Table:
        """With no roles, and only these choices."""
        return replace(self, roles={}, choices={k: v for k, v in self.choices.items() if k in kept})

    def source(self, kind: str) -> str:
        _, name, stock = self.key(kind)
        if not name:
            return f"the example {example_of(kind)}"
        return name if stock == "all" else f"{name} (the stock {stock})"

    def stock(self, kind: str) -> str:
        """Its name, unless the user gives another."""
        stock, sheet = self.choices.get("stock", "all"), self.choices.get("sheet", "")
        if stock != "all":
            return stock
        return f"{Path(self.name).stem} {sheet}".strip() or example_of(kind)


class Workbench:
    """After each change, `model` is that of the table and the settings, or None if the table cannot be read.

    `problems` says what could not be used, and why: under `data`, a prior's name, or `option NAME`.
    """

    def __init__(self) -> None:
        self.kind, self.table = MODELS[0].name, Table()
        self.settings: dict[tuple[str, str, str], Settings] = defaultdict(Settings)
        self.species = {file.stem: Species.load(file) for file in sorted(BUNDLED.glob("*.toml"))}
        self.account: Account = Account()
        self.last_read = self.kind, self.table
        # The last stock's name and settings, until she takes them or goes on.
        self.set_aside: tuple[str, Settings] | None = None
        self.read_as: dict[tuple[str, str], Table] = {}  # what the menus last said of each model's file
        self.awaited: dict[str, str] = {}  # the address of a file that has still to be uploaded again
        self.is_kept = False  # whether an upload has found settings under its name
        self.update()

    @property
    def own(self) -> Settings:
        return self.settings[self.table.key(self.kind)]

    @property
    def example(self) -> str:
        """The bundled data set in use, if it is one."""
        return "" if self.table.name else example_of(self.kind)

    @property
    def source(self) -> str:
        return self.table.source(self.kind)

    @property
    def ready(self) -> bool:
        """Whether there is a model, with every option and prior as the user wrote it."""
        return not self.problems

    def use(self, table: Table, kind: str | None = None) -> None:
        """Another stock starts from the defaults, and the settings of this one are set aside."""
        kind = kind or self.kind
        if kind != self.kind:
            self.set_aside, self.is_kept = None, False
        elif table.key(kind) != self.table.key(kind):
            self.is_kept = False
            if self.own.in_words():
                self.set_aside = self.source, self.own
        self.kind, self.table, self.awaited = kind, table, {}
        if table.files:
            self.read_as[kind, table.name] = replace(table, files={})
        if self.set_aside and self.set_aside[1] is self.own:
            self.set_aside = None
        self.update()

    def take_set_aside(self) -> None:
        if self.set_aside:
            theirs, own = self.set_aside[1], self.own
            options, priors = own.options | theirs.options, own.priors | theirs.priors
            report = own.report | theirs.report
            self.adopt(Settings(theirs.preset or own.preset, options, priors, report))

    def adopt(self, settings: Settings) -> None:
        vars(self.own).update(vars(copy.deepcopy(settings)))
        self.set_aside, self.is_kept = None, False
        self.update()

    def upload(self, files: Files, sizes: dict[str, int] | None = None) -> None:
        """A table, a set of files, or a species as TOML. `sizes` are the true ones, of files too large to send."""
        species = {name: content for name, content in files.items() if name.lower().endswith(".toml")}
        tables = {name: content for name, content in files.items() if name not in species}
        name = listed(sorted(tables or files))
        try:
            check_sizes(files, sizes)
            with on_disk(species) as paths:
                loaded = {path.name: Species.load(path) for path in paths}
        except InputError as error:
            self.use(Table(name, refusal=str(error)))
            return
        self.species |= loaded
        if tables:
            table = replace(self.read_as.get((self.kind, name), Table(name)), files=tables)
            self.use(table)
            self.is_kept = bool(self.own.in_words() or table.in_words())
        elif self.table.refusal:
            self.go_back()
        for record in loaded.values():
            self.settings[self.table.key(CatchOnly.name)].options["species"] = record
            self.update()

    def go_back(self) -> None:
        """To the last table that could be read."""
        kind, table = self.last_read
        self.use(table, kind)

    def set_kind(self, kind: str) -> None:
        """The menus were for the table as the other model read it."""
        self.use(self.table.afresh("sheet", "header"), kind)

    def set_encoding(self, encoding: str) -> None:
        self.use(replace(self.table.afresh("header"), encoding=encoding))

    def set_role(self, label: str, role: str) -> None:
        """The other series stay as their menus show them, whatever the reader would now have made of them."""
        shown = {each.label: each.role for each in self.account.taken if each.role}
        kept = {k: v for k, v in shown.items() if v.startswith(_KEPT_ROLES if self.model else "index")}
        self.use(replace(self.table, roles=kept | self.table.roles | {label: role}))

    def choose(self, kind: str, name: str) -> None:
        """The `sheet`, `header`, `stock` or `fleet`, or with no name none. The columns are then worked out afresh."""
        roles = {k: v for k, v in self.table.roles.items() if not (self.model and v.startswith(_KEPT_ROLES))}
        table = replace(self.table, roles=roles)
        if kind in ("sheet", "header"):
            table = table.afresh("sheet")
        self.use(replace(table, choices={k: v for k, v in (table.choices | {kind: name}).items() if v}))
        self.is_kept = kind != "header" and bool(self.own.in_words())

    def update(self) -> None:
        """Read the table. If that fails but would work without one of the options, the fault is that option's."""
        self.model: Model | None = None
        self.problems: dict[str, str] = {}
        options = self.own.options
        try:
            self._read(options)
        except InputError as error:
            self.problems, first_account = {"data": str(error)}, self.account
            for name in reversed(options):  # the latest is the likeliest
                try:
                    self._read({other: value for other, value in options.items() if other != name})
                except InputError:
                    continue
                self.problems = {f"option {name}": str(error)}
                break
            else:
                self.account = first_account
        if self.model:
            self.last_read = self.kind, self.table
            self._set_priors(self.model)

    def _read(self, options: dict[str, Any]) -> None:
        """`account` goes as far as the reading got, so that its menus can put a refusal right."""
        with warnings.catch_warnings(record=True) as caught, keeping_account(menus=True) as account:
            warnings.simplefilter("always", FishlabWarning)
            self.account = account
            self.model = self._build(options)
        self.remarks = list(dict.fromkeys(str(w.message) for w in caught if w.category is FishlabWarning))

    def _build(self, options: dict[str, Any]) -> Model:
        table, preset, (example, usual) = self.table, self.own.preset, find_model(self.kind).examples[0]
        if table.refusal:
            raise InputError(table.refusal)
        if preset or table.files:
            usual = {}
        if needs_species(self.kind) and not preset and "species" not in usual | options:
            raise InputError(
                f"The {self.kind} model needs a life history: choose a species below, or upload its TOML file."
            )
        with ExitStack() as stack:
            source: Source = Described(datasets.about(example).path, name=self.source)
            if table.files:
                paths = stack.enter_context(on_disk(table.files))
                source = Described(
                    paths if paths[1:] else paths[0],
                    encoding=table.encoding.strip() or None,
                    stock=table.choices.get("stock"),
                    fleet=table.choices.get("fleet"),
                    sheet=table.choices.get("sheet"),
                    header=table.choices.get("header"),
                    roles=table.roles,
                    name=self.source,
                )
            return find_model(self.kind)(source, preset=preset, **usual | options)

    def _set_priors(self, model: Model) -> None:
        """A parameter's own prior first, and then those of its single years or indices."""
        for name in sorted(filter(lambda name: has_prior(model, name), self.own.priors), key=len):
            try:
                model = model.with_priors({name: self.own.priors[name]})
            except InputError as error:
                self.problems[name] = str(error)
        self.model = model


def has_prior(model: Model, name: str) -> bool:
    if name.startswith(STATUS):
        return isinstance(model, MayWithholdStatus)
    return any(name in (p.name, *p.labels) for p in model.description.parameters if not p.settled_by)


def prior_boxes(model: Model) -> dict[str, tuple[str, list[str]]]:
    """The name of each box of the form, with its meaning and the priors that it sets."""
    boxes = {}
    for p in model.description.parameters:
        if len(p.labels) > MOST_ROWS or isinstance(p, Movement):
            boxes[p.name] = f"{p.meaning}, for every {p.dim}", p.labels
        elif not (p.settled_by or p.is_result):
            boxes |= {label: (p.meaning, [label]) for label in p.labels}
    return boxes


def example_of(kind: str) -> str:
    """The bundled data set on which that model opens."""
    return find_model(kind).examples[0][0]


def needs_species(kind: str) -> bool:
    return hasattr(find_model(kind).Options, "species")
