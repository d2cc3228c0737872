"""Compiled code and pages' outputs are kept while nothing that they depend on changes, and never longer."""

import importlib
import json
import shutil
import sys
import traceback

import pytest
from harness import run

import fishlab as fl
from fishlab import paths, reach
from fishlab.accelerators import density
from fishlab.hosting import book
from fishlab.inference import stored
from fishlab.inference.acceleration import accelerator_of
from fishlab.models import MODELS, find_model

pytestmark = pytest.mark.slow
EVERY_MODEL = {model.name for model in MODELS}


@pytest.fixture
def edit(tmp_path, monkeypatch):
    """Edit a copy of the package, from which the digests are then taken."""
    shutil.copytree(paths.PACKAGE, tmp_path / "fishlab", ignore=shutil.ignore_patterns("__pycache__"))
    monkeypatch.setattr(paths, "PACKAGE", tmp_path / "fishlab")
    monkeypatch.setenv("FISHLAB_CACHE", str(tmp_path / "cache"))

    def replace(name, old, new):
        file = paths.PACKAGE / name
        text = file.read_text(encoding="utf-8")
        assert old in text
        file.write_text(text.replace(old, new, 1), encoding="utf-8")
        reach.read_again()

    reach.read_again()
    yield replace
    reach.read_again()


def accelerator_class(model):
    return importlib.import_module(model._accelerator).ACCELERATOR


def compiled_under():
    return {model.name: density.source_digest.__wrapped__(accelerator_class(model)) for model in MODELS}


def changed(before, after):
    return {name for name in before if before[name] != after[name]}


@pytest.mark.parametrize(
    ("name", "old", "new", "compiled_again"),
    [
        ("models/base.py", "import copy", "import copy  # a comment", set()),
        ("models/base.py", "chains: int = 4", "chains: int = 2", set()),
        ("models/parameters.py", '"""x, and log dx/du', '"""Other words for x, and log dx/du', set()),
        ("models/parameters.py", "def bounded(u: Tensor", "\n\n# A comment.\ndef bounded(u: object", set()),
        ("accelerators/tagging.py", '"M": 0.2', '"M": 0.3', set()),
        ("models/parameters.py", "u - 2 * xp.log(squeeze)", "u - xp.log(squeeze)", EVERY_MODEL),
        ("accelerators/compiler.py", '"canonicalize", ', "", EVERY_MODEL),
        ("accelerators/density.py", "at += 2 + array.ndim", "at += 3 + array.ndim", EVERY_MODEL),
        ("accelerators/tagging.py", "M[0]", "2 * M[0]", {"tagging"}),
        ("accelerators/cohorts.py", "else _forward", "else _backward", {"tagging", "life-cycle"}),
        ("models/production/equations.py", "FLOOR = ", "FLOOR = 2 * ", {"production"}),
        ("accelerators/production/operation.py", "forceinline=True", "forceinline=False", {"production"}),
        ("accelerators/production/gradient.py", "import numpy as np", "import math as np", {"production"}),
    ],
)
def test_which_models_an_edit_compiles_again(edit, name, old, new, compiled_again):
    before = compiled_under()
    edit(name, old, new)
    assert changed(before, compiled_under()) == compiled_again


def test_code_that_is_edited_while_python_runs_is_not_kept_under_its_old_name(edit, monkeypatch):
    model = fl.Tagging("sole-tags")
    density.source_digest(accelerator_class(model))
    edit("accelerators/tagging.py", "M[0]", "2 * M[0]")
    monkeypatch.setattr(density, "_compile_elsewhere", lambda *_: b"the edited code")
    with pytest.raises(fl.InputError, match="edited since Python started"):
        accelerator_of(model).density()
    assert not list(paths.cache("compiled").glob("*.pickle"))


def test_a_cached_fit_is_kept_under_its_own_models_code(edit):
    def kept_under():
        return {model.name: stored.model_digest.__wrapped__(model) for model in MODELS}

    before = kept_under()
    edit("models/base.py", "import copy", "import copy  # a comment")
    edit("accelerators/tagging.py", '"M": 0.2', '"M": 0.3')
    assert changed(before, kept_under()) == {"tagging"}
    edit("inference/sampling.py", "TUNE = 500", "TUNE = 600")
    assert changed(before, kept_under()) == EVERY_MODEL


