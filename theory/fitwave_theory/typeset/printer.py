"""A sympy printer that sets formulas as a physicist would."""

import math
import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import sympy as sp
from sympy.printing.latex import LatexPrinter

from fitwave_theory.symbols import U, s
from fitwave_theory.typeset import arrangement
from fitwave_theory.typeset.lines import BEFORE_FACTOR, BEFORE_TERM, unmarked, width
from fitwave_theory.typeset.names import Names, grouped

# Where a fraction stands decides its form: built up, with a slash if short, always with a slash.
_DISPLAYED, _NESTED, _RAISED = range(3)
_WIDEST_SLASHED, _WIDEST_EXPONENT = 5.5, 11.0
_TALL = re.compile(r"\\(frac|int|sum|prod)(?![a-z])")
_OPEN_ENDED = re.compile(r"(\\ln(\^\{\d+\})? \S+|dt|\\sqrt\{[^{}]*\}|!)$")
# A word, or a bracket with a fractional power, which would read as an argument.
_NEEDS_ROOM = re.compile(r"dt|\\mathrm|\\text|\(.*\)\^\{.*/")
_FUNCTIONS = {sp.log: r"\ln", sp.sin: r"\sin", sp.cos: r"\cos", sp.tan: r"\tan"}
_OPERATORS = (sp.Sum, sp.Product, sp.Limit, sp.Derivative)


