import math

import numpy as np
import pytest
from scipy import stats

import ruinedu as ru

MARKET = ru.Market(claims=ru.Gamma(shape=2, scale=5), rate=80, demand=ru.LogitDemand(intercept=-0.6, slope=4), cost=64)
MENU = [0.38, 0.43, 0.5, 0.6, 0.7, 0.85, 1.0, 1.4]
LAWS = [
    ru.Exponential(mean=10),
    ru.Uniform(low=3, high=17),
    ru.Gamma(shape=0.5, scale=20),
    ru.Pareto(shape=2.5, scale=15),
    ru.Discrete([0, 5, 30], probabilities=[0.3, 0.44, 0.26]),
]


@pytest.fixture(scope="module")
def policy():
    return ru.optimal_policy(MARKET, MENU, periods=5, max_surplus=600)


def ruin_frequency(policy, u, periods, paths=100_000):
    """Follow a policy claim by claim, using nothing of the solver but the loadings that it names."""
    market, rng = policy.market, np.random.default_rng(1)
    surplus = np.full(paths, float(u))
    for left in range(periods, 0, -1):
        loading = policy.loading(surplus, left if policy.periods < math.inf else None)
        rate = market.rate * market.demand(loading)
        premium = (1 + loading) * rate * market.claims.mean() - market.cost
        clock, live = np.zeros(len(surplus)), np.arange(len(surplus))
        while live.size:
            wait = rng.exponential(1 / rate[live])
            claimed = clock[live] + wait < 1
            surplus[live] += premium[live] * np.minimum(wait, 1 - clock[live])
            surplus[live] -= claimed * market.claims.sample(live.size, seed=rng)
            clock[live] += wait
            live = live[claimed & (surplus[live] >= 0)]
        surplus = surplus[surplus >= 0]
    return 1 - len(surplus) / paths


def test_the_last_two_periods_match_quadrature_of_the_ballot_theorem(policy):
    last = [0.7548290476554, 0.5089189426112, 0.07051380958769, 0.00296558533048]
    assert policy.ruin_probability([5, 20, 70, 100], periods_left=1) == pytest.approx(last, abs=1e-4)
    before = [0.7943642544738, 0.5859728623819, 0.1703389752954]
    assert policy.ruin_probability([5, 20, 70], periods_left=2) == pytest.approx(before, abs=1e-4)
    assert policy.loading([5, 20, 70, 100, 600], periods_left=1).tolist() == [0.5, 0.6, 0.85, 1.4, 1.4]


@pytest.mark.parametrize(("claims", "u"), [(MARKET.claims, 20), (MARKET.claims, 130), (LAWS[3], 100), (LAWS[4], 100)])
def test_simulating_the_policy_gives_its_ruin_probability(claims, u):
    policy = ru.optimal_policy(MARKET.replace(claims=claims), [*MENU, 3], periods=4, max_surplus=150)
    psi = policy.ruin_probability(u)
    assert ruin_frequency(policy, u, 4) == pytest.approx(psi, abs=4 * math.sqrt(psi * (1 - psi) / 100_000))


@pytest.mark.parametrize("u", [0, 10])
def test_short_periods_with_many_jumps_in_the_value(u):
    monthly = MARKET.replace(claims=ru.Exponential(mean=5), rate=8, cost=2.5)
    policy = ru.optimal_policy(monthly, [0.3, 0.5, 0.7, 1.5], periods=6, max_surplus=60)
    psi = policy.ruin_probability(u)
    assert ruin_frequency(policy, u, 6) == pytest.approx(psi, abs=4 * math.sqrt(psi * (1 - psi) / 100_000))


def test_simulating_the_endless_policy_gives_its_ruin_probability():
    policy = ru.optimal_policy(MARKET.replace(cost=25), [0.5, 0.7, 0.9], periods=math.inf, max_surplus=100)
    assert ruin_frequency(policy, 30, 20, paths=40_000) == pytest.approx(policy.ruin_probability(30), abs=0.008)


@pytest.mark.parametrize("claims", LAWS, ids=repr)
@pytest.mark.parametrize("loading", [0.43, 0.93, 1.3])
def test_a_menu_of_one_gives_ruin_by_the_horizon(claims, loading):
    market, u = MARKET.replace(claims=claims), np.array([0, 0.3, 7, 53, 111])
    policy = ru.optimal_policy(market, [loading], periods=2, max_surplus=120)
    exact = ru.ruin_probability(market.model(loading), u, horizon=2, rtol=1e-4)
    assert policy.ruin_probability(u) == pytest.approx(exact, abs=5e-4)


def test_a_premium_of_exactly_zero():
    market = ru.Market(claims=ru.Exponential(mean=1), rate=2, demand=lambda loading: 0.5, cost=2)
    u, n = np.array([[0], [0.5], [4]]), np.arange(1, 40)
    exact = stats.gamma.sf(u, n) @ stats.poisson.pmf(n, 3)
    assert ru.optimal_policy(market, [1], 3, 5).ruin_probability(u[:, 0]) == pytest.approx(exact, abs=5e-4)


def test_an_insurer_that_can_pay_its_costs_to_the_end_closes_and_is_safe():
    policy = ru.optimal_policy(MARKET.replace(demand=lambda loading: 1 - loading), [0.7, 1], periods=3, max_surplus=300)
    left = np.array([1, 2, 3])
    assert policy.ruin_probability(64 * left, left) == pytest.approx(0, abs=1e-9)
    assert policy.loading(64 * left, left).tolist() == [1, 1, 1]
    assert np.all(policy.ruin_probability(64 * left - 0.01, left) > 1e-5)
    assert policy.loading(64 * left - 0.01, left).tolist() == [0.7, 0.7, 0.7]


