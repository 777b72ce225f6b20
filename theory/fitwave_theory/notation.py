"""How symbols are declared and found by name, and the operators that sympy lacks."""

from collections.abc import Container

import sympy as sp

LATEX_NAMES: dict[sp.Symbol, str] = {}
ARGUMENT_NAMES: set[str] = set()
ALIASES: dict[sp.Symbol, str] = {}


def symbol(name: str, latex: str = "", *, alias: str = "", **assumptions: bool) -> sp.Symbol:
    """Declare a symbol that is typeset as `latex`, and passed by `name` or a word of `alias`."""
    declared = sp.Symbol(name, **assumptions)
    ARGUMENT_NAMES.update((name, *alias.split()))
    if latex:
        LATEX_NAMES[declared] = latex
    if alias:
        ALIASES[declared] = alias
    return declared


def name_in(names: Container[str], x: sp.Symbol) -> str | None:
    """The one of `names` that means this symbol: its own, or else an alias."""
    aliases = ALIASES.get(x, "").split()
    return next((name for name in (str(x), *aliases) if name in names), None)


class Mean(sp.Function):
    """The expectation of its argument, set in angle brackets."""

    nargs = 1


class Var(sp.Function):
    """The variance of its argument."""

    nargs = 1
