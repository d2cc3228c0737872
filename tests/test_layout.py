"""The package's rooms, and what each may know of the others."""

import ast
import re
import subprocess
import sys
from graphlib import TopologicalSorter

import pytest
from harness import ROOT

import fishlab as fl
from fishlab.models import MODELS

PACKAGE = ROOT / "fishlab"
# Each may import only those before it.
PLUMBING = ["errors", "paths", "files", "libraries", "moved", "reach", "processes", "text"]
FITTING = ["priors", "io", "indices", "models", "inference", "accelerators"]
USING_A_FIT = ["checks", "management", "studies", "plots", "reports", "assessments", "widgets"]
COURSE = ["papers", "exercises"]
ORDER = [*PLUMBING, *FITTING, *USING_A_FIT, *COURSE, "hosting", "cli", "__init__", "__main__"]


def sources(*parts):
    for file in sorted(PACKAGE.rglob("*.py")):
        place = file.relative_to(PACKAGE)
        if not parts or place.parts[0].removesuffix(".py") in parts:
            yield place.as_posix(), ast.parse(file.read_text(encoding="utf-8"))


def named_by(node):
    """Every module of fishlab's that some code imports or names in text, unless only for annotations."""
    if isinstance(node, ast.If) and ast.unparse(node.test) == "TYPE_CHECKING":
        return
    if isinstance(node, ast.ImportFrom):
        assert node.level == 0, "a relative import would escape these tests"
        names = [f"{node.module}.{alias.name}" for alias in node.names]
    elif isinstance(node, ast.Import):
        names = [alias.name for alias in node.names]
    elif isinstance(node, ast.Constant):
        names = re.findall(r"^fishlab\.(?!css)[\w.]+(?=$|:)", str(node.value))
    else:
        names = []
    yield from (module_of(name) for name in names if name.split(".")[0] == "fishlab")
    for child in ast.iter_child_nodes(node):
        yield from named_by(child)


def module_of(name):
    """The file that holds it, such as `models/base.py` for `fishlab.models.base.Model`."""
    parts = name.rstrip(".").split(".")[1:]
    for file in ("/".join([*parts, "__init__.py"]), "/".join(parts) + ".py"):
        if (PACKAGE / file).is_file():
            return file
    return module_of(name.rstrip(".").rpartition(".")[0])


def room(file):
    return file.split("/")[0].removesuffix(".py")


def test_every_way_of_naming_a_module_is_seen():
    code = """
import fishlab.papers.squid, fishlab
def later():
    from fishlab import cli, Fit
    return import_module(f"fishlab.hosting.{name}"), "fishlab.plots.theme:figure"
"""
    rooms = [room(file) for file in named_by(ast.parse(code))]
    assert rooms == ["papers", "__init__", "cli", "__init__", "hosting", "plots"]


def test_imports_point_one_way():
    found = {
        (file, room(other))
        for file, tree in sources()
        for other in named_by(tree)
        if ORDER.index(room(other)) > ORDER.index(room(file))
    }
    assert found == {
        ("models/base.py", "inference"),  # `Model.fit` and `to_pymc`, as they are called
        ("inference/fit.py", "checks"),  # `Fit.check`, likewise
        ("inference/ensemble.py", "checks"),
        *(
            ("moved.py", each) for each in ("plots", "widgets", "papers")
        ),  # released names of the course's code
        # A model names its accelerator in text, and `inference/acceleration.py` imports that if it is there.
        *((f"models/{kind.__module__.split('.')[2]}/model.py", "accelerators") for kind in MODELS),
    }


def test_nothing_outside_the_accelerators_imports_them():
    for file, tree in sources(*set(ORDER) - {"accelerators"}):
        texts = [node for node in ast.walk(tree) if isinstance(node, ast.Constant)]
        for node in texts:
            node.value = ""
        assert "accelerators" not in map(room, named_by(tree)), file


def test_models_inference_and_checks_hold_no_circle_but_those_of_fit_and_check():
    graph = {file: set(named_by(tree)) - {file} for file, tree in sources("models", "inference", "checks")}
    graph["models/base.py"] -= {"inference/sampling.py", "inference/acceleration.py"}
    graph["inference/fit.py"].remove("checks/__init__.py")
    assert len(list(TopologicalSorter(graph).static_order())) > 80  # which raises at a circle


@pytest.mark.parametrize("folder", [*USING_A_FIT, "cli", "hosting"])
def test_what_uses_a_fit_needs_nothing_private(folder, stored):
    models = [kind(kind.examples[0][0], **kind.examples[0][1]) for kind in MODELS]
    private = {name for thing in (*models, fl.Custom, stored) for name in dir(thing) if name.startswith("_")}
    found = []
    for file, tree in sources(folder):
        for node in ast.walk(tree):
            is_of_another = isinstance(node, ast.Attribute) and ast.unparse(node.value) not in (
                "self",
                "results",
            )
            if is_of_another and node.attr in private and not node.attr.endswith("_"):
                found.append(f"{file}: {ast.unparse(node)}")
    assert found == []


@pytest.mark.slow
def test_opening_a_lab_imports_no_sampler():
    code = """
import sys, fishlab as fl
lab = fl.widgets.squid_lab()
lab.frame(**{c.name: c.default for c in lab.controls} | {"r": 0.4})
for lab in (fl.widgets.octopus_lab(), fl.widgets.cuttlefish_lab(), fl.widgets.bogue_picarel_lab(),
            fl.widgets.sole_lab(), fl.widgets.tagging_lab(), fl.widgets.manage_lab()):
    lab.frame(**{c.name: c.default for c in lab.controls})
from fishlab.widgets.your_stock.page import Page, Workbench
Page(Workbench())
print(*{"pymc", "pytensor", "nutpie"} & set(sys.modules), end="")"""
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, check=True).stdout == b""


def test_the_data_stay_small():
    assert sum(file.stat().st_size for file in (ROOT / "data").rglob("*")) < 40e6
