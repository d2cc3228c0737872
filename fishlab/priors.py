"""Prior distributions, stated as papers state them.

A prior reads the same in Python, on the command line and when printed::

    LogNormal(median=0.3, cv=0.5, upper=1.2)
"""

from __future__ import annotations

import ast
import functools
import math
from dataclasses import dataclass, field, fields
from numbers import Real
from typing import Any, ClassVar, NamedTuple, NoReturn

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fishlab.errors import InputError, unknown

__all__ = [
    "Beta",
    "Dirichlet",
    "Exponential",
    "Fixed",
    "Gamma",
    "HalfNormal",
    "InverseGamma",
    "LogNormal",
    "LogUniform",
    "Normal",
    "Prior",
    "Uniform",
    "parse_prior",
]


class Kernel(NamedTuple):
    """A log density, up to a constant, as the weights of six functions of x.

    Every family here has this form. A model can therefore take its priors as plain
    numbers, and a change of prior, even of family, needs no new compilation.
    """

    log_x: Any = 0.0
    log_x_squared: Any = 0.0
    x: Any = 0.0
    x_squared: Any = 0.0
    one_over_x: Any = 0.0
    log_one_minus_x: Any = 0.0

    def at(self, x: Any, xp: Any = np) -> Any:
        """The log density at a positive x. `xp` is NumPy or PyTensor."""
        log_x = xp.log(x)
        return (
            (self.log_x + self.log_x_squared * log_x) * log_x
            + (self.x + self.x_squared * x) * x
            + self.one_over_x / x
            + self.log_one_minus_x * xp.log1p(-xp.where(self.log_one_minus_x, x, 0.0))
        )


@dataclass(frozen=True, repr=False)
class Prior:
    """What every prior can do. `lower` and `upper` truncate it."""

    lower: float | None = field(default=None, kw_only=True)
    upper: float | None = field(default=None, kw_only=True)

    _forms: ClassVar[tuple[tuple[str, ...], ...]] = ()  # the sets of arguments that state it
    _positional: ClassVar[tuple[str, ...]] = ()  # those printed without their names
    _signed: ClassVar[tuple[str, ...]] = ()  # those that may be zero or negative
    _range: ClassVar[tuple[float, float]] = (0.0, math.inf)

    def _scipy(self, stats: Any) -> Any:
        raise NotImplementedError

    def _kernel(self) -> Kernel:
        raise NotImplementedError

    def __post_init__(self) -> None:
        for name, value in self._given().items():
            if isinstance(value, bool) or not isinstance(value, Real) or not math.isfinite(value):
                self._refuse(f"{name} must be a finite number")
            object.__setattr__(self, name, float(value))
            if float(value) <= 0 and name not in (*self._signed, "lower", "upper"):
                self._refuse(f"{name} must be above zero")
        stated = set(self._given())
        if not any(set(form) <= stated <= {*form, "lower", "upper"} for form in self._forms):
            self._refuse("state it by " + ", or by ".join(" and ".join(form) for form in self._forms))
        self._validate()

    def _validate(self) -> None:
        if not self.support[0] < self.support[1]:
            self._refuse("no value lies between its lower and upper bounds")
        try:
            finite = all(map(math.isfinite, self._kernel()))
        except (OverflowError, ZeroDivisionError):
            finite = False
        if not finite:
            self._refuse("its spread is too extreme to compute with")

    def _refuse(self, reason: str) -> NoReturn:
        raise InputError(f"{self} is impossible: {reason}.")

    def _given(self) -> dict[str, Any]:
        ordered = sorted(fields(self), key=lambda f: f.name in ("lower", "upper"))
        return {f.name: getattr(self, f.name) for f in ordered if getattr(self, f.name) is not None}

    def __repr__(self) -> str:
        given = {name: repr(value).removesuffix(".0") for name, value in self._given().items()}
        unnamed = self._positional if set(self._positional) <= set(given) else ()
        arguments = (text if name in unnamed else f"{name}={text}" for name, text in given.items())
        return f"{type(self).__name__}({', '.join(arguments)})"

    @property
    def support(self) -> tuple[float, float]:
        """The smallest and the largest value that the prior allows."""
        low, high = self._range
        return (
            low if self.lower is None else max(low, self.lower),
            high if self.upper is None else min(high, self.upper),
        )

    def _truncation(self) -> tuple[Any, float, float]:
        """SciPy's distribution, and its tail probabilities at the bounds, taken from the nearer tail."""
        return _truncation(self)

    def quantile(self, p: ArrayLike) -> NDArray[np.float64]:
        """The values below which a share `p` of the prior lies."""
        distribution, start, end = self._truncation()
        inverse = distribution.isf if start > end else distribution.ppf
        with np.errstate(over="ignore", divide="ignore"):
            return np.clip(inverse(start + np.asarray(p) * (end - start)), *self.support)

    def logpdf(self, x: ArrayLike) -> NDArray[np.float64]:
        """The log of the density at `x`."""
        distribution, start, end = self._truncation()
        x = np.asarray(x, dtype=float)
        inside = (x >= self.support[0]) & (x <= self.support[1])
        return np.where(inside, distribution.logpdf(x) - np.log(abs(end - start)), -np.inf)

    def sample(self, size: int, seed: int | np.random.Generator | None = None) -> NDArray[np.float64]:
        """Random draws from the prior."""
        return self.quantile(np.random.default_rng(seed).uniform(size=size))