def test_which_pages_an_edit_runs_or_renders_again(edit, monkeypatch):
    def after(*edits):
        before = book.Book().pages
        for each in edits:
            edit(*each)
        now = book.Book().pages
        ran = {name[5:-3] for name in now if now[name].result != before[name].result}
        return ran, {name[5:-3] for name in now if now[name].key != before[name].key}

    ran, rendered = after(
        ("models/base.py", "import copy", "import copy  # a comment"),
        ("models/tagging/statement.py", "import pymc as pm", "import pymc as pm  # a comment"),
        ("cli/site.py", "= 8866", "= 8867"),
    )
    assert (ran, rendered) == (set(), {"sole/tags", "reference/api"})  # which show that source

    ran, _ = after(("models/two_stage/equations.py", "    return ", "    return 2 * "))
    assert {"cuttlefish/two-stage", "cuttlefish/lab-cuttlefish", "your-stock/lab-your-stock"} <= ran
    assert not [name for name in ran if name.startswith(("start/", "squid/", "octopus/", "sole/"))]

    ran, _ = after(("models/production/model.py", '    """', '    """A report prints this. '))
    assert "your-stock/worked" in ran and "squid/albacore" not in ran

    assert "start/why" in after(("plots/fishlab.css", "0.6em", "0.7em"))[0]

    before, installed = book.Book().pages["book/start/pymc.md"], list(book.distributions())
    monkeypatch.setattr(book, "distributions", lambda **_: [d for d in installed if d.name != "pymc"])
    assert book.Book().pages["book/start/pymc.md"].result != before.result


@pytest.mark.parametrize(
    "code", ["fl.widgets.squid_lab()", "from fishlab.widgets import squid_lab; squid_lab()"]
)
def test_a_page_that_opens_a_lab_reaches_that_lab_and_no_other(code):
    modules = {each.module for each in reach.reached(f"import fishlab as fl; {code}") if each.lines}
    assert {name for name in modules if name.endswith(".lab")} == {"fishlab.papers.squid.lab"}


def unreached(calls, statements):
    """Those of these files and lines that are in none of the statements."""
    lines = {(each.module, line) for each in statements for line in each.lines}
    modules = {str(file): name for name, file in reach._files().items()}
    ours = {(modules[file], line) for file, line in calls if file in modules}
    assert len(ours) > 5
    return ours - lines


@pytest.mark.parametrize("name", sorted(EVERY_MODEL))
def test_every_function_that_builds_a_models_graph_is_among_those_reached(name):
    calls, kind = set(), find_model(name)

    def note(frame, event, _):
        callers = (each.f_code for each, _ in traceback.walk_stack(frame))
        if event == "call" and "fishlab" in frame.f_code.co_filename and equations in callers:
            calls.add((frame.f_code.co_filename, frame.f_lineno))

    equations = accelerator_class(kind).equations.__code__
    for data, options in find_model(name).examples:
        accelerator = accelerator_of(kind(data, **options))
        accelerator.to_pymc()  # so that its modules are imported
        sys.setprofile(note)
        try:
            accelerator.to_pymc()
        finally:
            sys.setprofile(None)
    reached = reach.reached(accelerator_class(kind).equations)
    assert unreached(calls, reached) == set()


WATCHED_PAGE = """
import json, sys
from fishlab.hosting.running import run_page
calls, importing = set(), []

def note(frame, event, _):
    if frame.f_code.co_name == "<module>" and "fishlab" in frame.f_code.co_filename:
        if event == "call":
            importing.append(frame)
        elif event == "return":
            importing.pop()
    elif event == "call" and not importing and frame.f_code.co_name != "__getattr__":
        calls.add((frame.f_code.co_filename, frame.f_lineno))

sys.setprofile(note)
failure = run_page(sys.argv[1], sys.argv[2])
sys.setprofile(None)
print(json.dumps([failure, list(calls)]))"""

PAGES = [page for page in paths.pages() if "```{code-cell}" in page.read_text(encoding="utf-8")]


@pytest.mark.parametrize(
    "page",
    [pytest.param(page, marks=[] if page.stem == "a-rule" else [pytest.mark.validation]) for page in PAGES],
    ids=lambda page: f"{page.parent.name}/{page.stem}",
)
def test_every_function_that_a_page_runs_is_among_those_reached(page, tmp_path):
    copy = shutil.copytree(page.parent, tmp_path / "book" / page.parent.name) / page.name
    environment = {paths.PAGE_VARIABLE: "book"}
    done = run("-c", WATCHED_PAGE, copy, tmp_path / "outputs", command=[sys.executable], env=environment)
    failure, calls = json.loads(done.stdout)
    assert failure is None
    code = "\n".join(book.code_of(page.read_text(encoding="utf-8")))
    assert unreached(calls, reach.reached(code, book._RUNNER)) == set()
