"""Models of the surplus, and what can be computed about them exactly."""

from ruinedu.theory.approximations import approximate_ruin
from ruinedu.theory.lundberg import adjustment_bounds, adjustment_coefficient, cramer_lundberg_constant, lundberg_bound
from ruinedu.theory.mixed import MixedModel, mixed_poisson
from ruinedu.theory.models import RenewalModel, RiskModel
from ruinedu.theory.reinsurance import excess_of_loss, optimal_retention, quota_share

__all__ = [
    "MixedModel",
    "RenewalModel",
    "RiskModel",
    "adjustment_bounds",
    "adjustment_coefficient",
    "approximate_ruin",
    "cramer_lundberg_constant",
    "excess_of_loss",
    "lundberg_bound",
    "mixed_poisson",
    "optimal_retention",
    "quota_share",
]
