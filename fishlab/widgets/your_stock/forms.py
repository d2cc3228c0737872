"""The lab's controls for a model's options and its priors."""

from __future__ import annotations

import functools
import html
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from typing import Any, Literal, get_args, get_origin, get_type_hints

import ipywidgets as widgets

from fishlab.io.columns import IGNORE
from fishlab.io.presets import presets
from fishlab.models import Model, find_model
from fishlab.models.abilities import MayWithholdStatus
from fishlab.models.options import Option, option_text
from fishlab.models.printing import named_html
from fishlab.models.production.knowledge import STATUS, status_name
from fishlab.plots.sketch import sketch
from fishlab.widgets.your_stock.workbench import Workbench, keep_text, prior_boxes

MOST_MENUS = 120  # for the columns of an upload
_PRESET = Option(
    "Settings of a publication",
    "A preset holds a publication's options and priors, in its units. Yours override it.",
)
_WIDE = {"width": "auto"}


@functools.cache
def _shared_looks() -> dict[str, Any]:
    return {"layout": widgets.Layout(), "style": widgets.HTML().style}


def piece(markup: str = "", css_class: str = "") -> Any:
    """Each widget would otherwise make a layout and a style of its own, which the browser must then fetch."""
    return widgets.HTML(markup, _dom_classes=css_class.split(), **_shared_looks())


def grid(items: list[Any], least: int) -> Any:
    columns = f"repeat(auto-fill, minmax(min({least}px, 100%), 1fr))"
    return widgets.GridBox(items, layout={"grid_template_columns": columns, "grid_gap": "6px 24px"})


def labelled(label: str, control: Any, name: str, help: str = "", code: str = "") -> Any:
    """A control under its label and over its help. `code` is the name by which messages speak of it."""
    control.description, control.layout.width = label, "auto"
    control.add_class("fishlab-labelled")
    title = piece(named_html(label, code) if code else html.escape(label), "fishlab-title")
    below = [piece(html.escape(help), "fishlab-hint")] if help else []
    return widgets.VBox([title, control, *below]).add_class(f"control-{name}")


def button(label: str, pressed: Callable[[], None], style: str = "") -> Any:
    made = widgets.Button(
        description=label, button_style=style, layout={"width": "auto", "min_width": "110px"}
    )
    made.on_click(lambda _: pressed())
    return made


def row(*items: Any) -> Any:
    return widgets.Box(items, layout={"flex_flow": "row wrap"})


def folded(title: str, content: Any) -> Any:
    """A button opens it, since the keyboard cannot open an `Accordion`."""

    def turn() -> None:
        is_open = content.layout.display != "none"
        content.layout.display = "none" if is_open else None
        toggle.description = f"▸ {title}" if is_open else f"▾ {title}"

    toggle = button(title, turn).add_class("fishlab-fold")
    turn()
    return widgets.VBox([toggle, content])


def heading(title: str, hint: str) -> Any:
    return piece(f"<h2>{title}</h2><p>{hint}</p>")


def refusal(text: str | None) -> str:
    return f'<p class="fishlab-refusal" role="alert">{html.escape(text)}</p>' if text else ""


class Watcher:
    """Hears what the user does to some controls, but not what the page does to them while it is `filling` them."""

    def __init__(self, changed: Callable[[], None], lock: AbstractContextManager[Any] | None = None) -> None:
        self._changed, self._lock, self._is_filling = changed, lock or nullcontext(), False

    def watch(self, control: Any, keep: Callable[[Any], None]) -> Any:
        """Each new value goes to `keep`, and then `changed` is called. Returns the control."""

        def heard(change: Any) -> None:
            with self._lock:
                if not self._is_filling:
                    keep(change.new)
                    self._changed()

        control.observe(heard, "value")
        return control

    @contextmanager
    def filling(self) -> Iterator[None]:
        self._is_filling = True
        try:
            yield
        finally:
            self._is_filling = False


class Form:
    """Controls that are made again only when their names change, so that typing is not disturbed."""

    def __init__(self, bench: Workbench, changed: Callable[[], None], least: int) -> None:
        self.bench, self.view, self._watcher = bench, grid([], least), Watcher(changed)
        self._rows: dict[Any, Any] = {}

    def _arrange(self, keys: list[Any], make: Callable[[Any], Any]) -> None:
        if list(self._rows) != keys:
            self._rows = {key: self._rows.get(key) or make(key) for key in keys}
            self._place()

    def _place(self) -> None:
        self.view.children = tuple(self._rows.values())

    def show(self) -> None:
        with self._watcher.filling():
            self._fill()

    def _fill(self) -> None:
        raise NotImplementedError


