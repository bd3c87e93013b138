"""ψ(u, T) for any claim law: Seal's formula on finer and finer lattices, and short cuts where no lattice would do."""

import math
from functools import partial

import numpy as np

from ruinedu.checks import Array
from ruinedu.claims import Discrete
from ruinedu.errors import NoAdjustmentCoefficientError
from ruinedu.theory.aggregate import AggregateClaims
from ruinedu.theory.lattice import STENCIL, cell, common_step, interpolate, lattice_tail, typical_size
from ruinedu.theory.lundberg import adjustment_coefficient
from ruinedu.theory.models import RiskModel
from ruinedu.theory.refine import MAX_CELLS, Index, at_own_step, refine
from ruinedu.theory.seal import over_capitals, over_time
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


def ruin_curve_in_time(model: RiskModel, u: float, horizons: Array, rtol: float | None = None) -> Array:
    """ψ(u, T) for many T from one lattice. It is NaN wherever `horizon_ruin` is the better way."""
    claims, size, rtol = model.claims, typical_size(model.claims), rtol or 1e-5
    income, expected, result = model.premium * horizons, model.rate * horizons, np.full(len(horizons), np.nan)
    suited = (income > u / 100) & (expected > 1e-3) & (expected < 1000)
    if len(claims.atoms[0]) or 0 < u < size / 16 or suited.sum() < 3:
        return result

    def solve(step: float, which: Index) -> tuple[Array, Array]:
        position = income[suited][which] / step
        periods = int(position.max()) + STENCIL
        tail = _capped_tail(model, u, periods * step, step, rtol)
        psi, noise = over_time(tail, model.rate * step / model.premium, periods, round(u / step))
        return interpolate(psi, position), noise[cell(position) + 1]

    unit = common_step(np.append(claims.breaks, u), size / 16) or u or size
    result[suited] = refine(
        solve,
        income[suited],
        rtol=rtol,
        size=size,
        unit=unit,
        name=f"ψ({u:g}, T), as a function of cT,",
        reach=u,
        max_cells=partial(_max_cells, model, income[suited].max()),
        coarsest=unit,
    )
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
        tail = _capped_tail(model, top, income, step, rtol)
        psi, noise = over_capitals(tail, ratio * step, income / step, int(top / step))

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
    return refine(
        solve,
        u,
        rtol=rtol,
        size=size,
        unit=unit or income,
        name="ψ(u, T)",
        reach=income,
        max_cells=partial(_max_cells, model, income),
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
        psi, noise = over_capitals(tail, model.rate * step / model.premium, periods, top, shift)
        return psi[nodes], noise[nodes]

    result = np.empty(len(u))
    for shift in np.unique(shifts):
        result[shifts == shift] = at_own_step(
            partial(solve, shift), step, u[shifts == shift], rtol=rtol, name="ψ(u, T)"
        )
    return result


def _capped_tail(model: RiskModel, u: float, income: float, step: float, rtol: float) -> Array:
    """The lattice claims, capped where they are sure to ruin, or so much rarer than ruin that they do not matter."""
    claims, ratio, sizes = model.claims, model.rate / model.premium, np.linspace(u, u + income, 33)
    one_claim = min(ratio * (claims.stop_loss(u) - claims.stop_loss(u + income)), 1)
    cap = sizes[min(32, np.sum(ratio * income * claims.sf(sizes) > one_claim * rtol / 1000))]
    return np.trim_zeros(lattice_tail(claims, step, int(cap / step) + 2), "b")


def _max_cells(model: RiskModel, income: float, step: float) -> float:
    """The work is the cells times the periods, counted until so many claims have come that most terms are gone."""
    return min(MAX_CELLS, _MAX_WORK * step / min(income, 45 * model.premium / model.rate / model.claims.sf(0)))