# SciPy takes a millisecond to make a distribution, and a model may use one for every year.
@functools.lru_cache(256)
def _truncation(prior: Prior) -> tuple[Any, float, float]:
    from scipy import stats

    distribution = prior._scipy(stats)
    if distribution.cdf(prior.support[0]) > 0.5:
        return distribution, *distribution.sf(prior.support)
    return distribution, *distribution.cdf(prior.support)


@dataclass(frozen=True, repr=False, kw_only=True)
class LogNormal(Prior):
    """Stated by one of `median`, `mean` and `mode`, with `cv` or with `sd_log`, the SD of the log."""

    median: float | None = None
    mean: float | None = None
    mode: float | None = None
    cv: float | None = None
    sd_log: float | None = None
    _forms = tuple((centre, spread) for spread in ("cv", "sd_log") for centre in ("median", "mean", "mode"))

    def _log_mean_and_variance(self) -> tuple[float, float]:
        given = self._given()
        variance = math.log1p(given["cv"] ** 2) if "cv" in given else given["sd_log"] ** 2
        shifts = {"median": 0.0, "mean": -variance / 2, "mode": variance}
        centre = next(name for name in shifts if name in given)
        return math.log(given[centre]) + shifts[centre], variance

    def _scipy(self, stats: Any) -> Any:
        mu, variance = self._log_mean_and_variance()
        return stats.lognorm(math.sqrt(variance), scale=math.exp(mu))

    def _kernel(self) -> Kernel:
        mu, variance = self._log_mean_and_variance()
        return Kernel(log_x=mu / variance - 1, log_x_squared=-0.5 / variance)


@dataclass(frozen=True, repr=False)
class Normal(Prior):
    """Stated by `mean` and `sd`."""

    mean: float
    sd: float
    _forms = (("mean", "sd"),)
    _signed = ("mean",)
    _range = (-math.inf, math.inf)

    def _scipy(self, stats: Any) -> Any:
        return stats.norm(self.mean, self.sd)

    def _kernel(self) -> Kernel:
        return Kernel(x=self.mean / self.sd**2, x_squared=-0.5 / self.sd**2)


@dataclass(frozen=True, repr=False)
class HalfNormal(Prior):
    """The positive half of a normal distribution with mean zero and this `sd`."""

    sd: float
    _forms = (("sd",),)

    def _scipy(self, stats: Any) -> Any:
        return stats.halfnorm(scale=self.sd)

    def _kernel(self) -> Kernel:
        return Kernel(x_squared=-0.5 / self.sd**2)


