"""Plain text and Markdown, for terminals, Jupyter and the generated pages."""

import re
from collections.abc import Iterable, Sequence

import sympy as sp

_SIGNS = {
    r"\approx": "≈",
    r"\sim": "~",
    r"\equiv": "≡",
    r"\ll": "≪",
    r"\gg": "≫",
    r"\gtrsim": "≳",
    r"\lesssim": "≲",
    r"\geq": "≥",
    r"\leq": "≤",
    r"\propto": "∝",
}


def plain(lhs: sp.Expr, relation: str, rhs: sp.Expr) -> str:
    """A line of mathematics in sympy's notation, whose symbols are the names of the arguments."""
    return f"{lhs} {_SIGNS.get(relation, relation)} {rhs}"


def prose(text: str) -> str:
    """Text that Markdown shows as it stands."""
    return re.sub(r"([\\*_|<$])", r"\\\1", text)


def inline(latex: str) -> str:
    """Mathematics within a line or a table, where a bar would end the cell."""
    return "$" + latex.replace("|", r"\vert ").strip() + "$"


def block(latex: str) -> str:
    """Displayed mathematics."""
    return f"$$\n{latex}\n$$"


def table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    """A table of cells that are Markdown already."""
    lines = [header, [":--"] * len(header), *rows]
    return "\n".join(f"| {' | '.join(map(str, cells))} |" for cells in lines)
