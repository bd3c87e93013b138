"""The playground takes whatever the floor asks for."""

import itertools

import numpy as np
import pytest
from scipy import stats

import ruinedu as ru
from ruinedu.display import Panel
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


def calls(monkeypatch, method):
    """Keep the arguments of each call of a panel's method from now on."""
    made, real = [], getattr(Panel, method)
    monkeypatch.setattr(Panel, method, lambda panel, *args, **more: (made.append(args), real(panel, *args, **more)))
    return made


@pytest.mark.parametrize("setting", [{"u": 40}, {"u": 40, "mean": 2, "loading": 0.6}, {"mean": 2, "spread": 2}])
def test_every_path_stays_under_the_top_of_the_picture_and_every_ruin_shows_its_cross(monkeypatch, setting):
    live = playground()
    axes, lines, points, titles = (calls(monkeypatch, method) for method in ("axes", "line", "points", "title"))
    live.set(**setting)
    bottom, top = axes[0][1]
    assert max(surplus.max() for _, surplus, *_ in lines) <= top
    times, levels = map(np.array, points[0][:2])
    assert np.sum(np.isfinite(times) & (levels >= bottom)) == int(titles[0][0].split()[0])


def test_a_light_tail_with_no_root_is_not_called_heavy(monkeypatch):
    """This inverse Gaussian mgf ends at r = 1/32, at the value exp(1/4), below the line 1 + 2.6 × 4r."""
    live = playground(stats.invgauss(4))
    live.controls["loading"].max = 1.6
    notes = calls(monkeypatch, "note")
    live.set(loading=1.6)
    assert notes[-1][0] == "no R: the mgf ends too soon"
