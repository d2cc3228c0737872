"""The indices of a model's table, with their errors on the log scale and their times of year."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from fishlab.errors import InputError, warn
from fishlab.io.account import chosen
from fishlab.io.catches import OF_ONE_FLEET
from fishlab.io.columns import ERRORS, Column, Needs, quoted, with_role
from fishlab.io.joining import Joined
from fishlab.io.roles import lacking
from fishlab.io.words import GEARS, PASSES, TOTALS, meaning

_USUAL_CV, _MOST_CV = 0.5, 2  # as the median of a column: seldom above the first, and never above the second


def put_indices(columns: Sequence[Column], joined: Joined, needs: Needs, fleet: str | None) -> None:
    indices, efforts = with_role(columns, "index"), with_role(columns, "effort")
    sources = indices or efforts
    if (len(sources) > 1 and needs.indices != "several") or (fleet is not None and sources):
        problem = (
            f"In {joined.table.origin}, the model takes the catch of all fleets but the index of one, out of"
        )
        name = chosen("fleet", fleet, [source.name or source.label for source in sources], problem)
        for column in with_role(columns, "index", "effort", "timing", *ERRORS):
            if (column.name or column.label) != name:
                column.leave_out("another fleet gives the index")
        indices, efforts = with_role(columns, "index"), with_role(columns, "effort")
    if not indices:
        for effort in efforts:
            _check_its_catch(effort, columns)
    for index in indices:
        keeps_name = needs.indices == "several" or "_" not in index.becomes
        joined.put(index.becomes if keeps_name else "index", index)
    if needs.indices == "one" and len(efforts) == 1 and not _own_catch(efforts[0], columns):
        joined.put("effort", efforts[0])
    elif needs.indices == "several" or (needs.needs_index and not indices):
        for effort in efforts:
            _put_catch_rate(effort, columns, joined, needs)
    if needs.indices == "several":
        doubted = []
        for index in with_role(columns, "index", "effort"):
            if error := _put_error(index, columns, joined):
                doubted.append(error)
            _put_timing(index, columns, joined)
        if doubted:
            answer = (f"natural_se_{doubted[0].name}", "it is in the index's own unit")
            warn(
                f"In {doubted[0].table.origin}, {quoted(doubted)} is read as an error of the log, though it rises "
                f"and falls with its index: {doubted[0].how_to(answer)}."
            )


def _own_catch(effort: Column, columns: Sequence[Column]) -> Column | None:
    """Of several fleets' catches, the one that was taken with this effort."""
    fleets = with_role(columns, "catch", OF_ONE_FLEET)
    own = [fleet for fleet in fleets if fleet.name and fleet.name.casefold() == effort.name.casefold()]
    return own[0] if own and len(fleets) > 1 else None


def _check_its_catch(effort: Column, columns: Sequence[Column]) -> None:
    """All fleets' catch over one fleet's effort is no catch rate."""
    fleets = with_role(columns, "catch")
    is_plain = effort.own_name == "effort" or effort.meaning.has(TOTALS)
    if is_plain or _own_catch(effort, columns):
        return
    has_fleets = len(fleets) > 1 and all(fleet.name for fleet in fleets)
    is_of_a_gear = meaning(effort.name).has(GEARS)
    if has_fleets and is_of_a_gear and not effort.given:
        answer = effort.how_to(("effort", "it is that of all the fleets"))
        raise InputError(
            f"In {effort.table.origin}, no catch is named like the effort '{effort.label}': {answer}, "
            "or else name it after its fleet's catch."
        )
    if has_fleets or (is_of_a_gear and effort.name.casefold() != fleets[0].name.casefold()):
        warn(
            f"In {effort.table.origin}, {quoted([effort])} is taken as the effort behind all of {quoted(fleets)}, "
            "which gives no true catch rate if it is only one fleet's."
        )


def _put_catch_rate(effort: Column, columns: Sequence[Column], joined: Joined, needs: Needs) -> None:
    own = _own_catch(effort, columns)
    if own is None and len(with_role(columns, "effort")) > 1:
        raise InputError(
            f"In {effort.table.origin}, no catch is named like the effort '{effort.label}', so it gives no catch rate: "
            f"{effort.how_to(('ignore', 'it is not needed'))}, or add that fleet's catch."
        )
    effort.table.refuse(effort.table.numbers(effort.key) < 0, effort.key, "{} is negative")
    catch, amounts = joined.numbers(own) if own else joined.table.numbers("catch"), joined.numbers(effort)
    rate = np.divide(catch, amounts, out=np.full(len(catch), np.nan), where=(amounts > 0) & (catch > 0))
    effort.becomes = "index" if needs.indices == "one" else f"cpue_{effort.name}" if own else "cpue"
    effort.name = effort.name if own else "cpue"
    joined.put(effort.becomes, effort, rate)
    warn(
        f"In {effort.table.origin}, an index is worked out as the catch over the effort in '{effort.label}'."
    )
    unrated = np.isnan(rate) & ((amounts >= 0) & (catch >= 0)) & (amounts + catch > 0)
    joined.table.remark(unrated, effort.becomes, "the catch or the effort is 0, so there is no index")


