"""What fishlab offers to a program, and what a saved fit holds, as plain values.

`tests/release/` sets today's values beside those of the last release. To record a release, run this file with
that release installed. It adds to the public names, and writes a saved fit only if there is none of that name.
"""

import ast
import dataclasses
import importlib
import inspect
import json
import pkgutil
import re
import typing
from pathlib import Path

import nbformat
import typer

import fishlab as fl
from fishlab import cli, paths
from fishlab.hosting.labs import labs
from fishlab.hosting.moved import forwarding_pages
from fishlab.hosting.notebooks import as_notebook, notebook_names
from fishlab.inference.netcdf import FORMAT_VERSION
from fishlab.io.presets import presets

FORMATS = Path(__file__).parent / "formats"
PUBLIC_NAMES = Path(__file__).parent / "release" / "public-names.json"


def offered():
    public = _public_things()
    return {
        "python": {name: arguments(thing) for name, thing in public.items()},
        "commands": _commands(),
        "choices": _choices(),
        "defaults": _defaults(public),
    }


def used_by_notebooks():
    """Each name of fishlab's that a chapter's notebook imports or looks up in a module. Readers hold those."""
    used = set()
    for page in notebook_names():
        cells = nbformat.reads(as_notebook(page, solutions=True).decode(), 4).cells
        nodes = [n for cell in cells if cell.cell_type == "code" for n in ast.walk(ast.parse(cell.source))]
        imported = {"fl": "fishlab"}
        for node in nodes:
            if isinstance(node, ast.ImportFrom) and node.module.startswith("fishlab"):
                imported |= {
                    alias.asname or alias.name: f"{node.module}.{alias.name}" for alias in node.names
                }
        used |= set(imported.values())
        for node in nodes:
            if isinstance(node, ast.Attribute):
                first, _, rest = ast.unparse(node).partition(".")
                owner = f"{imported.get(first)}.{rest}".rpartition(".")[0]
                if first in imported and rest.replace(".", "").isidentifier() and _is_module(owner):
                    used.add(f"{owner}.{node.attr}")
    things = {}
    for name in sorted(used):
        things |= _with_members(name, pkgutil.resolve_name(name))
    return things


def _is_module(name):
    try:
        return inspect.ismodule(pkgutil.resolve_name(name))
    except AttributeError:  # a variable of the chapter's has taken the module's name
        return False


def defaults_of(thing):
    """The default of each argument that has one, as it is written."""
    if arguments(thing) in (None, "*args"):
        return {}
    parameters = inspect.signature(thing).parameters.values()
    return {
        p.name: re.sub(r" at 0x\w+| from '.*'", "", repr(p.default))
        for p in parameters
        if p.default is not p.empty
    }


def breaks(then, now):
    """Why a call that fitted one list of arguments may not fit the other. A name that ends in `=` is optional."""
    if then is None:
        return []
    if now is None:
        return ["it can no longer be called"]
    (old_placed, old), (new_placed, new) = _split(then), _split(now)
    found = []
    if new_placed[: len(old_placed)] != old_placed:
        found.append(f"its arguments began {old_placed}, and now begin {new_placed}")
    takes_any_name = any(name.startswith("**") for name in new)
    for name in old:
        if name not in new and (name.startswith("*") or not takes_any_name):
            found.append(f"{name} has gone")
    for name, optional in new.items():
        if not optional and old.get(name, True):
            found.append(f"{name} is now required")
    return found


def _split(listed):
    """The names that may be given by position, and whether each of all the names may be left out."""
    placed, optional, by_name_only = [], {}, False
    for word in filter(None, listed.split(", ")):
        if word.startswith("*"):
            by_name_only = True
            if word != "*":
                optional[word.rstrip("abcdefghijklmnopqrstuvwxyz_")] = True
            continue
        optional[word.rstrip("=")] = word.endswith("=")
        if not by_name_only:
            placed.append(word.rstrip("="))
    return placed, optional


def arguments(thing):
    """Such as `data, *, seed=`, or None for what is not called."""
    if not (inspect.isfunction(inspect.unwrap(thing)) or inspect.ismethod(thing) or inspect.isclass(thing)):
        return None
    if inspect.isclass(thing) and issubclass(thing, BaseException):
        return "*args"
    words = []
    for p in inspect.signature(thing).parameters.values():
        if p.kind is p.KEYWORD_ONLY and not any(word.startswith("*") for word in words):
            words.append("*")
        stars = {p.VAR_POSITIONAL: "*", p.VAR_KEYWORD: "**"}.get(p.kind, "")
        words.append(stars + p.name + ("" if p.default is p.empty else "="))
    return ", ".join(word for word in words if word != "self")


def _public(module):
    """Its `__all__`, or else what it defines without an underscore."""
    own = (
        name for name, thing in vars(module).items() if getattr(thing, "__module__", "") == module.__name__
    )
    return getattr(module, "__all__", [name for name in own if not name.startswith("_")])


def _with_members(name, thing):
    found = {name: thing}
    if inspect.isclass(thing):
        ours = [base for base in thing.__mro__ if base.__module__.startswith("fishlab")]
        members = {member for base in ours for member in [*vars(base), *inspect.get_annotations(base)]}
        for member in sorted(member for member in members if not member.startswith("_")):
            found[f"{name}.{member}"] = getattr(thing, member, None)
    return found


