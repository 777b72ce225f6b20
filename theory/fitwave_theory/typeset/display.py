"""One displayed formula, with any numbers put in, in as many lines as the page needs."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef

from fitwave_theory import inputs
from fitwave_theory.diagnostics import FitwaveWarning, ValidityWarning, warn
from fitwave_theory.records.equation import Equation
from fitwave_theory.symbols import N
from fitwave_theory.typeset.lines import BEFORE_TERM, broken, unmarked, width
from fitwave_theory.typeset.names import Names
from fitwave_theory.typeset.printer import Printer
from fitwave_theory.typeset.values import COMPUTED_DIGITS, Number, Values, numeral

_EQUALITIES = ("=", r"\approx", r"\sim", r"\equiv", "")
# In em: an equation's number with its gap, a relation, and what may precede an unbreakable part.
_TAG, _RELATION, _LEAD_IN = 3.0, 1.7, 3.5


@dataclass(frozen=True)
class Formula:
    """`lhs` `relation` `rhs`, or `rhs` alone. `record` is the equation that it states."""

    lhs: sp.Basic | None
    relation: str
    rhs: sp.Basic
    record: Equation | None = None
    misprinted: bool = False

    @classmethod
    def of(cls, eq: Equation, printed: bool) -> "Formula":
        """An equation of the paper, as derived or as printed."""
        return cls(eq.lhs, eq.relation, eq._form(printed), eq, printed and bool(eq.misprint))

    @property
    def sides(self) -> list[sp.Basic]:
        return [self.rhs] if self.lhs is None else [self.lhs, self.rhs]


@dataclass(frozen=True)
class _Row:
    """`left`, then a relation, an expression and its value."""

    left: str
    relation: str
    expr: sp.Basic
    numbers: Mapping[sp.Symbol, str]
    value: str = ""


def _variables(expr: sp.Basic) -> set[sp.Symbol]:
    """The symbols that are integrated, summed or differentiated over, and so take no number."""
    operators = expr.atoms(sp.Integral, sp.Sum, sp.Product, sp.Derivative)
    return {x for operator in operators for x in operator.variables}


def _value(formula: Formula, side: sp.Basic, found: Mapping[sp.Symbol, Number]) -> str:
    """The relation and the number that end a side. Nothing if some symbol is still unknown."""
    if side.is_Atom or side.atoms(AppliedUndef) or not side.free_symbols <= found.keys():
        return ""
    record = formula.record
    try:
        if record and side is formula.rhs and isinstance(side, sp.Expr):
            given = {x.name: number.value for x, number in found.items()}
            results = [record.evaluate(printed=formula.misprinted, **given)]
        else:
            exact = {x: sp.Rational(inputs.exact(number.value)) for x, number in found.items()}
            parts = side if isinstance(side, sp.Tuple) else [side]
            results = [float(part.evalf(subs=exact)) for part in parts]
        if not all(map(math.isfinite, results)):
            raise ValueError("it is too large for a float")
    except (TypeError, ValueError) as error:
        which = f"equation {record.number}" if record else "the formula"
        warn([f"{which} is left without a value: {error}"], ValidityWarning)
        return ""
    # A result of 0 may be an underflow, so it is never called exact.
    rounded = [float(f"{x:.{COMPUTED_DIGITS}g}") for x in results]
    whole = all(x and math.isclose(x, y, rel_tol=1e-14) for x, y in zip(results, rounded))  # noqa: B905
    text = ", ".join(numeral(x, COMPUTED_DIGITS) for x in results)
    relation = "=" if whole else r"\approx"
    return f"{BEFORE_TERM} {relation} " + (text if len(results) == 1 else f"({text})")


def _rows(formula: Formula, names: Names, found: Mapping[sp.Symbol, Number]) -> list[_Row]:
    left = "" if formula.lhs is None else Printer(names).marked(formula.lhs)
    rows = [_Row(left, formula.relation, formula.rhs, {})]
    chained = formula.relation in _EQUALITIES
    for side in [formula.rhs] if chained else formula.sides:
        if side.free_symbols & found.keys():
            numbers = {x: str(found[x]) for x in found.keys() - _variables(side)}
            left = "" if chained else Printer(names).marked(side)
            rows.append(_Row(left, "=", side, numbers, _value(formula, side, found)))
    return rows


def _legend(names: Names, found: Mapping[sp.Symbol, Number]) -> str:
    entries = (
        f"{names.of(x)} = {number}" + rf"\ \text{{({number.source})}}" * bool(number.source)
        for x, number in found.items()
    )
    legend = r"\text{for } " + rf",{BEFORE_TERM}\ ".join(entries)
    if any(number.doubled for number in found.values()):
        legend += rf"{BEFORE_TERM}\ ({names.of(N)} \text{{ doubled for Wright-Fisher}})"
    return legend


def _aligned(rows: list[_Row], remarks: list[str], names: Names, room: float) -> str:
    margin = max(width(row.left) for row in rows)
    # A wide left side gets a line of its own, so that the right side keeps most of the page.
    apart = margin > room / 3
    room -= _RELATION + (0 if apart else margin) + 1
    lines = []
    for row in rows:
        right = Printer(names, row.numbers).marked(row.expr)
        if width(right) > room:
            right = Printer(names, row.numbers, room - _LEAD_IN).marked(row.expr)
        first, *rest = broken(right + row.value, room)
        if apart and row.left:
            lines += [f"&{line}" for line in broken(row.left, room)]
        start = r"&\quad " if apart else f"{unmarked(row.left)} &"
        lines.append(f"{start}{row.relation} {first}".strip())
        lines += [rf"&\quad {line}" for line in rest]
    lines += [rf"&\quad {line}" for remark in remarks for line in broken(remark, room)]
    return "\\begin{aligned}\n" + " \\\\\n".join(lines) + "\n\\end{aligned}"


def display(formula: Formula, names: Names, values: Values, page: float) -> str:
    """The formula for a page that many em wide, without delimiters."""
    record = formula.record
    for name in names.clashes(*formula.sides):
        where = f" in equation {record.number}" if record else ""
        warn([f"names makes {name} stand for two different things{where}"], FitwaveWarning)
    wanted = formula.sides if formula.relation not in _EQUALITIES else [formula.rhs]
    found = values.of(sp.Tuple(*wanted).free_symbols, record.number if record else None)
    rows = _rows(formula, names, found)
    remarks = [r"\text{(as misprinted)}"] * formula.misprinted
    if found:
        remarks.append(_legend(names, found))
    else:
        (row,) = rows
        line = f"{row.left} {row.relation} {Printer(names).marked(row.expr)}"
        line = r" \quad ".join((line, *remarks))
        if width(line) <= page - _TAG:
            return unmarked(line)
    return _aligned(rows, remarks, names, page - _TAG)


def equation_latex(
    eq: Equation, *, printed: bool = False, names: Any = None, values: Any = None
) -> str:
    """One equation as LaTeX, without delimiters. A misprinted form is marked as such."""
    known = {x.name for side in (eq.lhs, eq.expr) for x in side.atoms(sp.Symbol, AppliedUndef)}
    body = display(Formula.of(eq, printed), Names(names, known), Values(values), 34.5)
    return body.replace("\n", " ")
