"""One history of the surplus: U(t) = u + ct − S(t), written down claim by claim.

Between claims the surplus moves in a straight line, so the claim times and sizes say everything. With a positive
premium it can only cross zero at a claim, and that is where to look for ruin.
"""

import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ruinedu import checks
from ruinedu.checks import Array, Seed, Values
from ruinedu.simulation.counting import renewal_times
from ruinedu.summary import html_table, short
from ruinedu.theory.models import require_model, wait_law


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class SurplusPath:
    """The surplus from time 0 to `horizon`, given its claims. It carries on after ruin, as the formula does.

    >>> path = SurplusPath(u=5, premium=2, horizon=10, times=[1, 3], sizes=[4, 8])
    >>> path.surplus([1, 3, 10])
    array([ 3., -1., 13.])
    >>> path.ruin_time, path.deficit
    (3.0, 1.0)

    Attributes
    ----------
    times, sizes : when each claim arrived, in order, and its amount.
    ruin_time : the first time that the surplus is below 0, or inf if that does not happen by the horizon.
    deficit : how far below 0 the surplus is at ruin. It is 0 if there is no ruin.
    """

    u: float
    premium: float
    horizon: float
    times: Array
    sizes: Array
    ruin_time: float = field(init=False)
    deficit: float = field(init=False)
    _totals: Array = field(init=False)

    def __post_init__(self) -> None:
        horizon = checks.non_negative("horizon", self.horizon)
        times, sizes = checks.array("times", self.times).copy(), checks.array("sizes", self.sizes).copy()
        if times.ndim != 1 or times.shape != sizes.shape:
            raise ValueError(f"times and sizes must be two lists of one length, not {times.shape} and {sizes.shape}.")
        if np.any(np.diff(times, prepend=0, append=horizon) < 0):
            raise ValueError(f"times must be in order, from 0 to the horizon {horizon:g}. Give times, not waits.")
        if np.any((sizes < 0) | np.isinf(sizes)):
            raise ValueError("sizes must be finite and 0 or more. Give each claim as a positive amount.")
        totals = np.cumsum(np.append(0.0, sizes))
        for values in (times, sizes, totals):
            values.flags.writeable = False
        self.__dict__.update(u=checks.number("u", self.u), premium=checks.number("premium", self.premium))
        self.__dict__.update(horizon=horizon, times=times, sizes=sizes, _totals=totals)
        self.__dict__["ruin_time"], self.__dict__["deficit"] = self._ruin()

    @property
    def ruined(self) -> bool:
        """Whether the surplus is ever below 0 by the horizon."""
        return self.ruin_time < math.inf

    @property
    def lowest(self) -> float:
        """The least surplus along the path."""
        return float(self.points()[1].min())

    def count(self, t: ArrayLike) -> Any:
        """N(t): the number of claims up to and including time t."""
        moments = checks.array("t", t)
        if np.any((moments < 0) | (moments > self.horizon)):
            raise ValueError(f"t must lie between 0 and the horizon {self.horizon:g}. Draw a longer path to see more.")
        counts = np.searchsorted(self.times, moments, side="right")
        return counts if counts.ndim else int(counts)

    def total_claims(self, t: ArrayLike) -> Values:
        """S(t): the sum of the claims up to and including time t."""
        return checks.unwrap(self._totals[self.count(t)])

    def surplus(self, t: ArrayLike) -> Values:
        """U(t), after any claim at time t has been paid."""
        return checks.unwrap(self._balance(checks.array("t", t), self.total_claims(t)))

    def points(self) -> tuple[Array, Array]:
        """The corners (t, U) to join for a plot: the start, just before and just after each claim, and the end."""
        t = np.concatenate([[0.0], np.repeat(self.times, 2), [self.horizon]])
        return t, self._balance(t, np.repeat(self._totals, 2))

    def _balance(self, t: Array, paid: Array) -> Array:
        # Zero is not ruin, so 0.3 − (0.1 + 0.2) has to come out as 0 and not as −6e-17.
        balance = self.u + self.premium * t - paid
        return np.where(abs(balance) <= 1e-14 * (abs(self.u) + paid), 0.0, balance)

    def _ruin(self) -> tuple[float, float]:
        t, surplus = self.points()
        first = int(np.argmax(surplus < 0))
        if surplus[first] >= 0:
            return math.inf, 0.0
        if first % 2:  # between claims: a negative premium has drained the surplus through zero
            return float(t[first - 1] - surplus[first - 1] / self.premium), 0.0
        return float(t[first]), -self.surplus(t[first])

    def _facts(self) -> dict[str, Any]:
        fate = {"ruin_time": self.ruin_time, "deficit": self.deficit} if self.ruined else {"ruined": False}
        return {"u": self.u, "premium": self.premium, "horizon": self.horizon, "claims": len(self.times), **fate}

    def __repr__(self) -> str:
        return f"SurplusPath({', '.join(f'{name}={short(value)}' for name, value in self._facts().items())})"

    def _repr_html_(self) -> str:
        return html_table("SurplusPath", self._facts())


def sample_path(model: Any, u: float, horizon: float, seed: Seed = None) -> SurplusPath:
    """Draw one path of the surplus, for a RiskModel, a RenewalModel or a MixedModel.

    One seed gives the same claims whatever the capital and the premium, so paths can be compared like for like.

    >>> from ruinedu import RiskModel
    >>> from ruinedu import Exponential
    >>> model = RiskModel(claims=Exponential(mean=1), rate=1, loading=0.2)
    >>> poor, rich = (sample_path(model, u, horizon=50, seed=1) for u in (0, 10))
    >>> round(rich.surplus(50) - poor.surplus(50), 9)
    10.0
    """
    u, rng = checks.number("u", u), checks.generator(seed)
    if checks.non_negative("horizon", horizon, infinite=True) == math.inf:
        raise ValueError("A path needs a finite horizon. For the chance of ruin at any time, use ruin_probability.")
    model = require_model(model.draw(rng) if hasattr(model, "model_given") else model, "sample_path")
    waits = wait_law(model)
    # The sizes have a stream of their own, so that a longer horizon continues the same path.
    for_sizes = np.random.default_rng(rng.integers(2**63))
    times = renewal_times(waits, float(horizon), rng)
    sizes = model.claims.sample(len(times), for_sizes)
    return SurplusPath(u=u, premium=model.premium, horizon=horizon, times=times, sizes=sizes)
