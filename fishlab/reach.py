"""Which of fishlab's definitions some code can reach, and a digest that changes only when one of those does.

Compiled models, cached fits and the outputs of the book's pages are kept under such digests. So a comment, a
docstring or a change to some other model costs nothing.

Starting from the code, every name is followed to the function, class or constant that it stands for, and so on from
there. Nothing is imported or run. A class is taken whole, since any of its methods may be called. Where a name is
worked out as the code runs, all that it could be is taken.
"""

from __future__ import annotations

import ast
import functools
import inspect
import re
import sys
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from fishlab import moved, paths

# A module, and the attributes that are looked up in it one after another. With none, it is the whole module.
Reference = tuple[str, tuple[str, ...]]

_FUNCTIONS = (ast.FunctionDef, ast.AsyncFunctionDef)


@dataclass(frozen=True, eq=False)
class Statement:
    """One statement at the top level of a module. Its `code` leaves out all that has no effect when it runs."""

    module: str
    lines: range
    code: str
    references: frozenset[Reference]
    reads_docstrings: bool


@dataclass(frozen=True)
class _Module:
    definitions: dict[str, list[ast.stmt]]
    imports: dict[str, list[Reference]]
    actions: list[ast.stmt]  # whatever else it does as it is imported
    docstrings: str


def digest(*roots: Any) -> str:
    """Of these functions, classes or pieces of source, with all of fishlab that they can reach."""
    return digest_of(reached(*roots))


def digest_of(found: set[Statement]) -> str:
    """It is the same under every version of Python, and on every system."""
    statements = sorted(found, key=lambda each: (each.module, each.lines.start, each.code))
    parts = [f"{each.module}: {each.code}" for each in statements]
    if any(each.reads_docstrings for each in statements):
        parts += [_module(name).docstrings for name in sorted({each.module for each in statements} - {""})]
    return paths.digest(*parts)


def reached(*roots: Any, within: Callable[[str], bool] = lambda module: True) -> set[Statement]:
    """Names are followed only into the modules that `within` accepts."""
    found = {statement for root in roots for statement in _statements_of(root)}
    waiting = list(found)
    while waiting:
        for reference in waiting.pop().references:
            statements = _found_at(reference) if within(reference[0]) else frozenset()
            new = {each for each in statements - found if within(each.module)}
            found |= new
            waiting += new
    return found


def file_of(module: str) -> Path:
    return _files()[module]


def read_again() -> None:
    """Each file is otherwise read only once."""
    for function in (_files, _module, _statement, _found_at):
        function.cache_clear()


def _statements_of(root: Any) -> Iterator[Statement]:
    if isinstance(root, str):
        yield _statement("", ast.parse(root))
    elif root.__module__ not in _files():  # a user's own subclass
        yield _statement("", ast.parse(inspect.getsource(sys.modules[root.__module__])))
    elif "." in root.__qualname__:  # a method, without the rest of its class
        owner, name = root.__qualname__.split(".")
        members = [node for each in _module(root.__module__).definitions[owner] for node in ast.walk(each)]
        methods = [node for node in members if isinstance(node, _FUNCTIONS) and node.name == name]
        yield from (_statement(root.__module__, node) for node in methods)
        yield from (_statement(root.__module__, node) for node in _module(root.__module__).actions)
    else:
        yield _pointer(root.__module__, (root.__module__, (root.__name__,)))


@functools.cache
def _found_at(reference: Reference) -> frozenset[Statement]:
    return frozenset(_look_up(reference))


def _look_up(reference: Reference) -> Iterator[Statement]:
    name, attributes = reference
    if name not in _files():  # another library's
        return
    module = _module(name)
    yield from (_statement(name, node) for node in module.actions)
    if not attributes:
        inside = [other for other in _files() if other.rpartition(".")[0] == name]
        yield from (_pointer(name, (other, ())) for other in inside)
        yield from (_pointer(name, (name, (each,))) for each in [*module.definitions, *module.imports])
        return
    first, rest = attributes[0], attributes[1:]
    yield from (_statement(name, node) for node in module.definitions.get(first, []))
    for source, names in module.imports.get(first, []):
        yield _pointer(name, (source, (*names, *rest)), f"{first} = {source} {names}")
    if f"{name}.{first}" in _files():
        yield _pointer(name, (f"{name}.{first}", rest))
    elif first not in module.definitions and first not in module.imports:
        yield _pointer(name, (name, ()))


@functools.cache
def _pointer(module: str, target: Reference, code: str = "") -> Statement:
    """A step on the way to a definition, such as an import."""
    return Statement(module, range(0), code, frozenset([target]), False)


@functools.cache
def _files() -> dict[str, Path]:
    files = {}
    for file in paths.PACKAGE.rglob("*.py"):
        parts = ("fishlab", *file.relative_to(paths.PACKAGE).with_suffix("").parts)
        files[".".join(parts).removesuffix(".__init__")] = file
    return files


