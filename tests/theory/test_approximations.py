import numpy as np
import pytest

import ruinedu as ru

METHODS = ["cramer-lundberg", "de-vylder", "beekman-bowers", "diffusion"]
GAMMA = ru.RiskModel(claims=ru.Gamma(shape=2, scale=1), rate=1, loading=0.2)


def pareto(shape):
    return ru.RiskModel(claims=ru.Pareto(shape=shape, scale=1), rate=1, loading=0.1)


@pytest.mark.parametrize("money", [1, 1e6])
def test_values_worked_from_the_formulas(money):
    model = GAMMA.replace(claims=ru.Gamma(shape=2, scale=money), rate=37)
    expected = [0.08820761541779, 0.08823245905467, 0.08853487427238, 0.0694834512228]
    assert [ru.approximate_ruin(model, 20 * money, method) for method in METHODS] == pytest.approx(expected, rel=1e-10)
    assert ru.approximate_ruin(pareto(2), 1000, "heavy-tail") == pytest.approx(10 / 1001, rel=1e-12)


@pytest.mark.parametrize("method", METHODS[:3])
def test_three_of_them_are_exact_for_exponential_claims(method):
    model, u = ru.RiskModel(claims=ru.Exponential(mean=2), rate=3, loading=0.25), np.array([[0, 5], [50, 900]])
    assert ru.approximate_ruin(model, u, method) == pytest.approx(0.8 * np.exp(-0.1 * u), rel=1e-11, abs=0)


@pytest.mark.parametrize("method", METHODS)
def test_the_edges_are_probabilities(method):
    assert ru.approximate_ruin(GAMMA, [-1, np.inf], method).tolist() == [1, 0]
    assert ru.approximate_ruin(GAMMA.replace(loading=0), 100, method) == 1


def test_the_heavy_tail_formula_is_cut_off_at_one():
    assert ru.approximate_ruin(pareto(2), [0, np.inf], "heavy-tail").tolist() == [1, 0]


@pytest.mark.parametrize(
    ("method", "shape", "says"),
    [
        ("de-vylder", 3, "third moment"),
        ("beekman-bowers", 2.5, "third moment"),
        ("diffusion", 2, "second moment"),
        ("cramer-lundberg", 9, "moment generating function"),
    ],
)
def test_each_refuses_by_name_when_a_moment_is_infinite(method, shape, says):
    with pytest.raises(ValueError, match=f"{method} .*{says}"):
        ru.approximate_ruin(pareto(shape), 10, method)


def test_cramer_lundberg_refuses_a_root_that_floats_cannot_tell_from_the_pole():
    claims = ru.PhaseType(initial=[1, 1e-25], generator=[[-1, 0], [0, -0.01]])
    with pytest.raises(ValueError, match="within rounding"):
        ru.approximate_ruin(GAMMA.replace(claims=claims), 10)


def test_the_heavy_tail_formula_warns_of_a_light_tail():
    with pytest.warns(ru.RuinWarning, match="light"):
        ru.approximate_ruin(GAMMA, 20, "heavy-tail")


def test_renewal_arrivals_and_unknown_methods_are_refused():
    with pytest.raises(ValueError, match="Poisson"):
        ru.approximate_ruin(ru.RenewalModel(claims=GAMMA.claims, waits=GAMMA.claims, loading=0.2), 1)
    with pytest.raises(ValueError, match="'de-vylder'"):
        ru.approximate_ruin(GAMMA, 1, "De Vylder")
