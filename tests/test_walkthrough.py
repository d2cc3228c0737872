"""The change that the architecture page walks through is made to a copy of the package, just as it is printed."""

import json
import re
import sys
import textwrap

import pytest
from harness import ROOT, copy_of_fishlab, run

PAGE = (ROOT / "book" / "reference" / "architecture.md").read_text(encoding="utf-8")


def changes():
    """Each file, with the line that a change is found by, and the text that takes its place."""
    for block in re.findall(r"```diff\n(.*?)\n *```", PAGE, re.DOTALL):
        for change in textwrap.dedent(block).split("--- ")[1:]:
            name, *lines = change.splitlines()
            (old,) = (line[1:] for line in lines if line.startswith(" "))
            yield name, old, "\n".join(line[1:] for line in lines)


@pytest.fixture
def changed(tmp_path):
    environment = copy_of_fishlab(tmp_path)
    for name, old, new in changes():
        file = tmp_path / "fishlab" / name
        text = file.read_text(encoding="utf-8")
        assert text.count(old) == 1, (name, old)
        file.write_text(text.replace(old, new), encoding="utf-8")
    return environment


def test_the_files_that_the_page_names_are_there():
    ten = re.findall(r"^\| `(\S+\.py)` \|", PAGE, re.MULTILINE)
    assert len(ten) == 10 and all((ROOT / "fishlab" / name).is_file() for name in ten)
    named = set(re.findall(r"`([\w/]+\.py)`", PAGE))
    files = [file.as_posix() for part in ("fishlab", "tests") for file in (ROOT / part).rglob("*.py")]
    assert {name for name in named if not any(file.endswith(f"/{name}") for file in files)} == set()


FIT = """
import json, warnings, fishlab as fl
from fishlab.inference.acceleration import usable_accelerator
with warnings.catch_warnings(record=True, action="always", category=fl.FishlabWarning) as caught:
    fit = fl.Production("albacore", preset="meyer-millar-1999", creep=0.02).fit(seed=1, progress=False)
as_before = fl.Production("albacore", preset="meyer-millar-1999")
is_fast = bool(usable_accelerator(as_before)) and not fl.stored_fit(as_before).sampling.plain
residuals = fit.pointwise().residuals.mean(axis=(0, 1)).tolist()
print(json.dumps([str(caught[0].message), is_fast, fit.summary()["median"].to_dict(), residuals]))"""


@pytest.mark.sampling
def test_the_new_option_fits_as_an_index_that_is_corrected_by_hand(changed, albacore, fit, tmp_path):
    assert run(ROOT / "tests" / "checked.py", command=[sys.executable], env=changed).returncode == 0
    done = run("-c", FIT, command=[sys.executable], env=changed, cwd=tmp_path)
    assert done.returncode == 0, done.stderr
    line, is_fast, medians, residuals = json.loads(done.stdout)
    assert "does not cover the option creep=0.02" in line and is_fast

    data = albacore.data
    by_hand = fit(albacore.with_data(data.assign(cpue=data["cpue"] / 1.02 ** (data["year"] - 1967))))
    for name, row in by_hand.summary(["K", "r", "MSY", "B_over_Bmsy[1989]"]).iterrows():
        assert abs(medians[name] - row["median"]) < 0.2 * row["sd"], name
    assert residuals == pytest.approx(by_hand.pointwise().residuals.mean(axis=(0, 1)), abs=0.02)
