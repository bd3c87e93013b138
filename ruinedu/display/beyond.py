"""Pictures for heavy tails, the approximations and renewal arrivals. The mean claim is 1, in thousands of pounds."""

from functools import cache

import numpy as np
from scipy import special

import ruinedu as ru
from ruinedu.checks import Array
from ruinedu.display import SERIES, Explorer, Panel, Picture, choice, figure, slider, steps

_CAPITAL = "capital u (£000)"
_LEVELS = [3, 5, 10, 20, 40, 70, 100]
_MOST_CLAIMS = 1200


def two_claims_figure() -> Picture:
    """How two claims share a total of 60, for a light tail and a heavy one."""
    x = np.linspace(0, 60, 601)
    laws = {"exponential claims": ru.Exponential(mean=1), "Pareto claims": ru.Pareto(shape=3, scale=2)}

    def draw(*panels: Panel) -> None:
        for panel, (name, law) in zip(panels, laws.items(), strict=True):
            density = law.pdf(x) * law.pdf(60 - x)
            density /= np.trapezoid(density, x)
            panel.axes((0, 60), (0, 0.1), "the first claim, given a total of 60", "density")
            panel.band(x, 0, density, "claims")
            panel.line(x, density, "claims")
            panel.title(name)

    alt = "Exponential claims share a large total in any proportion. With Pareto claims, one takes nearly all of it."
    return figure(draw, panels=2, height=380, alt=alt)


def roads_to_ruin_explorer() -> Explorer:
    """Paths that end in ruin, for gamma and Pareto claims of the same mean and variance."""
    light = ru.RiskModel(claims=ru.Gamma(shape=1 / 3, scale=3), rate=100, loading=0.2)
    heavy = light.replace(claims=ru.Pareto(shape=3, scale=2))

    def ruined_paths(rng: np.random.Generator) -> list[dict[int, tuple[Array, Array]]]:
        return [_ruined_paths(light, ru.adjustment_coefficient(light), rng), _ruined_paths(heavy, 0, rng)]

    def draw(left: Panel, right: Panel, u: int, draws: list[dict[int, tuple[Array, Array]]]) -> None:
        for panel, name, paths in zip([left, right], ["gamma", "Pareto"], draws, strict=True):
            times, sizes = paths[u]
            path = ru.SurplusPath(u=u, premium=light.premium, horizon=times[-1], times=times, sizes=sizes)
            (t, surplus), largest = path.points(), int(sizes.argmax())
            t, surplus, fall = t / times[-1], surplus / u, slice(2 * largest + 1, 2 * largest + 3)
            panel.axes(
                (0, 1.04), (-1, 4), "share of the time to ruin", "surplus ÷ u", xpercent=True, legend="upper left"
            )
            panel.band([0, 1.04], -1, 0, "ruin", alpha=0.1)
            panel.line(t, surplus, "exact", width=2)
            panel.line(t[fall], surplus[fall], "ruin", "the largest claim", width=7)
            panel.title(f"{name}: the largest of {len(sizes):,} is {sizes[largest] / u:.0%} of u")

    alt = (
        "With gamma claims the surplus slides down to ruin. With Pareto claims it climbs, until one claim takes it all."
    )
    controls = [steps("u", _CAPITAL, _LEVELS, 70)]
    return Explorer(draw, controls, panels=2, draws=ruined_paths, seed=6, height=460, alt=alt)


