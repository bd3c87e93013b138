"""Models, the adjustment coefficient and its bounds."""

import math

import mpmath
import pytest
from scipy import stats

import ruinedu as ru

TWO_RATES = ru.RiskModel(claims=ru.Mixture([ru.Exponential(rate=3), ru.Exponential(rate=7)]), rate=3, premium=1)


def test_the_root_is_the_one_before_the_pole():
    assert ru.adjustment_coefficient(TWO_RATES) == pytest.approx(1, rel=1e-12)
    assert ru.adjustment_bounds(TWO_RATES) == pytest.approx((0, 42 / 29))
    assert ru.cramer_lundberg_constant(TWO_RATES) == pytest.approx(24 / 35, rel=1e-10)


@pytest.mark.parametrize("loading", [1e-9, 1e-4, 0.2, 50])
@pytest.mark.parametrize("scale", [1, 2.5e6])
def test_erlang_claims_give_the_root_of_a_quadratic(loading, scale):
    with mpmath.workdps(50):
        k = 2 * (1 + mpmath.mpf(loading))
        r = (2 * k - 1 - mpmath.sqrt(4 * k + 1)) / (2 * k)
        constant = (k - 2) / (2 / (1 - r) ** 3 - k)
    model = ru.RiskModel(claims=ru.Gamma(shape=2, scale=scale), rate=7, loading=loading)
    assert ru.adjustment_coefficient(model) * scale == pytest.approx(float(r), rel=1e-10, abs=0)
    assert ru.cramer_lundberg_constant(model) == pytest.approx(float(constant), rel=1e-10)


def test_bounded_claims_have_both_bounds():
    model = ru.RiskModel(claims=ru.Uniform(low=0, high=1), rate=1, premium=(math.expm1(0.05) / 0.05 - 1) / 0.05)
    assert ru.adjustment_coefficient(model) == pytest.approx(0.05, rel=1e-10)
    assert ru.adjustment_bounds(model) == pytest.approx((0.01673626494525, 0.05063130245769), rel=1e-10)


@pytest.mark.parametrize(
    ("claims", "loading", "says"),
    [
        (ru.Lognormal(mu=0, sigma=0.3), 0.2, "heavy"),
        (stats.fisk(4), 0.2, "heavy"),
        (ru.Exponential(mean=1), 0, "Raise the premium"),
        (stats.invgauss(1), 10, "no root"),
    ],
)
def test_a_missing_root_is_explained(claims, loading, says):
    with pytest.raises(ru.NoAdjustmentCoefficientError, match=says):
        ru.adjustment_coefficient(ru.RiskModel(claims=claims, rate=1, loading=loading))


def test_replace_keeps_whichever_price_was_given():
    by_loading = ru.RiskModel(claims=ru.Exponential(mean=1), rate=0.8, loading=0.1)
    assert by_loading.replace(rate=2).premium == pytest.approx(2.2)
    assert TWO_RATES.replace(rate=2).premium == 1
    assert repr(by_loading.replace(premium=3)) == "RiskModel(claims=Exponential(mean=1), rate=0.8, premium=3)"
    with pytest.raises(AttributeError, match="replace"):
        by_loading.rate = 2


@pytest.mark.parametrize(
    ("changes", "says"),
    [
        ({"premium": 2}, "not both"),
        ({"loading": None}, "loading or premium"),
        ({"rate": 0}, "rate must be positive"),
        ({"loading": math.nan}, "loading"),
        ({"claims": ru.Pareto(shape=1, scale=2)}, "infinite mean"),
    ],
)
def test_a_bad_model_names_the_cause(changes, says):
    with pytest.raises(ValueError, match=says):
        ru.RiskModel(**{"claims": ru.Exponential(mean=1), "rate": 1, "loading": 0.1} | changes)
