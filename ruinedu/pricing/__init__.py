"""Setting a price: demand, the best loading, repricing, and lines whose claims depend on each other."""

from ruinedu.pricing.copulas import ClaytonCopula, ComonotoneCopula, GumbelCopula, IndependenceCopula
from ruinedu.pricing.custom_copulas import ArchimedeanCopula, levy_copula
from ruinedu.pricing.demand import LogitDemand
from ruinedu.pricing.joint_paths import sample_joint_paths
from ruinedu.pricing.lines import combine, split_claims
from ruinedu.pricing.loading import optimal_loading
from ruinedu.pricing.market import Market
from ruinedu.pricing.policy import Policy, optimal_policy
from ruinedu.pricing.two_lines import TwoLineMarket

__all__ = [
    "ArchimedeanCopula",
    "ClaytonCopula",
    "ComonotoneCopula",
    "GumbelCopula",
    "IndependenceCopula",
    "LogitDemand",
    "Market",
    "Policy",
    "TwoLineMarket",
    "combine",
    "levy_copula",
    "optimal_loading",
    "optimal_policy",
    "sample_joint_paths",
    "split_claims",
]
