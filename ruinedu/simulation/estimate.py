"""What a simulation hands back, and the running sums behind it."""

import math
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from scipy import special

from ruinedu import checks
from ruinedu.checks import Array, Values
from ruinedu.summary import html_table
from ruinedu.theory.lundberg import Bounds

# The skewness of the *mean* of the weights. A mean that rests on k equal weights has 1/√k, so this is about 30 of them.
TOO_SKEWED = 0.18


class Tally(NamedTuple):
    """Sums over some paths' weights, one for each u. They count in units of the largest, so 1e-300 can be squared."""

    paths: int
    log_unit: Array
    mean: Array
    squares: Array  # Σ(weight − mean)²
    cubes: Array  # Σ(weight − mean)³

    @classmethod
    def of(cls, log_weights: Array) -> "Tally":
        """Tally one row of paths for each u, overwriting the array."""
        log_unit = np.maximum(log_weights.max(axis=1), -1e300)
        log_weights -= log_unit[:, None]
        spread = np.exp(log_weights, out=log_weights)
        mean = spread.mean(axis=1)
        spread -= mean[:, None]
        power = spread * spread
        squares = power.sum(axis=1)
        power *= spread
        return cls(spread.shape[1], log_unit, mean, squares, power.sum(axis=1))

    def merged(self, other: "Tally") -> "Tally":
        """The tally of both sets of paths, by the updating formulas for central moments."""
        log_unit, m, n = np.maximum(self.log_unit, other.log_unit), float(self.paths), float(other.paths)
        (mean, squares, cubes), (mean2, squares2, cubes2) = self._in(log_unit), other._in(log_unit)
        gap = (mean2 - mean) / (m + n)
        cross = gap**2 * m * n * (m + n)
        cubes = cubes + cubes2 + gap * (cross * (m - n) + 3 * (m * squares2 - n * squares))
        return Tally(self.paths + other.paths, log_unit, mean + gap * n, squares + squares2 + cross, cubes)

    def _in(self, log_unit: Array) -> tuple[Array, Array, Array]:
        factor = np.exp(self.log_unit - log_unit)
        return self.mean * factor, self.squares * factor**2, self.cubes * factor**3

    @property
    def relative_error(self) -> Array:
        """The standard error over the estimate; inf while no path is ruined."""
        error = np.sqrt(self.squares / self.paths / (self.paths - 1))
        return np.divide(error, self.mean, out=np.full_like(error, np.inf), where=self.mean > 0)

    @property
    def skewness(self) -> Array:
        """The skewness of the estimate. The usual interval takes it to be 0."""
        return np.divide(self.cubes, self.squares**1.5, out=np.zeros_like(self.cubes), where=self.squares > 1e-24)


class Evidence(NamedTuple):
    """What an interval needs besides the standard error, for each u."""

    draws: Array  # how many independent terms were averaged; 0 where the answer is known without any
    counted: Array  # 1 where every weight is 0 or 1
    skewness: Array
    largest: Array  # the largest weight that was seen
    ceiling: Array  # the largest weight that is possible, or inf


