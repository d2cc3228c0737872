"""Whether a further index is one. It changes the answer, and no list of words has every name for what it may be."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import pandas as pd

from fishlab.errors import InputError, warn
from fishlab.io.account import how_to
from fishlab.io.columns import Column, quoted, with_role
from fishlab.io.words import GEARS, VERSIONS, meaning

_FEWEST = 8  # years that two series must share, for their values to say anything
_MOST_WARNINGS = 10
_LEAST_NOISE = 0.1  # on the log scale, between two indices that are measured apart
_OBSERVED = "obs observed observee observada"
_CLOSE = "is too close to have been measured apart from"
_ERROR = "looks like the error of"
_FIT = "looks like a model's fit to"
_NAMED = "is named after"
_RATE = "looks like a rate of fishing, since it follows the catch over"


def question_further(
    found: Sequence[Column], passed_over: Sequence[Column], columns: Sequence[Column]
) -> None:
    """Ask about each guessed index that is in doubt, or at least warn of it.

    Each is set beside its neighbours, and beside a column that would have been the index without it.
    """
    indices = with_role(columns, "index")
    efforts = with_role(columns, "effort")[:1] if len(indices) == 1 else []
    if not found or len(indices) + len(efforts) + len(passed_over) < 2:
        return
    catch = pd.concat([column.by_time for column in with_role(columns, "catch")], axis=1).sum(axis=1)
    by_words = {frozenset(index.meaning.words): index for index in indices}
    parents = {column: _named_after(column, by_words) for column in found}
    places, suspects = {index: place for place, index in enumerate(indices)}, set[Column]()
    for column in sorted(found, key=lambda c: (parents[c] is None, not c.meaning.name, -places[c])):
        if len(suspects) == _MOST_WARNINGS:
            return
        place, parent = places[column], parents[column]
        near = [parent, indices[0], *indices[max(place - 1, 0) : place + 2], *efforts]
        near += passed_over[:2] if column.has_exact_name and column.meaning.name else []
        for other in dict.fromkeys(
            each for each in near if each and each is not column and each not in suspects
        ):
            index = catch / other.by_time if other.role == "effort" else other.by_time
            likeness = _by_values(column.by_time, index, catch) or (_NAMED if other is parent else "")
            if likeness:
                suspects.add(column)
                _question(column, other, likeness, indices)
                break


def _named_after(column: Column, by_words: dict[frozenset[str], Column]) -> Column | None:
    """The index whose header is in this one's, as `pot_cpue` is of `sigma_pot_cpue` but not of `pot_cpue2`."""
    own = set(column.meaning.words)
    for words, index in by_words.items():
        is_plain = index.meaning.series and (len(words) == 1 or not (column.has_exact_name or column.holds))
        if is_plain and words < own and not all(word.isdigit() for word in own - words):
            return index
    return None


def _by_values(values: pd.Series, index: pd.Series, catch: pd.Series) -> str:
    """What a series looks like beside an index, if not like another index."""
    table = pd.concat([values, index, catch], axis=1).to_numpy()
    logs = np.log(table[((table > 0) & np.isfinite(table)).all(axis=1)])
    if len(logs) < _FEWEST:
        return ""
    own, theirs, caught = logs.T
    follows = np.corrcoef(own, theirs)[0, 1] if np.ptp(own) and np.ptp(theirs) else 0
    size = np.mean(own - theirs)
    if follows < 0.3 and np.std(own - (caught - theirs)) < 0.6 * np.std(own):
        return _RATE
    if follows > 0.5 and abs(size) < 0.1 and np.std(np.diff(own, 2)) < 0.4 * np.std(np.diff(theirs, 2)):
        return _FIT
    if np.std(own - theirs) < min(_LEAST_NOISE, 0.4 * np.std(theirs)):
        return _CLOSE
    has_same_gaps = (np.isnan(table[:, 0]) == np.isnan(table[:, 1])).all()
    is_like_a_cv = np.log(0.01) < own.min() and own.max() < 0
    return _ERROR if follows < 0.5 and has_same_gaps and is_like_a_cv and abs(size) > np.log(2) else ""


def _is_fitted_anyway(column: Column, other: Column, likeness: str) -> bool:
    """A column with an exact name is, unless both that name and its values tie it to the other."""
    own, theirs = set(column.meaning.words), set(other.meaning.words)
    is_tied = theirs < own or other.meaning.has(_OBSERVED)
    if column.holds or (column.has_exact_name and not (is_tied and likeness in (_ERROR, _RATE, _FIT))):
        return True
    if likeness == _CLOSE:
        return not any(each.meaning.has(f"{VERSIONS} {_OBSERVED}") for each in (column, other))
    return likeness == _NAMED and meaning(" ".join(own - theirs)).has(GEARS)


def _question(column: Column, other: Column, likeness: str, indices: Sequence[Column]) -> None:
    beside = "the catch rate" if other.role == "effort" else quoted([other])
    problem = f"In {column.table.origin}, {quoted([column])} {likeness} {beside}"
    answers = [(column.flag("ignore"), "it is no further index of abundance")]
    if likeness == _ERROR and other.role:
        answers.append((column.flag(f"se_{other.name}" if indices[2:] else "se"), "it is that error"))
    if likeness in (_RATE, _CLOSE) and other.role == "index":  # the values cannot tell which of the two it is
        answers.append((other.flag("ignore"), f"{beside} is none"))
    if _is_fitted_anyway(column, other, likeness):
        warn(f"{problem}, but is fitted as an index of its own: {how_to(*answers)}.")
        return
    every = " ".join(index.flag(index.becomes) for index in indices if not index.given)
    column.role = ""
    raise InputError(f"{problem}: {how_to(*answers, (every, 'it is an index of its own'))}.")
