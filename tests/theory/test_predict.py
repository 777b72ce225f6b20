import math
import warnings

import mpmath
import numpy as np
import pytest

import fitwave as fw

PAPER = fw.Population(N=1e6, U=1e-5, s=0.01)
FORMULAS = ["successional", "moderate", "leading-order", "transcendental", "transcendental-printed"]

pytestmark = pytest.mark.filterwarnings("ignore::fitwave_theory.diagnostics.ValidityWarning")


@pytest.mark.parametrize(
    ("method", "v", "q"),
    [
        ("successional", 1e-3, 1),
        ("leading-order", 2.413e-5, 8 / 3),
        ("transcendental", 3.298e-5, 3.16145),
        ("transcendental-printed", 4.330e-5, 3.73690),
    ],
)
def test_the_papers_point(method, v, q):
    prediction = fw.predict(PAPER, method)
    assert prediction.v == pytest.approx(v, rel=2e-4)
    assert prediction.q == pytest.approx(q, abs=1e-5)
    assert (prediction.method, prediction.regime) == (method, "concurrent")


def test_moderate_joins_its_neighbours():
    small, edge = fw.Population(10, 1e-9, 0.5), fw.Population(1e20, 1e-20, 0.01)
    assert fw.predict(small, "moderate").v == pytest.approx(2.5e-9, rel=1e-6, abs=0)
    assert fw.predict(small, "moderate").q == pytest.approx(1)
    assert fw.predict(edge, "moderate").v == pytest.approx(
        fw.predict(edge, "leading-order").v, rel=0.03
    )
    assert fw.predict(edge, "moderate").q == pytest.approx(2, rel=0.02)


@pytest.mark.parametrize("method", FORMULAS)
def test_wright_fisher_is_branching_at_twice_the_size(method):
    wright_fisher = fw.predict(fw.Population(5e5, 1e-5, 0.01, "wright-fisher"), method)
    assert wright_fisher.v == fw.predict(PAPER, method).v


@pytest.mark.parametrize(
    ("N", "U", "s"),
    [("1e6", "1e-5", "0.01"), ("1e3", "1e-60", "0.01"), ("1e100", "0.00999", "0.01")],
)
def test_a_thousand_digits_solve_the_equation(N, U, s):
    prediction = fw.predict(fw.Population(*map(float, (N, U, s))), "transcendental", digits=1000)
    with mpmath.workdps(1200):
        N, U, s = map(mpmath.mpf, (N, U, s))

        def ladder(q):
            inside = s / U * q * mpmath.sin(mpmath.pi / q) / mpmath.pi
            return q * mpmath.log(inside) - mpmath.euler - 2 * mpmath.log(N * q * s)

        q, margin = prediction.q, mpmath.mpf(10) ** -1000
        assert ladder(q * (1 - margin)) < 0 < ladder(q * (1 + margin))
        q = mpmath.findroot(ladder, (q, q * (1 + margin)))
        assert abs(prediction.v * 2 * mpmath.log(N * q * s) / (q * (q - 1) * s**2) - 1) < margin


@pytest.mark.parametrize("method", FORMULAS)
def test_floats_arrays_and_digits_agree_everywhere(method):
    rng = np.random.default_rng(1)
    N, U, s = 10 ** rng.uniform([0.5, -14, -5], [14, -1, 0], (60, 3)).T
    together = fw.predict(fw.Population(N, U, s), method)
    assert np.isfinite(together.v).sum() > 20
    for index, point in enumerate(zip(N, U, s, strict=True)):
        population = fw.Population(*point)
        if np.isnan(together.v[index]):
            with pytest.raises(fw.NoSolutionError, match="because"):
                fw.predict(population, method)
            continue
        precise = float(fw.predict(population, method, digits=20).v)
        assert precise > 0
        assert fw.predict(population, method).v == pytest.approx(precise, rel=1e-9, abs=0)
        assert together.v[index] == pytest.approx(precise, rel=1e-9, abs=0)


def test_the_root_is_found_where_the_papers_iteration_fails():
    with pytest.warns(fw.ValidityWarning, match="q < 2") as caught:
        prediction = fw.predict(fw.Population(1e3, 1e-5, 0.01), "transcendental")
    assert prediction.q == pytest.approx(1.126, abs=1e-3)
    assert caught[0].filename == __file__


@pytest.mark.parametrize(
    ("point", "method", "reason"),
    [
        ((1e6, 0.01, 0.01), "transcendental", "s is not above U"),
        ((1e6, 0.01, 0.01), "leading-order", "s is not above U"),
        ((10, 1e-5, 0.01), "transcendental", "Nqs is not above 1"),
        ((1e3, 1e-7, 0.01), "leading-order", "too small"),
    ],
)
def test_no_solution_says_why(point, method, reason):
    with pytest.raises(fw.NoSolutionError, match=reason):
        fw.predict(fw.Population(*point), method)


@pytest.mark.parametrize(
    ("point", "method", "name"),
    [
        ((500, 1e-7, 0.01), "successional", "Ns = 5"),
        ((1e6, 1e-3, 0.01), "transcendental", "s/U = 10"),
        ((1e12, 1e-5, 0.2), "transcendental", "qs = "),
        ((1e6, 1e-5, 0.01), "successional", "NU ln(Ns) = "),
        ((1e6, 1e-5, 0.01), "moderate", "NU = 10"),
    ],
)
def test_each_strained_assumption_is_named(point, method, name):
    (message,) = fw.predict(fw.Population(*point), method).warnings
    assert message.startswith(name)


@pytest.mark.parametrize(
    ("N", "U", "regime"),
    [
        (50, 1e-5, "nearly-neutral"),
        (1e3, 1e-5, "successional"),
        (1e4, 1e-5, "moderate"),
        (1e6, 1e-5, "concurrent"),
        (1e6, 0.1, "mutation-dominated"),
    ],
)
def test_regimes(N, U, regime):
    assert fw.predict(fw.Population(N, U, 0.01), "successional").regime == regime


def test_a_sound_prediction_does_not_warn():
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        assert fw.predict(PAPER).warnings == ()


@pytest.mark.parametrize(
    "options",
    [{"method": "fastest"}, {"digits": 0}, {"digits": 2.5}, {"digits": math.inf}, {"digits": 5001}],
)
def test_bad_options(options):
    with pytest.raises(ValueError, match=f"{next(iter(options))} must be"):
        fw.predict(PAPER, **options)