@dataclass(frozen=True, repr=False)
class Uniform(Prior):
    """Every value between `lower` and `upper` is equally likely."""

    lower: float
    upper: float
    _forms = (("lower", "upper"),)
    _positional = ("lower", "upper")
    _range = (-math.inf, math.inf)

    def _scipy(self, stats: Any) -> Any:
        return stats.uniform(self.lower, self.upper - self.lower)

    def _kernel(self) -> Kernel:
        return Kernel()


@dataclass(frozen=True, repr=False)
class LogUniform(Prior):
    """Every order of magnitude between `lower` and `upper` is equally likely."""

    lower: float
    upper: float
    _forms = (("lower", "upper"),)
    _positional = ("lower", "upper")

    def _validate(self) -> None:
        if self.lower <= 0:
            self._refuse("lower must be above zero")
        super()._validate()

    def _scipy(self, stats: Any) -> Any:
        return stats.loguniform(self.lower, self.upper)

    def _kernel(self) -> Kernel:
        return Kernel(log_x=-1.0)


@dataclass(frozen=True, repr=False)
class Beta(Prior):
    """A share between 0 and 1, stated as `Beta(a, b)` or by `mean` and `cv`."""

    a: float | None = None
    b: float | None = None
    mean: float | None = field(default=None, kw_only=True)
    cv: float | None = field(default=None, kw_only=True)
    _forms = (("a", "b"), ("mean", "cv"))
    _positional = ("a", "b")
    _range = (0.0, 1.0)

    def _a_and_b(self) -> tuple[float, float]:
        given = self._given()
        if "a" in given:
            return given["a"], given["b"]
        mean, cv = given["mean"], given["cv"]
        if mean >= 1:
            self._refuse("mean must be under 1")
        size = (1 - mean) / (mean * cv**2) - 1
        if size <= 0:
            self._refuse(f"with that mean, cv must be under {math.sqrt((1 - mean) / mean):.3g}")
        return mean * size, (1 - mean) * size

    def _scipy(self, stats: Any) -> Any:
        return stats.beta(*self._a_and_b())

    def _kernel(self) -> Kernel:
        a, b = self._a_and_b()
        return Kernel(log_x=a - 1, log_one_minus_x=b - 1)


@dataclass(frozen=True, repr=False, init=False)
class Dirichlet(Prior):
    """Shares that add up to 1, such as a row of a movement matrix: `Dirichlet(8, 1, 1)`, or `Dirichlet(3)` for all.

    Each number acts like so many fish already seen to go there. Quantiles and densities are those of one share.
    """

    alpha: tuple[float, ...]
    _share: int = 0
    _forms = (("alpha",),)
    _range = (0.0, 1.0)

    def __init__(self, *numbers: Any, alpha: Any = None) -> None:
        given = np.array(numbers if alpha is None else [*numbers, alpha], dtype=object).ravel()
        fine = [isinstance(x, Real) and not isinstance(x, bool) and 0 < float(x) < 1e9 for x in given]
        if not fine or not all(fine):
            raise InputError(
                "A Dirichlet needs numbers above zero, as in Dirichlet(3) or Dirichlet(8, 1, 1)."
            )
        # A frozen dataclass that has its own __init__ must set its fields in this way.
        object.__setattr__(self, "alpha", tuple(map(float, given)))

    def _of(self, share: int, shares: int) -> Dirichlet:
        """This prior as it bears on one of so many shares."""
        if len(self.alpha) not in (1, shares):
            self._refuse(f"give one number, or one for each of the {shares} areas")
        whole = Dirichlet(np.broadcast_to(self.alpha, shares))
        object.__setattr__(whole, "_share", share)
        return whole

    def __repr__(self) -> str:
        return f"Dirichlet({', '.join(repr(x).removesuffix('.0') for x in self.alpha)})"

    def _scipy(self, stats: Any) -> Any:
        own = self.alpha[self._share]
        return stats.beta(own, sum(self.alpha) - own or own)

    def _kernel(self) -> Kernel:
        """Its own factor of the joint density."""
        return Kernel(log_x=self.alpha[self._share] - 1)


