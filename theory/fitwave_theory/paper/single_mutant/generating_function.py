"""The generating function of one mutant's descendants (equations 10 and 11)."""

import sympy as sp
from sympy.codegen.cfunctions import expm1

from fitwave_theory.paper.single_mutant.branching import PAPER_CHAIN, Chain
from fitwave_theory.paper.single_mutant.master_equation import (
    backward_equation,
    dt,
    g,
    i,
    j,
    two_founders,
)
from fitwave_theory.records.derivation import Derivation, Step, derivation
from fitwave_theory.records.recording import record
from fitwave_theory.symbols import G, n, s, t, z


@record(
    10,
    "generating-function-ode",
    "exact",
    sp.Derivative(G(z, t), t),
    1 + (1 + s) * G(z, t) ** 2 - (2 + s) * G(z, t),
    meaning="How the generating function of one mutant's descendants changes with time.",
    validity="Any s, while the lineage is too rare to move the mean fitness.",
    offspring_dependent=True,
)
def generating_function_ode(chain: Chain = PAPER_CHAIN) -> Derivation:
    pair = sp.expand((two_founders.derived.function * z**n).subs(n, i + j))
    # The term splits into one factor for each lineage, and equation 9 sums each of them to G.
    squared = pair.subs({g(k, 1, t): G(z, t) / z**k for k in (i, j)})
    each_more = squared / G(z, t)
    transforms = {g(n, k, t): G(z, t) * each_more ** (k - 1) for k in (1, *chain.rates)}
    transforms[sp.KroneckerDelta(n, 0)] = z**0
    later = chain[backward_equation].subs(t, t + dt).subs(transforms)
    return derivation(
        Step(
            "Independent lineages multiply their generating functions, as two do by equation 8.",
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


def converges(birth: sp.Expr) -> sp.Basic:
    """Whether z is inside the radius of convergence of G, in a form that cannot overflow."""
    return (sp.Abs(z) - 1) * birth * expm1(s * t) / s < 1


def _for_weak_selection(rate: sp.Expr) -> sp.Expr:
    """The leading order of equation 10 as s and 1 − G vanish together. It is the second."""
    small, alive = sp.Dummy("small", positive=True), sp.Dummy("alive", positive=True)
    scaled = rate.subs(G(z, t), 1 - small * alive).subs(s, small * s)
    leading = sp.expand(scaled.diff(small, 2).subs(small, 0) / 2)
    return sp.collect(leading, alive, sp.factor).subs(alive, 1 - G(z, t))


@record(
    11,
    "generating-function",
    "exact",
    G(z, t),
    ((z - 1) * (1 - sp.exp(s * t)) + z * s) / ((z - 1) * (1 - (1 + s) * sp.exp(s * t)) + z * s),
    meaning="The generating function of the number of descendants of one mutant after a time t.",
    validity="Any s, t ≥ 0 and a z at which the series of equation 9 converges, while the lineage "
    "is too rare to move the mean fitness.",
    domain=(t >= 0,),
    offspring_dependent=True,
    any_s=True,
    assumes=(converges(1 + s),),
)
def generating_function(chain: Chain = PAPER_CHAIN) -> Derivation:
    y, change, limit = sp.Function("y"), chain[generating_function_ode], []
    if not chain.solvable:
        change = _for_weak_selection(change)
        words = "Equation 10 has no solution in closed form. Let s and 1 − G vanish together."
        limit = [Step(words, sp.Derivative(G(z, t), t), change, chain.equals)]
    linear = sp.expand(y(t) ** 2 * change.subs(G(z, t), 1 - 1 / y(t)))
    rate = sp.collect(linear, y(t), sp.simplify)
    # The constant term is named, so that the solver need not look into the rates.
    constant, birth = rate.subs(y(t), 0), sp.Dummy("birth", positive=True)
    (steady,) = sp.solve(rate - constant + birth, y(t))
    solved = sp.dsolve(y(t).diff(t) - (rate - constant + birth), ics={y(0): 1 / (1 - z)}).rhs
    solved = (steady + sp.factor(solved - steady)).subs(birth, chain.shortened(constant))
    return derivation(
        *limit,
        Step("With G = 1 − 1/y, the equation is linear.", y(t).diff(t), rate, chain.equals),
        Step("Solve it from one founder, for whom G = z.", y(t), solved, chain.equals),
        Step("Return to G.", G(z, t), sp.factor(1 - 1 / solved), chain.equals),
    )


def survival_chance(chain: Chain) -> sp.Expr:
    """The chance 1 − G(0, ∞) that a mutant establishes."""
    decay = sp.Dummy("decay", positive=True)
    alive = 1 - chain[generating_function].subs({z: 0, t: -sp.log(decay) / s})
    return sp.factor(sp.cancel(alive).subs(decay, 0))


def established_size(chain: Chain) -> sp.Expr:
    """The size beyond which a lineage is unlikely to die out: one over that chance, for small s."""
    return sp.factor(sp.cancel(s / survival_chance(chain)).subs(s, 0)) / s
