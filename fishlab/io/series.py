"""Deciding which columns are the indices and the effort, and questioning a further index that may be none."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence

import numpy as np
import pandas as pd

from fishlab.errors import InputError, warn
from fishlab.io import words
from fishlab.io.account import how_to
from fishlab.io.catches import OF_ONE_FLEET, find_catch
from fishlab.io.columns import Column, Needs, best, names_in_file, quoted, rivals, undecided, with_role
from fishlab.io.details import DETAIL_FIRST, pair_details, set_details_aside
from fishlab.io.spelling import is_missing

_FEWEST = 8  # years that two series must share, for their values to say anything
_MOST_WARNINGS = 10
_LEAST_NOISE = 0.1  # on the log scale, between two indices that are measured apart
_OBSERVED = "obs observed observee observada"
_CLOSE = "is too close to have been measured apart from"
_ERROR = "looks like the error of"
_FIT = "looks like a model's fit to"
_NAMED = "is named after"
_RATE = "looks like a rate of fishing, since it follows the catch over"


def find_series(columns: Sequence[Column], needs: Needs) -> None:
    """These are the columns of all the tables that are read together."""
    filled = {_kind(column) for column in columns if column.role not in needs.plain and not _is_empty(column)}
    for column in undecided(columns):
        if column.counts_rows and _only_counts_rows(column, columns):
            column.leave_out("it only counts the rows")
        elif column.is_text and column.holds:
            column.leave_out("it holds text")
        elif _kind(column) in filled - {""} and _is_empty(column) and not column.heading.startswith("cpue_"):
            column.leave_out("it is empty")
    find_catch(columns, needs)
    if needs.indices != "none":
        _find_indices(columns, needs)
    if needs.indices == "several":
        pair_details(columns)


def _is_empty(column: Column) -> bool:
    return all(map(is_missing, column.cells))


def _kind(column: Column) -> str:
    """`catch`, `index` for whatever could give one, or nothing."""
    meaning = column.meaning
    kind = meaning.series or ("index" if meaning.has(words.SURVEYS) else "")
    return "" if meaning.detail else kind.replace("effort", "index")


def _only_counts_rows(column: Column, columns: Sequence[Column]) -> bool:
    """Of a column that goes up or down by one. pandas calls its row numbers `index`, beside the true index."""
    if not column.heading or column.meaning.has("unnamed row rownames x"):
        return True
    if column.own_name == "index":
        return any(other is not column and _kind(other) == "index" for other in columns) and (
            len(column.cells) > 5 or column.values[0] <= 1
        )
    return bool(
        column.holds and not column.meaning.series and len(column.cells) > 5 and column.values.min() <= 1
    )


def _find_indices(columns: Sequence[Column], needs: Needs) -> None:
    given = with_role(columns, "index")
    for column in given:
        if column.meaning.series == "effort" or column.meaning.is_rate_of_fishing:
            warn(
                f"In {column.table.origin}, '{column.label}' is fitted as an index, as you said, but fishing rises "
                f"where an index would fall: {column.how_to(('effort', 'the index is the catch over it'))}."
            )
    possible = [column for column in undecided(columns) if _may_be_index(column)]
    _leave_out_results(possible, given)
    set_details_aside(undecided(possible), given, needs)
    possible = undecided(possible)
    found = _named_as_indices(possible, given, needs)
    efforts = _find_effort(columns, needs, has_index=bool(found or given))
    prefers_effort = any(each.given or (needs.indices == "one" and not each.meaning.name) for each in efforts)
    if needs.needs_index and not (found or given or prefers_effort):
        found = possible
    for column in found:
        column.role = "index"
        if column.meaning.has("log ln"):
            warn(
                f"In {column.table.origin}, {quoted([column])} is fitted as it stands: "
                "if it is a log, give the index itself."
            )
    _name_indices(with_role(columns, "index"))
    if needs.indices == "several":
        _question_further(found, undecided(possible), columns)
        for column in efforts:
            if (found or given) and not column.given:
                column.role = ""
    _find_fleets_catches(columns)


def _leave_out_results(possible: Sequence[Column], given: Sequence[Column]) -> None:
    """A rate of fishing and a model's fitted values are never an index."""
    has_observed = given or any(
        not c.meaning.has(words.MAY_BE_FITTED) and not c.meaning.detail for c in possible
    )
    for column in possible:
        meaning = column.meaning
        if meaning.is_rate_of_fishing:
            column.leave_out("it is a rate of fishing, and no index of abundance")
        elif meaning.has(words.FITTED) or (has_observed and meaning.has(words.MAY_BE_FITTED)):
            column.leave_out("it holds a model's values, and no observations")


def _has_own_name(column: Column) -> bool:
    return column.own_name.partition("_")[0] in ("cpue", "index")


def _may_be_index(column: Column) -> bool:
    meaning = column.meaning
    if column.holds in ("error", "effort") or (DETAIL_FIRST.match(column.own_name) and not column.holds):
        return False
    if _has_own_name(column):
        return True
    if column.is_text or (meaning.has(words.NOT_ABUNDANCE) and meaning.series != "index"):
        return False
    if column.holds == "index":
        is_code = len(column.heading) < 3  # CT is more likely a place than a catch
        return meaning.series in ("", "index") or meaning.has(words.SURVEYS) or is_code
    return meaning.series == "index" or (meaning.has(words.SURVEYS) and not meaning.series)


