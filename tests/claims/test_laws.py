"""Every law is held against SciPy's own version of it, or against plain quadrature."""

import math
import pickle

import numpy as np
import pytest
from scipy import integrate, special, stats

import ruinedu as ru

PAIRS = {
    "exponential": (ru.Exponential(rate=0.5), stats.expon(scale=2)),
    "gamma": (ru.Gamma(shape=2.5, rate=0.5), stats.gamma(2.5, scale=2)),
    "uniform": (ru.Uniform(low=1, high=3), stats.uniform(1, 2)),
    "lognormal": (ru.Lognormal(mu=1, sigma=0.6), stats.lognorm(0.6, scale=math.e)),
    "weibull": (ru.Weibull(shape=1.7, scale=3), stats.weibull_min(1.7, scale=3)),
    "pareto": (ru.Pareto(shape=4.5, scale=3), stats.lomax(4.5, scale=3)),
    "pareto one": (ru.ParetoI(shape=4.5, minimum=3), stats.pareto(4.5, scale=3)),
    "density": (ru.FromDensity(lambda x: 7 * x**2 * np.exp(-x)), stats.gamma(3)),
    "scipy": (ru.as_law(stats.invgauss(0.5)), stats.invgauss(0.5)),
    "mixture": (ru.Mixture([ru.Uniform(low=0, high=1), ru.Uniform(low=1, high=2)]), stats.uniform(0, 2)),
    "scaled": (ru.as_law(stats.beta(2, 3)).scaled(5), stats.beta(2, 3, scale=5)),
}
pairs = pytest.mark.parametrize(("law", "peer"), PAIRS.values(), ids=PAIRS)
LEVELS = np.array([0.001, 0.3, 0.9, 0.9999])


@pairs
def test_the_distribution_is_scipys(law, peer):
    x = peer.ppf(LEVELS)
    assert law.cdf(x) == pytest.approx(LEVELS, rel=1e-9)
    assert law.sf(x) == pytest.approx(1 - LEVELS, rel=1e-9)
    assert law.pdf(x) == pytest.approx(peer.pdf(x), rel=1e-9)
    assert law.ppf(LEVELS) == pytest.approx(x, rel=1e-9)
    assert (law.cdf(-1), law.sf(np.inf)) == (0, 0)


@pairs
def test_moments_and_stop_loss(law, peer):
    assert (law.mean(), law.var(), law.moment(3)) == pytest.approx((peer.mean(), peer.var(), peer.moment(3)), rel=1e-9)
    for x in peer.ppf(LEVELS):
        area = integrate.quad(peer.sf, x, peer.support()[1], epsabs=0, epsrel=1e-11)[0]
        assert law.stop_loss(x) == pytest.approx(area, rel=1e-8, abs=0)


@pairs
def test_mgf_and_tilt(law, peer):
    r = min(law.mgf_limit / 2, 0.3) or -0.3
    ends = peer.support()[0], min(peer.support()[1], 300)
    mgf = integrate.quad(lambda x: np.exp(r * x) * peer.pdf(x), *ends, points=peer.ppf(LEVELS), epsrel=1e-12)[0]
    x = peer.ppf(LEVELS)
    assert law.mgf(r) == pytest.approx(mgf, rel=1e-9)
    assert law.tilt(r).pdf(x) == pytest.approx(np.exp(r * x) * peer.pdf(x) / mgf, rel=1e-9)


@pairs
def test_samples_follow_the_law_and_the_seed(law, peer):
    sample = law.sample(4000, seed=1)
    assert stats.kstest(sample, peer.cdf).pvalue > 1e-3
    assert np.array_equal(sample, law.sample(4000, seed=np.random.default_rng(1)))


@pytest.mark.parametrize(
    ("law", "limit"),
    [
        (stats.invgauss(0.5), 2),
        (stats.gamma(3, loc=1, scale=4), 0.25),
        (stats.halfnorm(), math.inf),
        (stats.lognorm(0.1, loc=1), 0),
        (stats.weibull_min(0.9, loc=1), 0),
        (stats.fisk(3), 0),
    ],
)
def test_the_mgfs_limit_is_read_from_the_far_tail(law, limit):
    assert ru.as_law(law).mgf_limit == pytest.approx(limit, rel=1e-9, abs=0)


def test_an_mgf_can_be_finite_at_its_limit_and_is_infinite_past_it():
    law = ru.as_law(stats.invgauss(0.5))
    assert law.mgf([2, 2.001]) == pytest.approx([math.e**2, math.inf], rel=1e-5)