class Printer(LatexPrinter):
    """Sets one expression, with marks where a line may end.

    `numbers` stand in for symbols without any arithmetic being done, so the formula keeps its
    shape. No part that cannot be broken is made wider than `room`.
    """

    def __init__(
        self,
        names: Names | None = None,
        numbers: Mapping[sp.Symbol, str] | None = None,
        room: float = math.inf,
    ) -> None:
        super().__init__()
        self._names, self._numbers, self._room = names or Names(), numbers or {}, room
        self._level, self._in_logarithm = _DISPLAYED, False

    def marked(self, expr: sp.Basic) -> str:
        """The expression as LaTeX, still with its marks."""
        return str(self._print(expr))

    def _inner(self, expr: sp.Basic, level: int, method: Any = None) -> str:
        outer = self._level
        self._level = _RAISED if outer == _RAISED else level
        try:
            return str((method or self._print)(expr))
        finally:
            self._level = outer

    def _script(self, expr: sp.Basic) -> str:
        return f"{{{unmarked(self._inner(expr, _RAISED))}}}"

    def _bracketed(self, inside: str, pair: Sequence[str] = ()) -> str:
        left, right = pair or ((r"\{", r"\}") if "[" in inside else "[]" if "(" in inside else "()")
        if not _TALL.search(inside):
            return f"{left}{inside}{right}"
        # A line cannot end between \left and \right.
        sizes = (r"\biggl", r"\biggr") if width(inside) > self._room else (r"\left", r"\right")
        return f"{sizes[0]}{left}{inside}{sizes[1]}{right}"

    def _call(self, name: str, *arguments: sp.Basic) -> str:
        inside = ", ".join(unmarked(self._inner(x, _NESTED)) for x in arguments)
        return name + self._bracketed(inside, "()")

    def _print_Symbol(self, expr: sp.Symbol, style: str = "plain") -> str:
        if expr not in self._numbers:
            return self._names.of(expr)
        number = self._numbers[expr]
        return f"({number})" if number.startswith("-") else number

    _print_Dummy = _print_MatrixSymbol = _print_Symbol

    def _print_IndexedBase(self, expr: sp.IndexedBase) -> str:
        return str(self._print(expr.label))

    def _print_Float(self, expr: sp.Float) -> str:
        return str(super()._print_Float(expr)).replace(r"\cdot", r"\times")

    def _print_Add(self, expr: sp.Expr, order: Any = None) -> str:
        whole = arrangement.quotient(expr)
        if whole.below and self._level != _RAISED and not expr.getO():
            return self._print_Mul(expr)
        text = ""
        for term in arrangement.terms(expr):
            parts = arrangement.quotient(term)
            sign = "-" if parts.negative else "+"
            text += f"{BEFORE_TERM} {sign} " if text else sign.strip("+")
            text += self._quotient(parts.above, parts.below)
        return text

    def _print_Mul(self, expr: sp.Expr) -> str:
        if not expr.is_commutative:  # The order of its factors matters.
            return str(super()._print_Mul(expr))
        parts = arrangement.quotient(expr, lower_decay=self._in_logarithm)
        parts = parts.with_sign() if self._level == _RAISED else parts.without_sign()
        return "-" * parts.negative + self._quotient(parts.above, parts.below)

    _print_Rational = _print_Mul

    def _print_Integer(self, expr: sp.Integer) -> str:
        return str(expr)

    def _product(self, factors: Sequence[sp.Expr]) -> str:
        text = ""
        for place, expr in enumerate(factors, 1):
            factor = self._print(expr)
            # An operator reaches to the end of its term, unless a bracket stops it.
            reaches = isinstance(expr, _OPERATORS) and place < len(factors)
            factor = self._bracketed(factor) if expr.is_Add or expr.is_Mul or reaches else factor
            text += (_between(text, factor) if text else "") + factor
        return text or "1"

    def _part(self, factors: Sequence[sp.Expr]) -> str:
        """A numerator or a denominator, where a sum on its own needs no brackets."""
        if len(factors) == 1:
            return self._inner(factors[0], _NESTED)
        return self._inner(factors, _NESTED, self._product)

    def _quotient(self, above: list[sp.Expr], below: list[sp.Expr]) -> str:
        if not below:
            return self._product(above)
        top, bottom = self._part(above), self._part(below)
        single = len(below) == 1 and not below[0].is_Add and r"\times" not in bottom
        divisor = bottom if single else self._bracketed(bottom)
        if self._level != _DISPLAYED:
            slashed = f"{self._inner(above, _NESTED, self._product)}/{divisor}"
            if self._level == _RAISED or (width(slashed) < _WIDEST_SLASHED and "[" not in slashed):
                return unmarked(slashed)
        if s in above and U in below and len(below) > 1:
            rest = [x for x in above if x != s], [x for x in below if x != U]
            ratio, others = self._inner(s / U, _DISPLAYED), self._displayed(*rest)
            return ratio + _between(ratio, others) + others
        if width(bottom) > self._room:
            inverse = self._bracketed(bottom) + "^{-1}"
            return f"{self._product(above)}{BEFORE_FACTOR} {inverse}" if above else inverse
        inside = [x for x in above if _TALL.search(bottom) or not self._stands_alone(x)]
        while inside and width(self._part(inside)) > self._room:
            inside.pop()
        if outside := [x for x in above if x not in inside]:
            front = self._displayed(inside, below)
            back = self._inner(outside, _DISPLAYED, self._product)
            return front + _between(front, back) + back
        return rf"\frac{{{top}}}{{{bottom}}}"

    def _displayed(self, above: list[sp.Expr], below: list[sp.Expr]) -> str:
        return self._inner(above, _DISPLAYED, lambda x: self._quotient(x, below))

    def _stands_alone(self, factor: sp.Expr) -> bool:
        """Whether a factor is too large for a numerator, and follows the fraction instead."""
        text = self._inner(factor, _NESTED)
        return bool(_TALL.search(text)) or text.startswith(r"\exp")

    def _print_Pow(self, expr: sp.Pow) -> str:
        base, power = expr.args
        if power.is_number and power.is_negative:
            return self._print_Mul(expr)
        if power == sp.S.Half and width(root := self._print(base)) <= self._room:
            return rf"\sqrt{{{root}}}"
        if base.func in _FUNCTIONS and power.is_Integer:
            return self._named(base, "^" + self._script(power))
        text = self._print(base)
        if base in self._numbers:
            closed = text.isdigit() or text.startswith("(")
        else:
            closed = base.is_Function and base.func not in (*_FUNCTIONS, sp.exp, sp.factorial)
            closed |= base.is_Atom and (text.isdigit() or not base.is_Number)
            if base.is_Symbol and re.search(r"['^]", text):
                text = grouped(text)
        return f"{text if closed else self._bracketed(text)}^{self._script(power)}"

    def _print_exp(self, expr: sp.Expr, exp: str | None = None) -> str:
        raised = self._script(expr.exp)
        nested = expr.exp.has(sp.exp, sp.Integral, sp.Sum)
        if not nested and width(raised) <= min(_WIDEST_EXPONENT, self._room):
            return f"e^{raised}"
        # The sign of an exponent tells growth from decay, so it stays in front.
        parts = arrangement.quotient(expr.exp)
        if expr.exp.is_Add or not parts.negative:
            return r"\exp" + self._bracketed(self._inner(expr.exp, _DISPLAYED))
        return r"\exp" + self._bracketed("-" + self._displayed(parts.above, parts.below))

    def _named(self, expr: sp.Expr, power: str = "") -> str:
        (argument,) = expr.args
        outer, self._in_logarithm = self._in_logarithm, expr.func == sp.log
        inside = self._inner(argument, _NESTED)
        self._in_logarithm = outer
        bare = expr.func == sp.log and argument.is_Atom and re.fullmatch(r"\\?\w+", inside)
        return _FUNCTIONS[expr.func] + power + (f" {inside}" if bare else self._bracketed(inside))

    _print_log = _print_sin = _print_cos = _print_tan = _named

    def _print_AppliedUndef(self, expr: sp.Expr) -> str:
        return self._call(self._names.of(expr.name), *expr.args)

    def _print_gamma(self, expr: sp.Expr, exp: str | None = None) -> str:
        return self._call(r"\Gamma", *expr.args)

    def _print_Heaviside(self, expr: sp.Expr, exp: str | None = None) -> str:
        return self._call(r"\Theta", expr.args[0])

    def _print_Order(self, expr: sp.Order) -> str:
        return self._call("O", expr.expr)

    def _print_MatrixBase(self, expr: sp.MatrixBase) -> str:
        cells = ([unmarked(self._inner(x, _NESTED)) for x in row] for row in expr.tolist())
        return _array(cells, "c" * expr.cols, "()")

    def _print_Piecewise(self, expr: sp.Piecewise) -> str:
        cells = (
            [
                unmarked(self._print(x)),
                r"\text{otherwise}" if case == sp.true else self._print(case),
            ]
            for x, case in expr.args
        )
        return _array(cells, "ll", (r"\{", "."))

    def _print_Var(self, expr: sp.Expr) -> str:
        return self._call(r"\operatorname{Var}", *expr.args)

    def _print_Mean(self, expr: sp.Expr) -> str:
        return self._bracketed(self._print(expr.args[0]), (r"\langle ", r" \rangle"))

    def _print_Abs(self, expr: sp.Expr, exp: str | None = None) -> str:
        return self._bracketed(self._print(expr.args[0]), (r"\lvert ", r" \rvert"))

    def _print_KroneckerDelta(self, expr: sp.Expr, exp: str | None = None) -> str:
        indices = sorted(expr.args, key=lambda x: x.is_number)
        return rf"\delta_{{{','.join(map(self._print, indices))}}}"

    def _print_Tuple(self, expr: sp.Tuple) -> str:
        return self._call("", *expr)

    def _ranged(self, sign: str, limits: sp.Tuple, index: str = "") -> str:
        if len(limits) < 3:
            return sign
        return f"{sign}_{{{index}{self._script(limits[1])[1:]}^{self._script(limits[2])}"

    def _print_Integral(self, expr: sp.Integral) -> str:
        if arrangement.constant_outside(expr) != expr:
            return self._print_Mul(expr)
        signs = " ".join(self._ranged(r"\int", x) for x in reversed(expr.limits))
        measures = "".join(rf"\,d{self._print(x[0])}" for x in expr.limits)
        return f"{signs} {self._operand(expr.function)}{measures}"

    def _print_Sum(self, expr: sp.Expr) -> str:
        if arrangement.constant_outside(expr) != expr:
            return self._print_Mul(expr)
        sign = r"\sum" if isinstance(expr, sp.Sum) else r"\prod"
        signs = (self._ranged(sign, x, f"{self._print(x[0])}=") for x in reversed(expr.limits))
        return f"{' '.join(signs)} {self._operand(expr.function)}"

    _print_Product = _print_Sum

    def _operand(self, expr: sp.Expr) -> str:
        text = self._inner(expr, _DISPLAYED)
        return self._bracketed(text) if expr.is_Add or text.startswith("-") else text

    def _print_Derivative(self, expr: sp.Derivative) -> str:
        function = expr.expr
        simple = isinstance(function, sp.core.function.AppliedUndef)
        several = len(set(expr.variables)) > 1 or (simple and len(function.args) > 1)
        d = r"\partial " if several else "d"

        def order(count: sp.Expr) -> str:
            return "" if count == 1 else "^" + self._script(count)

        top = d + order(expr.derivative_count)
        bottom = r"\,".join(d + self._print(x) + order(count) for x, count in expr.variable_count)
        if simple:
            return rf"\frac{{{top}{self._print(function)}}}{{{bottom}}}"
        return rf"\frac{{{top}}}{{{bottom}}} {self._operand(function)}"


def _array(rows: Iterable[list[str]], columns: str, fences: Sequence[str]) -> str:
    body = r" \\[1ex] ".join(" & ".join(rf"\displaystyle {x}" for x in row) for row in rows)
    array = rf"\begin{{array}}{{{columns or 'c'}}} {body} \end{{array}}"
    return rf"\left{fences[0]}{array}\right{fences[1]}"


def _between(left: str, right: str) -> str:
    """What separates two factors: a dot before a number, and a thin space if they would merge."""
    if right[0].isdigit():
        return rf"{BEFORE_FACTOR} \cdot "
    fractions = right.startswith(r"\frac") and left.endswith("}")
    thin = fractions or _OPEN_ENDED.search(left) or _NEEDS_ROOM.match(right)
    return BEFORE_FACTOR + (r"\," if thin else " ")


def latex(expr: sp.Basic) -> str:
    """One expression as LaTeX on one line, without delimiters."""
    return unmarked(Printer().marked(expr))
