"""An insurer's record of claims, and the model that it suggests.

The record gives the two things that a RiskModel needs. The amounts give the claim law, as they stand or through a
fit. The dates give the rate: n claims have n − 1 waits between the first and the last, so λ is estimated by n − 1
over that span. If you know how long the record was kept for, it is n over that time.
"""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ruinedu import checks
from ruinedu.checks import Array
from ruinedu.claims import Empirical, as_law
from ruinedu.errors import warn
from ruinedu.summary import html_table
from ruinedu.theory.models import RiskModel

DAYS_A_YEAR = 365.25


class ClaimHistory:
    """Claims as they were recorded. `read_claims` makes one from a file; you can also make one from arrays.

    Attributes
    ----------
    amounts : the claims, in order of date, and of size within a day.
    dates : their days, as `datetime64[D]`, or None.
    years : the length of the record, as given or as estimated from the dates, or None.
    rate : recorded claims a year, or None if neither the dates nor `years` tell.
    threshold : the size below which claims were not recorded.
    skipped : the rows of the file that are not among the claims, each with the reason.

    >>> ClaimHistory([300, 500, 1000], years=0.5).model(loading=0.25).premium
    4500.0
    """

    amounts: Array
    dates: NDArray[np.datetime64] | None
    years: float | None
    rate: float | None
    threshold: float
    skipped: dict[int, str]

    def __init__(
        self,
        amounts: ArrayLike,
        dates: Any = None,
        *,
        years: float | None = None,
        threshold: float = 0,
        skipped: Mapping[int, str] | None = None,
    ):
        threshold = checks.non_negative("threshold", threshold)
        sizes = recorded_amounts(amounts, threshold).copy()
        years = None if years is None else checks.positive("years", years)
        if dates is not None:
            dates = _days(dates, len(sizes))
            order = np.lexsort((sizes, dates))
            sizes, dates = sizes[order], dates[order]
            dates.flags.writeable = False
            years = _length_of_record(dates, years)
        sizes.flags.writeable = False
        rate = None if years is None else len(sizes) / years
        self.__dict__.update(amounts=sizes, dates=dates, years=years, rate=rate, threshold=threshold)
        self.__dict__["skipped"] = dict(sorted((skipped or {}).items()))

    def model(
        self,
        *,
        loading: float | None = None,
        premium: float | None = None,
        claims: Any = None,
        rate: float | None = None,
    ) -> RiskModel:
        """The Poisson model of these claims, with time in years. Give the loading, or the premium a year.

        Claims are drawn from the recorded amounts, unless `claims` gives a law. If there is a threshold d, that law
        also covers the claims too small to be recorded, so the recorded rate is divided by F̄(d) to count them.
        `rate` replaces the rate of recorded claims.
        """
        given = checks.one_of(loading=loading, premium=premium)
        rate = self.rate if rate is None else checks.positive("rate", rate)
        if rate is None:
            way_out = "Give years= when you read the claims, or rate= here."
            if given == "premium":
                raise ValueError(f"These claims have no span of dates, so there is no rate to price. {way_out}")
            warn(
                "These claims have no span of dates, so the model takes one claim per unit of time. "
                f"That leaves ψ(u) unchanged, but a horizon is not in years. {way_out}"
            )
            rate = 1.0
        law = Empirical(self.amounts) if claims is None else as_law(claims, "claims")
        if claims is not None and self.threshold:
            seen = law.sf(np.nextafter(self.threshold, 0))
            if seen < 1e-12:
                raise ValueError(f"claims={law} puts almost no claim above the threshold of {self.threshold:g}.")
            rate /= seen
        return RiskModel(claims=law, rate=rate, loading=loading, premium=premium)

    def counts(self, period: str = "month") -> NDArray[np.int64]:
        """Count the claims in each calendar "day", "month" or "year", from the first claim's to the last's."""
        unit = checks.choice("period", period, ("day", "month", "year"))[0].upper()
        if self.dates is None:
            raise ValueError("These claims have no dates, so they cannot be counted by period.")
        periods = self.dates.astype(f"datetime64[{unit}]").astype(np.int64)
        return np.bincount(periods - periods[0])

    def __len__(self) -> int:
        return len(self.amounts)

    def __repr__(self) -> str:
        span = "no dates" if self.dates is None else f"{self.dates[0]} to {self.dates[-1]}"
        rate = "" if self.rate is None else f", {self.rate:.5g} a year"
        return f"ClaimHistory(<{len(self):,} claims, mean {self.amounts.mean():.6g}, {span}{rate}>)"

    def _repr_html_(self) -> str:
        rows: dict[str, object] = {"claims": f"{len(self):,}"}
        rows["dates"] = "none" if self.dates is None else f"{self.dates[0]} to {self.dates[-1]}"
        rows["claims a year"] = self.rate or "not known"
        rows |= {"mean": self.amounts.mean(), "median": np.median(self.amounts), "largest": self.amounts.max()}
        if self.threshold:
            rows["threshold"] = self.threshold
        if self.skipped:
            listed = [f"{number} ({why})" for number, why in list(self.skipped.items())[:5]]
            rows["rows left out"] = "; ".join(listed) + ("; …" if len(self.skipped) > 5 else "")
        return html_table("ClaimHistory", rows)

    def __setattr__(self, name: str, value: Any) -> None:
        raise AttributeError("A ClaimHistory cannot be changed. Make a new one from its amounts and dates.")


