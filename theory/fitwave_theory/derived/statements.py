"""What the chain should arrive at for any process.

The derivations never see these formulas. They start from the rates, and each result is then held
against its formula here, just as the paper's are.
"""

from dataclasses import dataclass

import sympy as sp

from fitwave_theory.derived.process import BranchingProcess
from fitwave_theory.paper.fed_class.arrivals import PAST
from fitwave_theory.paper.fed_class.exponential import u
from fitwave_theory.paper.nose.levy import INDEX
from fitwave_theory.paper.single_mutant.master_equation import g
from fitwave_theory.records.catalogue import equations
from fitwave_theory.symbols import R1, R2, G, N, U, dt, n, n_q, nu, s, t, t_prime, z, zeta

MEANINGS = {
    6: "The two large parameters. L counts N in units of the size at which a mutant establishes.",
    16: "The mean size of a lineage that is still alive.",
    26: "The fittest established class, with time counted from when it established.",
    32: "Defines τ: when the fittest class, traced back at a steady rate, was just established.",
    46: "The size of a sweeping class, a time t after it established.",
}
"""For the equations whose meaning in the paper names a number that the process changes."""


@dataclass(frozen=True)
class Statements:
    """The formulas in terms of d and of `birth`, the coefficient of (1 − G)² in equation 10."""

    process: BranchingProcess
    d: sp.Expr
    birth: sp.Expr

    def of_one_mutant(self) -> dict[int, sp.Expr]:
        """Equations that hold at any s, unless G has no closed form."""
        events, gain = self.process.events, sp.exp(s * t) - 1
        first_event = sum(
            rate * dt * (g(n, k, t - dt) if k != 0 else sp.KroneckerDelta(n, 0))
            for k, rate in events
        )
        total = sum(rate for _, rate in events)
        alive = s * (1 - z) * sp.exp(s * t) / (s + self.birth * (1 - z) * gain)
        return {
            7: first_event + (1 - total * dt) * g(n, 1, t - dt),
            10: sum(rate * G(z, t) ** k for k, rate in events) - total * G(z, t),
            11: 1 - alive,
            13: 1 - alive.subs(z, 0),
            15: sp.exp(s * t),
            16: 1 + self.birth * gain / s,
        }

    def of_a_fed_class(self) -> dict[int, sp.Expr]:
        """The same for a class that is fed with mutants."""
        birth, growth = self.birth.subs(s, R2), sp.exp(R2 * (t - t_prime))
        by_time = zeta * growth * sp.exp(R1 * t_prime) / (R2 + birth * zeta * (growth - 1))
        by_growth = u ** (-R1 / R2) / (R2 + birth * (u - zeta))
        factor = U * nu * (zeta * sp.exp(R2 * t)) ** (R1 / R2)
        return {
            25: equations[25].expr,
            27: sp.exp(-U * nu * R2 * sp.Integral(by_time, PAST)),
            28: sp.exp(-factor * sp.Integral(by_growth, (u, zeta, sp.oo))),
        }

    def for_weak_selection(self) -> dict[int, sp.Expr]:
        """The paper's own formulas, with every number of individuals counted in units of d."""
        d = self.d
        in_units_of_d = {N: N / d, nu: nu / d, n_q: n_q / d, zeta: zeta * d}
        factors = {26: d, 32: d, 36: d**INDEX, 46: d, 47: d}
        numbers = (2, 6, 29, 30, 34, 37, 38, 39, 40, 41, 42, 43, 48, 49, 76, *factors)
        found = {x: equations[x].expr.xreplace(in_units_of_d) for x in numbers}
        return found | {x: factor * found[x] for x, factor in factors.items()}