def _named_as_indices(possible: Sequence[Column], given: Sequence[Column], needs: Needs) -> list[Column]:
    """Those with the model's own names, or else the only one with another name that is known."""
    if needs.indices == "several":
        taken = {column.becomes for column in given}
        own = [c for c in possible if (c.holds == "index" or _has_own_name(c)) and c.own_name not in taken]
    elif given:
        own = []
    else:
        own = best(possible, lambda c: c.own_name == "index", lambda c: c.own_name == "cpue")
    others = [
        c for c in possible if words.is_other_name(c.heading, "index") or words.plain(c.heading) == "cpue"
    ]
    if own or given:
        return own
    return others if len(others) == 1 or not needs.needs_index else []


def _find_effort(columns: Sequence[Column], needs: Needs, has_index: bool) -> list[Column]:
    """Beside an index, only a column that is plainly called the effort is kept."""
    catches = [column for column in columns if column.meaning.series == "catch" or column.holds == "catch"]
    if not needs.needs_index or with_role(columns, "effort"):
        for column in with_role(columns, "effort"):
            column.name = column.name or _fleet_of(column, catches)
        return with_role(columns, "effort")
    free = [column for column in undecided(columns) if not column.meaning.has(words.CUMULATIVE)]
    found = best(free, lambda c: c.own_name == "effort", lambda c: words.is_other_name(c.heading, "effort"))
    if has_index:
        found = found[:1]
    elif not found:
        numeric = [column for column in free if not column.is_text]
        found = best(
            numeric,
            lambda c: c.holds == "effort" or (c.meaning.series == "effort" and c.meaning.detail != "error"),
            lambda c: len(numeric) == 1 and _is_unit_of_effort(c),
            lambda c: c.meaning.has(words.EFFORT_UNITS) and not c.meaning.series and _fleet_of(c, catches),
        )
    names = [
        _fleet_of(c, catches) or (words.own_name(c.heading) if c.meaning.series or c.holds else "")
        for c in found
    ]
    if len({name.casefold() for name in names}) < len(names):
        raise rivals(found, "effort")
    for column, name in zip(found, names, strict=True):
        column.role, column.name = "effort", name
    total, *others = with_role(columns, "catch")
    is_total = not others and total.meaning.has(words.TOTALS)
    if is_total and total.name in names and needs.indices == "several":
        for column in (column for column in found if column.name != total.name):
            column.leave_out("the catch rate is taken from the totals")
    return with_role(columns, "effort")


def _fleet_of(effort: Column, catches: Sequence[Column]) -> str:
    """The name of the catch that an effort is named after, as `NShips.Ind` is after `Catch.Ind`."""
    names = [words.own_name(catch.heading) for catch in catches] if len(catches) > 1 else []
    meaning = {form for word in effort.meaning.words for form in (word, f"{word}s")}
    own = [name for name in names if name and set(name.casefold().split("_")) <= meaning]
    return max(own, key=len, default="")


def _is_unit_of_effort(column: Column) -> bool:
    """Such as `Days at sea`. `Nets` is more likely a fleet."""
    meaning = column.meaning
    return meaning.has(words.EFFORT_UNITS) and not meaning.series and not meaning.has(words.GEARS)


def _find_fleets_catches(columns: Sequence[Column]) -> None:
    """A fleet's effort goes with that fleet's catch, even where the model's catch is a total."""
    names = {effort.name.casefold() for effort in with_role(columns, "effort")} - {""}
    for column in with_role(columns, "", "ignore"):
        name = words.own_name(column.heading)
        is_catch = column.meaning.series == "catch" or column.holds == "catch"
        if is_catch and not column.given and name.casefold() in names:
            column.role, column.name, column.why = OF_ONE_FLEET, name, ""


def _name_indices(indices: Sequence[Column]) -> None:
    """Give each its column in the model's table, such as `cpue_trawl`, and its name, such as `trawl`."""
    in_files = names_in_file([column for column in indices if column.holds == "index"])
    for column in indices:
        if not column.becomes:
            column.becomes = (
                f"cpue_{in_files[column]}" if column in in_files else _column_for(column, indices)
            )
        column.name = column.becomes.partition("_")[2] or column.becomes
    for name, count in Counter(column.name for column in indices).items():
        if count > 1:
            alike = [column for column in indices if column.name == name]
            raise rivals(alike, alike[0].becomes)


def _column_for(column: Column, indices: Sequence[Column]) -> str:
    if _has_own_name(column) and [other.own_name for other in indices].count(column.own_name) == 1:
        return column.own_name
    if len(indices) == 1 and (words.is_other_name(column.heading, "index") or not column.meaning.name):
        return "index"
    prefix, name = "cpue" if column.meaning.has("cpue") else "index", words.own_name(column.heading)
    if not name and not _has_own_name(column):
        name = words.plain(column.heading)
    return f"{prefix}_{name}" if name else prefix


def _question_further(
    found: Sequence[Column], passed_over: Sequence[Column], columns: Sequence[Column]
) -> None:
    """Ask about each guessed index that is in doubt, or at least warn of it.

    A further index changes the answer, and no list of words has every name for what else it may be.
    So each is set beside its neighbours, and beside a column that would have been the index without it.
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
    for theirs, index in by_words.items():
        is_plain = index.meaning.series and (len(theirs) == 1 or not (column.has_exact_name or column.holds))
        if is_plain and theirs < own and not all(word.isdigit() for word in own - theirs):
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
        return not any(each.meaning.has(f"{words.VERSIONS} {_OBSERVED}") for each in (column, other))
    return likeness == _NAMED and words.meaning(" ".join(own - theirs)).has(words.GEARS)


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
