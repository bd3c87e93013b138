"""What every benchmark shares: one way to time, one yardstick, and one way to print a result."""

import time
from collections.abc import Callable

import numpy as np


def best_time(work: Callable[[], object], repeats: int = 5) -> float:
    """Seconds for the quickest of several runs, after one run to warm up."""
    work()
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return min(times)


def fft_time() -> float:
    """Seconds for the yardstick: one `numpy.fft.rfft` of 2^22 points."""
    points = np.random.default_rng(0).random(2**22)
    return best_time(lambda: np.fft.rfft(points))


def report(what: str, measured: str, target: str = "", met: bool | None = None) -> None:
    """Print one row of a Markdown table."""
    verdict = "" if met is None else " (met)" if met else " (MISSED)"
    print(f"| {what} | {measured} | {target}{verdict} |", flush=True)