def recorded_amounts(amounts: ArrayLike, threshold: float) -> Array:
    """Accept a flat array of claims, none of them under the threshold."""
    sizes = checks.array("amounts", amounts)
    if sizes.ndim != 1 or len(sizes) == 0:
        raise ValueError(f"amounts must be a flat list of one or more claims, but has shape {sizes.shape}.")
    if sizes.min() < 0 or sizes.max() == math.inf:
        bad = sizes.min() if sizes.min() < 0 else math.inf
        raise ValueError(f"amounts holds {bad:g}, but a claim cannot be negative or infinite.")
    if sizes.min() < threshold:
        raise ValueError(
            f"threshold={threshold:g} says that no smaller claim was recorded, but {np.sum(sizes < threshold):,} were, "
            f"down to {sizes.min():g}. Lower the threshold, or keep only amounts[amounts >= {threshold:g}]."
        )
    return sizes


def _days(dates: Any, count: int) -> NDArray[np.datetime64]:
    try:
        if np.asarray(dates).dtype.kind in "iufb":
            raise TypeError
        days = np.asarray(dates).astype("datetime64[D]")
    except (TypeError, ValueError):
        raise TypeError(f"dates must be dates, or text such as '2021-03-04', not {dates!r:.80}.") from None
    if days.shape != (count,) or np.isnat(days).any():
        raise ValueError(f"dates needs a date for each of the {count:,} amounts, but has {np.sum(~np.isnat(days)):,}.")
    return days


def _length_of_record(dates: NDArray[np.datetime64], years: float | None) -> float | None:
    n, waits = len(dates), np.diff(dates).astype(float)
    span = waits.sum() / DAYS_A_YEAR
    if years is not None:
        if years < span - 2 / DAYS_A_YEAR:
            raise ValueError(f"years={years:g} is too short for claims that run from {dates[0]} to {dates[-1]}.")
        return years
    if span == 0:
        return None
    # One mistyped year stretches the span. Under Poisson arrivals, a wait that takes this share of it has this chance.
    longest = int(waits.argmax())
    share = waits[longest] / waits.sum()
    if waits[longest] > 366 and share > 0.1 and n * (1 - share) ** (n - 2) < 1e-6:
        warn(
            f"There is no claim between {dates[longest]} and {dates[longest + 1]}, which lowers the rate. "
            "If a date is mistyped, mend it. If the gap is real, give years= to confirm the length of the record."
        )
    return float(span * n / (n - 1))
