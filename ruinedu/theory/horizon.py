"""ψ(u, T) for any claim law, by Seal's formula.

A ruined insurer is either below zero at T, or has climbed back through zero for a last time and survived from there.
With claims on a lattice, money counted in steps and time in the periods that earn one step, T is n periods and

    ψ(u, n) = P(S(n) > u + n) + Σⱼ P(S(j) = u + j) φ(0, n − j),        φ(0, t) = E(t − S(t))⁺/t.

P(S(j) = u + j) is the coefficient of zᵘ in wʲ, where w = E z^(S(1) − 1). So the sum is one polynomial in w.
"""

import math
from functools import partial

import numpy as np

from ruinedu.checks import Array
from ruinedu.claims import Discrete
from ruinedu.errors import NoAdjustmentCoefficientError
from ruinedu.theory.aggregate import AggregateClaims, tail_series
from ruinedu.theory.lattice import STENCIL, cell, common_step, interpolate, lattice_tail, typical_size
from ruinedu.theory.lundberg import adjustment_coefficient
from ruinedu.theory.models import RiskModel
from ruinedu.theory.refine import MAX_CELLS, Index, at_own_step, refine
from ruinedu.theory.series import Circle, mgf_and_slope, polynomial, power_sums, search_tilt
from ruinedu.theory.ultimate import ultimate_ruin

_MAX_WORK = 4e9  # lattice points times periods: a few seconds


def horizon_ruin(model: RiskModel, u: Array, horizon: float, rtol: float | None = None) -> Array:
    """ψ(u, T) for finite u ≥ 0 and a finite T > 0."""
    rtol, income = rtol or 1e-5, model.premium * horizon
    total = AggregateClaims(model.claims, model.rate * horizon, rtol)
    if income <= 0:  # the surplus never rises, so only its last value matters
        return total.sf(u + income)
    result = _long_run(model, u, horizon, rtol) if model.rate * horizon > 1 else _one_claim(model, u, horizon, rtol)
    if (rest := np.isnan(result)).any():
        result[rest] = _already_on_lattice(model, u[rest], horizon, rtol)
    # Where the whole premium is a sliver of the capital, its steps are too fine for a lattice. There log ψ is as good
    # as linear in the premium, so interpolate between none at all and the least that a lattice can take.
    least = np.maximum(u / 20_000, np.minimum(u, typical_size(model.claims)) / 1000)
    least = np.where(np.isnan(result), 4 ** np.ceil(np.log2(least + 1e-300) / 2), 0)
    for enough in np.unique(least[income < least]):
        sliver, share = least == enough, income / enough
        richer = _refined(model.replace(premium=enough / horizon), u[sliver], horizon, rtol)
        result[sliver] = total.sf(u[sliver]) ** (1 - share) * richer**share
    if (rest := np.isnan(result)).any():
        result[rest] = _refined(model, u[rest], horizon, rtol)
    return result


def _one_claim(model: RiskModel, u: Array, horizon: float, rtol: float) -> Array:
    """The chance that the first claim ruins, where a second one is too unlikely to matter, and NaN elsewhere."""
    claims, expected = model.claims, model.rate * horizon
    first = model.rate / model.premium * (claims.stop_loss(u) - claims.stop_loss(u + model.premium * horizon))
    later = expected**2 * claims.sf(u / 2) + expected**3
    later += 1e-14 * model.rate / model.premium * claims.stop_loss(u)  # the rounding error in that difference
    return np.where(later <= first * rtol / 10, first, np.nan)


def _long_run(model: RiskModel, u: Array, horizon: float, rtol: float) -> Array:
    """ψ(u) where Chernoff's bound exp(−au + Tκ(a)) shows that ruin after T is negligible, and NaN elsewhere."""
    if model.rate * horizon < 1000:
        return np.full(len(u), np.nan)
    if model.loading < 0:
        tilts, forever = -(0.5 ** np.arange(24)) / model.claims.mean(), np.ones(len(u))
    else:
        try:
            tilts, forever = adjustment_coefficient(model) * np.array([0.5, 0.7, 0.9]), ultimate_ruin(model, u)
        except NoAdjustmentCoefficientError:
            return np.full(len(u), np.nan)
    later = np.exp(np.minimum(horizon * model.kappa(tilts) - np.outer(u, tilts), 0).min(axis=1))
    return np.where(later <= forever * rtol / 100, forever, np.nan)