class Options(Form):
    """`view` holds the options to think of first, and `rarer` the others."""

    def __init__(self, bench: Workbench, changed: Callable[[], None], least: int) -> None:
        super().__init__(bench, changed, least)
        self.rarer = grid([], least)

    def _place(self) -> None:
        main = find_model(self.bench.kind).words.main_options
        first = {name: row for (_, name), row in self._rows.items() if name in main}
        self.view.children = tuple(first.values())
        self.rarer.children = tuple(row for (_, name), row in self._rows.items() if name not in first)

    def _fill(self) -> None:
        bench = self.bench
        hints = get_type_hints(find_model(bench.kind).Options)
        names = dict.fromkeys((*find_model(bench.kind).words.main_options, "preset", *hints))
        self._arrange([(bench.kind, name) for name in names], lambda key: self._make(key[1], hints))
        values = (vars(bench.model.options) if bench.model else {}) | bench.own.options
        for (_, name), row in self._rows.items():
            control = row.children[1]
            if name == "preset":
                control.value = bench.own.preset or "none"
            elif name == "species":  # a menu, so that no visitor can name a file of the host's
                control.options = list(bench.species)
                control.value = next(
                    (k for k, known in bench.species.items() if known == values.get(name)), None
                )
            else:
                default = getattr(find_model(bench.kind).Options, name)
                text, choices = option_text(values.get(name, default)), getattr(control, "options", None)
                control.value = text if not choices or text in [value for _, value in choices] else None
            control.disabled = not _applies(name, bench.model)
            row.children[-1].value = refusal(bench.problems.get(f"option {name}"))

    def _make(self, name: str, hints: dict[str, Any]) -> Any:
        hint = hints.get(name)

        def keep(value: str) -> None:
            own = self.bench.own
            own.options.pop(name, None)
            if name == "preset":
                own.preset = None if value == "none" else value
            elif value.strip():
                own.options[name] = self.bench.species[value] if name == "species" else value

        menus = {"preset": ["none", *presets(self.bench.kind)], "species": list(self.bench.species)}
        if hint is bool:
            menus[name] = ["False", "True"]
        choices = get_args(hint) if get_origin(hint) is Literal else menus.get(name)
        option = _PRESET if name == "preset" else find_model(self.bench.kind).words.option(name)
        if choices:
            control = widgets.Dropdown(options=[(option.in_words(value), value) for value in choices])
        else:
            control = widgets.Text(continuous_update=False)
        box = labelled(option.title, self._watcher.watch(control, keep), name, option.help, code=name)
        box.children += (piece(),)  # for a refusal
        return box


def _applies(option: str, model: Model | None) -> bool:
    """Whether the option has any effect, given the others."""
    if model is not None and option == "variance_ratio":
        return bool(model.options.errors == "ssm")
    if model is not None and option == "cv_factor":
        return bool(model.options.less_reliable)
    return True


class Columns(Form):
    """For an upload: where its table is, which stock and which fleet, and what each column is."""

    def _choices(self) -> dict[str, tuple[str, str, list[tuple[str, str]]]]:
        """Each menu's title, its words for no answer, and its answers in words."""
        table, account, found = self.bench.table, self.bench.account, {}
        if len(table.files) == 1:
            sheets = [(name, name) for name in account.sheets]
            rows = [(f"Row {number}: {start}", str(number)) for number, start in account.headers.items()]
            headers = [("No row: there are none", "none"), *rows] if rows else []
            found["sheet"] = "The table is on the sheet", "Let fishlab find it", sheets
            found["header"] = "The columns' names are in", "Let fishlab find it", headers
        for kind in ("stock", "fleet"):
            names = account.choices.get(kind, [])
            found[kind] = f"Which {kind} do you want?", "Choose one", [(name, name) for name in names]
        return found

    def _fill(self) -> None:
        bench, account = self.bench, self.bench.account
        menus = {}  # each one's title, its options in words, and its value
        for kind, (title, unanswered, options) in self._choices().items():
            chosen = bench.table.choices.get(kind, "")
            if chosen and chosen not in [value for _, value in options]:
                options.append((chosen, chosen))  # of an earlier file with this name
            if options:
                menus["choice", kind] = title, [(unanswered, ""), *options], chosen
        for each in [each for each in account.taken if each.role is not None][:MOST_MENUS]:
            options = [(words, role) for role, words in account.roles.items()]
            role = each.role or bench.table.roles.get(each.label, IGNORE if bench.model else "")
            menus["column", each.label] = (
                f"The column '{each.label}' holds",
                options if role else [("choose one", ""), *options],
                role if role in ("", *account.roles) else IGNORE,
            )
        self._arrange(
            list(menus) if bench.table.name else [], lambda key: self._make(key[0], key[1], menus[key][0])
        )
        for key, row in self._rows.items():
            menu, (_, options, value) = row.children[1], menus[key]
            if list(menu.options) != options:
                menu.options = options
            menu.value = value

    def _make(self, kind: str, name: str, title: str) -> Any:
        keep = self.bench.set_role if kind == "column" else self.bench.choose
        menu = self._watcher.watch(widgets.Dropdown(layout=_WIDE), functools.partial(keep, name))
        return labelled(title, menu, name if kind == "choice" else kind)


