import numpy as np
import pytest
from scipy import integrate, stats

import ruinedu as ru
from ruinedu.theory.textbook import lattice, rectangles, volterra

MODEL = ru.RiskModel(claims=ru.Exponential(mean=1), rate=1, loading=0.25)


def order(coarse, fine, exact):
    return np.log2((coarse - exact) / (fine - exact))


@pytest.mark.parametrize(("scheme", "expected"), [(rectangles, 1), (volterra, 2)])
def test_the_orders_of_convergence(scheme, expected):
    coarse, fine = (scheme(MODEL, 10, n)[-1] for n in (800, 1600))
    assert order(coarse, fine, 0.8 * np.exp(-2)) == pytest.approx(expected, abs=0.03)


def test_extrapolation_makes_the_second_order_fourth():
    a, b, c = (volterra(MODEL, 10, n)[-1] for n in (20, 40, 80))
    assert order((4 * b - a) / 3, (4 * c - b) / 3, 0.8 * np.exp(-2)) == pytest.approx(4, abs=0.05)


def test_the_lattice_is_first_order():
    # With no capital, the chance of surviving to T is E(cT − S(T))⁺/(cT), and S(T) is a Poisson mixture of gammas.
    n = np.arange(1, 60)
    area = integrate.quad(lambda x: np.exp(-4) + stats.poisson.pmf(n, 4) @ stats.gamma.cdf(x, n), 0, 5)[0]
    coarse, fine = (lattice(MODEL, 0, 4, h) for h in (1 / 32, 1 / 64))
    assert order(coarse, fine, 1 - area / 5) == pytest.approx(1, abs=0.03)
