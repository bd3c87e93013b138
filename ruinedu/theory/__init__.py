"""Models of the surplus, and what can be computed about them exactly."""

from ruinedu.theory.lundberg import adjustment_bounds, adjustment_coefficient, cramer_lundberg_constant, lundberg_bound
from ruinedu.theory.mixed import MixedModel, mixed_poisson
from ruinedu.theory.models import RenewalModel, RiskModel

__all__ = [
    "MixedModel",
    "RenewalModel",
    "RiskModel",
    "adjustment_bounds",
    "adjustment_coefficient",
    "cramer_lundberg_constant",
    "lundberg_bound",
    "mixed_poisson",
]
