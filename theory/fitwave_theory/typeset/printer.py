"""A sympy printer that sets formulas as the paper does."""

import sympy as sp
from sympy.printing.latex import LatexPrinter

from fitwave_theory.records.notation import LATEX_NAMES


class _Printer(LatexPrinter):
    def _print_log(self, expr: sp.Expr, exp: str | None = None) -> str:
        power = f"^{{{exp}}}" if exp else ""
        return rf"\ln{power}\left({self._print(expr.args[0])}\right)"

    def _print_Mean(self, expr: sp.Expr, exp: str | None = None) -> str:
        power = f"^{{{exp}}}" if exp else ""
        return rf"\left\langle {self._print(expr.args[0])}\right\rangle{power}"


def latex(expr: sp.Basic) -> str:
    """One expression as LaTeX, without delimiters."""
    return _Printer({"symbol_names": LATEX_NAMES}).doprint(expr)
