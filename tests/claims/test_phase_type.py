import mpmath as mp
import numpy as np
import pytest
from scipy import integrate, stats

import ruinedu as ru
from ruinedu.claims.phase_type import as_phase_type

START, RATES = [0.5, 0.3, 0.2], [[-3, 1, 1], [0.5, -1, 0.25], [2, 0, -4]]
LOOPING = ru.PhaseType(initial=START, generator=RATES)


def test_an_erlang_law_matches_scipy_far_into_both_tails():
    law, known = as_phase_type(ru.Gamma(shape=12, rate=3)), stats.gamma(12, scale=1 / 3)
    x = np.array([1e-6, 0.1, 4, 30, 200])
    assert law.pdf(x) == pytest.approx(known.pdf(x), rel=1e-11, abs=0)
    assert law.sf(x) == pytest.approx(known.sf(x), rel=1e-11, abs=0)
    assert law.ppf([0.01, 0.5, 0.999]) == pytest.approx(known.ppf([0.01, 0.5, 0.999]), rel=1e-10)
    assert law.mgf_limit == 3


@pytest.mark.parametrize("x", [0.01, 2, 500])
@mp.workdps(30)
def test_the_tail_is_a_matrix_exponential(x):
    expected = mp.fsum(mp.matrix([START]) * mp.expm(mp.matrix(RATES) * x))
    assert LOOPING.sf(x) == pytest.approx(float(expected), rel=1e-11, abs=0)


def test_rates_that_differ_by_a_factor_of_a_trillion_lose_no_digits():
    law, x = ru.PhaseType(initial=[0.5, 0.5], generator=[[-1e6, 0], [0, -1e-6]]), np.array([1e-6, 1, 1e6, 1e8])
    assert law.sf(x) == pytest.approx((np.exp(-1e6 * x) + np.exp(-1e-6 * x)) / 2, rel=1e-11, abs=0)


def test_expectations_agree_with_quadrature():
    def expect(f, low=0):
        return integrate.quad(lambda x: f(x) * LOOPING.pdf(x), low, 150, points=[low + 1, low + 10])[0]

    assert LOOPING.moment(3) == pytest.approx(expect(lambda x: x**3), rel=1e-8)
    assert LOOPING.moment(0.5) == pytest.approx(expect(np.sqrt), rel=1e-7)
    assert LOOPING.mgf(0.3) == pytest.approx(expect(lambda x: np.exp(0.3 * x)), rel=1e-8)
    assert LOOPING.stop_loss(2) == pytest.approx(expect(lambda x: x - 2, 2), rel=1e-8)
    assert LOOPING.mgf(LOOPING.mgf_limit * 1.001) == np.inf


@pytest.mark.parametrize("r", [-2, 0.4])
def test_tilting_multiplies_the_density_by_an_exponential(r):
    x = np.array([0.1, 1, 20])
    assert LOOPING.tilt(r).pdf(x) == pytest.approx(np.exp(r * x) * LOOPING.pdf(x) / LOOPING.mgf(r), rel=1e-11, abs=0)


@pytest.mark.parametrize("law", [LOOPING, ru.PhaseType(initial=[1, 0], generator=[[-100, 100], [99, -100]])])
def test_samples_follow_the_law(law):
    assert stats.kstest(law.sample(5000, seed=1), law.cdf).pvalue > 1e-3


def test_a_phase_that_is_never_reached_does_not_set_the_tail():
    assert ru.PhaseType(initial=[1, 0], generator=[[-2, 0], [0, -0.1]]).mgf_limit == 2


@pytest.mark.parametrize(
    ("initial", "generator", "says"),
    [
        ([1], [-1], "square"),
        ([1, 0], [[-1]], "one number for each"),
        ([0.5, 0.4], [[-1, 0], [0, -1]], "add up to 1"),
        ([1, 0], [[-1, -1], [0, -1]], "cannot be negative"),
        ([1, 0], [[-1, 2], [0, -1]], "Row 0"),
        ([1, 0], [[-1, 1], [0, 0]], "absorbing"),
        ([1, 0], [[-1, 1], [1, -1]], "no way out"),
        ([1], [[-np.inf]], "finite"),
        (np.eye(300)[0], -np.eye(300), "300 phases"),
    ],
)
def test_a_bad_chain_is_refused_with_the_reason(initial, generator, says):
    with pytest.raises(ValueError, match=says):
        ru.PhaseType(initial=initial, generator=generator)