def approximations_explorer() -> Explorer:
    """Each approximation that applies, beside the exact ψ and divided by it."""
    u = np.linspace(0, 100, 101)
    laws = {
        "gamma, light tail": ru.Gamma(shape=1 / 3, scale=3),
        "mostly small, a few large": ru.Mixture([ru.Exponential(mean=0.8), ru.Exponential(mean=10.8)], [0.98, 0.02]),
        "lognormal": ru.Lognormal(mu=-0.5, sigma=1),
        "Pareto, shape 3": ru.Pareto(shape=3, scale=2),
        "Pareto, shape 1.5": ru.Pareto(shape=1.5, scale=0.5),
    }
    methods = ["Cramer-Lundberg", "De-Vylder", "Beekman-Bowers", "diffusion", "heavy-tail"]
    names = ["Cramér–Lundberg", "De Vylder", "Beekman–Bowers", "diffusion", "heavy tail"]
    dashes = ["dashed", "dashdot", "dashed", "dotted", "dashdot"]

    def draw(left: Panel, right: Panel, loading: float, law: str) -> None:
        claims = laws[law]
        model = ru.RiskModel(claims=claims, rate=100, loading=loading)
        psi = ru.ruin_probability(model, u, rtol=1e-3)
        left.axes((0, 100), (1e-6, 1), _CAPITAL, "ψ(u)", ylog=True, legend="lower left")
        right.axes((0, 100), (0, 2), _CAPITAL, "approximation ÷ exact")
        left.line(u, psi, "exact", "exact", width=6)
        right.hline(1, "exact", width=6)
        light, third = claims.mgf_limit > 0, claims.moment(3) < np.inf
        applies = [light, third, third, claims.moment(2) < np.inf, not light]
        for index in np.flatnonzero(applies):
            values = ru.approximate_ruin(model, u, methods[index].lower())
            left.line(u, values, SERIES[1 + index], names[index], dash=dashes[index], width=3.5)
            right.line(u, values / psi, SERIES[1 + index], dash=dashes[index], width=3.5)
        left.title(f"ψ(50) = {psi[50]:.2g}")
        right.title(f"{sum(applies)} of the 5 can be used here")

    controls = [
        slider("loading", "loading θ", 0.05, 0.4, 0.2, step=0.05, readout=".0%"),
        choice("law", "claims", laws.keys()),
    ]
    alt = "For a light tail most approximations stay close to ψ. For a heavy one those built on moments fall away."
    return Explorer(draw, controls, panels=2, height=500, alt=alt)


def arrivals_explorer() -> Explorer:
    """Gamma waits from bursts to clockwork, at one claim rate, and what they do to ψ."""
    u, shapes = np.linspace(0, 40, 81), [0.1, 0.2, 0.3, 0.5, 0.7, 1, 1.5, 2, 3, 5, 10, 100]
    poisson = ru.RiskModel(claims=ru.Exponential(mean=1), rate=100, loading=0.2)
    classical = ru.ruin_probability(poisson, u)

    @cache
    def curve(shape: float) -> Array:
        waits = ru.Gamma(shape=shape, rate=100 * shape)
        return ru.ruin_probability(ru.RenewalModel(claims=poisson.claims, waits=waits, loading=0.2), u)

    def draw(left: Panel, right: Panel, shape: float, draws: Array) -> None:
        left.axes((0, 0.5), (0, 70), "years", "claims so far", legend="upper left")
        for k, colour, name, width in [(1, "data", "Poisson", 2), (shape, "exact", "gamma waits", 4)]:
            times = np.cumsum(np.r_[0, special.gammaincinv(k, draws)]) / (100 * k)
            left.line(times, np.arange(len(times)), colour, name, steps=True, width=width)
        left.title(f"a wait's standard deviation ÷ mean: {shape**-0.5:.2f}")
        right.axes((0, 40), (1e-4, 1), _CAPITAL, "ψ(u)", ylog=True)
        right.line(u, classical, "data", width=2)
        right.line(u, curve(shape), "exact")
        right.title(f"ψ(20) = {curve(shape)[40]:.2%}; Poisson gives {classical[40]:.2%}")

    alt = "Claims in bursts make ruin far likelier than Poisson arrivals do, and regular claims make it less likely."
    controls = [steps("shape", "shape k of the waits", shapes, 0.3)]
    return Explorer(draw, controls, panels=2, draws=lambda rng: rng.random(200), height=460, alt=alt)


def _ruined_paths(model: ru.RiskModel, tilt: float, rng: np.random.Generator) -> dict[int, tuple[Array, Array]]:
    """For each capital, the times and sizes of the claims on a path drawn given ruin within `_MOST_CLAIMS` claims.

    Where ruin is too rare to wait for, tilt by R. Keeping a path with the chance exp(−R × overshoot) undoes the tilt.
    """
    claims, rate, shape = model.claims.tilt(tilt), model.rate * model.claims.mgf(tilt), (20, _MOST_CLAIMS)
    found: dict[int, tuple[Array, Array]] = {}
    while len(found) < len(_LEVELS):
        times, sizes = np.cumsum(rng.exponential(1 / rate, shape), axis=1), claims.sample(shape, rng)
        losses = np.cumsum(sizes, axis=1) - model.premium * times
        for row, worst in enumerate(losses.max(axis=1)):
            for u in [level for level in _LEVELS if level < worst and level not in found]:
                end = int(np.argmax(losses[row] > u)) + 1
                if rng.random() < np.exp(-tilt * (losses[row, end - 1] - u)):
                    found[u] = times[row, :end], sizes[row, :end]
    return found
