import ast
import subprocess
import sys
from graphlib import TopologicalSorter

import pytest
from harness import ROOT

import fishlab as fl
from fishlab.models import MODELS

ORDER = [
    "errors",
    "paths",
    "files",
    "libraries",
    "moved",
    "reach",
    "processes",
    "text",
    "priors",
    "io",
    "indices",
    "models",
    "inference",
    "checks",
    "management",
    "studies",
    "plots",
]
ORDER += ["reports", "widgets", "papers", "exercises", "hosting", "cli"]
CALLED_LATER = {("models/base.py", "inference"), ("inference/fit.py", "checks")}  # Model.fit and Fit.check


def test_imports_point_one_way():
    downward = set()
    for file in (ROOT / "fishlab").rglob("*.py"):
        place = file.relative_to(ROOT / "fishlab")
        layer = place.parts[0].removesuffix(".py")
        for node in ast.walk(ast.parse(file.read_text())):
            if layer in ORDER and isinstance(node, ast.ImportFrom) and node.module.startswith("fishlab"):
                targets = node.module.split(".")[1:2] or [alias.name for alias in node.names]
                downward |= {(place.as_posix(), t) for t in targets if ORDER.index(t) > ORDER.index(layer)}
    assert downward == CALLED_LATER


def imports_of(node):
    """Those that run, which leaves out any that are only for annotations."""
    if isinstance(node, ast.ImportFrom) and node.module.startswith("fishlab."):
        for alias in node.names:
            whole = f"{node.module}.{alias.name}"
            yield whole if (ROOT / f"{whole.replace('.', '/')}.py").exists() else node.module
    if not (isinstance(node, ast.If) and ast.unparse(node.test) == "TYPE_CHECKING"):
        for child in ast.iter_child_nodes(node):
            yield from imports_of(child)


def test_models_inference_and_checks_hold_no_circle_but_those_of_fit_and_check():
    graph = {}
    for folder in ("models", "inference", "checks"):
        for file in (ROOT / "fishlab" / folder).rglob("*.py"):
            module = ".".join(file.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__")
            graph[module] = set(imports_of(ast.parse(file.read_text(encoding="utf-8"))))
    graph["fishlab.models.base"].remove("fishlab.inference.sampling")
    graph["fishlab.inference.fit"].remove("fishlab.checks")
    assert len(list(TopologicalSorter(graph).static_order())) > 100  # which raises at a circle


@pytest.mark.parametrize("folder", ["checks", "studies", "plots", "reports", "widgets", "cli"])
def test_what_uses_a_fit_needs_nothing_private_and_no_models_name(folder, stored):
    models = [kind(kind.examples[0][0], **kind.examples[0][1]) for kind in MODELS]
    private = {name for thing in (*models, fl.Custom, stored) for name in dir(thing) if name.startswith("_")}
    found = []
    for file in (ROOT / "fishlab" / folder).rglob("*.py"):
        for node in ast.walk(ast.parse(file.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Attribute) and ast.unparse(node.value) not in ("self", "results"):
                if node.attr in private and not node.attr.endswith("_"):
                    found.append(f"{file.name}: {ast.unparse(node)}")
            elif isinstance(node, ast.Compare) and ast.unparse(node.left).endswith("model.name"):
                found.append(f"{file.name}: {ast.unparse(node)}")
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
