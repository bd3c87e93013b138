"""The adjustment coefficient R, and Lundberg's inequality ψ(u) ≤ exp(−Ru).

R is the positive root of λ(M(r) − 1) = cr. Zero is a root too, and a formula for M may have false roots past its pole.
So divide by r, which leaves an increasing function, and search only where the mgf is finite.
"""

import math
from collections.abc import Callable
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from ruinedu import checks
from ruinedu.checks import Array, Values
from ruinedu.claims import ClaimLaw, Exponential
from ruinedu.errors import NoAdjustmentCoefficientError
from ruinedu.theory.models import RenewalModel, RiskModel, require_model, require_poisson, way_to_ruin


class Bounds(NamedTuple):
    """A lower and an upper bound."""

    lower: float
    upper: float


def adjustment_coefficient(model: RiskModel | RenewalModel) -> float:
    """The positive root R of λ(M(r) − 1) = cr, or for renewal arrivals with waits W, of M(r) E exp(−crW) = 1.

    >>> adjustment_coefficient(RiskModel(claims=Exponential(mean=1), rate=1, loading=0.25))
    0.2
    """
    return _root(_require_light_and_profitable(require_model(model, "adjustment_coefficient")))


def adjustment_bounds(model: RiskModel) -> Bounds:
    """Bound the adjustment coefficient without solving for it.

    R < 2(c − λm₁)/(λm₂) always. If no claim exceeds b, then R > log(c/(λm₁))/b; otherwise the lower bound is 0.

    >>> from ruinedu import Uniform
    >>> adjustment_bounds(RiskModel(claims=Uniform(low=0, high=1), rate=1, loading=0.25))
    Bounds(lower=0.2231..., upper=0.75)
    """
    claims = _require_light_and_profitable(require_poisson(model, "adjustment_bounds")).claims
    return Bounds(math.log1p(model.loading) / claims.support[1], 2 * model.loading * claims.mean() / claims.moment(2))


def lundberg_bound(model: RiskModel | RenewalModel, u: ArrayLike) -> Values:
    """exp(−Ru), which ψ(u) never exceeds.

    >>> lundberg_bound(RiskModel(claims=Exponential(mean=1), rate=1, loading=0.25), u=10)
    0.1353...
    """
    return checks.unwrap(np.exp(-adjustment_coefficient(model) * np.maximum(checks.array("u", u), 0)))


def cramer_lundberg_constant(model: RiskModel) -> float:
    """The limit C = (c − λm₁)/(λM′(R) − c) of ψ(u) exp(Ru) as u grows.

    >>> round(cramer_lundberg_constant(RiskModel(claims=Exponential(mean=1), rate=1, loading=0.25)), 12)
    0.8
    """
    model = require_poisson(model, "cramer_lundberg_constant")
    claims, r, margin = model.claims, adjustment_coefficient(model), model.loading * model.claims.mean()
    if r > claims.mgf_limit * (1 - 1e-12):
        raise ValueError(
            f"The cramer-lundberg constant cannot be found, because R = {r:g} is within rounding of the point "
            "where the mgf turns infinite. Use ruin_probability."
        )
    if model.loading > 1e-3:
        return margin / (claims.mgf_derivative(r) - claims.mean() - margin)
    # At a tiny loading M′(R) − m₁ would lose its digits, so subtract inside the expectation.
    return margin / (math.exp(claims.log_mean_exp(lambda x: np.log(x * -np.expm1(-r * x)) + r * x)) - margin)


def _require_light_and_profitable(model: RiskModel | RenewalModel) -> RiskModel | RenewalModel:
    if model.loading <= 0:
        raise NoAdjustmentCoefficientError(
            f"There is no adjustment coefficient, because the premium {model.premium:g} does not exceed the expected "
            f"claims {model.rate * model.claims.mean():g} (loading {model.loading:g}), so ruin is certain. "
            f"Raise the premium, or use {way_to_ruin(model, limited=True)}."
        )
    if model.claims.mgf_limit == 0:
        raise NoAdjustmentCoefficientError(
            f"{model.claims} claims have no adjustment coefficient, because their tail is heavy: the mgf is infinite "
            f"for every r > 0. Use {way_to_ruin(model)}, or cap the claims with excess_of_loss."
        )
    return model


@lru_cache(maxsize=16)
def _root(model: RiskModel | RenewalModel) -> float:
    claims, loading = model.claims, model.loading
    if isinstance(model, RenewalModel):
        return _renewal_root(model)
    if isinstance(claims, Exponential):
        return claims.rate * loading / (1 + loading)
    upper = adjustment_bounds(model).upper
    return _climb(lambda r: _excess(claims, r, loading) / (loading * claims.mean()) - 1, upper, model)


def _renewal_root(model: RenewalModel) -> float:
    claims, waits, c = model.claims, model.waits, model.premium
    if claims.support[1] <= c * waits.support[0]:
        raise NoAdjustmentCoefficientError(
            "There is no adjustment coefficient, because the premium earned in the shortest wait covers the largest "
            "claim. The surplus never falls below its start, and ψ(u) = 0."
        )
    margin = model.loading * claims.mean()

    def gap(r: float) -> float:
        if r * claims.mean() > 0.01:
            return (_log_mgf(claims, r) + _log_mgf(waits, -c * r)) / (r * margin)
        # (M(r) E exp(−crW) − 1)/r, written so that the two means cancel exactly.
        up, down = _excess(claims, r, model.loading), c * _excess(waits, -c * r, model.loading)
        return (up - down - r * (claims.mean() + up) * (c * waits.mean() + down)) / margin - 1

    return _climb(gap, 2 * margin / claims.moment(2), model)


def _log_mgf(law: ClaimLaw, r: float) -> float:
    return math.log(value) if 1e-300 < (value := law.mgf(r)) < math.inf else law.log_mean_exp(lambda x: r * x)


def _excess(law: ClaimLaw, r: float, loading: float) -> float:
    """(M(r) − 1)/r − m₁. At a tiny loading the subtraction would lose digits, so it is done inside the expectation."""
    if loading > 1e-3:
        return law.mgf_chord(r) - law.mean()

    def log_size(x: Array) -> Array:  # log |(exp(rx) − 1 − rx)/r|
        y = r * x
        small = np.log(abs(r) / 2 * special.hyp1f1(1, 3, np.clip(y, -1, 1))) + 2 * np.log(x)
        return np.where(abs(y) < 1, small, np.where(y > 700, y, np.log(np.expm1(y) - y)) - math.log(abs(r)))

    return math.copysign(math.exp(min(law.log_mean_exp(log_size), 700)), r)


def _climb(gap: Callable[[float], float], guess: float, model: RiskModel | RenewalModel) -> float:
    """Find where `gap`, which starts from −1 at r = 0, crosses zero before the mgf's limit."""
    from scipy.optimize import brentq

    claims, limit = model.claims, model.claims.mgf_limit
    low, high = 0.0, min(guess or limit, limit / 2)
    while gap(high) < 0:
        low, high = high, min(2 * high, limit - (limit - high) / 8 if limit < math.inf else math.inf)
        if high > limit * (1 - 1e-14):
            if claims.mgf(limit) == math.inf:  # the root is closer to the pole than a float can tell
                return low
            raise NoAdjustmentCoefficientError(
                f"{claims} claims have no adjustment coefficient at this premium: their mgf is still too small at "
                f"r = {limit:g}, and infinite past it, so Lundberg's equation has no root. Use {way_to_ruin(model)}."
            )
    return brentq(lambda r: min(gap(r), 1e3) if r else -1.0, low, high, xtol=1e-300, rtol=1e-15, maxiter=400)
