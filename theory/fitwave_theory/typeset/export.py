"""Equations and derivations as LaTeX for a manuscript."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from fitwave_theory.typeset import printer

if TYPE_CHECKING:
    from fitwave_theory.population import Population
    from fitwave_theory.records.equation import Equation


def equation_latex(
    eq: "Equation",
    *,
    printed: bool = False,
    names: Mapping[str, str] | None = None,
    values: "Population | Mapping[str, Any] | None" = None,
) -> str:
    """One equation as LaTeX, without delimiters. A misprinted form is marked as such."""
    line = f"{printer.latex(eq.lhs)} {eq.relation} {printer.latex(eq._form(printed))}"
    return line + r" \quad \text{(as misprinted)}" if printed and eq.misprint else line
