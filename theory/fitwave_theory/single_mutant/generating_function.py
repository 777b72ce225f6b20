"""The generating function of one mutant's descendants (equations 10 and 11)."""

import sympy as sp

from fitwave_theory.records.derivation import Derivation, Step, derivation
from fitwave_theory.records.equation import record
from fitwave_theory.records.notation import symbol
from fitwave_theory.symbols import G, s, t, z

dt = symbol("dt", positive=True)

EVENT_RATES = {0: sp.Integer(1), 2: 1 + s}
"""The model: the rate at which one individual is replaced by none (death) or by two (birth)."""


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
    undisturbed = 1 - sum(EVENT_RATES.values()) * dt
    later = undisturbed * G(z, t) + sum(r * dt * G(z, t) ** k for k, r in EVENT_RATES.items())
    return derivation(
        Step(
            "In a first instant the founder dies, divides or does neither. Lineages are "
            "independent, so the master equation for two founders has the square of G.",
            G(z, t + dt),
            later,
        ),
        Step(
            "Subtract G and divide by the length of that instant.",
            sp.Derivative(G(z, t), t),
            sp.expand((later - G(z, t)) / dt),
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
    solved = sp.dsolve(y(t).diff(t) - rate, ics={y(0): 1 / (1 - z)}).rhs
    return derivation(
        Step("With G = 1 − 1/y, equation 10 is linear.", y(t).diff(t), rate),
        Step("Solve it from one founder, for whom G = z.", y(t), sp.simplify(solved)),
        Step("Return to G.", G(z, t), sp.factor(1 - 1 / solved)),
    )
