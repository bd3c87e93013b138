import numpy as np
import pytest
from scipy import stats

import ruinedu as ru
from ruinedu.data.bootstrap import _capital_from_curve

AMOUNTS = stats.expon(scale=2).rvs(400, random_state=1)
HISTORY = ru.ClaimHistory(AMOUNTS, years=4)


def test_every_resample_meets_the_same_premium_and_both_count_and_sizes_vary():
    # ψ(0) = λm₁/c is the resample's total over a constant, and a compound Poisson total has variance Σx².
    result = ru.bootstrap_ruin(HISTORY, 0, premium=300, resamples=400, seed=1)
    assert result.value == pytest.approx(AMOUNTS.sum() / 1200)
    assert result.samples.mean() == pytest.approx(result.value, rel=0.01)
    assert result.samples.std() == pytest.approx(np.sqrt(np.sum(AMOUNTS**2)) / 1200, rel=0.1)
    assert result.samples == pytest.approx(1 / (1 + result.loadings))


def test_a_loading_only_sets_the_premium():
    by_loading = ru.bootstrap_ruin(HISTORY, [5, 20], loading=0.3, resamples=20, seed=3)
    assert by_loading.premium == pytest.approx(1.3 * AMOUNTS.sum() / 4)
    by_premium = ru.bootstrap_ruin(HISTORY, [5, 20], premium=by_loading.premium, resamples=20, seed=3)
    undated = ru.bootstrap_ruin(ru.ClaimHistory(AMOUNTS), [5, 20], loading=0.3, resamples=20, seed=3)
    assert by_loading.samples.shape == (20, 2)
    assert by_premium.samples.tolist() == by_loading.samples.tolist()
    assert undated.samples == pytest.approx(by_loading.samples, rel=1e-3)
    other_seed = ru.bootstrap_ruin(HISTORY, [5, 20], loading=0.3, resamples=20, seed=4)
    assert other_seed.samples.tolist() != by_loading.samples.tolist()


def test_intervals_cover_the_truth_at_about_their_level():
    rng, truth = np.random.default_rng(1), 2 / 3 * np.exp(-10 / 6)  # mean 2, θ = 0.5, u = 10
    covered = 0
    for _ in range(100):
        history = ru.ClaimHistory(rng.exponential(2, rng.poisson(200)), years=2)
        result = ru.bootstrap_ruin(history, 10, premium=300, family=ru.Exponential, resamples=39, seed=rng)
        lower, upper = result.interval(0.8)
        covered += lower <= truth <= upper
    assert 68 <= covered <= 92  # three standard deviations


def test_the_interval_is_the_percentiles():
    result = ru.Bootstrap("Capital", 5.0, np.arange(999.0, 0, -1), np.ones(999), HISTORY.model(loading=1))
    assert (result.interval(), result.interval(0.5), result.interval(0.99999)) == ((25, 975), (250, 750), (1, 999))
    assert "5 (25 to 975)" in repr(result)
    assert "5 (25 to 975)" in result._repr_html_()


def test_capitals_match_the_exponential_formula_and_are_infinite_without_a_margin():
    result = ru.bootstrap_capital(HISTORY, [0.05, 0.001], loading=0.08, family="Exponential", resamples=100, seed=1)
    ruin = ru.bootstrap_ruin(HISTORY, 10, loading=0.08, family="Exponential", resamples=100, seed=1).samples
    sound, theta = result.loadings > 0.005, result.loadings[:, None]
    r = -np.log(ruin[sound, None] * (1 + theta[sound])) / 10
    assert result.samples[sound] == pytest.approx(-np.log((1 + theta[sound]) * [0.05, 0.001]) / r, rel=1e-6)
    assert np.isinf(result.samples[result.loadings <= 0]).all()
    assert (ruin[result.loadings <= 0] == 1).all()
    assert result.interval().upper.tolist() == [np.inf, np.inf]


@pytest.mark.parametrize(("claims", "horizon"), [(ru.Pareto(shape=2.5, scale=3), np.inf), (ru.Empirical(AMOUNTS), 0.2)])
@pytest.mark.parametrize("guess", [0.2, 1, 5])
def test_a_capital_read_off_the_curve_gives_the_target(claims, horizon, guess):
    model, targets = ru.RiskModel(claims=claims, rate=100, loading=0.3), np.array([0.1, 0.01])
    found = _capital_from_curve(model, targets, horizon, guess * np.array([30, 100]))
    assert ru.ruin_probability(model, found, horizon, rtol=1e-4) == pytest.approx(targets, rel=3e-3)


def test_a_horizon_keeps_the_capital_finite():
    result = ru.bootstrap_capital(HISTORY, 0.05, loading=0, horizon=0.1, family="Exponential", resamples=10, seed=1)
    assert 0 < result.interval().lower < result.value < result.interval().upper < 100


def test_grouping_like_sizes_does_not_move_the_answer():
    amounts = stats.lognorm(1).rvs(20_000, random_state=1)
    result = ru.bootstrap_ruin(ru.ClaimHistory(amounts), 10, loading=0.5, resamples=60, seed=1)
    assert result.samples.mean() == pytest.approx(result.value, abs=3 * result.samples.std() / 60**0.5)


def test_a_threshold_is_allowed_for_in_every_refit():
    history = ru.ClaimHistory(AMOUNTS[AMOUNTS > 1], years=4, threshold=1)
    result = ru.bootstrap_ruin(history, 0, premium=400, family=ru.Exponential, resamples=200, seed=1)
    assert result.samples.mean() == pytest.approx(100 * 2 / 400, rel=0.08)


def test_a_tiny_record_can_resample_to_nothing():
    result = ru.bootstrap_ruin(ru.ClaimHistory([1, 3], years=1), 2, loading=0.5, resamples=60, seed=1)
    assert result.interval() == (0, 1)


def test_resamples_with_no_fit_are_reported_and_an_infinite_mean_is_certain_ruin():
    nearly_light = ru.ClaimHistory(stats.lomax(9).ppf(np.linspace(0.005, 0.995, 100)), years=1)
    with pytest.warns(ru.RuinWarning, match="of the 30 resamples could not be fitted"):
        assert len(ru.bootstrap_ruin(nearly_light, 1, loading=0.5, family="Pareto", resamples=30, seed=1).samples) < 30
    wild = ru.ClaimHistory(stats.pareto(1.1).ppf(np.linspace(0.02, 0.98, 25)), years=1, threshold=1)
    assert ru.bootstrap_ruin(wild, 5, loading=0.1, family="ParetoI", resamples=30, seed=1).interval().upper == 1


@pytest.mark.parametrize(
    ("history", "options", "says"),
    [
        (AMOUNTS, {"loading": 0.1}, "history must come from"),
        (ru.ClaimHistory([5], years=1), {"loading": 0.1}, "at least two"),
        (HISTORY, {}, "Give loading or premium"),
        (HISTORY, {"loading": 0.1, "premium": 5}, "not both"),
        (ru.ClaimHistory(AMOUNTS), {"premium": 5}, "years="),
        (ru.ClaimHistory(AMOUNTS), {"loading": 0.1, "horizon": 1}, "years="),
        (HISTORY, {"loading": 0.1, "resamples": 1}, "resamples must be"),
        (HISTORY, {"loading": 0.1, "resamples": 10**9}, "would take hours"),
        (HISTORY, {"loading": 0.1, "family": "normal"}, "family must be"),
    ],
)
def test_bad_input(history, options, says):
    with pytest.raises((ValueError, TypeError), match=says):
        ru.bootstrap_ruin(history, 1, **options)
