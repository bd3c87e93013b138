"""The exact methods, beside one FFT and beside the `aggregate` package; and the cost of importing ruinedu."""

import subprocess
import sys
import time
import warnings

import mpmath
import numpy as np

import ruinedu as ru
from benchmarks.timing import best_time, fft_time, report

CAPITALS = np.linspace(1, 1000, 1000)
CHECKED = np.array([1, 3, 10, 30, 100, 300, 600, 1000])


def pareto_truth() -> np.ndarray:
    """ψ for Pareto(2, 1) claims at a loading of 10%, by inverting its Laplace transform at 40 digits."""

    def transform(s):
        ladder = mpmath.exp(s) * mpmath.expint(2, s)
        return (1 - ladder) / (s * (mpmath.mpf("1.1") - ladder))

    with mpmath.workdps(40):
        return np.array([float(mpmath.invertlaplace(transform, int(u), method="talbot")) for u in CHECKED])


def peer(log2: int, step: float) -> np.ndarray:
    """The same curve from `aggregate`, on a grid of 2^log2 points."""
    from aggregate import build

    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        claims = build("agg Pareto 1 claim sev 1 * lomax 2 poisson", log2=log2, bs=step)
        curve = claims.pollaczeck_khinchine(0.1, kind="interpolate")[0]
    return np.interp(CHECKED, curve.index, curve.to_numpy())


def import_time(module: str) -> float:
    return best_time(lambda: subprocess.run([sys.executable, "-c", f"import {module}"], check=True))


def main() -> None:
    fft, truth = fft_time(), pareto_truth()
    report("One FFT of 2^22 points", f"{fft * 1e3:.0f} ms")

    def pareto() -> np.ndarray:
        return ru.ruin_probability(ru.RiskModel(claims=ru.Pareto(shape=2, scale=1), rate=1, loading=0.1), CAPITALS)

    ratio, error = best_time(pareto) / fft, np.abs(pareto()[CHECKED - 1] / truth - 1).max()
    report("ψ at 1,000 capitals, Pareto(2, 1)", f"{ratio:.2f} FFTs, error {error:.0e}", "under 1 FFT", ratio < 1)
    try:
        peer(10, 1)
    except ImportError:
        report("The same from `aggregate`", "not installed: pip install -e '.[benchmarks]'")
    else:
        for log2, step in ((16, 1 / 4), (20, 1 / 16), (22, 1 / 16)):
            start = time.perf_counter()
            error = np.abs(peer(log2, step) / truth - 1).max()
            ratio = (time.perf_counter() - start) / fft
            report(f"The same from `aggregate`, 2^{log2} points of {step:g}", f"{ratio:.1f} FFTs, error {error:.0e}")

    gamma = ru.RiskModel(claims=ru.Gamma(shape=2, scale=5), rate=20, premium=230)
    for what, u, horizon in (("capitals", np.linspace(0, 400, 200), 1), ("horizons", 20, np.linspace(0.01, 2, 200))):
        ratio = best_time(lambda u=u, horizon=horizon: ru.ruin_probability(gamma, u, horizon)) / fft
        report(f"ψ(u, T) at 200 {what}, gamma claims", f"{ratio:.2f} FFTs", "under 5 FFTs", ratio < 5)

    ratio = import_time("ruinedu") / import_time("scipy.stats")
    report("`import ruinedu`", f"{ratio:.2f} × `import scipy.stats`", "at most 1.3", ratio <= 1.3)


if __name__ == "__main__":
    main()
