"""Setting a price: demand, the best loading, repricing, and lines whose claims depend on each other."""

from ruinedu.pricing.copulas import ClaytonCopula, ComonotoneCopula, GumbelCopula, IndependenceCopula
from ruinedu.pricing.custom_copulas import ArchimedeanCopula, levy_copula
from ruinedu.pricing.demand import LogitDemand
from ruinedu.pricing.joint_paths import sample_joint_paths
from ruinedu.pricing.lines import combine, split_claims
from ruinedu.pricing.market import Market
from ruinedu.pricing.two_lines import TwoLineMarket

__all__ = [
    "ArchimedeanCopula",
    "ClaytonCopula",
    "ComonotoneCopula",
    "GumbelCopula",
    "IndependenceCopula",
    "LogitDemand",
    "Market",
    "TwoLineMarket",
    "combine",
    "levy_copula",
    "sample_joint_paths",
    "split_claims",
]
