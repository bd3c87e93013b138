import numpy as np
import pytest
from scipy import stats

import ruinedu as ru
from ruinedu.display import Panel, diagnostics

HISTORY = ru.read_claims(ru.example_claims_file())


@pytest.fixture
def drawn(monkeypatch):
    """The (x, y) of every line and set of points, in order."""
    marks = {"line": [], "points": []}
    for kind, found in marks.items():
        monkeypatch.setattr(Panel, kind, lambda self, x, y, *_, found=found, **__: found.append((x, y)))
    return marks


def test_a_perfect_sample_above_a_threshold_lies_on_the_diagonal(drawn):
    law = stats.lognorm(1.2, scale=3000)
    amounts = law.isf(law.sf(2000) * (np.arange(1000) + 0.5) / 1000)
    diagnostics.fit_figure(amounts, law, threshold=2000)
    fitted, seen = drawn["line"][-1]
    assert fitted == pytest.approx(seen, rel=1e-8)
    assert seen.max() == amounts.max()


def test_the_mean_excess_is_that_of_the_larger_claims(drawn):
    diagnostics.mean_excess_figure(HISTORY)
    ((sizes, excess),) = drawn["points"]
    assert excess == pytest.approx([HISTORY.amounts[HISTORY.amounts > x].mean() - x for x in sizes])


@pytest.mark.parametrize("days", [20, 400, 9000])
def test_short_and_long_records_with_nil_claims_draw(days):
    history = ru.ClaimHistory(np.arange(40.0), np.datetime64("2001-03-01") + np.linspace(0, days, 40).astype(int))
    pictures = [make(history) for make in (diagnostics.record_figure, diagnostics.arrivals_figure)]
    pictures.append(diagnostics.fit_figure(history, ["Exponential", ru.Exponential(mean=9), ru.Uniform]))
    assert len({picture.png for picture in pictures}) == 3
    assert pictures[-1].alt.startswith("Exponential, Exponential (2), Uniform")


@pytest.mark.parametrize(
    ("call", "says"),
    [
        (lambda: diagnostics.arrivals_figure(ru.ClaimHistory([1, 2])), "no span of dates"),
        (lambda: diagnostics.record_figure([1, 2]), "read_claims"),
        (lambda: diagnostics.mean_excess_figure([1, 2]), "at least 10"),
        (lambda: diagnostics.fit_figure(HISTORY, []), "one to 4"),
        (lambda: diagnostics.fit_figure([5, 5], "Exponential"), "two different"),
        (lambda: diagnostics.fit_figure([5, 6], ru.Uniform(low=0, high=1), threshold=4), "unit of money"),
    ],
)
def test_what_cannot_be_drawn_says_why(call, says):
    with pytest.raises((ValueError, TypeError), match=says):
        call()
