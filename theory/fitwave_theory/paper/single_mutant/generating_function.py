"""The generating function of one mutant's descendants (equations 10 and 11)."""

import sympy as sp

from fitwave_theory.paper.single_mutant.master_equation import (
    backward_equation,
    dt,
    g,
    i,
    j,
    two_founders,
)
from fitwave_theory.records.derivation import Derivation, Step, derivation
from fitwave_theory.records.equation import record
from fitwave_theory.symbols import G, n, s, t, z


@record(
    10,
    "generating-function-ode",
    "exact",
    sp.Derivative(G(z, t), t),
    1 + (1 + s) * G(z, t) ** 2 - (2 + s) * G(z, t),
    meaning="How the generating function of one mutant's descendants changes with time.",
    validity="Any s, while the lineage is too rare to move the mean fitness.",
)
def generating_function_ode() -> Derivation:
    pair = sp.expand((two_founders.derived.function * z**n).subs(n, i + j))
    # The term splits into one factor for each lineage, and equation 9 sums each of them to G.
    squared = pair.subs({g(k, 1, t): G(z, t) / z**k for k in (i, j)})
    transforms = {g(n, 1, t): G(z, t), g(n, 2, t): squared, sp.KroneckerDelta(n, 0): z**0}
    later = backward_equation.derived.subs(t, t + dt).subs(transforms)
    return derivation(
        Step(
            "Two independent lineages (equation 8) multiply their generating functions.",
            sp.Sum(g(n, 2, t) * z**n, (n, 0, sp.oo)),
            squared,
        ),
        Step("Weight equation 7 in the same way, and sum over n.", G(z, t + dt), later),
        Step(
            "Subtract G and divide by dt.",
            sp.Derivative(G(z, t), t),
            sp.collect(sp.expand((later - G(z, t)) / dt), G(z, t), sp.factor),
        ),
    )


@record(
    11,
    "generating-function",
    "exact",
    G(z, t),
    ((z - 1) * (1 - sp.exp(s * t)) + z * s) / ((z - 1) * (1 - (1 + s) * sp.exp(s * t)) + z * s),
    meaning="The generating function of the number of descendants of one mutant after a time t.",
    validity="Any s and t ≥ 0, while the lineage is too rare to move the mean fitness.",
    domain=(t >= 0,),
)
def generating_function() -> Derivation:
    y = sp.Function("y")
    rate = sp.expand(y(t) ** 2 * generating_function_ode.derived.subs(G(z, t), 1 - 1 / y(t)))
    (steady,) = sp.solve(rate, y(t))
    solved = sp.dsolve(y(t).diff(t) - rate, ics={y(0): 1 / (1 - z)}).rhs
    solved = steady + sp.factor(solved - steady)
    return derivation(
        Step("With G = 1 − 1/y, equation 10 is linear.", y(t).diff(t), sp.collect(rate, y(t))),
        Step("Solve it from one founder, for whom G = z.", y(t), solved),
        Step("Return to G.", G(z, t), sp.factor(1 - 1 / solved)),
    )
