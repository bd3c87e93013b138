import math

import numpy as np
import pytest
from scipy import optimize, special, stats

import ruinedu as ru

MARKET = ru.Market(claims=ru.Gamma(shape=2, scale=5), rate=80, demand=ru.LogitDemand(intercept=-0.6, slope=4), cost=64)
EXPONENTIAL = MARKET.replace(claims=ru.Exponential(mean=10))


def two_lines(copula=None):
    first = MARKET.replace(claims=ru.Gamma(shape=2, scale=500), rate=800, cost=64_000)
    return ru.TwoLineMarket(first, first.replace(demand=ru.LogitDemand(intercept=-0.6, slope=4.5)), copula=copula)


def test_a_price_sets_the_claim_rate_and_the_net_premium():
    model, rate = MARKET.model(0.4), 80 / (1 + math.e)
    assert (model.rate, model.premium) == pytest.approx((rate, 14 * rate - 64))
    assert MARKET.profit([[0.4], [1000]]) == pytest.approx(np.array([[4 * rate - 64], [-64]]))


@pytest.mark.parametrize(
    ("loading", "expected"),
    [
        (0.7, [0.8639120005895, 0.695632637144, 0.1849036723499, 0.01728896160228]),
        (1.2, [1.0, 1.0, 0.3920790610883, 0.005413042950694]),
    ],
)
def test_one_year_ruin_is_right_on_both_sides_of_a_zero_premium(loading, expected):
    psi = ru.ruin_probability(MARKET.model(loading), [0, 10, 50, 100], horizon=1)
    assert psi == pytest.approx(expected, rel=1e-5)


def test_with_no_customers_the_cost_alone_decides():
    model = MARKET.replace(demand=lambda loading: 1 - loading).model(2)
    assert ru.ruin_probability(model, [63, 65], horizon=1) == pytest.approx([1, 0], abs=1e-12)


@pytest.mark.parametrize(
    ("intercept", "slope", "cost"), [(-0.6, 4, 64), (-0.6, 4.5, 1e-6), (2, 0.05, 10), (-8, 300, 1), (-0.6, 4, 86.8)]
)
def test_logit_demand_has_the_closed_form_loadings(intercept, slope, cost):
    market = MARKET.replace(demand=ru.LogitDemand(intercept=intercept, slope=slope), cost=cost)
    assert ru.optimal_loading(market) == pytest.approx((math.log(800 / (cost * slope)) - intercept) / slope, rel=1e-9)
    most_profitable = (1 + special.lambertw(math.exp(-1 - intercept)).real) / slope
    assert ru.optimal_loading(market, "profit") == pytest.approx(most_profitable, rel=1e-9)


@pytest.mark.parametrize(
    ("demand", "safest", "most_profitable"),
    [
        (lambda loading: 1 - loading, 1 - math.sqrt(0.08), 0.5),
        (lambda loading: math.exp(-2 * loading), math.log(6.25) / 2, 0.5),
        (lambda loading: 0.9 if loading <= 0.3 else 0.2 if loading <= 1 else 0, 1, 0.3),
    ],
)
def test_any_falling_function_serves_as_demand(demand, safest, most_profitable):
    market = MARKET.replace(demand=demand)
    assert ru.optimal_loading(market) == pytest.approx(safest, rel=1e-8)
    assert ru.optimal_loading(market, "profit") == pytest.approx(most_profitable, rel=1e-8)


def test_the_safest_loading_beats_its_neighbours_at_every_capital():
    market, u = MARKET.replace(claims=ru.Pareto(shape=3, scale=20)), [0, 50, 2000]
    best = ru.optimal_loading(market)
    below, at, above = (ru.ruin_probability(market.model(best + move), u) for move in (-0.01, 0, 0.01))
    assert np.all(at < np.minimum(below, above))


@pytest.mark.parametrize("u", [0, 100, 1500])
def test_under_a_shock_the_safest_loading_makes_the_average_least(u):
    shocks = np.linspace(-2, 2, 40_001)

    def psi(loading):
        net = np.maximum(loading - 0.08 * (1 + np.exp(4 * loading - 0.6 + shocks)), 0)
        return np.mean(np.exp(-net * u / 10 / (1 + net)) / (1 + net) * stats.norm(0, 0.2).pdf(shocks))

    expected = optimize.minimize_scalar(psi, bounds=(0.25, 0.5), options={"xatol": 1e-7}).x
    assert ru.optimal_loading(EXPONENTIAL.replace(shock=stats.norm(0, 0.2)), u=u) == pytest.approx(expected, abs=1e-4)


