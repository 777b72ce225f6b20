"""Errors in the preprint's text on the nose, the steady state and the transient."""

from typing import Any

import mpmath
import numpy as np
import sympy as sp
from scipy import integrate, linalg, optimize

from fitwave_theory.notation import Mean, symbol
from fitwave_theory.paper.fed_class.exponential import R1, R2, exponential_feeding_rescaled, u
from fitwave_theory.paper.nose.establishment_time import mean_tau
from fitwave_theory.paper.single_mutant.generating_function import generating_function
from fitwave_theory.paper.single_mutant.size import extinction_probability, mean_size
from fitwave_theory.paper.steady_state.concurrent import lead_leading_order, speed_leading_order
from fitwave_theory.paper.steady_state.constant_feeding import tau_1
from fitwave_theory.paper.steady_state.heuristics import speed_heuristic
from fitwave_theory.paper.steady_state.moderate import speed_moderate
from fitwave_theory.paper.steady_state.successional import speed_successional
from fitwave_theory.records.erratum import erratum, slip
from fitwave_theory.records.evaluation import compiled
from fitwave_theory.symbols import N, U, q, s, sigma, t, tau_q, z, zeta

U_d = symbol("U_d", positive=True)
s_d = symbol("s_d", positive=True)
y = symbol("y", positive=True)
y_mean = symbol("y_mean", r"\bar{y}", real=True)

_SET_A = {"q": 3, "s": 0.01, "U": 1e-5}
_lineage = (z, s, t)
_stable_integral = sp.pi / (R2 ** (R1 / R2) * sp.sin(sp.pi * (1 - R1 / R2)))
_integrand = exponential_feeding_rescaled.expr.atoms(sp.Integral).pop().function.subs(zeta, 0)


@erratum(
    "T8",
    4,
    tau_q,
    printed=sp.log(1 + (q * s) ** 2 / U) / (q * s),
    right=sp.log(1 + q * s / U) / (q * s),
    note="The rough argument waits until U∫n dt = 1, which gives the first time below. It "
    "leaves out the chance qs of survival, without which the quoted ln(s/U)/(qs) does not follow.",
    witness=_SET_A,
    route="waiting for one expected survivor of equation 13",
    tolerance=0.01,
)
def rough_establishment(q: float, s: float, U: float) -> float:
    rate = q * s
    survival = 1 - extinction_probability.evaluate(s=rate, t=100 / rate)

    def survivors(time: float) -> float:
        return survival * integrate.quad(lambda x: U * np.exp(rate * x) / rate, 0, time)[0]

    return optimize.brentq(lambda time: survivors(time) - 1, 0, 30 / rate)


@erratum(
    "S2",
    29,
    sp.Integral(_integrand, (u, 0, sp.oo)),
    printed=_stable_integral,
    right=_stable_integral * (1 + R2) ** (R1 / R2 - 1),
    note="The integral of equation 28 at ζ = 0 is given as an equality, but lacks a factor that "
    "tends to 1 for small R2. Equations 29 and 30 are therefore recorded as asymptotic.",
    witness={"R1": 0.2, "R2": 0.3},
    route="quadrature",
)
def stable_integral(**rates: Any) -> float:
    integrand = compiled(_integrand, (u, R1, R2), "mpmath")
    # In ln u both ends decay exponentially.
    return mpmath.quad(
        lambda x: mpmath.exp(x) * integrand(mpmath.exp(x), rates["R1"], rates["R2"]),
        [-150, -20, 0, 20, 150],
    )


@erratum(
    "T3",
    43,
    (q * s) ** 2 / (2 * sp.log(N * s)),
    printed=speed_leading_order.expr,
    right=speed_heuristic.expr,
    note="The variance of fitness is said to give equation 43. It gives equation 5, which is "
    "larger by q/(q − 1).",
    witness={"N": 1e6, "s": 0.01, "U": 1e-5},
    route="the lead of equation 42",
)
def speed_from_variance(N: float, s: float, U: float) -> float:
    return (lead_leading_order.evaluate(N=N, s=s, U=U) * s) ** 2 / (2 * np.log(N * s))


@erratum(
    "T5",
    43,
    symbol("n_0", positive=True),
    printed=N * sigma,
    right=N * s / (sigma * sp.sqrt(2 * sp.pi)),
    note="The height of the Gaussian wave of standard deviation σ is such that its classes do "
    "not add up to N. Only a factor inside a logarithm depends on it.",
    witness={"N": 1e6, "s": 0.01, "sigma": 0.01},
    route="scaling the sum of the classes to N",
    tolerance=1e-6,
)
def wave_height(N: float, s: float, sigma: float) -> float:
    return N / np.exp(-((np.arange(-50, 51) * s) ** 2) / (2 * sigma**2)).sum()


