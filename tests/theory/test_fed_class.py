"""Equation 25 for any feeding: formulas, quadrature and inversion against each other."""

import math

import mpmath
import numpy as np
import pytest
import sympy as sp
from scipy import linalg, stats

import fitwave as fw
from fitwave_theory.symbols import N, q, s, t, z

STEP = sp.Heaviside(t)
FEEDINGS = {
    "constant": 300 * STEP,
    "exponential": 40 * sp.exp(0.07 * t) * STEP,
    "logistic": fw.equations[46].expr.subs({N: 400, s: sp.Rational(1, 20)}) * STEP,
    "pulse": sp.Piecewise((0, t < 2), (500, t < 6), (0, True)),
    "seasonal": 200 * (1 + sp.sin(t)) * STEP,
}


def close(value, rel):
    return pytest.approx(value, rel=rel, abs=0)


def test_the_master_equation_gives_the_same_H_and_moments():
    n = np.arange(250)
    rates = np.diag(1.1 * n[:-1] + 0.5, -1) + np.diag(n[1:], 1)
    rates -= np.diag(rates.sum(axis=0))
    chances = linalg.expm(4 * rates)[:, 0]
    fed = fw.FedClass(500 * STEP, s=0.1, U=1e-3)
    assert fed.H([0, 0.7, 1], 4) == close([chances @ x**n for x in (0.0, 0.7, 1.0)], 1e-11)
    assert fed.moment(3, 4) == close(chances @ n**3, 1e-10)
    assert fed.H(0, -1) == 1


@pytest.mark.parametrize("name", ["constant", "exponential", "logistic", "pulse"])
def test_closed_forms_match_quadrature(name):
    fed = fw.FedClass(FEEDINGS[name], s=0.1, U=1e-3)
    H, variance = fed.H(), fed.var()
    assert not sp.Tuple(H, variance).has(sp.Integral)
    for at_z, at_t in [(0, 5), (sp.Rational(19, 20), 30)]:
        at = {z: at_z, t: at_t}
        assert complex(H.evalf(subs=at)) == close(fed.H(float(at_z), at_t), 1e-11)
        assert complex(variance.evalf(subs=at)) == close(fed.var(at_t), 1e-11)


def test_a_formula_without_closed_form_stays_an_integral():
    fed = fw.FedClass(FEEDINGS["seasonal"], s=0.1, U=1e-3)
    assert fed.H().has(sp.Integral)
    exact = 0.2 * (math.expm1(1) / 0.1 + (math.e - math.cos(10) - 0.1 * math.sin(10)) / 1.01)
    assert fed.mean(10) == close(exact, 1e-12)


def test_symbolic_feeding_gives_equation_50():
    mean = fw.FedClass(fw.equations[44].expr).mean(sp.Symbol("T", positive=True))
    assert sp.simplify(mean - fw.equations[50].expr.subs(t, sp.Symbol("T", positive=True))) == 0


def test_exponential_feeding_is_the_nose():
    fed = fw.FedClass(fw.equations[26].expr, s=q * s).subs(q=3, s=0.01, U=1e-5)
    with mpmath.workdps(40):
        exact = fed.H().evalf(40, subs={z: sp.Rational(9, 10), t: 300})
        assert abs(fed.H(0.9, 300, digits=25) / mpmath.mpf(exact) - 1) < 1e-25
    assert (fed.mean(300), fed.mean()) == (math.inf, sp.oo)
    later = fed.establishment_time.mean() - fw.laws.TauQ(3, 0.01, 1e-5).mean()
    assert later == close(math.log(1.03) / 0.06, 1e-10)


@pytest.mark.parametrize(
    "f",
    [sp.exp(0.01 * t), sp.exp(0.0996 * t), 10 * STEP, 1e9 * sp.Heaviside(t - 7)],
    ids=["q=1.1", "q=250", "rare", "common"],
)
def test_numerical_inversion_matches_the_closed_laws(f):
    closed = fw.FedClass(f, s=0.1, U=1e-4).establishment_time
    # The same feeding, in a form that is not recognised.
    disguised = sp.Piecewise((f, t < 100), (f * (1 + sp.exp(-t)), True))
    numerical = fw.FedClass(disguised, s=0.1, U=1e-4).establishment_time
    assert closed.method.startswith("closed form")
    assert numerical.method == "numerical inversion"
    tau = closed.isf([0.999, 0.5, 1e-3, 1e-30])
    assert numerical.pdf(tau) == close(closed.pdf(tau), 1e-8)
    assert numerical.sf(tau) == close(closed.sf(tau), 1e-8)


