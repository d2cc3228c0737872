import ast
import subprocess
import sys

import pytest
from harness import ROOT

ORDER = [
    "errors",
    "paths",
    "files",
    "processes",
    "text",
    "priors",
    "io",
    "indices",
    "models",
    "inference",
    "checks",
    "studies",
    "papers",
]
ORDER += ["plots", "exercises", "reports", "widgets", "hosting", "cli"]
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


@pytest.mark.slow
def test_opening_a_lab_imports_no_sampler():
    code = """
import sys, fishlab as fl
lab = fl.widgets.squid_lab()
lab.frame(**{c.name: c.default for c in lab.controls} | {"r": 0.4})
for lab in (fl.widgets.octopus_lab(), fl.widgets.cuttlefish_lab(), fl.widgets.bogue_picarel_lab(),
            fl.widgets.sole_lab(), fl.widgets.tagging_lab()):
    lab.frame(**{c.name: c.default for c in lab.controls})
from fishlab.widgets.your_stock.page import Page, Workbench
Page(Workbench())
print(*{"pymc", "pytensor", "nutpie"} & set(sys.modules), end="")"""
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, check=True).stdout == b""


def test_the_data_stay_small():
    assert sum(file.stat().st_size for file in (ROOT / "data").rglob("*")) < 30e6