class Priors(Form):
    def _fill(self) -> None:
        bench = self.bench
        if bench.model is None:
            self._arrange([], self._make)
            return
        boxes = prior_boxes(bench.model)
        self._arrange([(bench.kind, name) for name in boxes], self._make)
        for (_, name), row in self._rows.items():
            (title, box, picture), (meaning, labels) = row.children, boxes[name]
            prior, origin = bench.model.priors[labels[0]], bench.model.description.origins[labels[0]]
            alike = len({bench.model.priors[label] for label in labels}) == 1
            words = meaning[:1].upper() + meaning[1:]
            title.value = f"{named_html(words, name)} <i>({origin})</i>"
            box.value = bench.own.priors.get(name, str(prior) if alike else "")
            box.placeholder = f"Each has its own prior. That of {labels[0]} is drawn."
            picture.value = refusal(bench.problems.get(name)) or sketch(prior)

    def _make(self, key: tuple[str, str]) -> Any:
        name = key[1]

        box = widgets.Text(continuous_update=False, layout=_WIDE, description=f"The prior of {name}")
        box.add_class("fishlab-labelled")
        self._watcher.watch(box, lambda text: keep_text(self.bench.own.priors, name, text))
        row = widgets.VBox([piece("", "fishlab-title"), box, piece()])
        return row.add_class("fishlab-prior").add_class(f"prior-{name.partition('[')[0]}")


class KnownStatus(Form):
    """A year, and a prior on the stock's status in it. Only a model that may withhold a status takes one."""

    def __init__(self, bench: Workbench, changed: Callable[[], None]) -> None:
        super().__init__(bench, changed, 300)
        self.year = widgets.Dropdown(layout=_WIDE)
        self.box = widgets.Text(continuous_update=False, layout=_WIDE)
        self.box.placeholder, self.picture = "LogNormal(median=0.5, cv=0.3)", piece()
        self._controls = (
            labelled(
                "A year in which you know the status",
                self._watcher.watch(self.year, self._keep),
                "known-year",
                "This is optional, but knowing how the stock stood in any one year helps more than anything else.",
            ),
            labelled(
                "That year's biomass over Bmsy, as a prior",
                self._watcher.watch(self.box, self._keep),
                "known-status",
                "A median under 1 says that the stock was overfished then. Leave it empty if you do not know.",
            ),
            self.picture,
        )

    def _keep(self, _: Any) -> None:
        own = self.bench.own
        own.forget_status()
        keep_text(own.priors, status_name(self.year.value), self.box.value)

    def _fill(self) -> None:
        bench, model = self.bench, self.bench.model
        if model is None or not isinstance(model, MayWithholdStatus):
            self.view.children = ()
            return
        self.view.children = self._controls
        name = next((name for name in bench.own.priors if name.startswith(STATUS)), "")
        years = model.description.timeline.periods.tolist()
        if list(self.year.options) != years:
            self.year.options = years
        self.year.value = next(
            (year for year in years if status_name(year) == name), self.year.value or years[0]
        )
        self.box.value = bench.own.priors.get(name, "")
        prior = model.priors.get(name)
        self.picture.value = refusal(bench.problems.get(name)) or (sketch(prior) if prior else "")
