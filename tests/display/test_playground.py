"""The playground takes whatever the floor asks for."""

import itertools

import numpy as np
import pytest
from scipy import stats

import ruinedu as ru
from ruinedu.display.playground import FAMILIES, PATHS_COUNTED, Histories, playground


@pytest.mark.parametrize("family", ["gamma", "Weibull", "lognormal", "Pareto"])
@pytest.mark.parametrize("spread", [0.3, 1, 1.1, 2])
def test_each_law_has_the_mean_and_spread_that_its_sliders_show(family, spread):
    law = FAMILIES[family](1.5, spread)
    assert (law.mean(), law.var()) == pytest.approx((1.5, (1.5 * spread) ** 2), rel=1e-7)


def test_every_law_draws_at_the_corners_of_the_controls():
    live = playground()
    corners = [{"mean": 0.5, "loading": 0.6, "horizon": 5}, {"mean": 2, "loading": -0.1, "horizon": 100}]
    for law, spread, corner in itertools.product(FAMILIES, (0.3, 2), corners):
        assert live.set(law=law, spread=spread, **corner).message == ""


@pytest.mark.parametrize("law", [stats.invgauss(0.5, scale=5000), ru.Discrete([0.01, 0.05], probabilities=[0.9, 0.1])])
def test_a_law_of_your_own_sets_the_scale_of_the_capital(law):
    live = playground(law)
    assert live.message == ""
    assert 20 < live.controls["u"].max / law.mean() < 60


@pytest.mark.parametrize("law", [*(make(1, 1.5) for make in FAMILIES.values()), ru.Discrete([0.5, 5.5], [0.9, 0.1])])
def test_the_simulation_agrees_with_the_exact_curve(law):
    model, u = ru.RiskModel(claims=law, rate=1, loading=0.1), np.array([0.0, 4, 12])
    exact = ru.ruin_probability(model, u, 100, rtol=1e-3)
    errors = Histories(np.random.default_rng(1)).ruined(model, u, 100) - exact
    assert np.all(abs(errors) < 3.5 * np.sqrt(exact * (1 - exact) / PATHS_COUNTED))
