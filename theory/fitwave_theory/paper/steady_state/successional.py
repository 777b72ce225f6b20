"""The speed of a small population, in which mutations sweep one at a time (equation 2)."""

import sympy as sp

from fitwave_theory.paper.single_mutant.generating_function import generating_function
from fitwave_theory.records.derivation import Derivation, Step, derivation
from fitwave_theory.records.equation import record
from fitwave_theory.records.notation import symbol
from fitwave_theory.symbols import N, U, s, t, v, z

p_survive = symbol("p_survive", r"p_{\mathrm{est}}", positive=True)


@record(
    2,
    "speed-successional",
    "asymptotic",
    v,
    N * U * s**2,
    meaning="The speed when each mutation fixes before the next one establishes.",
    validity="NU ln(Ns) ≪ 1 and 1/N ≪ s ≪ 1.",
)
def speed_successional() -> Derivation:
    survival = sp.simplify(1 - sp.limit(generating_function.derived.subs(z, 0), t, sp.oo))
    speed = N * U * survival * s
    return derivation(
        Step("A mutant survives drift with probability 1 − G(0, ∞).", p_survive, survival),
        Step("NU mutants arise per generation, and each survivor adds s.", v, speed),
        Step("Keep the leading order in s.", v, speed.as_leading_term(s), r"\approx"),
    )