def put_equal_effort(columns: Sequence[Column], joined: Joined, needs: Needs) -> None:
    """The passes of a removal experiment are made with the same effort. Any other table is refused."""
    steps = with_role(columns, "step")
    if steps and steps[0].meaning.has(PASSES):
        warn(f"In {joined.table.origin}, there is no effort, so every pass is taken to have had the same.")
        joined.table.columns["effort"] = [1.0] * len(joined.table.rows)
        return
    names = ("index", "cpue", "cpue_NAME" if needs.indices == "several" else "effort")
    raise lacking(columns, needs, *names)


def _put_error(index: Column, columns: Sequence[Column], joined: Joined) -> Column | None:
    """Returns the error's column, if that may be in the index's unit though it was read as an error of the log."""
    errors = [column for column in with_role(columns, *ERRORS) if column.name == index.name]
    if not errors:
        return None
    level = joined.table.numbers(index.becomes)
    follows = {error: _follows(joined.numbers(error), level) for error in errors}
    error, *spare = sorted(errors, key=lambda error: (not error.given, follows[error], error.role != "se"))
    for column in spare:
        column.leave_out(f"the error is taken from {quoted([error])}")
    values, is_doubted = joined.numbers(error), error.role == "se" and follows[error]
    usual = np.median(error.known) if error.known.size else 0
    readings_differ = usual > _USUAL_CV and np.nanmedian(level) > 2
    is_too_large = error.role in ("se", "cv") and usual > _MOST_CV
    if not error.given and (is_too_large or (is_doubted and readings_differ)):
        raise _which_scale(error, index, usual, level)
    scaled = None
    if error.role == "percent_cv":
        scaled = values / 100
    elif error.role == "natural_se":
        scaled = values / np.where(level > 0, level, np.nan)
    # A table that would be queried if it were read again says plainly that it holds CVs.
    prefix = "cv" if error.role != "se" and _follows(values if scaled is None else scaled, level) else "se"
    error.becomes = f"{prefix}_{index.name}"
    joined.put(error.becomes, error, scaled)
    return error if is_doubted else None


def _follows(error: NDArray[np.float64], index: NDArray[np.float64]) -> bool:
    """Whether an error is in proportion to its index, and of a size to be in the index's own unit."""
    both = (error > 0) & (index > 0)
    x, y = np.log(index[both]), np.log(error[both])
    if len(x) < 5 or np.ptp(x) == 0:
        return False
    if np.var(y - x) >= np.var(y) or not 0.01 < np.exp(np.median(y - x)) < _MOST_CV:
        return False
    r = min(np.corrcoef(x, y)[0, 1], 0.9999)
    return bool(r * np.sqrt((len(x) - 2) / (1 - r**2)) > 3)  # Student's t


def _which_scale(error: Column, index: Column, usual: float, level: NDArray[np.float64]) -> InputError:
    """Only the readings that would give a possible CV are offered."""
    answers = []
    if usual < _MOST_CV * np.nanmedian(level):
        answers.append((f"natural_se_{index.name}", "it is a standard error in the index's own unit"))
    if usual > _MOST_CV:
        problem = (
            f"is mostly above {_MOST_CV}, which is too large for a CV or for the standard error of a log"
        )
        if usual < 100 * _MOST_CV:
            answers.append((f"percent_cv_{index.name}", "it is a CV in per cent"))
        answers.append(("ignore", "it is something else"))
    else:
        problem = "rises and falls with its index, which the standard error of a log seldom does"
        answers.append((f"cv_{index.name}", "it is a CV or an error of the log"))
    if error.meaning.has("std"):
        answers.append(("index_std", "it is a standardised index"))
    error.role = ""
    return InputError(f"In {error.table.origin}, {quoted([error])} {problem}: {error.how_to(*answers)}.")


def _put_timing(index: Column, columns: Sequence[Column], joined: Joined) -> None:
    """From a column of its own, or from the fractions in the index's own years."""
    found = [column for column in with_role(columns, "timing") if column.name in (index.name, "")]
    if found:
        column, shares = found[0], _shares_of_year(found[0])
        if shares is None and column.given:
            raise InputError(
                f"In {column.table.origin}, '{column.label}' must give a share of the year, from 0 to 1."
            )
        if shares is None:
            column.leave_out("it gives no share of the year, from 0 to 1")
            return
        column.becomes = f"timing_{index.name}"
    elif index.time and not any(catch.time is index.time for catch in with_role(columns, "catch")):
        column, shares = index, np.round(index.time.years % 1, 6)
        if not (shares > 0).any():
            return
    else:
        return
    joined.put(f"timing_{index.name}", column, joined.aligned(column, shares))


def _shares_of_year(column: Column) -> NDArray[np.float64] | None:
    values, known = column.table.numbers(column.key) if column.given else column.values, column.known
    if column.meaning.has("month") and np.isin(known, range(1, 13)).all():
        return np.round((values - 0.5) / 12, 3)
    if known.size and ((known >= 0) & (known <= 1)).all():
        return values
    if known.size and column.time and (np.floor(values) == column.time.years)[~np.isnan(values)].all():
        return np.round(values % 1, 6)
    return None
