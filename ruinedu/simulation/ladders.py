"""Estimators that skip from one record low of the surplus to the next.

With Poisson arrivals, each record is beaten with probability 1/(1 + θ), by a ladder height L of density F̄(x)/m₁. So
ψ(u) = P(L₁ + … + L_K > u) with K geometric, and no clock is needed.
"""

import math
from functools import lru_cache

import numpy as np

from ruinedu.checks import Array
from ruinedu.claims import ClaimLaw, Exponential
from ruinedu.claims.panels import TailIntegral
from ruinedu.errors import NoAdjustmentCoefficientError
from ruinedu.simulation import samplers
from ruinedu.simulation.measures import climb
from ruinedu.simulation.samplers import Sampler
from ruinedu.simulation.schemes import ConditionalSum, Walk
from ruinedu.theory.lundberg import adjustment_coefficient, cramer_lundberg_constant
from ruinedu.theory.models import RiskModel


def ladder(model: RiskModel, levels: Array) -> Walk:
    """Tilt the heights until a next record is certain, add them up until they pass u, and weight by exp(−R × sum).

    A heavy tail has no R. But a height above u ruins whatever its size, so cap the heights there: the event is the
    same, the capped heights have an R of their own, and no weight can exceed exp(−Ru).
    """
    cap = math.inf if suits_lundberg(model) else max(levels[-1] * (1 + 1e-9), model.claims.mean())
    r = adjustment_coefficient(model) if cap == math.inf else _capped_root(model, cap)
    return Walk("ladder", levels, _heights(model.claims, r, cap), samplers.exponential(0), 0.0, math.inf, r)


def asmussen_kroese(model: RiskModel, levels: Array) -> ConditionalSum:
    """Draw the heights as they are, but for the largest."""
    claims = model.claims
    tail = TailIntegral(claims.logsf, 0.0, claims.support[1], claims.breaks)
    return ConditionalSum(levels, _heights(claims, 0.0, math.inf), tail, model.loading)


def suits_lundberg(model: RiskModel) -> bool:
    """Whether R exists, and ψ(u) is near enough to exp(−Ru) for that tilt to serve every u."""
    try:
        return cramer_lundberg_constant(model) > 0.2
    except NoAdjustmentCoefficientError:
        return False


def _parts(claims: ClaimLaw, r: float, cap: float) -> tuple[TailIntegral, Array, Array]:
    """exp(rx) F̄(x) below the cap; and the atom at the cap, if any, with the logarithm of its mass."""
    top = min(cap, claims.support[1])
    smooth = TailIntegral(lambda x: r * x + claims.logsf(x), 0.0, top, claims.breaks, depth=45)
    beyond = claims.stop_loss(cap) if cap < claims.support[1] else 0
    if beyond == 0:
        return smooth, np.empty(0), np.empty(0)
    return smooth, np.array([cap]), np.array([r * cap + math.log(beyond)])


@lru_cache(maxsize=8)
def _heights(claims: ClaimLaw, r: float, cap: float) -> Sampler:
    if isinstance(claims, Exponential) and cap == math.inf:
        return samplers.tilted(claims, r)
    return samplers.tabulate(*_parts(claims, r, cap))


@lru_cache(maxsize=64)
def _capped_root(model: RiskModel, cap: float) -> float:
    """The r with E exp(r min(L, cap)) = 1 + θ."""

    def gap(r: float) -> float:
        smooth, _, atom = _parts(model.claims, r, cap)
        return np.logaddexp.reduce(np.append(atom, smooth.log_total)) - math.log(model.premium / model.rate)

    return climb(gap, 4 / cap, rtol=1e-14)