@dataclass(frozen=True, repr=False)
class Gamma(Prior):
    """Stated by `shape` and `rate`, as in BUGS, or by `mean` and `cv`."""

    shape: float | None = None
    rate: float | None = None
    mean: float | None = field(default=None, kw_only=True)
    cv: float | None = field(default=None, kw_only=True)
    _forms = (("shape", "rate"), ("mean", "cv"))

    def _shape_and_rate(self) -> tuple[float, float]:
        given = self._given()
        if "shape" in given:
            return given["shape"], given["rate"]
        return given["cv"] ** -2, given["cv"] ** -2 / given["mean"]

    def _scipy(self, stats: Any) -> Any:
        shape, rate = self._shape_and_rate()
        return stats.gamma(shape, scale=1 / rate)

    def _kernel(self) -> Kernel:
        shape, rate = self._shape_and_rate()
        return Kernel(log_x=shape - 1, x=-rate)


@dataclass(frozen=True, repr=False)
class InverseGamma(Prior):
    """The prior of a variance whose precision is `dgamma(shape, scale)` in BUGS."""

    shape: float
    scale: float
    _forms = (("shape", "scale"),)
    _positional = ("shape", "scale")

    def _scipy(self, stats: Any) -> Any:
        return stats.invgamma(self.shape, scale=self.scale)

    def _kernel(self) -> Kernel:
        return Kernel(log_x=-self.shape - 1, one_over_x=-self.scale)


@dataclass(frozen=True, repr=False)
class Exponential(Prior):
    """Stated by `rate`, which is one over the mean."""

    rate: float
    _forms = (("rate",),)

    def _scipy(self, stats: Any) -> Any:
        return stats.expon(scale=1 / self.rate)

    def _kernel(self) -> Kernel:
        return Kernel(x=-self.rate)


@dataclass(frozen=True, repr=False)
class Fixed(Prior):
    """A value taken as known, and not estimated."""

    value: float
    _forms = (("value",),)
    _positional = ("value",)
    _signed = ("value",)

    def _validate(self) -> None:
        if self.lower is not None or self.upper is not None:
            self._refuse("a fixed value takes no bounds")

    @property
    def support(self) -> tuple[float, float]:
        return self.value, self.value

    def quantile(self, p: ArrayLike) -> NDArray[np.float64]:
        return np.full(np.shape(p), self.value)

    def logpdf(self, x: ArrayLike) -> NDArray[np.float64]:
        return np.where(np.asarray(x) == self.value, 0.0, -np.inf)


_FAMILIES = {family.__name__: family for family in Prior.__subclasses__()}


def parse_prior(text: str) -> Prior:
    """Read a prior from text such as `"Uniform(0, 3)"`. The text is parsed, never evaluated."""
    unreadable = InputError(f"Cannot read the prior '{text}': write it like LogNormal(median=0.3, cv=0.5).")
    try:
        call = ast.parse(text.strip(), mode="eval").body
        if not (isinstance(call, ast.Call) and isinstance(call.func, ast.Name)):
            raise ValueError
        positional = [ast.literal_eval(node) for node in call.args]
        named = {str(word.arg): ast.literal_eval(word.value) for word in call.keywords}
    except (SyntaxError, ValueError, TypeError, RecursionError, MemoryError):
        raise unreadable from None
    if len(named) < len(call.keywords):
        raise InputError(f"The prior '{text}' gives one argument twice.")
    if call.func.id not in _FAMILIES:
        raise unknown("distribution", call.func.id, _FAMILIES)
    family = _FAMILIES[call.func.id]
    try:
        return family(*positional, **named)
    except (TypeError, OverflowError):
        forms = " or ".join(f"{family.__name__}({'=, '.join(form)}=)" for form in family._forms)
        raise InputError(f"Cannot read the prior '{text}': write it as {forms}.") from None
