"""Estimators that follow the surplus claim by claim: crude, conjugate, and a tilt that stops growing at a cap."""

import math
from functools import lru_cache, partial

import numpy as np

from ruinedu.checks import Array
from ruinedu.errors import AccuracyWarning, warn
from ruinedu.simulation import samplers
from ruinedu.simulation.measures import Model, climb, conjugate_parameters, drift, kappa, tilt_at, wait_tilt
from ruinedu.simulation.samplers import Sampler
from ruinedu.simulation.schemes import Walk
from ruinedu.theory.models import RiskModel

BIG_CLAIMS = 1.5  # how many to expect before the horizon: fewer waste paths, and more spread the weights


def conjugate(model: Model, levels: Array, horizon: float, delta: float) -> Walk:
    """Tilt by a = R + θ₁Δ."""
    a = tilt_at(model, delta)
    if delta == 0:
        return tilted(model, levels, horizon, a, exponent=0.0)
    if horizon == math.inf:
        if delta <= -1:
            raise ValueError(
                f"delta must be above -1 when there is no horizon, not {delta:g}: the tilted surplus would not drift "
                "down, so the run would never end. Use delta=0, or give a horizon."
            )
        if delta > (most := variance_limit(model)):
            warn(
                f"With delta={delta:g} the weights have infinite variance, so the standard error and the interval mean "
                f"nothing. Keep delta below {most:.4g}; 0 is best.",
                AccuracyWarning,
            )
    return tilted(model, levels, horizon, a)


def variance_limit(model: Model) -> float:
    """The Δ past which the variance is infinite: where κ(a) + min κ = 0."""
    gamma, theta0, theta1 = conjugate_parameters(model)
    lowest = kappa(model, -theta0)
    return climb(lambda x: kappa(model, gamma + x) + lowest, theta1, model.claims.mgf_limit - gamma) / theta1


def tilted(model: Model, levels: Array, horizon: float, a: float, exponent: float | None = None) -> Walk:
    """Tilt by a, which is 0 for crude simulation. `exponent` is κ(a), where that is known."""
    exponent = kappa(model, a) if exponent is None else exponent
    claims, waits = samplers.tilted(model.claims, a), _waits(model, a)
    method = "conjugate" if a else "crude"
    return Walk(method, levels, claims, waits, model.premium, horizon, a, exponent, slack(model, levels))


def best_tilt(model: Model, u: float, horizon: float) -> float:
    """The a ≥ 0 that makes the largest possible weight, exp(−au + T max(κ(a), 0)), least.

    That is R for a long horizon. For a short one it is the stronger tilt that reaches u on time: κ′(a) = u/T.
    """

    def shortfall(a: float) -> float:
        late = drift(model, a) - u / horizon
        return min(late, kappa(model, a) / a) if a else min(late, drift(model, 0.0))

    claims = model.claims
    guess = 1 / (claims.support[1] if claims.support[1] < math.inf else claims.mean())
    return climb(shortfall, guess, claims.mgf_limit, rtol=1e-4)


def big_claim(model: Model, levels: Array, horizon: float) -> Walk:
    """Reweight claims by exp(a min(x, cap)), with the cap near u, so that one claim big enough to ruin becomes likely.

    This is a martingale transform, and its weights have a finite variance whatever the tail.
    """
    capped, a = capped_tilt(model, levels[-1], horizon)
    if a == 0:
        return tilted(model, levels, horizon, 0.0)
    cap = capped.claims.support[1]
    beta = partial(_capped_line, a, cap)
    claims = samplers.reweighted(model.claims, beta, score=beta, breaks=np.array([cap]))
    exponent = kappa(capped, a) + model.premium * a
    return Walk(
        "big-claim", levels, claims, _waits(capped, a), model.premium, horizon, 0.0, exponent, slack(model, levels)
    )


@lru_cache(maxsize=16)
def capped_tilt(model: Model, u: float, horizon: float) -> tuple[Model, float]:
    """The model with its claims capped where one alone would ruin, and the tilt for it."""
    mean = model.claims.mean()
    cap = max(u + min(model.premium * horizon, mean), 1e-9 * mean)
    capped = model.replace(claims=model.claims.capped(cap), premium=model.premium)
    a = best_tilt(capped, u, horizon)
    if cap >= model.claims.support[1] or a == 0:
        return capped, a
    # A claim past the cap has the weight of one at the cap, and only after the time that it took to come. Over a long
    # horizon, too many of them make the weights depend sharply on that time.
    big = float(model.claims.logsf(cap))

    def surplus_of_big_claims(r: float) -> float:
        rate = model.rate * (math.exp(min(r * cap + big, 700)) - math.exp(big))
        return rate * horizon - BIG_CLAIMS

    return capped, a if surplus_of_big_claims(a) <= 0 else climb(surplus_of_big_claims, a, rtol=1e-4)


def slack(model: Model, levels: Array) -> float:
    """Three claims of 0.1 leave a capital of 0.3 at exactly zero, which is not ruin, whatever rounding says."""
    return 1e-12 * (levels[-1] + model.claims.mean()) if len(model.claims.atoms[0]) else 0.0


def _waits(model: Model, a: float) -> Sampler:
    if isinstance(model, RiskModel):
        return samplers.exponential(1 / (model.rate * model.claims.mgf(a)))
    return samplers.tilted(model.waits, -wait_tilt(model, a))


def _capped_line(a: float, cap: float, x: Array) -> Array:
    return a * np.minimum(x, cap)
