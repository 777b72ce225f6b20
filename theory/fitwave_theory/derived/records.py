"""The records for one process: the paper's derivations, run on its rates."""

import inspect
from dataclasses import replace
from functools import cache, partial

import sympy as sp
from sympy.printing.latex import LatexPrinter

from fitwave_theory.derived.process import BranchingProcess
from fitwave_theory.derived.statements import MEANINGS, Statements
from fitwave_theory.paper.fed_class.exponential import closed_form
from fitwave_theory.paper.nose.establishment_time import log_size_cumulant, tau_from_size
from fitwave_theory.paper.nose.levy import NOSE_RANGE, NOSE_VALIDITY
from fitwave_theory.paper.single_mutant.branching import Chain
from fitwave_theory.paper.single_mutant.generating_function import converges, survival_chance
from fitwave_theory.paper.single_mutant.master_equation import RARE
from fitwave_theory.paper.steady_state.concurrent import logarithms
from fitwave_theory.records import registry
from fitwave_theory.records.catalogue import equations
from fitwave_theory.records.comparisons import Check
from fitwave_theory.records.derivation import Derivation, Step, derivation
from fitwave_theory.records.equation import Equation
from fitwave_theory.records.recording import by_definition
from fitwave_theory.records.sources import Source
from fitwave_theory.symbols import N, n_q, p_survive, q, s, tau_q

_CHANCE = "establishment-probability"
_FROM_G = (11, 13, 15, 16, 27, 28)
_SMALL_S = f"The small-s limit, since G has no closed form: s ≪ 1, t ≫ 1 and 1 − z ≪ 1, {RARE}"


class Cumulant(sp.Function):
    """The cumulant, of the order of its first argument, of its second."""

    nargs = 2

    def _latex(self, printer: LatexPrinter) -> str:
        order, variable = map(printer._print, self.args)
        return rf"\kappa_{{{order}}}({variable})"