def test_ruin_falls_with_capital_rises_with_time_and_beats_every_fixed_loading(policy):
    u = np.linspace(0, 300, 7)
    values = policy.ruin_probability(u, periods_left=np.arange(6)[:, None])
    assert np.all(np.diff(values, axis=0) >= 0)
    assert np.all(np.diff(values, axis=1) <= 0)
    fixed = np.min([ru.ruin_probability(MARKET.model(loading), u, horizon=5, rtol=1e-3) for loading in MENU], axis=0)
    assert np.all(values[5] < fixed)


def test_neither_max_surplus_nor_the_unit_of_money_changes_the_answer(policy):
    u = np.array([0, 10, 30])
    for top in (30, 1e9):
        assert ru.optimal_policy(MARKET, MENU, 5, top).ruin_probability(u) == pytest.approx(
            policy.ruin_probability(u), abs=2e-4
        )
    pounds = ru.optimal_policy(MARKET.replace(claims=ru.Gamma(shape=2, scale=5000), cost=64_000), MENU, 5, 600_000)
    assert pounds.ruin_probability(1000 * u) == pytest.approx(policy.ruin_probability(u), abs=1e-6)


def test_with_no_horizon_the_safest_fixed_loading_is_optimal():
    policy = ru.optimal_policy(MARKET, np.arange(20, 51) / 100, periods=np.inf, max_surplus=600)
    exact = [0.9051316462554, 0.4830648510394, 0.07092767016929, 0.0004836401545342]
    assert policy.ruin_probability([0, 50, 200, 590]) == pytest.approx(exact, rel=2e-3)
    assert set(policy.loading(np.arange(601))) <= {0.43, 0.44}


@pytest.mark.parametrize("claims", LAWS, ids=repr)
def test_with_no_horizon_any_claims_are_right_on_the_grid_and_above_it(claims):
    market, u = MARKET.replace(claims=claims), [0, 12, 200, 1000]
    policy = ru.optimal_policy(market, [0.36, 0.43, 0.7, 1.4], periods=math.inf, max_surplus=200)
    assert policy.ruin_probability(u) == pytest.approx(ru.ruin_probability(market.model(0.43), u, rtol=1e-5), rel=2e-3)
    assert set(policy.loading(u)) == {0.43}


def test_shapes_and_edges(policy):
    assert isinstance(policy.ruin_probability(10), float)
    assert isinstance(policy.loading(10), float)
    assert policy.loading(np.ones((2, 3))).shape == (2, 3)
    assert policy.ruin_probability([]).shape == (0,)
    assert policy.ruin_probability([-1, math.inf]).tolist() == [1, 0]
    assert policy.ruin_probability([-1, 0], periods_left=0).tolist() == [1, 0]
    assert repr(policy) == "Policy(loadings=8 from 0.38 to 1.4, periods=5, max_surplus=600.0)"


def test_a_value_that_the_grid_cannot_resolve_comes_with_a_warning():
    market = MARKET.replace(claims=ru.Discrete([10], probabilities=[1]))
    policy = ru.optimal_policy(market, [1.2], periods=1, max_surplus=100)
    model = market.model(1.2)
    assert policy.ruin_probability(15 - model.premium) == pytest.approx(stats.poisson.sf(1, model.rate), abs=5e-4)
    with pytest.warns(ru.AccuracyWarning, match="good only to"):
        policy.ruin_probability(10 - model.premium)


@pytest.mark.parametrize(
    ("changes", "error", "says"),
    [
        ({"market": MARKET.model(0.4)}, TypeError, "must be a Market"),
        ({"market": MARKET.replace(shock=stats.norm())}, ValueError, "shock=None"),
        ({"loadings": []}, ValueError, "must list"),
        ({"loadings": 31}, ValueError, "must list"),
        ({"loadings": [0.4, math.nan]}, ValueError, "NaN"),
        ({"periods": 0}, ValueError, "whole number"),
        ({"periods": 2.5}, ValueError, "whole number"),
        ({"max_surplus": -1}, ValueError, "positive"),
        ({"loadings": [0.1, 1.0], "periods": math.inf}, ValueError, "certain"),
        ({"periods": 10**7}, ru.TooLargeError, "minutes"),
        ({"market": MARKET.replace(rate=1e9)}, ru.TooLargeError, "GiB"),
    ],
)
def test_bad_problems_are_refused(changes, error, says):
    with pytest.raises(error, match=says):
        ru.optimal_policy(**{"market": MARKET, "loadings": MENU, "periods": 2, "max_surplus": 100} | changes)


def test_bad_questions_are_refused(policy):
    with pytest.raises(ValueError, match="from 0 to 5, not 6"):
        policy.ruin_probability(10, periods_left=6)
    with pytest.raises(ValueError, match="from 1 to 5, not 0"):
        policy.loading(10, periods_left=0)
    with pytest.raises(ValueError, match="larger max_surplus"):
        ru.optimal_policy(MARKET, [1.4], periods=1, max_surplus=10).ruin_probability(20)
    with pytest.raises(ValueError, match="no horizon"):
        ru.optimal_policy(MARKET, [0.4], periods=math.inf, max_surplus=10).loading(5, periods_left=3)
