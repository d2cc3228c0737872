"""A species' life history, in Python or in a TOML file."""

from __future__ import annotations

import math
import tomllib
from collections.abc import Mapping
from dataclasses import MISSING, dataclass, fields
from numbers import Real
from pathlib import Path
from typing import Any, NoReturn

import numpy as np
import pandas as pd

from fishlab import paths
from fishlab.errors import InputError, unknown, warn
from fishlab.io.decoding import decode
from fishlab.models.arrays import Array
from fishlab.models.catch_only.equations import length, mean_M

BUNDLED = paths.DATA / "species"
SEX_CHANGES = ("none", "protandrous", "protogynous")
_MOST_CV = {"cv_length": 0.02, "cv_weight": 0.1, "cv_fecundity": 0.2, "cv_M": 0.3}
_SIGNED = ("t0", "fecundity_d")


@dataclass(frozen=True, kw_only=True)
class Species:
    """All that the model knows of a species before it sees a catch. Ages run from 1 to the length of `mature`."""

    name: str
    L_inf: float  # cm, total length: length = L_inf (1 - exp(-k (age - t0)))
    k: float
    t0: float
    weight_a: float  # grams = weight_a cm ^ weight_b
    weight_b: float
    fecundity_d: float  # eggs a female a year = exp(fecundity_d + fecundity_e mm)
    fecundity_e: float
    mature: tuple[float, ...]  # the observed share at each age
    female: tuple[float, ...]
    sex_change: str = "none"  # or protandrous, male to female, or protogynous, female to male
    cv_length: float = 0.005  # of an age's mean, from year to year
    cv_weight: float = 0.005
    cv_fecundity: float = 0.06
    cv_M: float = 0.1  # of an age's natural mortality about its mean
    M_max: float = 1.0  # the top of its beta prior

    @classmethod
    def load(cls, source: Species | str | Path | Mapping[str, Any]) -> Species:
        """From a bundled name such as `bogue`, the path of a TOML file, or a dict of the fields."""
        if isinstance(source, Species):
            return source
        if isinstance(source, Mapping):
            return cls._from_fields(source)
        bundled = {file.stem: file for file in sorted(BUNDLED.glob("*.toml"))}
        path = bundled.get(str(source).lower(), Path(str(source)).expanduser())
        if not path.is_file():
            raise InputError(
                f"The species '{source}' is neither a TOML file nor one of {', '.join(bundled)}."
            )
        try:
            text = decode(path.read_bytes(), path.name, None, remedy="save it as UTF-8")
            given = tomllib.loads(text)
        except (OSError, tomllib.TOMLDecodeError, RecursionError) as error:
            raise InputError(f"Cannot read {path.name} as TOML: {error}.") from None
        try:
            return cls._from_fields({"name": path.stem} | given)
        except InputError as error:
            raise InputError(f"In {path.name}: {error}") from None

    @classmethod
    def _from_fields(cls, given: Mapping[str, Any]) -> Species:
        known = {field.name: field for field in fields(cls)}
        for name in given:
            if name not in known:
                raise unknown("field of a species", name, known)
        if lacking := [name for name, f in known.items() if f.default is MISSING and name not in given]:
            raise InputError(f"The species lacks {', '.join(lacking)}.")
        return cls(**given)

    def __str__(self) -> str:
        return self.name

    @property
    def ages(self) -> Array:
        return np.arange(1, len(self.mature) + 1, dtype=float)

    def at_age(self) -> pd.DataFrame:
        """Length (cm), weight (g), eggs a female, the observed shares, and the part of M that length sets."""
        L = length(self.ages, self.L_inf, self.k, self.t0)
        columns = {"length": L, "weight": self._weight(L), "fecundity": self._fecundity(L)}
        columns |= {"mature": self.mature, "female": self.female}
        columns["M_length"] = mean_M(0, L, self.L_inf)
        return pd.DataFrame(columns, pd.Index(self.ages.astype(int), name="age"))

    def _weight(self, L: Array) -> Array:
        return self.weight_a * L**self.weight_b

    def _fecundity(self, L: Array) -> Array:
        return np.exp(self.fecundity_d + self.fecundity_e * 10 * L)

    def __post_init__(self) -> None:
        object.__setattr__(self, "name", str(self.name))
        for field in fields(self):
            if field.type == "float":
                object.__setattr__(self, field.name, self._number(field.name))
        for name in ("mature", "female"):
            object.__setattr__(self, name, self._shares(name))
        self._check_reproduction()
        self._check_size()

    def _refuse(self, reason: str) -> NoReturn:
        raise InputError(f"The life history of {self.name} is impossible: {reason}.")

    def _number(self, name: str) -> float:
        value = getattr(self, name)
        if not _is_number(value):
            self._refuse(f"{name} must be a number, not {value!r}")
        may_be_zero = name in ("cv_length", "cv_weight", "cv_fecundity", "fecundity_e")
        if name not in _SIGNED and (value < 0 or (value == 0 and not may_be_zero)):
            self._refuse(f"{name} must be {'zero or more' if may_be_zero else 'above zero'}, not {value:g}")
        if value > _MOST_CV.get(name, math.inf):
            self._refuse(f"{name} must be at most {_MOST_CV[name]}, not {value:g}")
        return float(value)

    def _shares(self, name: str) -> tuple[float, ...]:
        values = getattr(self, name)
        if not isinstance(values, list | tuple | np.ndarray | pd.Series) or not 2 <= len(values) <= 100:
            self._refuse(f"{name} must list one share for each age from 1, for 2 to 100 ages")
        for age, value in enumerate(values, 1):
            if not (_is_number(value) and 0 <= value <= 1):
                self._refuse(f"{name} at age {age} must be a share between 0 and 1, not {value!r}")
        return tuple(map(float, values))

    def _check_reproduction(self) -> None:
        if len(self.mature) != len(self.female):
            self._refuse(f"mature has {len(self.mature)} ages but female has {len(self.female)}")
        if not np.dot(self.mature, self.female):
            self._refuse("no age has fish that are both mature and female, so there would be no eggs")
        if self.sex_change not in SEX_CHANGES:
            raise unknown("sex_change", self.sex_change, SEX_CHANGES)
        rising = self.female[-1] > self.female[0]
        if self.sex_change != "none" and rising != (self.sex_change == "protandrous"):
            self._refuse(
                f"it is {self.sex_change}, but female does not {'fall' if rising else 'rise'} with age"
            )

    def _check_size(self) -> None:
        if self.t0 >= 1:
            self._refuse(f"with t0 = {self.t0:g}, length at age 1 is not above zero, so t0 must be under 1")
        with np.errstate(all="ignore"):
            table = self.at_age()
        if not 1e-3 < table["fecundity"].max() < 1e9:
            self._refuse(
                f"fecundity_d and fecundity_e give {table['fecundity'].max():.3g} eggs a female, "
                "so check that L_inf is in cm and that fecundity_e is for a mm"
            )
        if not (np.isfinite(table.to_numpy()).all() and (table["weight"] > 0).all()):
            self._refuse("L_inf, k, weight_a and weight_b give sizes that cannot be computed with")
        if not 0.02 < 100 * (oldest := table.iloc[-1])["weight"] / oldest["length"] ** 3 < 10:
            warn(
                f"For {self.name}, weight_a and weight_b make a fish of {oldest['length']:.3g} cm weigh "
                f"{oldest['weight']:.3g} g: check that they are for grams and cm."
            )


def _is_number(value: object) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool) and abs(float(value)) < math.inf