def test_divergent_moments_are_infinite_and_slow_ones_are_not():
    slow = ru.as_law(stats.pareto(1.05, loc=1))
    assert slow.mean() == pytest.approx(22, rel=1e-9)
    assert slow.var() == ru.as_law(stats.halfcauchy()).mean() == ru.as_law(stats.fisk(3)).moment(3) == math.inf


def test_stop_loss_below_all_the_claims_of_a_steep_weibull_law():
    assert ru.Weibull(shape=300, scale=1).stop_loss(0.01) == pytest.approx(math.gamma(1 + 1 / 300) - 0.01, rel=1e-12)


def test_a_cap_makes_an_atom():
    law = ru.Pareto(shape=1, scale=1).capped(3)
    assert np.concatenate(law.atoms) == pytest.approx([3, 0.25])
    assert law.mean() == pytest.approx(math.log(4), rel=1e-12)
    assert law.ppf([0.5, 0.8]) == pytest.approx([1, 3])


def test_discrete_laws_by_hand():
    law = ru.Discrete([10, 1, 2], probabilities=[0.1, 0.6, 0.3])
    assert law.ppf([0.6, 0.61, 0.9, 0.95]).tolist() == [1, 2, 2, 10]
    assert law.stop_loss([0, 1.5, 10]) == pytest.approx([2.2, 1.0, 0])
    assert ru.Empirical([1, 1, 4]).tilt(math.log(2)).probabilities == pytest.approx([0.2, 0.8])
    assert ru.as_law(stats.poisson(3)).var() == pytest.approx(3)
    with pytest.raises(ValueError, match="no density"):
        law.pdf(1)


def test_laws_are_values():
    law = ru.Gamma(shape=2, scale=5)
    assert pickle.loads(pickle.dumps(law)) == law != ru.Gamma(shape=2, rate=5)
    assert repr(law) == "Gamma(shape=2, scale=5)"
    with pytest.raises(AttributeError, match="cannot be changed"):
        law.shape = 3


@pytest.mark.parametrize(
    ("make", "says"),
    [
        (lambda: ru.Exponential(mean=-1), "mean must be positive"),
        (lambda: ru.Exponential(mean=1, rate=1), "not both"),
        (lambda: ru.Exponential(1), "positional"),
        (lambda: ru.Gamma(shape=math.nan, scale=1), "shape"),
        (lambda: ru.Uniform(low=2, high=1), "high"),
        (lambda: ru.Mixture([ru.Exponential(mean=1)] * 2, weights=[0.5, 0.6]), "weights must add up to 1"),
        (lambda: ru.Empirical([1, -2]), "negative"),
        (lambda: ru.Empirical([]), "one or more"),
        (lambda: ru.as_law(stats.norm(5, 2)), "negative"),
        (lambda: ru.as_law([1, 2]), "Empirical"),
        (lambda: ru.FromDensity(lambda x: 1 / (1 + x)), "no finite integral"),
        (lambda: ru.FromDensity(np.sin, high=6), "negative"),
        (lambda: ru.Lognormal(mu=0, sigma=1).tilt(0.1), "infinite"),
        (lambda: ru.Exponential(mean=1).ppf(95), "write 0.95"),
    ],
)
def test_bad_input_names_the_cause(make, says):
    with pytest.raises((ValueError, TypeError), match=says):
        make()


def test_a_pole_at_the_largest_claim_keeps_its_mass():
    assert ru.as_law(stats.beta(2, 0.3)).mgf(-1) == pytest.approx(special.hyp1f1(2, 2.3, -1), rel=1e-10)
    assert ru.FromDensity(lambda x: (1 - x) ** -0.9, high=1).mean() == pytest.approx(1 / 1.1, rel=1e-9)
    with pytest.raises(ValueError, match="no finite integral"):
        ru.FromDensity(lambda x: 1 / (1 - x), high=1)


def test_narrow_laws_keep_the_digits_of_their_variance():
    narrow = ru.Uniform(low=1e9, high=1e9 + 1)
    assert (narrow.mean(), narrow.var()) == pytest.approx((1e9 + 0.5, 1 / 12), rel=1e-14)
    assert ru.Discrete([1e8, 1e8 + 1]).var() == pytest.approx(0.25, rel=1e-12)
    assert ru.Gamma(shape=1e8, scale=1.1).var() == pytest.approx(1.21e8, rel=1e-12)
    assert ru.Lognormal(mu=0, sigma=1e-6).var() == pytest.approx(1e-12, rel=1e-11, abs=0)


def test_scipys_newer_laws_may_be_scaled_or_truncated():
    assert ru.as_law(3 * stats.Uniform(a=0, b=2)).mean() == pytest.approx(3, rel=1e-10)
    assert ru.as_law(stats.truncate(stats.Normal(), 0)).mean() == pytest.approx((2 / np.pi) ** 0.5, rel=1e-10)
