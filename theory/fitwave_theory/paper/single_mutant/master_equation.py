"""The model of one mutant's lineage (equations 7 to 9)."""

import sympy as sp

from fitwave_theory.records.comparisons import same_sum
from fitwave_theory.records.derivation import Derivation, Step, derivation
from fitwave_theory.records.equation import definition, record
from fitwave_theory.records.notation import symbol
from fitwave_theory.symbols import G, P, n, s, t, z

dt = symbol("dt", positive=True)
i, j = sp.symbols("i j", integer=True, nonnegative=True)
g = sp.Function("g")

EVENT_RATES = {0: sp.Integer(1), 2: 1 + s}
"""The model: the rate at which one individual is replaced by none (death) or by two (birth)."""

RARE = "while the lineage is too rare to move the mean fitness."


@record(
    7,
    "backward-equation",
    "exact",
    g(n, 1, t),
    dt * sp.KroneckerDelta(n, 0)
    + (1 + s) * dt * g(n, 2, t - dt)
    + (1 - (2 + s) * dt) * g(n, 1, t - dt),
    meaning="The chance g(n, k, t) that k founders leave n descendants, split by the first event.",
    validity=f"First order in dt, {RARE}",
)
def backward_equation() -> Derivation:
    total = sum(EVENT_RATES.values())
    undisturbed = sp.exp(-total * dt)
    chances = {k: rate / total * (1 - undisturbed) for k, rate in EVENT_RATES.items()}
    first_order = {
        k: sp.factor(chance.diff(dt).subs(dt, 0)) * dt + chance.subs(dt, 0)
        for k, chance in (chances | {1: undisturbed}).items()
    }
    split = sp.Add(*(chance * g(n, k, t - dt) for k, chance in first_order.items()))
    return derivation(
        Step(
            "The founder dies at rate 1, divides at rate 1 + s, or waits out dt with this chance.",
            P(1, dt),
            undisturbed,
        ),
        Step("To first order in dt it has left zero, one or two founders.", g(n, 1, t), split),
        Step(
            "Without founders there are no descendants.",
            g(n, 1, t),
            split.subs(g(n, 0, t - dt), sp.KroneckerDelta(n, 0)),
        ),
    )


@record(
    8,
    "two-founders",
    "exact",
    g(n, 2, t),
    sp.Sum(g(i, 1, t) * g(n - i, 1, t), (i, 0, n)),
    meaning="The descendants of two founders are the sum of two independent lineages.",
    validity=f"Any s, {RARE}",
)
def two_founders() -> Derivation:
    joint = g(i, 1, t) * g(j, 1, t)
    (rest,) = sp.solve(i + j - n, j)
    (largest,) = sp.solve(rest, i)
    return derivation(
        Step("Rare lineages do not compete, so their sizes are independent.", P(i, j, t), joint),
        Step(
            "Add up the pairs of sizes, neither negative, that come to n.",
            g(n, 2, t),
            sp.Sum(joint.subs(j, rest), (i, 0, largest)),
        ),
        compare=same_sum,
    )


generating_function_definition = definition(
    9,
    "generating-function-definition",
    G(z, t),
    sp.Sum(g(n, 1, t) * z**n, (n, 0, sp.oo)),
    meaning="Defines G, the generating function of the number of descendants of one mutant.",
    validity="z between −1 and 1.",
)