@erratum(
    "S3",
    45,
    Mean(sp.exp(-sp.exp(-s * tau_1))),
    printed=2 ** (-N * U),
    right=(2 + s) ** (-N * U / (1 + s)),
    note="Equation 45 is given as an equality, and makes exp(−sτ) a gamma variable of shape NU. "
    "The shape is NU/(1 + s) and the scale 1 + s, so the equation is recorded as asymptotic.",
    witness={"N": 1e5, "s": 0.1, "U": 1e-5},
    route="quadrature of equation 25 at a late time",
    tolerance=1e-5,
)
def first_class_transform(N: float, s: float, U: float) -> float:
    lineage, late = compiled(generating_function.expr, _lineage, "math"), 16 / s
    argument = np.exp(-s * np.exp(-s * late))
    return np.exp(N * U * integrate.quad(lambda age: lineage(argument, s, age) - 1, 0, late)[0])


@erratum(
    "E7",
    49,
    N,
    printed=1 / (s * sp.log(s / U)),
    right=1 / (U * sp.log(s / U)),
    note="The successional regime is said to need Ns ≪ 1/ln(s/U), where NU is meant. Shown is "
    "the population size at which it ends, to its order of magnitude.",
    witness={"s": 0.01, "U": 1e-5},
    route="finding where equation 49 falls to half of equation 2",
    tolerance=0.3,
)
def end_of_successional_regime(s: float, U: float) -> float:
    def share(N: float) -> float:
        point: dict[str, Any] = {"N": N, "s": s, "U": U}
        return float(speed_moderate.evaluate(**point) / speed_successional.evaluate(**point))

    return optimize.brentq(lambda N: share(N) - 1 / 2, 1 / s, 1 / U)


@erratum(
    "E8",
    50,
    symbol("tau_p", positive=True) / tau_q,
    printed=1,
    relation="<",
    right=None,
    note="In two places, the interval at a smaller lead p is said to be the shorter one. It is "
    "the longer, which is why the transient is slow.",
    witness={"p": 2} | _SET_A,
    route="equation 38",
)
def transient_interval(p: float, q: float, **rates: Any) -> float:
    return float(mean_tau.evaluate(q=p, **rates) / mean_tau.evaluate(q=q, **rates))


@erratum(
    "E9",
    50,
    symbol("load", r"\mathrm{load}", positive=True),
    printed=U_d * s_d * sp.log(s / U) / ((q - 1) * s**2),
    right=U_d * s_d * sp.log(s / U) / ((q - 1) * s),
    note="The deleterious load on the mutants that extend the nose has s² for s. The printed "
    "value is the load as a fraction of s; the sentence after it has the load itself.",
    witness=_SET_A | {"U_d": 1e-4, "s_d": 1e-4},
    route="mutation and selection acting for the time of equation 38",
    tolerance=0.1,
)
def deleterious_load(U_d: float, s_d: float, **nose: Any) -> float:
    costs = s_d * np.arange(10)
    rates = np.diag(-costs - U_d) + U_d * np.eye(costs.size, k=-1)
    sizes = linalg.expm(rates * mean_tau.evaluate(**nose))[:, 0]
    return float(np.average(costs, weights=sizes))


@erratum(
    "E10",
    50,
    symbol("birth_rate", r"\mathrm{birth\ rate}", positive=True),
    printed=1 + y_mean - y,
    right=1 + y - y_mean,
    note="The description of the simulations has the sign of the birth rate reversed, so that "
    "selection would act against the fit.",
    witness={"y": 0.03, "y_mean": 0.01},
    route="the death rate plus the growth rate of equation 15",
)
def birth_rate(y: float, y_mean: float) -> float:
    return float(1 + np.log(mean_size.evaluate(s=y - y_mean, t=1)))


slip("R10", 27, printed="ν₁ for the size of the feeding population, then ν", right="ν throughout")
slip("R10", 35, printed="a stray t after the power of ln n", right="no t")
slip("R2", 50, printed="ln(s/m), with no m defined", right="ln(s/U)")
slip("R3", 50, printed="strongly deleterious mutations have s ≳ s_d", right="s_d ≳ s")
