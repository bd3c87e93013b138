"""ψ(u) with no horizon, for any claim law.

With claims on a lattice of step h, look at the surplus each time that another h of premium has come in. It goes up by
one step and down by that period's claims, and such a walk obeys the Pollaczek–Khinchine formula exactly:

    Σₖ ψ((k + 1)h) zᵏ = (ρ − Q(z)) / ((1 − z)(1 − Q(z))),

where ρ = λm₁/c and Q(z) = Σₖ P(a period's claims exceed kh) zᵏ.
"""

import math

import numpy as np

from ruinedu.checks import Array
from ruinedu.claims import ClaimLaw, Exponential
from ruinedu.errors import NoAdjustmentCoefficientError
from ruinedu.theory.lattice import STENCIL, cell, common_step, interpolate, lattice_tail, typical_size
from ruinedu.theory.lundberg import adjustment_coefficient, cramer_lundberg_constant, lundberg_bound
from ruinedu.theory.models import RiskModel
from ruinedu.theory.refine import Index, refine
from ruinedu.theory.series import Circle, mgf_and_slope, search_tilt


def ultimate_ruin(model: RiskModel, u: Array, rtol: float | None = None) -> Array:
    """ψ(u) for finite u ≥ 0 and a positive loading."""
    if isinstance(model.claims, Exponential):
        return lundberg_bound(model, u) / (1 + model.loading)
    rtol = rtol or (1e-8 if _is_smooth(model.claims) else 1e-6)
    result, far = np.empty(len(u)), u > _settling_point(model, u.max(), rtol)
    if far.any():
        result[far] = cramer_lundberg_constant(model) * lundberg_bound(model, u[far])
    if not far.all():
        result[~far] = _refined(model, u[~far], rtol)
    return np.where(u == 0, 1 / (1 + model.loading), result)


def _is_smooth(claims: ClaimLaw) -> bool:
    near, nearer = claims.log_density(claims.mean() * np.array([1e-30, 1e-60]))
    return len(claims.breaks) == 0 and not nearer > near + 1e-3


def _settling_point(model: RiskModel, largest: float, rtol: float) -> float:
    """A capital past which ψ(u) equals Cramér and Lundberg's C exp(−Ru) to within rtol, or inf if none is in range."""
    if model.claims.mgf_limit == 0 or largest < 500 * model.claims.mean():
        return math.inf
    try:
        constant, r = cramer_lundberg_constant(model), adjustment_coefficient(model)
    except NoAdjustmentCoefficientError:
        return math.inf
    point = 40 * model.claims.moment(2) / model.claims.mean()
    while point < min(largest / 2, 600 / r):
        probes = point * np.sqrt(np.linspace(0.6, 1, 16))
        if np.allclose(_refined(model, probes, rtol) * np.exp(r * probes), constant, rtol=rtol / 3, atol=0):
            return point
        point *= 4
    return math.inf


def _refined(model: RiskModel, u: Array, rtol: float) -> Array:
    claims, size = model.claims, typical_size(model.claims)

    def kinks(x: Array) -> Array | float:
        """A known function with the same kink as ψ at each atom, so that what is interpolated has none."""
        weight = model.loading / (1 + model.loading) * model.rate / model.premium
        return weight * claims.stop_loss(x) if len(claims.atoms[0]) else 0.0

    def solve(step: float, which: Index) -> tuple[Array, Array]:
        position = u[which] / step
        psi, noise = _on_lattice(model, step, int(position.max()) + STENCIL)
        smooth = interpolate(psi - kinks(step * np.arange(len(psi))), position)
        return smooth + kinks(u[which]), noise[cell(position)]

    return refine(solve, u, rtol=rtol, size=size, unit=common_step(claims.breaks, size / 256) or size, name="ψ(u)")


def _on_lattice(model: RiskModel, step: float, cells: int) -> tuple[Array, Array]:
    """ψ at 0, h, …, cells × h for the lattice claims, and its rounding noise."""
    per_step = model.rate * step / model.premium
    tail = np.trim_zeros(lattice_tail(model.claims, step, cells), "b")
    circle = Circle(cells, search_tilt(lambda a: per_step * mgf_and_slope(tail, a)[0] < a, cells))
    q = -np.expm1(-per_step * circle.one_minus_z * circle.evaluate(tail)) / circle.one_minus_z
    psi, noise = circle.coefficients((per_step * tail.sum() - q) / (circle.one_minus_z * (1 - q)))
    # So far, claims were capped at the lattice's end. The rest of the tail lowers every survival chance by one factor.
    beyond = model.claims.stop_loss(step * cells) / model.claims.mean()
    lost = beyond / (model.loading + beyond)
    return np.append(1 / (1 + model.loading), lost + (1 - lost) * psi), np.append(noise[0], noise) * (1 - lost)