class Records:
    """The equations for a process, by key. Nothing is derived until one is checked."""

    def __init__(self, process: BranchingProcess) -> None:
        self.process = process
        self.source = Source(f"the process {process}", f"Derived for the process {process}")
        # sympy needs to know that a rate is positive, whatever the user declared.
        self._inward = {x: sp.Dummy(x.name, positive=True) for x in process.parameters}
        self._outward = {twin: x for x, twin in self._inward.items()}
        self._inner = BranchingProcess(tuple(sp.Tuple(*process.events).xreplace(self._inward)))
        d = sp.Dummy("d", positive=True) if process.d.free_symbols else process.d
        self._outward |= {d: process.d} if d.is_Dummy else {}
        self._chain = chain = Chain(dict(self._inner.events), abbreviation=(d, self._inner.d))
        birth = chain.shortened(chain.rates[2]) if chain.solvable else d
        self._statements = stated = Statements(self._inner, d, birth)
        formulas = stated.of_one_mutant() | stated.of_a_fed_class() | stated.for_weak_selection()
        for number, formula in sorted(formulas.items()):
            self._chain.own[equations[number].key] = self._like(equations[number], formula)
        inner = [self._chance(), *self._chain.own.values()]
        self.by_key = {eq.key: self._for_user(eq, (eq.key,)) for eq in inner}

    def _like(self, eq: Equation, formula: sp.Expr) -> Equation:
        """The paper's record with another formula, and its derivation run on this chain."""
        assert eq._derive
        derive, d = eq._derive, self._statements.d
        if "chain" in inspect.signature(derive).parameters:
            derive = partial(derive, self._chain)
        changes = {"expr": formula, "misprint": None, "_derive": derive}
        changes["meaning"] = MEANINGS.get(eq.number, eq.meaning)
        changes["assumes"] = tuple(x.xreplace({N: N / d}) for x in eq.assumes)
        if eq.number == 6:
            changes["_derive"] = lambda: by_definition(
                eq.lhs, sp.Tuple(*logarithms(self._chain).values())
            )
        if eq.number == 11:
            changes["assumes"] = (converges(self._statements.birth),)
        if eq.number in (27, 28):
            changes["_for_numbers"] = lambda _: closed_form(self.by_key[equations[28].key].expr)
        if eq.number == 29:
            changes["validity"] = "ζ ≪ R2 ≪ 1 and R1 < R2."
        if eq.number in _FROM_G and not self._chain.solvable:
            changes |= {"kind": "asymptotic", "relation": r"\approx", "validity": _SMALL_S}
        elif eq.validity and d != 1 and formula.has(N):
            changes["validity"] = f"{eq.validity} Read N there as {N / d.xreplace(self._outward)}."
        return replace(eq, **changes)

    def _chance(self) -> Equation:
        chain = self._chain
        words = "A mutant establishes if its lineage never dies out: take 1 − G(0, ∞)."
        return Equation(
            key=_CHANCE,
            kind="exact" if chain.solvable else "asymptotic",
            lhs=p_survive,
            expr=s / self._statements.birth,
            meaning="The chance that a single mutant establishes.",
            validity=f"Any s > 0, {RARE}" if chain.solvable else _SMALL_S,
            offspring_dependent=True,
            bounds=(0, 1),
            _derive=lambda: derivation(
                Step(words, p_survive, survival_chance(chain), chain.equals)
            ),
        )

    def cumulant(self, order: int) -> Equation:
        """A cumulant of τ_q."""
        lhs, rates = Cumulant(order, tau_q), ((q - 1) * s, q * s)
        number = (-1) ** order * sp.factorial(order - 1) * sp.zeta(order)

        def derive() -> Derivation:
            of_size = log_size_cumulant(order, self._chain)
            slope = n_q * self._chain[tau_from_size].diff(n_q)
            first = f"Differentiate the logarithm of equation 37 {order} times at μ = 0."
            second = "By equation 34, τ is linear in that logarithm."
            return derivation(
                Step(first, Cumulant(order, sp.log(n_q)), of_size),
                Step(second, lhs, sp.factor(slope**order * of_size), r"\approx"),
            )

        inner = Equation(
            key=f"cumulant-{order}-tau-q",
            kind="asymptotic",
            lhs=lhs,
            expr=sp.Mul(number, rates[0] ** -order - rates[1] ** -order),
            meaning=f"Cumulant {order} of the time between establishments.",
            validity=NOSE_VALIDITY,
            domain=(q > 1,),
            assumes=NOSE_RANGE,
            _derive=derive,
        )
        outer = self._for_user(inner, (order,))
        vars(outer)["_neighbours"] = self.by_key
        return outer

    def _for_user(self, eq: Equation, address: tuple[str | int]) -> Equation:
        """A record in the user's own symbols, whose N is a head count."""
        symbols = sp.Tuple(eq.lhs, eq.expr).atoms(sp.Symbol)
        theirs = sp.Tuple(*(self._outward[x] for x in symbols & self._outward.keys()))
        ours = {*map(str, symbols - self._outward.keys()), "digits", "printed"}
        for name in ours.intersection(map(str, theirs.free_symbols)):
            raise ValueError(
                f"the rates must not hold a symbol named {name}, which has another meaning in the "
                "equations; choose another name"
            )

        def outward(x: sp.Basic) -> sp.Basic:
            return x.xreplace(self._outward)

        def compare(stated: sp.Expr, derived: sp.Expr) -> Check:
            if stated == outward(eq.expr):
                return eq.check()
            return eq.derivation._compare(*(x.xreplace(self._inward) for x in (stated, derived)))

        def derive() -> Derivation:
            inner = eq.derivation
            return replace(
                inner,
                steps=tuple(
                    replace(x, lhs=outward(x.lhs), rhs=outward(x.rhs)) for x in inner.steps
                ),
                _compare=compare,
                _conclusion=(),
            )

        possible = [sp.Ge(x, 0, evaluate=False) for _, x in self.process.events if x.free_symbols]
        possible += [sp.Gt(self.process.d, 0, evaluate=False)] * bool(self.process.d.free_symbols)
        # Only half the paper's variance is that of the Wright-Fisher model.
        differs = self.process.d != sp.S.Half and (eq.n_means is not None or eq.expr.has(q))
        return replace(
            eq,
            expr=outward(eq.expr),
            source=self.source,
            n_means=eq.n_means and "head count",
            offspring_dependent=eq.offspring_dependent or differs,
            domain=(*eq.domain, *possible),
            assumes=tuple(map(outward, eq.assumes)),
            _derive=derive,
            _address=(derived_record, (self.process, *address)),
        )


@cache
def records_of(process: BranchingProcess) -> Records:
    """The one set of records for a process."""
    records = Records(process)
    registry.bind(records.by_key)
    return records


@cache
def derived_record(process: BranchingProcess, name: str | int) -> Equation:
    """The record with this key, or the cumulant of this order. Pickles call this by name."""
    records = records_of(process)
    return records.by_key[name] if isinstance(name, str) else records.cumulant(name)