def _refined(model: RiskModel, u: Array, horizon: float, rtol: float) -> Array:
    claims, size, income = model.claims, typical_size(model.claims), model.premium * horizon
    ratio = model.rate / model.premium

    def solve(step: float, which: Index) -> tuple[Array, Array]:
        position, top = u[which] / step, u[which].max() + STENCIL * step
        # A claim above u + cT is sure to ruin, and one much rarer than ruin does not matter. Cap them at either.
        one_claim = min(ratio * (claims.stop_loss(top) - claims.stop_loss(top + income)), 1)
        sizes = np.linspace(top, top + income, 33)
        cap = sizes[min(32, np.sum(model.rate * horizon * claims.sf(sizes) > one_claim * rtol / 1000))]
        tail = np.trim_zeros(lattice_tail(claims, step, int(cap / step) + 2), "b")
        psi, noise = _seal(tail, ratio * step, income / step, int(top / step))

        def kinks(x: Array) -> Array | float:
            """A known function with the same main kinks as ψ, so that what is interpolated has none."""
            if len(claims.atoms[0]) == 0:
                return 0.0
            no_claim = math.exp(-model.rate * horizon * claims.sf(0))
            return ratio * ((1 - psi[0]) * claims.stop_loss(x) - no_claim * claims.stop_loss(x + income))

        smooth = interpolate(psi - kinks(step * np.arange(len(psi), dtype=float)), position)
        return smooth + kinks(u[which]), noise[cell(position)]

    # Extrapolation works best if the atoms, and then the premium, are whole numbers of steps.
    unit = common_step(np.append(claims.breaks, income), size / 64)
    if unit is None and len(claims.atoms[0]):
        unit = common_step(claims.breaks, size / 64)
    alive = min(income, 45 / ratio / claims.sf(0))  # the premium earned before most powers of w have died away
    return refine(
        solve,
        u,
        rtol=rtol,
        size=size,
        unit=unit or income,
        name="ψ(u, T)",
        reach=income,
        max_cells=lambda step: min(MAX_CELLS, _MAX_WORK * step / alive),
        coarsest=income,
    )


def _already_on_lattice(model: RiskModel, u: Array, horizon: float, rtol: float) -> Array:
    """Claims that are multiples of one step need no refining: Seal's formula is exact, between lattice points too.

    Other claims, and more distinct capitals than can be taken one by one, get NaN.
    """
    step = common_step(model.claims.breaks, model.claims.mean() / 64) if isinstance(model.claims, Discrete) else None
    if step is None:
        return np.full(len(u), np.nan)
    position, periods = u / step, model.premium * horizon / step
    shifts = np.round(np.clip(position - cell(np.minimum(position, MAX_CELLS)), 0, 1), 11)
    if len(np.unique(shifts)) * (position.max() + periods + 500) > MAX_CELLS / 4:
        return np.full(len(u), np.nan)

    def solve(shift: float, step: float, which: Index) -> tuple[Array, Array]:
        nodes = cell(position[shifts == shift][which])
        top = nodes.max() + 1
        tail = np.trim_zeros(lattice_tail(model.claims, step, top + int(periods) + 2), "b")
        psi, noise = _seal(tail, model.rate * step / model.premium, periods, top, shift)
        return psi[nodes], noise[nodes]

    result = np.empty(len(u))
    for shift in np.unique(shifts):
        result[shifts == shift] = at_own_step(
            partial(solve, shift), step, u[shifts == shift], rtol=rtol, name="ψ(u, T)"
        )
    return result


def _seal(tail: Array, per_period: float, periods: float, top: int, shift: float = 0.0) -> tuple[Array, Array]:
    """ψ(k + shift, periods) for k ≤ top, and its rounding noise. A period brings `per_period` claims on average."""
    whole = int(cell(np.array(periods + shift)))
    cells = top + whole + 1

    def too_weak(a: float) -> bool:  # Lundberg's tilt, or a stronger one if that would not bring ruin by T
        gain, slope = mgf_and_slope(tail, a)
        return (whole > 0 and per_period * gain < a) or periods * per_period * slope - whole < top

    circle = Circle(cells, search_tilt(too_weak, cells))
    exponent = -per_period * circle.one_minus_z * circle.evaluate(tail)  # log E z^S(1)
    # Some growth per period is divided out of everything, so that no power can overflow.
    log_scale = max(periods * exponent[0].real - whole * circle.tilt, 0)
    spectrum = tail_series(circle, periods * exponent, -whole * circle.log_z - log_scale)
    if whole:
        survival = _survival_from_zero(tail, per_period, whole, max(periods + shift - whole, 0))
        growth = log_scale / whole
        weights = (survival * np.exp(-growth * np.arange(whole)))[::-1]
        first = np.exp((1 - shift) * exponent - circle.log_z - growth)  # the first period is short by the shift
        spectrum += first * polynomial(weights, exponent - circle.log_z - growth)
    return circle.coefficients(spectrum, log_scale, behind=whole)


def _survival_from_zero(tail: Array, per_period: float, count: int, part: float) -> Array:
    """φ(0, j + part) for j < count: the constant term of wʲ E z^S(part) Σₖ (k + part) zᵏ, divided by j + part."""
    circle, times = Circle(count + 1, 0.0), np.arange(count, dtype=float) + part
    exponent = -per_period * circle.one_minus_z * circle.evaluate(tail[: count + 1])
    weights = np.exp(part * exponent) * circle.evaluate(times) / circle.size
    weights[1 : (circle.size + 1) // 2] *= 2  # each of these points stands for its mirror image too
    result = power_sums(weights, exponent - circle.log_z, count) / np.maximum(times, 1)
    result[:1] = math.exp(-per_period * part * tail[0])
    return np.clip(result, 0, 1)
