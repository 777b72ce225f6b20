import math
from fractions import Fraction

import mpmath
import numpy as np
import pytest
import sympy as sp

import fitwave as fw
from fitwave_theory.records.evaluation import evaluate

SET_A = {"q": 3, "s": 0.01, "U": 1e-5}
MEAN_TAU = fw.equations[38]


def test_corrected_and_printed_values():
    assert MEAN_TAU.evaluate(**SET_A) == pytest.approx(326.270, abs=1e-3)
    assert MEAN_TAU.evaluate(**SET_A, printed=True) == pytest.approx(305.996, abs=1e-3)
    assert fw.equations[39].evaluate(**SET_A) == pytest.approx(2284.6306, abs=1e-4)


def test_a_float_means_its_shortest_decimal():
    with mpmath.workdps(80):
        expected = 50 * mpmath.log(1500 * mpmath.sqrt(3) / mpmath.pi) - 50 * mpmath.euler / 3
    for s in (0.01, np.float32(0.01), Fraction(1, 100)):
        assert abs(MEAN_TAU.evaluate(q=3, s=s, U=1e-5, digits=60) - expected) < 1e-57
    assert mpmath.mp.dps == 15


def test_digits_survive_cancellation():
    q = 10**40
    value = fw.equations[39].evaluate(q=q, s=1e-50, digits=20)
    assert float(value) == pytest.approx(math.pi**2 / 3 / q**3 * 1e100, rel=1e-14, abs=0)


def test_floats_broadcast():
    values = MEAN_TAU.evaluate(q=np.array([[3], [4]]), s=0.01, U=[1e-5, 1e-6, 1e-7])
    assert values.shape == (2, 3)
    assert values[1, 1] == pytest.approx(MEAN_TAU.evaluate(q=4, s=0.01, U=1e-6))


def test_overflow_on_the_way_does_not_spoil_the_value():
    assert fw.equations[11].evaluate(z=0, s=0.1, t=1e5) == pytest.approx(1 / 1.1)


def test_integrals_are_evaluated():
    point = {"U": 1e-3, "nu": 5, "R1": 0.2, "R2": 0.3, "zeta": 0.01, "t": 20}
    for eq in (fw.equations[27], fw.equations[28]):
        assert eq.evaluate(**point) == pytest.approx(evaluate(eq.expr, point, None), rel=1e-13)
    smirnov = math.exp(-1 / 12) / (2 * math.sqrt(math.pi) * 3**1.5)
    assert fw.equations[31].evaluate(n=3, a=1, q=2) == pytest.approx(smirnov)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"q": 1}, "needs q > 1; got q = 1"),
        ({"s": -1}, "s must be a finite number above 0"),
        ({"U": "1e-5"}, "U must be"),
        ({"U": math.nan}, "U must be"),
        ({"Ub": 1}, "Ub is not a symbol"),
        ({"digits": 0}, "digits must be"),
        ({"digits": 10**6}, "digits must be"),
        ({"digits": 20, "q": [2, 3]}, "arrays cannot be combined with digits"),
    ],
)
def test_bad_input(change, message):
    with pytest.raises(ValueError, match=message):
        MEAN_TAU.evaluate(**(SET_A | change))


def test_a_missing_symbol_is_named():
    with pytest.raises(ValueError, match="U is missing"):
        MEAN_TAU.evaluate(q=3, s=0.01)


def test_the_levy_density_where_its_integral_oscillates():
    density = fw.equations[31]
    assert float(density.evaluate(n=1.05, a=1, q=250, digits=15)) == pytest.approx(0.9202866, 1e-6)
    values = density.evaluate(n=[1.05, 0.5], a=1, q=[250, 10])
    assert values == pytest.approx([0.9202866, 8.203968e-8], rel=1e-6)


def test_an_integral_that_quadrature_misses_gives_no_number():
    t = fw.symbols.t
    with pytest.raises(ValueError, match="cannot be computed accurately"):
        evaluate(sp.Integral(sp.sin(10**5 * t), (t, 0, 1)), {}, digits=10)


def test_a_pair_of_definitions_gives_a_pair():
    pair = fw.equations[6].evaluate(N=1e6, s=0.01, U=1e-5)
    assert pair == pytest.approx((math.log(1e4), math.log(1e3)))


def test_the_size_of_a_mutant_keeps_its_digits_at_late_times():
    point = {"n": 1e20, "s": 0.01, "t": 4000}
    expected = fw.laws.MutantSize(0.01, 4000).pmf(1e20)
    assert fw.equations[12].evaluate(**point) == pytest.approx(expected, rel=1e-9, abs=0)


def test_a_formula_in_the_users_own_symbols_can_be_checked():
    N, U, s = sp.symbols("N U s")
    assert fw.equations[2].check(formula=N * U * s**2).passed
    assert not fw.equations[2].check(formula=N * U * s).passed
