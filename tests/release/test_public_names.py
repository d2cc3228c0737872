"""A program that was written against a release keeps working: nothing that it could name has gone or moved."""

import json

import pytest
from released import PUBLIC_NAMES, breaks, offered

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