@dataclass(frozen=True, repr=False, eq=False)
class Estimate:
    """A simulated ruin probability. Each figure is a float, or an array with the shape of u.

    Attributes
    ----------
    value, std_error : the estimate and its standard error.
    variance : the variance of one path's weight.
    effective_sample_size : (Σ weight)²/Σ weight². For crude simulation, the number of ruins.
    paths : the number of paths behind each value; with rtol, the most that any value needed.
    method : the method that was used.
    """

    value: Values
    std_error: Values
    variance: Values
    effective_sample_size: Values
    paths: int
    method: str
    _evidence: Evidence = field(kw_only=True)

    @property
    def relative_error(self) -> Values:
        """The standard error as a share of the value; inf where no path was ruined."""
        value, error = np.asarray(self.value), np.asarray(self.std_error)
        nothing = np.where(self._evidence.draws > 0, np.inf, 0.0)
        return checks.unwrap(np.divide(error, value, out=nothing, where=value > 0))

    def interval(self, level: float = 0.95) -> Bounds:
        """A confidence interval, within [0, 1].

        It is Student's, unless that would mislead. Counted ruins get Clopper and Pearson's exact interval. A value that
        rests on a few large weights gets Fay and Feuer's gamma interval, which allows for one more of them. With no
        ruins at all, the upper end is the largest possible weight times the chance of ruin that could have been missed.
        """
        if not 0 < checks.probability("level", level) < 1:
            raise ValueError(f"level must lie strictly between 0 and 1, such as 0.95, not {level:g}.")
        value, error, out = np.asarray(self.value), np.asarray(self.std_error), (1 - level) / 2
        n, counted, skewness, largest, ceiling = self._evidence
        with np.errstate(all="ignore"):
            half = special.stdtrit(n - 1, 1 - out) * error
            ruins, extra = np.round(value * n), largest / n
            cases = [n == 0, counted == 1, largest == 0, skewness > TOO_SKEWED]
            fewest = np.where(ruins > 0, special.betaincinv(ruins, n - ruins + 1, out), 0)
            most = np.where(ruins < n, special.betaincinv(ruins + 1, n - ruins, 1 - out), 1)
            unseen = ceiling * -np.expm1(math.log(out) / n)
            lower = np.select(cases, [value, fewest, 0, _gamma_quantile(value, error, out)], value - half)
            generous = _gamma_quantile(value + extra, np.hypot(error, extra), 1 - out)
            upper = np.select(cases, [value, most, unseen, generous], value + half)
        return Bounds(checks.unwrap(np.clip(lower, 0, 1)), checks.unwrap(np.clip(upper, 0, 1)))

    def __float__(self) -> float:
        if np.ndim(self.value):
            raise TypeError("This Estimate holds one value for each u. Use its .value, which is an array.")
        return self.value

    def __format__(self, spec: str) -> str:
        return format(self.value, spec) if spec else repr(self)

    def _figures(self) -> str:
        columns = (np.ravel(column) for column in (self.value, self.std_error, self.interval().upper))
        texts = [_with_error(*row) for row in zip(*columns, strict=True)]
        if len(texts) > 8:
            texts[3:-3] = ["…"]
        return f"[{', '.join(texts)}]" if np.ndim(self.value) else texts[0]

    def __repr__(self) -> str:
        return f"{self._figures()} ({self.method}, {self.paths:,} paths)"

    def _repr_html_(self) -> str:
        rows: dict[str, object] = {"estimate ± standard error": self._figures()}
        if not np.ndim(self.value):
            rows["95% interval"] = "{:.5g} to {:.5g}".format(*self.interval())
            rows["effective sample size"] = f"{self.effective_sample_size:,.0f}"
        return html_table(f"Ruin probability: {self.method}, {self.paths:,} paths", rows)


def _gamma_quantile(mean: Array, deviation: Array, p: float) -> Array:
    shape = (mean / deviation) ** 2
    return mean * special.gammaincinv(shape, p) / shape


def _with_error(value: float, error: float, upper: float) -> str:
    """Write the error to two figures, and the value to the same place."""
    if error == 0 or value == 0:
        return f"0 (no ruins; below {upper:.2g})" if value == 0 and upper > 0 else f"{value:.6g}"
    power = math.floor(math.log10(value))
    digits = min(max(power - math.floor(math.log10(error)) + 1, 1), 14)
    if power >= -4:
        return f"{value:.{digits - power}f} ± {error:.{digits - power}f}"
    return f"{value:.{digits}e} ± {error:.1e}"


def figures(tally: Tally, counted: bool, ceiling: Array) -> Array:
    """One column for each u: the value, standard error, effective sample size and variance, then the Evidence."""
    n, unit, ones = tally.paths, np.exp(np.minimum(tally.log_unit, 300)), np.ones_like(tally.mean)
    error = np.sqrt(tally.squares / n / (n - 1))
    effective = (n * tally.mean) ** 2 / np.maximum(tally.squares + n * tally.mean**2, 1)
    evidence = Evidence(n * ones, counted * ones, tally.skewness, unit, ceiling * ones)
    return np.array([np.minimum(tally.mean * unit, 1), error * unit, effective, n * (error * unit) ** 2, *evidence])


def assemble(columns: Array, paths: int, method: str) -> Estimate:
    """Make an Estimate from `figures`, arranged in the shape of u."""
    value, error, effective, variance = map(checks.unwrap, columns[:4])
    return Estimate(value, error, variance, effective, paths, method, _evidence=Evidence(*columns[4:]))
