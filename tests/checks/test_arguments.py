"""Whatever takes a fit says so in one sentence, if it is given something else."""

import inspect
import re
from pathlib import Path

import pytest

import fishlab as fl


def takers():
    """Each public function whose first argument is a fit, several fits or refits, with that annotation."""
    for module in (fl.plots, fl.checks, fl.reports, fl.management):
        for name in module.__all__:
            thing = getattr(module, name)
            if inspect.isfunction(thing) or thing is fl.reports.Report:
                first = next(iter(inspect.signature(thing).parameters.values()))
                if re.search(r"\b(Fit|Result|Retrospective|Jackknife)\b", first.annotation):
                    yield pytest.param(thing, first.annotation, id=f"{module.__name__}.{name}")


TAKERS = list(takers())


def test_the_walk_finds_them():
    found = {each.values[0] for each in TAKERS}
    assert {fl.plots.kobe, fl.plots.by_area, fl.checks.compare, fl.reports.Report} < found
    assert fl.management.evaluate in found and fl.plots.data not in found


@pytest.mark.parametrize(("function", "takes"), TAKERS)
def test_anything_else_in_place_of_a_fit_gets_one_sentence(function, takes, stored):
    wrong = [[stored, stored], {"a": stored.model}, {}, "fit.nc", Path("fit.nc"), None]
    if "Model" not in takes:
        wrong.append(stored.model)
    if "Mapping" not in takes:
        wrong.append({"a": stored})
    if takes.startswith(("Mapping", "Retrospective", "Jackknife")):
        wrong.append(stored)
    _, *others = inspect.signature(function).parameters.values()
    required = [None for each in others if each.default is each.empty]
    for given in wrong:
        with pytest.raises(fl.InputError, match=r"\bfit") as refusal:
            function(given, *required)
        assert str(refusal.value).endswith(".") and not re.search(r"\. |\n", str(refusal.value))


def test_the_sentence_says_what_to_do(stored):
    with pytest.raises(fl.InputError, match=r"needs one fit, .*but was given a model: .*model\.fit\(\)"):
        fl.plots.kobe(stored.model)
    with pytest.raises(fl.InputError, match=r"fits by name, such as \{'M1': fit_1.* list"):
        fl.checks.compare([stored, stored])
    with pytest.raises(fl.InputError, match=r"the result of fl\.checks\.jackknife"):
        fl.reports.Report(stored, jackknife=True)
