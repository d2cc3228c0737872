"""Reading as a user would, who is told things and does what a refusal says."""

import re
import shlex
import warnings

import pandas as pd
import pytest
from harness import ROOT

import fishlab as fl

INPUTS = ROOT / "tests" / "inputs"
BASE = pd.read_csv(INPUTS / "base.csv")
YEAR, CATCH, CPUE = (BASE[name] for name in BASE)


def read(source, model="production", **answers):
    """The table, and all that was said of it. It must read the same again."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        table = fl.read(model, source, **answers)
        said = " ".join(str(warning.message) for warning in caught)
        pd.testing.assert_frame_equal(fl.read(model, table), table)
    return table, said


def frame(*columns):
    """From headers and values by turns, since headers may repeat."""
    return pd.concat([pd.Series(x, BASE.index) for x in columns[1::2]], axis=1).set_axis(columns[::2], axis=1)


def indices(table):
    return table.filter(regex="^(cpue|index)").T.to_numpy().tolist()


def assert_base(table, count=1):
    assert list(table["year"]) == list(YEAR) and list(table["catch"]) == pytest.approx(list(CATCH))
    assert len(indices(table)) == count and indices(table)[0] == pytest.approx(list(CPUE), rel=0.005)


def offered(message):
    """Each run of flags in a message, split as a shell would and given as arguments of `fl.read`."""
    found = {}
    for flags in re.findall(r'(?:--\w+ (?:"[^"]*"|[^\s,]+) ?)+', message):
        words, answers = shlex.split(flags), {}
        for name, value in zip(words[::2], words[1::2], strict=True):
            if name == "--column":
                answers.setdefault("columns", {}).update([value.split("=", 1)])
            else:
                answers[name[2:]] = value
        found[" ".join(words[1::2])] = answers
    return found


def follow(source, model="production", **answers):
    """For each answer that the refusal offers, the table that comes of giving it."""
    with pytest.raises(fl.InputError) as refusal:
        read(source, model, **answers)
    return {
        flags: read(source, model, **answers | more)[0] for flags, more in offered(str(refusal.value)).items()
    }
