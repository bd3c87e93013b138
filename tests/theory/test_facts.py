"""Facts that hold for every model."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import ruinedu as ru

sizes = st.floats(0.5, 3)
light_laws = st.one_of(
    st.builds(ru.Exponential, mean=sizes),
    st.builds(ru.Gamma, shape=st.floats(0.7, 5), scale=sizes),
    st.builds(ru.Uniform, low=st.just(0), high=sizes),
    st.builds(ru.Discrete, st.lists(st.integers(1, 6), min_size=1, max_size=4)),
)
heavy_laws = st.one_of(
    st.builds(ru.Pareto, shape=st.floats(1.5, 5), scale=sizes),
    st.builds(ru.Lognormal, mu=st.floats(-1, 1), sigma=st.floats(0.5, 1.5)),
)
capitals = st.floats(0, 30)


def models(laws=light_laws | heavy_laws):
    return st.builds(ru.RiskModel, claims=laws, rate=sizes, loading=st.floats(0.02, 2))


@given(models(light_laws), capitals)
def test_the_bounds_hold(model, u):
    lower, upper = ru.adjustment_bounds(model)
    assert lower < ru.adjustment_coefficient(model) < upper
    assert ru.ruin_probability(model, u) <= ru.lundberg_bound(model, u)


@given(models())
def test_ruin_with_next_to_no_capital_depends_on_the_loading_alone(model):
    assert ru.ruin_probability(model, 1e-9) == pytest.approx(model.rate * model.claims.mean() / model.premium, rel=1e-6)


@given(models(), capitals)
def test_ruin_falls_with_capital_and_with_the_loading(model, u):
    poorer, richer = ru.ruin_probability(model, [u, u + 0.1])
    assert richer < poorer
    assert ru.ruin_probability(model.replace(loading=model.loading + 0.01), u) < poorer


@given(models(), capitals)
def test_ruin_rises_with_time_from_the_shortfall_to_its_limit(model, u):
    chain = np.append(ru.shortfall_probability(model, u, 1), ru.ruin_probability(model, u, [1, 2, np.inf]))
    assert np.all(chain[:-1] <= chain[1:] * (1 + 2e-5))


@given(models(), capitals, st.floats(1e-6, 1e6), st.floats(1e-3, 1e3))
def test_units_of_money_and_time_change_nothing(model, u, money, time):
    other = model.replace(claims=model.claims.scaled(money), rate=model.rate / time)
    expected = ru.ruin_probability(model, u, [1.5, np.inf])
    assert ru.ruin_probability(other, u * money, [1.5 * time, np.inf]) == pytest.approx(expected, rel=1e-5, abs=0)


@given(models(), capitals)
def test_ruin_by_a_claim_climbs_towards_ruin(model, u):
    chain = np.append(ru.ruin_by_claim(model, u, [1, 2, 5]), ru.ruin_probability(model, u))
    assert np.all(chain[:-1] <= chain[1:] * (1 + 2e-6))
