"""How symbols are declared, and the operators that sympy lacks."""

import sympy as sp

LATEX_NAMES: dict[sp.Symbol, str] = {}
ALIASES: dict[sp.Symbol, str] = {}
ARGUMENT_NAMES: set[str] = set()


def symbol(name: str, latex: str = "", *, alias: str = "", **assumptions: bool) -> sp.Symbol:
    """Declare a symbol that users pass by `name` or `alias`, and that is typeset as `latex`."""
    declared = sp.Symbol(name, **assumptions)
    ARGUMENT_NAMES.add(name)
    if latex:
        LATEX_NAMES[declared] = latex
    if alias:
        ALIASES[declared] = alias
        ARGUMENT_NAMES.add(alias)
    return declared


class Mean(sp.Function):
    """The expectation of its argument, set in angle brackets."""

    nargs = 1


class Var(sp.Function):
    """The variance of its argument."""

    nargs = 1
