"""The insurer: claims of random size at random times, against a premium that flows in steadily.

The surplus is U(t) = u + ct − S(t), where S(t) adds up the claims so far. Ruin is the first time that U(t) < 0.
"""

import math
from typing import Any, Self

from numpy.typing import ArrayLike

from ruinedu import checks
from ruinedu.checks import Values
from ruinedu.claims import ClaimLaw, Exponential, Gamma, Weibull, as_law
from ruinedu.summary import html_table, short


class SurplusModel:
    """What the Poisson and the renewal model share: claims, their long-run rate, and a premium with its loading."""

    claims: ClaimLaw
    rate: float
    loading: float
    premium: float
    _given: dict[str, Any]

    def _price(self, claims: Any, arrivals: dict[str, Any], rate: float, loading: Any, premium: Any) -> None:
        given = checks.one_of(loading=loading, premium=premium)
        law = _with_mean("claims", claims)
        expected = rate * law.mean()
        if given == "loading":
            loading = checks.number("loading", loading)
            premium = (1 + loading) * expected
        else:
            premium = checks.number("premium", premium)
            loading = (premium - expected) / expected
            if abs(loading) < 1e-15:  # premium=0.3 against claims of 3 × 0.1 is no loading, whatever rounding says
                loading = 0.0
        self.__dict__.update(arrivals, claims=law, rate=rate, loading=loading, premium=premium)
        self.__dict__["_given"] = {"claims": law, **arrivals, given: self.__dict__[given]}

    def replace(self, **changes: Any) -> Self:
        """A copy with some arguments changed. It keeps whichever of the loading and the premium was given."""
        repriced = {"loading", "premium"} & changes.keys()
        kept = {name: value for name, value in self._given.items() if not (repriced and name in ("loading", "premium"))}
        return type(self)(**kept | changes)

    def __repr__(self) -> str:
        return f"{type(self).__name__}({', '.join(f'{name}={short(value)}' for name, value in self._given.items())})"

    def _repr_html_(self) -> str:
        rows = {name: law for name, law in self._given.items() if isinstance(law, ClaimLaw)}
        figures = {"mean claim m₁": self.claims.mean(), "claim rate λ": self.rate}
        for name, symbol in (("loading", "θ"), ("premium", "c")):
            figures[f"{name} {symbol}{' (given)' if name in self._given else ''}"] = getattr(self, name)
        return html_table(type(self).__name__, {**rows, **figures})

    def __eq__(self, other: object) -> bool:
        return isinstance(other, SurplusModel) and self._given == other._given

    def __hash__(self) -> int:
        return hash(tuple(self._given.items()))

    def __setattr__(self, name: str, value: Any) -> None:
        raise AttributeError(f"A model cannot be changed. Make a new one with model.replace({name}=...).")


class RiskModel(SurplusModel):
    """The classical model: claims arrive as a Poisson process with the given rate λ.

    Give the premium rate c, or the loading θ, which sets c = (1 + θ)λm₁. The premium may be too low, or even negative.

    >>> from ruinedu import Exponential
    >>> model = RiskModel(claims=Exponential(mean=1), rate=0.8, loading=0.25)
    >>> model.premium, model.replace(rate=2).premium
    (1.0, 2.5)
    """

    def __init__(self, *, claims: Any, rate: float, loading: float | None = None, premium: float | None = None):
        rate = checks.positive("rate", rate)
        self._price(claims, {"rate": rate}, rate, loading, premium)

    def kappa(self, a: ArrayLike) -> Values:
        """κ(a) = λ(M(a) − 1) − ca, so that E exp(a(S(t) − ct)) = exp(tκ(a))."""
        return checks.unwrap(checks.array("a", a) * (self.rate * self.claims.mgf_chord(a) - self.premium))

    def kappa_slope(self, a: ArrayLike) -> Values:
        """κ′(a) = λM′(a) − c: the rate at which the surplus falls once the model is tilted by a."""
        return self.rate * self.claims.mgf_derivative(a) - self.premium


class RenewalModel(SurplusModel):
    """The Sparre Andersen model: the waits between claims are independent draws from any law.

    Time starts just after a claim. `rate` is the long-run number of claims per unit of time, one over the mean wait.

    >>> from ruinedu import Exponential, Gamma
    >>> RenewalModel(claims=Exponential(mean=1), waits=Gamma(shape=2, rate=2), premium=1.25).loading
    0.25
    """

    waits: ClaimLaw

    def __init__(self, *, claims: Any, waits: Any, loading: float | None = None, premium: float | None = None):
        law = _with_mean("waits", waits)
        self._price(claims, {"waits": law}, 1 / law.mean(), loading, premium)

    @property
    def is_poisson(self) -> bool:
        """Whether the waits are exponential, which makes this the classical model."""
        return isinstance(self.waits, Exponential) or (
            isinstance(self.waits, Gamma | Weibull) and self.waits.shape == 1
        )


def _with_mean(name: str, given: Any) -> ClaimLaw:
    law = as_law(given, name)
    if law.mean() == math.inf:
        way_out = "cap them with .capped(limit)" if name == "claims" else "use a lighter tail"
        raise ValueError(f"{name}={law} has an infinite mean, so no premium rate can match it: {way_out}.")
    if law.mean() == 0:
        raise ValueError(f"{name}={law} has mean 0. Use a law that can be positive.")
    return law


def require_model(model: Any, function: str) -> RiskModel | RenewalModel:
    """Accept a Poisson or a renewal model, and refuse anything else in the name of `function`."""
    if isinstance(model, RiskModel | RenewalModel):
        return model
    if hasattr(model, "model_given"):
        raise TypeError(
            f"{function} needs one fixed model, but a MixedModel is an average over many. "
            "Use model.model_given(z) for one of them, or ruin_probability or simulate_ruin for the average."
        )
    raise TypeError(
        f"model must be a RiskModel, such as RiskModel(claims=..., rate=1, loading=0.1), not {model!r:.80}."
    )


def require_poisson(model: Any, function: str) -> RiskModel:
    """Accept a model with Poisson arrivals, and refuse anything else in the name of `function`."""
    model = require_model(model, function)
    if isinstance(model, RiskModel):
        return model
    if model.is_poisson:
        priced = {name: value for name, value in model._given.items() if name != "waits"}
        return RiskModel(rate=model.rate, **priced)
    raise ValueError(
        f"{function} holds only for Poisson arrivals, and this RenewalModel has waits={model.waits}. "
        "Use a RiskModel. For ruin within a horizon, simulate_ruin takes any arrivals."
    )


def wait_law(model: SurplusModel) -> ClaimLaw:
    """The law of the time from one claim to the next."""
    return model.waits if isinstance(model, RenewalModel) else Exponential(rate=model.rate)


def way_to_ruin(model: SurplusModel, limited: bool = False) -> str:
    """For messages: how to find the chance of ruin, for ever or in a `limited` time, where there is no R."""
    if isinstance(model, RenewalModel) and not model.is_poisson:
        return "simulate_ruin with a horizon"
    return "ruin_probability with a horizon" if limited else "ruin_probability"
