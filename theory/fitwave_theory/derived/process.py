"""A user's branching process, checked and put into exact form."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import sympy as sp

from fitwave_theory import inputs
from fitwave_theory.records import evaluation, text
from fitwave_theory.symbols import s

Rates = Mapping[int | sp.Expr, float | sp.Expr]

MOST_EVENTS, MOST_OFFSPRING = 50, 10**6
_OF_THE_MODEL = ("N", "U", "s", "q", "v", "t", "z", "L", "ell", "tau_q", "mean_tau_q")
_ARGUMENTS = ("lead", "digits", "printed", "samples", "seed", "threads", "progress", "ax")


def require_free_name(x: sp.Symbol) -> None:
    """Refuse a symbol of the user's that could not be told from one of the model, by name."""
    if x.name in _OF_THE_MODEL + _ARGUMENTS:
        raise ValueError(
            f"the symbol named {x.name} has another meaning here; choose another name, such as k"
        )


@dataclass(frozen=True)
class BranchingProcess:
    """Pairs of a number of offspring, and the rate at which one individual is replaced by them."""

    events: tuple[tuple[sp.Expr, sp.Expr], ...]

    @classmethod
    def of(cls, rates: Rates) -> "BranchingProcess":
        """Refuse a process that the chain does not hold for, and say why."""
        if not (isinstance(rates, Mapping) and 0 < len(rates) <= MOST_EVENTS):
            allowed = f"a mapping such as {{0: 1, 2: 1 + s}}, of at most {MOST_EVENTS} entries"
            inputs.refuse("rates", rates, allowed)
        pairs = [(_count(k), _rate(k, rate)) for k, rate in rates.items()]
        # Replacing an individual by one changes nothing.
        events = [(k, rate) for k, rate in pairs if k != 1 and rate != 0]
        process = cls(tuple(sorted(events, key=lambda event: sp.default_sort_key(event[0]))))
        for x in process.parameters:
            require_free_name(x)
        names = [str(x) for x in process.parameters]
        if twice := [name for name in names if names.count(name) > 1]:
            raise ValueError(f"the rates hold two different symbols named {twice[0]}")
        if (growth := sp.simplify(process.moment(1))) != s:
            raise ValueError(
                f"the mean growth rate, the sum of (k − 1) × rate, must be s; got {growth}"
            )
        if process.d.is_zero or process.d.has(sp.oo, sp.zoo, sp.nan):
            raise ValueError(
                "the variance of the number of individuals must grow at a finite rate above 0 at "
                f"s = 0, or drift does not decide a mutant's fate; got {2 * process.d}"
            )
        return process

    def moment(self, order: int) -> sp.Expr:
        """The rate at which one individual adds to a cumulant of the number of individuals."""
        return sp.Add(*((k - 1) ** order * rate for k, rate in self.events))

    @property
    def d(self) -> sp.Expr:
        """Half the variance rate of the number of individuals, at s = 0."""
        return sp.factor(sp.simplify(self.moment(2)).subs(s, 0) / 2)

    @property
    def strength(self) -> sp.Expr:
        """How strong selection is: the terms of equation 10 that small s drops, over those kept.

        In the paper's process it is s.
        """
        pairs, triples = (
            sp.Add(*(rate * sp.expand_func(sp.binomial(k, size)) for k, rate in self.events))
            for size in (2, 3)
        )
        shift = sp.simplify(pairs - self.d) / self.d
        return sp.Abs(shift) + s * sp.factor(triples.subs(s, 0) / self.d**2)

    @property
    def parameters(self) -> list[sp.Symbol]:
        """Its symbols other than s."""
        return sorted(sp.Tuple(*self.events).free_symbols - {s}, key=str)

    def d_at(self, given: Mapping[str, float]) -> float:
        """d, at a value of each parameter."""
        if not (value := evaluation.evaluate(self.d, given, None)) > 0:
            raise ValueError(f"d = {self.d} must be above 0; got {value:g}")
        return float(value)

    def in_numbers(self, given: Mapping[str, float]) -> tuple[np.ndarray, np.ndarray]:
        """The numbers of offspring and their rates, at a value of s and of each parameter."""
        point = evaluation.point_of([sp.Tuple(*self.events)], given, arrays=False)
        counts, rates = np.array(evaluation.value_at(sp.Tuple(*self.events), point, None)).T
        for (count, rate), number, value in zip(self.events, counts, rates, strict=True):
            inputs.whole(str(count), number, 0, MOST_OFFSPRING)
            if value < 0:
                where = f"at the advantage {given['s']:g}"
                raise ValueError(f"the rate {rate} must not be negative; got {value:g} {where}")
        return counts, rates

    def __str__(self) -> str:
        return "{" + ", ".join(f"{k}: {rate}" for k, rate in self.events) + "}"


def _exact(name: str, value: object) -> sp.Expr:
    """A float means the nearest simple fraction, and the user's own Symbol("s") means ours."""
    formula = text.expression(name, value)
    unusable = (sp.oo, -sp.oo, sp.zoo, sp.nan, sp.I, sp.core.function.AppliedUndef)
    if not isinstance(formula, sp.Expr) or formula.has(*unusable):
        inputs.refuse(name, value, "a finite real number, or a formula without unknown functions")
    fractions = {x: sp.nsimplify(x, rational=True) for x in formula.atoms(sp.Float)}
    return formula.xreplace(fractions | {x: s for x in formula.free_symbols if str(x) == "s"})


def _count(given: object) -> sp.Expr:
    count = _exact("each key of rates", given)
    whole = count.is_Integer and 0 <= count <= MOST_OFFSPRING
    if count.has(s) or (count.is_number and not whole):
        allowed = f"a number of offspring from 0 to {MOST_OFFSPRING:,}, or a symbol other than s"
        inputs.refuse("each key of rates", given, allowed)
    return count


def _rate(count: object, given: object) -> sp.Expr:
    rate = _exact(f"rates[{count}]", given)
    if rate.is_negative or rate.subs(s, 0).is_extended_negative:
        inputs.refuse(f"rates[{count}]", given, "a rate that is not negative at small s")
    return rate