@functools.cache
def _module(name: str) -> _Module:
    tree = ast.parse(_files()[name].read_bytes())
    module = _Module(defaultdict(list), defaultdict(list), [], docstrings=_strip(tree))
    for node in tree.body:
        for defined in _defined_by(node):
            module.definitions[defined].append(node)
        if not isinstance(node, (*_FUNCTIONS, ast.ClassDef)):
            for imported, reference in _imports_in(ast.walk(node)):
                module.imports[imported].append(reference)
        if _is_action(node):
            module.actions.append(node)
    for offered, home in moved.HOMES.get(name, {}).items():
        module.imports[offered].append((home, (offered,)))
    return module


def _defined_by(node: ast.stmt) -> list[str]:
    if isinstance(node, (*_FUNCTIONS, ast.ClassDef)):
        return [node.name]
    return [n.id for n in ast.walk(node) if isinstance(n, ast.Name) and isinstance(n.ctx, ast.Store)]


def _is_action(node: ast.stmt) -> bool:
    """Whether it may have an effect even if no name leads to it, as a function that registers itself has."""
    if isinstance(node, _FUNCTIONS):
        return any(isinstance(decorator, ast.Call) for decorator in node.decorator_list)
    if isinstance(node, ast.Assign):
        return any(isinstance(target, ast.Attribute | ast.Subscript) for target in node.targets)
    return not isinstance(node, ast.Import | ast.ImportFrom | ast.ClassDef | ast.AnnAssign)


def _imports_in(nodes: Iterable[ast.AST]) -> Iterator[tuple[str, Reference]]:
    for each in nodes:
        if isinstance(each, ast.ImportFrom):
            for alias in each.names:
                yield alias.asname or alias.name, (each.module or "", (alias.name,))
        elif isinstance(each, ast.Import):
            for alias in each.names:
                module = alias.name if alias.asname else alias.name.partition(".")[0]
                yield alias.asname or module, (module, ())


@functools.cache
def _statement(module: str, node: ast.stmt | ast.Module) -> Statement:
    nodes = list(ast.walk(node))
    numbers = [each.lineno for each in nodes if hasattr(each, "lineno")] or [0]
    lines = range(min(numbers), max(numbers) + 1)
    local_imports = defaultdict(list)
    for name, reference in _imports_in(nodes):
        local_imports[name].append(reference)
    known = _module(module) if module else _Module({}, {}, [], "")

    references: set[Reference] = set()
    words: set[str] = set()
    for first, *rest in _dotted_names(node):
        words |= {first, *rest}
        references |= {(source, (*names, *rest)) for source, names in local_imports[first]}
        if first in known.definitions or first in known.imports:
            references.add((module, (first, *rest)))
    if words & {"__subclasses__", "globals"}:
        references.add((module, ()))
    # A module may be named in text, to be imported or run later. Those in `moved` already count as imports.
    for each in nodes if module != moved.__name__ else []:
        if isinstance(each, ast.Constant) and re.fullmatch(r"fishlab\.[\w.]*", str(each.value)):
            references.add((str(each.value).rstrip("."), ()))
    reads_docstrings = bool(words & {"__doc__", "getdoc"}) or (not module and "help" in words)
    return Statement(module, lines, _code(node), frozenset(references), reads_docstrings)


def _code(node: object) -> str:
    """As `ast.dump`, but without the empty fields, which differ between versions of Python."""
    if isinstance(node, ast.Constant):
        return repr(node.value)
    if isinstance(node, ast.AST):
        fields = (f"{name}={_code(value)}" for name, value in ast.iter_fields(node) if value)
        return f"{type(node).__name__}({', '.join(fields)})"
    if isinstance(node, list):
        return f"[{', '.join(map(_code, node))}]"
    return repr(node)


def _strip(tree: ast.Module) -> str:
    """Take out the docstrings and the functions' annotations. Returns those docstrings."""
    docstrings = []
    for node in ast.walk(tree):
        if isinstance(node, (*_FUNCTIONS, ast.ClassDef, ast.Module)) and ast.get_docstring(node, clean=False):
            docstrings.append(_code(node.body.pop(0)))
        if isinstance(node, _FUNCTIONS):
            node.returns = None
        elif isinstance(node, ast.arg):
            node.annotation = None
    return "".join(docstrings)


def _dotted_names(node: ast.AST) -> Iterator[list[str]]:
    """Each name with the attributes that follow it, such as `fl`, `plots`, `kobe`. After a call there is no name."""
    attributes: list[str] = []
    while isinstance(node, ast.Attribute):
        attributes.insert(0, node.attr)
        node = node.value
    if isinstance(node, ast.Name):
        yield [node.id, *attributes]
        return
    if attributes:
        yield ["", *attributes]
    for child in ast.iter_child_nodes(node):
        yield from _dotted_names(child)
