"""A derivation: the steps from the model to a formula."""

from dataclasses import dataclass, field

import sympy as sp

from fitwave_theory.records import text
from fitwave_theory.records.comparisons import Comparison, identical
from fitwave_theory.typeset.printer import latex


@dataclass(frozen=True)
class Step:
    """One sentence of reasoning, and the line of mathematics that it yields."""

    text: str
    lhs: sp.Expr
    rhs: sp.Expr
    relation: str = "="

    def latex(self) -> str:
        """The line of mathematics."""
        return f"{latex(self.lhs)} {self.relation} {latex(self.rhs)}"


@dataclass(frozen=True)
class Derivation:
    """Steps that sympy computed, each from the ones before. The last one holds the result."""

    steps: tuple[Step, ...]
    _compare: Comparison = field(default=identical, repr=False)
    _conclusion: tuple[Step, ...] = field(default=(), repr=False)

    @property
    def result(self) -> sp.Expr:
        """What the derivation arrived at."""
        return self.steps[-1].rhs

    def __repr__(self) -> str:
        return "\n".join(
            f"{step.text}\n    {text.plain(step.lhs, step.relation, step.rhs)}"
            for step in (*self.steps, *self._conclusion)
        )

    def _repr_markdown_(self) -> str:
        parts: list[str] = []
        for step in (*self.steps, *self._conclusion):
            line = text.block(step.latex())
            # Two forms that sympy holds apart may be typeset alike.
            parts += [text.prose(step.text)] + ([] if parts[-1:] == [line] else [line])
        return "\n\n".join(parts)


def derivation(*steps: Step, compare: Comparison = identical) -> Derivation:
    """Collect steps, with the way in which a stated formula is held against the last."""
    return Derivation(steps, compare)
