"""Are the default simulation's intervals honest? Hold them against the exact method, on random problems."""

import math
import warnings
from collections import defaultdict
from typing import Any

import numpy as np
from scipy import stats

import ruinedu as ru
from benchmarks.timing import report

PROBLEMS, PATHS = 1000, 20_000


def random_law(rng: np.random.Generator) -> Any:
    unit, between = 10 ** rng.uniform(-2, 5), rng.uniform
    laws = [
        ru.Exponential(mean=unit),
        ru.Gamma(shape=10 ** between(-1, 1.5), scale=unit),
        ru.Uniform(low=unit * between(0, 0.9), high=unit),
        ru.Lognormal(mu=math.log(unit), sigma=between(0.1, 2)),
        ru.Weibull(shape=between(0.3, 3), scale=unit),
        ru.Pareto(shape=between(1.2, 6), scale=unit),
        ru.ParetoI(shape=between(1.2, 6), minimum=unit),
        ru.Discrete(unit * np.array([0, 1, 2, 5]), rng.dirichlet(np.ones(4))),
        ru.Empirical(unit * rng.lognormal(size=200)),
        ru.Mixture([ru.Exponential(mean=unit), ru.Exponential(mean=30 * unit)], [0.99, 0.01]),
        ru.Mixture([ru.Gamma(shape=2, scale=unit), ru.Pareto(shape=3, scale=unit)], [0.999, 0.001]),
        stats.invgauss(between(0.3, 2), scale=unit),
        stats.beta(between(0.3, 3), between(0.3, 3), scale=unit),
        stats.fisk(between(2, 5), scale=unit),
        stats.halfnorm(scale=unit),
    ]
    return laws[rng.integers(len(laws))]


def random_problem(rng: np.random.Generator) -> tuple[ru.RiskModel, float, float]:
    """A model, a capital and a horizon."""
    model = ru.RiskModel(claims=random_law(rng), rate=10 ** rng.uniform(-1, 2), loading=10 ** rng.uniform(-2, 0.5))
    if rng.random() < 0.15:
        model = ru.excess_of_loss(model, model.claims.mean() * rng.uniform(1, 5), 1.1 * model.loading)
    horizon = math.inf if rng.random() < 0.4 else 10 ** rng.uniform(-1.5, 2.5) / model.rate
    return model, model.claims.mean() * 10 ** rng.uniform(-1, 2.5), horizon


def main() -> None:
    rng, warned = np.random.default_rng(1), 0
    misses: dict[str, list[float]] = defaultdict(list)  # in standard errors
    for _ in range(PROBLEMS):
        model, u, horizon = random_problem(rng)
        with warnings.catch_warnings(record=True, action="always") as caught:
            estimate = ru.simulate_ruin(model, u, horizon=horizon, paths=PATHS, seed=rng)
            exact = ru.ruin_probability(model, u, horizon, rtol=1e-4 if horizon < math.inf else None)
        warned += bool(caught)
        if not caught and exact > 1e-290:
            miss = abs(estimate.value - exact) / (estimate.std_error + 1e-9 * exact)
            misses[estimate.method].append(miss)
            if miss > 4:
                report(f"{model}, u={u:g}, horizon={horizon:g}", f"{estimate} against {exact:g}")
    for method, sizes in misses.items():
        share = np.mean(np.less(sizes, 1.96))
        shown = f"{share:.1%} of {len(sizes)} within 1.96 standard errors; the worst was {max(sizes):.1f} out"
        report(f"The default method, where it chose {method}", shown, "92% to 98%", bool(0.92 <= share <= 0.98))
    report("Problems on which either method warned", f"{warned} of {PROBLEMS:,}")


if __name__ == "__main__":
    main()
