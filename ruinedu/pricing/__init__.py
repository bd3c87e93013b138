"""Setting a price: demand, the best loading, repricing, and lines whose claims depend on each other."""

from ruinedu.pricing.demand import LogitDemand
from ruinedu.pricing.market import Market

__all__ = [
    "LogitDemand",
    "Market",
]