def test_numerical_moments_quantiles_and_draws():
    closed = fw.FedClass(300 * STEP, s=0.1, U=1e-4).establishment_time
    law = fw.FedClass(sp.Min(300, 1e15 * t) * STEP, s=0.1, U=1e-4).establishment_time
    assert law.method == "numerical inversion"
    assert (law.mean(), law.var()) == close((closed.mean(), closed.var()), 1e-7)
    assert law.ppf(0.3) == close(closed.ppf(0.3), 1e-10)
    assert stats.kstest(law.rvs(20_000, seed=1), closed.cdf).pvalue > 1e-4
    with pytest.raises(ValueError, match=r"^digits must be None"):
        law.mean(digits=20)


def test_a_pulse_may_never_establish():
    law = fw.FedClass(FEEDINGS["pulse"], s=0.1, U=1e-3).establishment_time
    never = math.exp(-2 * 0.1 / 1.1)
    assert law.sf([1e4, math.inf]) == close([never, never], 1e-11)
    assert law.median() == law.mean() == law.var() == math.inf
    assert abs(np.isinf(law.rvs(10_000, seed=1)).mean() - never) < 4 * math.sqrt(0.14 / 10_000)


def test_polynomials_powers_and_sigmoids():
    assert fw.FedClass(t * STEP, s=1, U=1).mean().subs(t, 2) == sp.exp(2) - 3
    assert fw.FedClass(8**t, s=1, U=1).mean().subs(t, 0).equals(1 / (sp.log(8) - 1))
    # In floats 1 + tanh t is zero below t = −19, which would hide that the mean diverges.
    assert fw.FedClass(1 + sp.tanh(t), s=3, U=1).mean(0) == math.inf


def test_a_users_own_t_is_time():
    own = sp.Symbol("t")
    assert fw.FedClass(sp.Heaviside(own), s=0.1, U=0.1).mean(10) == close(math.e - 1, 1e-12)


@pytest.mark.parametrize(
    ("message", "call"),
    [
        ("f must be a sympy expression", lambda: fw.FedClass("exp(t)", 0.1, 1e-5)),
        ("Heaviside", lambda: fw.FedClass(1000, 0.1, 1e-5)),
        ("at least 0", lambda: fw.FedClass(sp.sin(t) * STEP, 0.1, 1e-5)),
        ("s must be", lambda: fw.FedClass(STEP, -1.5, 1e-5)),
        ("s must be", lambda: fw.FedClass(STEP, t, 1e-5)),
        ("a value for N", lambda: fw.FedClass(N * STEP, 0.1, 1e-5).mean(1)),
        ("M is not a symbol", lambda: fw.FedClass(N * STEP).subs(M=1)),
        ("z must be", lambda: fw.FedClass(STEP, 0.1, 1e-5).H(2, 1)),
        ("slower", lambda: fw.FedClass(sp.exp(t), 0.1, 1e-5).establishment_time),
        ("above 0 at some time", lambda: fw.FedClass(0, 0.1, 1e-5).establishment_time),
    ],
)
def test_bad_input_is_explained(message, call):
    with pytest.raises(ValueError, match=message):
        call()


def test_a_singular_start_is_integrated_or_refused():
    time = fw.symbols.t
    mild = fw.FedClass(sp.Heaviside(time) / sp.sqrt(time), 0.01, 1)
    assert mild.mean(100) == pytest.approx(float(sp.E * sp.sqrt(100 * sp.pi) * sp.erf(1)))
    with pytest.raises(ValueError, match="too steeply at t = 0"):
        fw.FedClass(sp.Heaviside(time) / time, 0.01, 1).mean(100)


def test_a_brief_smooth_pulse_is_found():
    time = fw.symbols.t
    fed = fw.FedClass(sp.Heaviside(time) * (1 + 1000 * sp.exp(-((time - 337) ** 2) / 2)), 0.01, 1)
    pulse = 1000 * sp.sqrt(2 * sp.pi) * sp.exp(6.63 + 0.01**2 / 2)
    assert fed.mean(1000) == pytest.approx(float(100 * (sp.exp(10) - 1) + pulse))
