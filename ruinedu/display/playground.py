"""The playground: paths, exact ruin probabilities, the bounds and a simulation, for any claim law at once."""

import math
import re
from collections.abc import Callable, Iterator
from functools import lru_cache
from typing import Any

import numpy as np
from scipy import optimize, special

import ruinedu as ru
from ruinedu.checks import Array
from ruinedu.display import Explorer, Panel, choice, slider

LONGEST = 100  # the horizon, with one claim expected in each unit of time
RICHEST = 40  # the capital, in the unit of money
PATHS_SHOWN, PATHS_COUNTED = 12, 2000
_TOPS = (60, 100, 160, 250, 400)  # of the surplus axis: few, so that it seldom jumps and its backgrounds stay cached


def _weibull(mean: float, spread: float) -> ru.ClaimLaw:
    def excess(shape: float) -> float:
        return special.gamma(1 + 2 / shape) / special.gamma(1 + 1 / shape) ** 2 - 1 - spread**2

    shape = optimize.brentq(excess, 0.1, 50)
    return ru.Weibull(shape=round(shape, 9), scale=mean / special.gamma(1 + 1 / shape))


def _lognormal(mean: float, spread: float) -> ru.ClaimLaw:
    variance = math.log1p(spread**2)
    return ru.Lognormal(mu=math.log(mean) - variance / 2, sigma=math.sqrt(variance))


def _pareto(mean: float, spread: float) -> ru.ClaimLaw:
    """A Pareto law that starts at 0 always has a spread above 1. For less, start it above 0."""
    if spread > 1:
        shape = 2 * spread**2 / (spread**2 - 1)
        return ru.Pareto(shape=shape, scale=mean * (shape - 1))
    shape = 1 + math.sqrt(1 + 1 / spread**2)
    return ru.ParetoI(shape=shape, minimum=mean * (shape - 1) / shape)


# Each law from its mean and its spread, which is the standard deviation over the mean.
FAMILIES: dict[str, Callable[[float, float], ru.ClaimLaw]] = {
    "exponential (σ/m₁ = 1)": lambda mean, _: ru.Exponential(mean=mean),
    "uniform (σ/m₁ = 0.58)": lambda mean, _: ru.Uniform(low=0, high=2 * mean),
    "gamma": lambda mean, spread: ru.Gamma(shape=spread**-2, scale=mean * spread**2),
    "Weibull": _weibull,
    "lognormal": _lognormal,
    "Pareto": _pareto,
}


