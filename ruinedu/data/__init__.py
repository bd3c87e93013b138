"""From a file of claims to a model: reading, fitting, and how far to trust the result."""

from ruinedu.data.bootstrap import Bootstrap, bootstrap_capital, bootstrap_ruin
from ruinedu.data.example import example_claims_file
from ruinedu.data.fitting import compare_fits, fit_claims
from ruinedu.data.history import ClaimHistory
from ruinedu.data.reading import read_claims

__all__ = [
    "Bootstrap",
    "ClaimHistory",
    "bootstrap_capital",
    "bootstrap_ruin",
    "compare_fits",
    "example_claims_file",
    "fit_claims",
    "read_claims",
]
