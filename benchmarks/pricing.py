"""The repricing problem on the lectures' market, timed in FFTs and checked against exact values."""

import math
from functools import partial

import numpy as np
from scipy import stats

import ruinedu as ru
from benchmarks.timing import best_time, fft_time, report

MARKET = ru.Market(claims=ru.Gamma(shape=2, scale=5), rate=80, demand=ru.LogitDemand(intercept=-0.6, slope=4), cost=64)
MENUS = {"0.38 to 1.4": np.linspace(0.38, 1.4, 31), "0.2 to 0.5": np.linspace(0.2, 0.5, 31)}


def main() -> None:
    yardstick, u = fft_time(), np.linspace(0, 600, 61)
    for name, menu in MENUS.items():
        for words, periods, target in [("ten periods", 10, 30), ("no horizon", math.inf, 100)]:
            ratio = best_time(partial(ru.optimal_policy, MARKET, menu, periods, 600), repeats=3) / yardstick
            what = f"`optimal_policy`, {words}, 31 loadings from {name}, surplus to 600"
            report(what, f"{ratio:.1f} FFTs", f"at most {target}", ratio <= target)

    exact = ru.ruin_probability(MARKET.model(0.43), u, horizon=10)
    error = np.max(abs(ru.optimal_policy(MARKET, [0.43], 10, 600).ruin_probability(u) - exact))
    report("Error of a one-loading policy against ψ(u, 10)", f"{error:.1e}", "at most 5e-4", error <= 5e-4)
    policy = ru.optimal_policy(MARKET, MENUS["0.2 to 0.5"], math.inf, 600)
    error = np.max(abs(policy.ruin_probability(u) / ru.ruin_probability(MARKET.model(0.43), u) - 1))
    report(
        "Relative error with no horizon, against the best fixed loading", f"{error:.1e}", "at most 2e-3", error <= 2e-3
    )

    other = MARKET.replace(demand=ru.LogitDemand(intercept=-0.6, slope=4.5))
    for name, market in {
        "one line": MARKET,
        "a normal shock": MARKET.replace(shock=stats.norm(0, 0.2)),
        "two lines with a Clayton copula": ru.TwoLineMarket(MARKET, other, copula=ru.ClaytonCopula(0.5)),
    }.items():
        seconds = best_time(partial(ru.optimal_loading, market, u=50), repeats=1)
        report(f"`optimal_loading` for ruin, {name}", f"{seconds / yardstick:.2g} FFTs")


if __name__ == "__main__":
    main()