def test_profit_under_a_shock_is_the_average_profit():
    market = MARKET.replace(shock=stats.uniform(-1, 2))
    share = 1 - (math.log1p(math.exp(2)) - math.log(2)) / 2
    assert market.profit(0.4) == pytest.approx(320 * share - 64, rel=1e-9)


@pytest.mark.parametrize(
    ("copula", "arguments", "expected"),
    [
        (None, {"u": 5000, "common": True}, 0.3967),
        (None, {"u": 5000}, (0.41703, 0.37743)),
        (ru.ClaytonCopula(0.5), {"u": 5000}, (0.42117, 0.38182)),
        (ru.ClaytonCopula(0.5), {"objective": "profit", "common": True}, 0.338381),
        (None, {"objective": "profit"}, (0.358554, 0.318714)),
    ],
)
def test_two_lines(copula, arguments, expected):
    assert ru.optimal_loading(two_lines(copula), **arguments) == pytest.approx(expected, abs=1e-4)


@pytest.mark.parametrize("common", [False, True])
def test_two_copies_of_a_line_are_priced_as_one(common):
    found = ru.optimal_loading(ru.TwoLineMarket(EXPONENTIAL, EXPONENTIAL), u=100, common=common)
    assert np.allclose(found, (math.log(800 / 256) + 0.6) / 4, atol=1e-4)


@pytest.mark.parametrize(
    ("market", "arguments", "says"),
    [
        (MARKET.replace(cost=0), {}, "cost=0"),
        (MARKET.replace(cost=500), {}, "certain at every loading.*below about 86.8"),
        (MARKET.replace(cost=500, shock=stats.norm(0, 0.1)), {"u": 10}, "certain"),
        (ru.TwoLineMarket(MARKET, MARKET.replace(cost=500)), {"u": 10}, "certain"),
        (ru.TwoLineMarket(MARKET, MARKET.replace(cost=500)), {"u": 10, "common": True}, "certain"),
        (MARKET.replace(demand=lambda loading: 0.5), {}, "falls too slowly"),
        (MARKET.replace(demand=lambda loading: 1 / (1 + loading)), {"objective": "profit"}, "falls too slowly"),
        (MARKET.replace(demand=lambda loading: 0.5, shock=stats.norm()), {"u": 10}, "falls too slowly"),
        (MARKET.replace(demand=lambda loading: loading), {}, "must fall"),
        (MARKET.replace(demand=lambda loading: 0), {}, "demand is 0"),
        (MARKET.replace(demand=lambda loading: math.nan), {}, "demand"),
        (MARKET.replace(shock=stats.norm()), {}, "Give u"),
        (two_lines(), {}, "Give u"),
        (ru.TwoLineMarket(MARKET, MARKET.replace(demand=lambda loading: 0.3)), {"u": 50}, "falls too slowly"),
        (MARKET, {"objective": "safety"}, "'ruin', 'profit'"),
        (MARKET, {"u": -1}, "u must be"),
    ],
)
def test_a_question_with_no_answer_says_why(market, arguments, says):
    with pytest.raises(ValueError, match=says):
        ru.optimal_loading(market, **arguments)


def test_bad_markets_are_refused():
    with pytest.raises(TypeError, match="must be a Market"):
        ru.optimal_loading(MARKET.model(0.4))
    with pytest.raises(ValueError, match="change the sign"):
        ru.LogitDemand(intercept=0.6, slope=-4)
    with pytest.raises(TypeError, match="demand must be a function"):
        MARKET.replace(demand=0.3)
    with pytest.raises(TypeError, match="shock must be a distribution"):
        MARKET.replace(shock=0.2)
    with pytest.raises(ValueError, match="cost must be"):
        MARKET.replace(cost=-1)
    with pytest.raises(ValueError, match="at least -1"):
        MARKET.model(-2)
