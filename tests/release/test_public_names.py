"""A program that was written against a release keeps working: nothing that it could name has gone or moved."""

import json
import pkgutil

import pytest
from released import PUBLIC_NAMES, arguments, breaks, defaults_of, offered

RELEASED = json.loads(PUBLIC_NAMES.read_text(encoding="utf-8"))


@pytest.fixture(scope="module")
def today():
    return offered()


def test_every_released_name_takes_the_arguments_that_it_took(today):
    assert len(RELEASED["python"]) > 500
    assert RELEASED["python"].keys() - today["python"].keys() == set()
    found = {name: breaks(then, today["python"][name]) for name, then in RELEASED["python"].items()}
    assert {name: why for name, why in found.items() if why} == {}


def test_every_released_command_takes_the_arguments_and_flags_that_it_took(today):
    assert RELEASED["commands"].keys() - today["commands"].keys() == set()
    found = {name: breaks(then, today["commands"][name]) for name, then in RELEASED["commands"].items()}
    assert {name: why for name, why in found.items() if why} == {}


def find(name):
    """A field that has no default is known only by its annotation."""
    owner, _, member = name.rpartition(".")
    try:
        return pkgutil.resolve_name(name)
    except AttributeError:
        bases = getattr(pkgutil.resolve_name(owner), "__mro__", [])
        assert any(member in getattr(base, "__annotations__", {}) for base in bases), f"{name} has gone"
        return None


def test_all_that_a_released_notebook_imports_is_still_there():
    assert "fishlab.plots.theme.draw_band" in RELEASED["notebooks"]
    found = {name: breaks(then, arguments(find(name))) for name, then in RELEASED["notebooks"].items()}
    assert {name: why for name, why in found.items() if why} == {}


def test_every_released_default_is_as_it_was(today):
    assert RELEASED["defaults"]["fishlab.Production.fit"]["chains"] == "4"
    changed = {}
    for name, then in RELEASED["defaults"].items():
        now = today["defaults"].get(name) or defaults_of(find(name))
        changed |= {(name, key): (then[key], now.get(key)) for key in then if now.get(key) != then[key]}
    assert changed == {}


@pytest.mark.parametrize("kind", RELEASED["choices"])
def test_every_released_option_preset_and_bundled_name_can_still_be_chosen(today, kind):
    assert set(RELEASED["choices"][kind]) <= set(today["choices"][kind])


@pytest.mark.parametrize(
    ("now", "is_break"),
    [
        ("data, draws=, *, seed=", False),
        ("data=, draws=, chains=, *, progress=, seed=", False),
        ("data, draws=, seed=", False),
        ("data, draws=, **options", False),
        ("table, draws=, *, seed=", True),
        ("data, chains=, draws=, *, seed=", True),
        ("data, *, draws=, seed=", True),
        ("data, draws, *, seed=", True),
        ("data, draws=", True),
        ("data, draws=, *, seed=, chains", True),
        (None, True),
    ],
)
def test_what_counts_as_a_break(now, is_break):
    assert bool(breaks("data, draws=, *, seed=", now)) == is_break