class Histories:
    """Kept random draws for many paths. Each claim is a quantile, so a new law bends the same paths."""

    def __init__(self, rng: np.random.Generator) -> None:
        shape = (PATHS_COUNTED, 3 * LONGEST // 2)
        self.times = rng.exponential(size=shape).cumsum(axis=1)
        self._scores = np.linspace(-5.5, 5.5, 4401)  # a claim's rank, as a normal score
        self._places = np.searchsorted((self._scores[1:] + self._scores[:-1]) / 2, rng.standard_normal(shape))
        self.sizes = lru_cache(maxsize=1)(self._sizes)

    def _sizes(self, law: ru.ClaimLaw) -> Array:
        known = self._scores[:: 1 if len(law.atoms[0]) else 20]
        return np.interp(self._scores, known, law.ppf(special.ndtr(known))).take(self._places)

    def ruined(self, model: ru.RiskModel, u: Array, horizon: float) -> Array:
        """The share of the paths that are ruined by the horizon, from each capital."""
        losses = (self.sizes(model.claims).cumsum(axis=1) - model.premium * self.times) * (self.times <= horizon)
        return (losses.max(axis=1) > u[:, None]).mean(axis=1)

    def paths(self, model: ru.RiskModel, u: float, horizon: float) -> Iterator[ru.SurplusPath]:
        """The first few paths."""
        for times, sizes in zip(self.times[:PATHS_SHOWN], self.sizes(model.claims), strict=False):
            seen = times <= horizon
            yield ru.SurplusPath(u=u, premium=model.premium, horizon=horizon, times=times[seen], sizes=sizes[seen])


def playground(claims: Any = None) -> Explorer:
    """Everything at once. Choose the claim law from a menu, or give one of your own."""
    own = None if claims is None else ru.RiskModel(claims=claims, rate=1, loading=0).claims
    unit = 1.0 if own is None else float(f"{own.mean():.1g}")
    grid = unit * np.arange(RICHEST + 1.0)

    @lru_cache(maxsize=32)
    def chosen_law(law: str, mean: float, spread: float) -> ru.ClaimLaw:
        return FAMILIES[law](mean, spread)

    @lru_cache(maxsize=64)
    def exact(model: ru.RiskModel, horizon: float) -> Any:
        return ru.ruin_probability(model, grid, horizon, rtol=1e-2)

    def draw(left: Panel, right: Panel, loading: float, u: float, horizon: int, draws: Histories, **law: Any) -> None:
        model = ru.RiskModel(claims=own or chosen_law(**law), rate=1, loading=loading)
        soon, ever, share = exact(model, horizon), exact(model, math.inf), draws.ruined(model, grid, horizon)
        _draw_paths(left, list(draws.paths(model, u, horizon)), model.claims, unit)
        right.axes((0, grid[-1]), (1e-3, 1.2), "capital u", "probability of ruin", ylog=True, legend="lower left")
        right.vline(u)
        _draw_bound(right, model, grid)
        right.line(grid, ever, "exact", "ψ(u)", width=6)
        right.line(grid, soon, "ruin", "ψ(u, T)", width=3)
        error = 1.96 * np.sqrt(share * (1 - share) / PATHS_COUNTED)
        right.intervals(grid[::4], (share - error)[::4], (share + error)[::4])
        right.points(grid[::4], share[::4], "simulation", "simulated", size=12)
        at = round(u / unit)
        right.title(f"ψ(u) = {ever[at]:#.2g},  ψ(u, T) = {soon[at]:#.2g},  simulated {share[at]:#.2g}")

    law_controls = [
        choice("law", "claims", list(FAMILIES), "gamma"),
        slider("mean", "mean m₁", 0.5, 2, 1, step=0.1),
        slider("spread", "spread σ/m₁", 0.3, 2, 1.2, step=0.1),
    ]
    controls = [
        slider("loading", "loading θ", -0.1, 0.6, 0.15, step=0.01, readout=".0%"),
        slider("u", "capital u", 0, RICHEST * unit, 8 * unit, step=unit),
        slider("horizon", "horizon T", 5, LONGEST, 80, step=5),
    ]
    return Explorer(
        draw,
        controls if own else law_controls + controls,
        panels=2,
        draws=Histories,
        alt="Paths of the surplus, beside the exact probabilities of ruin, Lundberg's bound and simulated estimates.",
    )


def _draw_paths(panel: Panel, paths: list[ru.SurplusPath], law: ru.ClaimLaw, unit: float) -> None:
    highest = max(path.points()[1].max() for path in paths)
    top = unit * next((top for top in _TOPS if top * unit >= highest), _TOPS[-1])
    panel.axes((0, LONGEST), (-top / 5, top), "time t", "surplus U(t)")
    panel.band([0, LONGEST], -np.inf, 0, "ruin", alpha=0.08)
    for path in sorted(paths, key=lambda path: path.ruined):
        t, surplus = path.points()
        until = t <= path.ruin_time
        panel.line(t[until], surplus[until], "ruin" if path.ruined else "surplus", width=2)
    depths = np.minimum([path.deficit for path in paths], top / 5)  # a deeper fall gets its cross on the edge
    panel.points([path.ruin_time for path in paths], -depths, "ruin", marker="X", size=16)
    panel.vline(paths[0].horizon)
    panel.title(f"{sum(path.ruined for path in paths)} of {len(paths)} paths ruined by time {paths[0].horizon:g}")
    if len(name := _rounded(repr(law))) < 45:
        panel.note(name, size=22)


def _rounded(text: str) -> str:
    return re.sub(r"\d+\.\d+", lambda number: f"{float(f'{float(number[0]):.3g}'):g}", text)


def _draw_bound(panel: Panel, model: ru.RiskModel, grid: Array) -> None:
    try:
        root, (lower, upper) = ru.adjustment_coefficient(model), ru.adjustment_bounds(model)
    except ru.NoAdjustmentCoefficientError:
        if model.loading <= 0:
            panel.note("no R: ruin is certain", "lower right", size=22)
        else:
            cause = "the mgf ends too soon" if model.claims.mgf_limit else "a heavy tail"
            panel.note(f"no R: {cause}", "upper right", size=22)
    else:
        panel.line(grid, np.exp(-root * grid), "bound", "$e^{-Ru}$")
        panel.note(f"{lower:.3g} < R = {root:.3g} < {upper:.3g}", "upper right", size=22)