def _public_things():
    """The names on the API page and in each public module's `__all__`, with the members of each class."""
    found = {}

    def add(name, thing):
        found.update(_with_members(name, thing))
        if inspect.ismodule(thing):
            for member in _public(thing):
                add(f"{name}.{member}", getattr(thing, member))

    add("fishlab", fl)
    page = (paths.BOOK / "reference" / "api.md").read_text(encoding="utf-8")
    for kind, name in re.findall(r"^\.\. auto(\w+):: (\S+)", page, re.MULTILINE):
        module = importlib.import_module(name if kind == "module" else name.rpartition(".")[0])
        add(module.__name__, module)
    return dict(sorted(found.items()))


def _defaults(public):
    """What a program gets when it says nothing: of each argument, each flag, and each model's options and priors."""
    found = {name: defaults_of(thing) for name, thing in public.items()}
    for name, command in typer.main.get_command(cli.app).commands.items():
        flags = [p for p in command.params if not p.required]
        found[f"fishlab {name}"] = {
            p.opts[0]: Path(p.default).as_posix() if isinstance(p.default, Path) else repr(p.default)
            for p in flags
        }
    for kind in fl.models.MODELS:
        data, options = kind.examples[0]
        model = kind(data, **options)
        found[f"{kind.name} options"] = {
            name: repr(value) for name, value in vars(model.options).items() if name not in options
        }
        found[f"{kind.name} priors"] = {name: str(prior) for name, prior in model.priors.items()}
    return {name: values for name, values in found.items() if values}


def _commands():
    found = {}
    for name, command in typer.main.get_command(cli.app).commands.items():
        placed, flags = [], []
        for p in command.params:
            ending = "" if p.required else "="
            if p.param_type_name == "argument":
                placed.append(f"argument{len(placed) + 1}{ending}")
            else:
                flags += [flag + ending for flag in [*p.opts, *p.secondary_opts]]
        found[name] = ", ".join([*placed, "*", *flags])
    return found


def _choices():
    """What a program names in a string, and the addresses that the server answers at."""
    found = {
        "models": [model.name for model in fl.models.MODELS],
        "data sets": fl.datasets.names(),
        "papers": fl.papers.paper_names(),
        "labs": list(labs()),
        "addresses": ["", "labs/", *(f"labs/{name}{end}" for name in labs() for end in ("", "/", ".png"))],
        "pages": [page.relative_to(paths.ROOT).with_suffix(".html").as_posix() for page in paths.pages()]
        + list(forwarding_pages()),
    }
    for model in fl.models.MODELS:
        options = []
        for name, hint in typing.get_type_hints(model.Options).items():
            values = typing.get_args(hint) if typing.get_origin(hint) is typing.Literal else ()
            options += [name, *(f"{name}={value}" for value in values)]
        found[f"{model.name} options"] = options
        found[f"{model.name} presets"] = list(presets(model.name))
    return found


def contents(fit):
    """What a user can get from a fit. The likelihood ties its draws to its data and options, through the model."""
    model, medians = fit.model, fit.summary()["median"]
    terms = fit.pointwise().log_likelihood
    found = {
        "model": model.name,
        "preset": model.preset,
        "options": dataclasses.asdict(model.options),
        "priors": {name: f"{prior} from {model._origins[name]}" for name, prior in model.priors.items()},
        "columns": {name: column.dtype.kind for name, column in model.data.items()},
        "table": paths.digest(model.data.to_csv(index=False, lineterminator="\n")),
        "blanks": int(model.data.isna().sum().sum()),
        "sampling": dataclasses.asdict(fit.sampling),
        "quantities": {name: list(variable.shape) for name, variable in fit.posterior.items()},
        "numbers": {"log likelihood": terms.sum(axis=-1).mean()}
        | dict(medians.iloc[:: len(medians) // 8 + 1]),
    }
    return json.loads(json.dumps(found))


def _small_models():
    import own_models
    import small_stocks

    octopus = fl.datasets.load("octopus")
    seasons = octopus[octopus["season"].isin(octopus["season"].unique()[:2])]
    cuttlefish = fl.datasets.load("cuttlefish").head(6).rename(columns={"bts": "spring"})
    stock = small_stocks.simulated(years=5, ages=3).data
    return {
        "production": fl.Production("swordfish", preset="winker-2018", priors={"r": "Uniform(0.1, 0.9)"}),
        "depletion": fl.Depletion(seasons, M=0.2),
        "two-stage": fl.TwoStage(cuttlefish, start_survey="spring", less_reliable="cgfs:1995"),
        "catch-only": fl.CatchOnly(fl.datasets.load("picarel").head(6), species="picarel"),
        "life-cycle": fl.LifeCycle(stock, **small_stocks.OPTIONS),
        "tagging": fl.Tagging("sole-tags", preset="veron-2016"),
        "custom": own_models.albacore(),
    }


def _record():
    known = json.loads(PUBLIC_NAMES.read_text(encoding="utf-8")) if PUBLIC_NAMES.exists() else {}
    used = used_by_notebooks()
    today = offered() | {"notebooks": {name: arguments(thing) for name, thing in used.items()}}
    today["defaults"] |= {name: defaults_of(thing) for name, thing in used.items() if defaults_of(thing)}
    names = {part: known.get(part, {}) | values for part, values in today.items()}
    PUBLIC_NAMES.write_text(json.dumps(names, indent=1) + "\n", encoding="utf-8")
    for name, model in _small_models().items():
        file = FORMATS / f"fit-{FORMAT_VERSION}-{name}.nc"
        if not file.exists():
            fit = model.fit(seed=1, chains=2, draws=10, progress=False)
            fit.save(file)
            file.with_suffix(".json").write_text(json.dumps(contents(fit), indent=1) + "\n", encoding="utf-8")


if __name__ == "__main__":
    _record()
