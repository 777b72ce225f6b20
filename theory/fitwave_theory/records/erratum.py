"""Errors that the preprint is suspected of outside its displayed formulas, and their witnesses."""

import warnings
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal

import sympy as sp

from fitwave_theory.diagnostics import ValidityWarning
from fitwave_theory.records.comparisons import Check


@dataclass(frozen=True)
class Slip:
    """A slip of notation that the definitions make plain, with no number to tell it by."""

    label: str
    near: int
    printed: str
    right: str


@dataclass(frozen=True, eq=False, kw_only=True)
class Erratum:
    """The claim `lhs` `relation` `printed`, made near an equation and tried at one point.

    A computation that uses neither `printed` nor `right` gives the true value there. The
    erratum is confirmed if the claim fails by more than the relative `tolerance` while `right`
    holds, and refuted if the claim holds. `right` is None where no closed form is known.
    """

    label: str
    near: int
    lhs: sp.Expr
    printed: sp.Expr
    right: sp.Expr | None
    note: str
    witness: Mapping[str, Any]
    route: str
    relation: Literal["=", "<", ">"] = "="
    tolerance: float = 1e-8
    verdict: Literal["confirmed", "refuted"] = "confirmed"
    _compute: Callable[..., Any]

    @cached_property
    def true_value(self) -> float:
        """The value of `lhs` at the witness, by the independent route."""
        # A search for a root or a peak may pass through points outside a formula's range.
        with warnings.catch_warnings(action="ignore", category=ValidityWarning):
            return float(self._compute(**self.witness))

    def value(self, formula: sp.Expr) -> float:
        """The value of a formula at the witness."""
        point = {x: self.witness[x.name] for x in formula.free_symbols}
        return float(formula.evalf(subs=point))

    def _holds(self, relation: str, formula: sp.Expr) -> bool:
        excess = self.true_value - self.value(formula)
        if relation == "=":
            return abs(excess) <= self.tolerance * abs(self.true_value)
        return excess < 0 if relation == "<" else excess > 0

    def check(self) -> Check:
        """Pass if the witness bears out the verdict."""
        as_printed = self._holds(self.relation, self.printed)
        corrected = self.right is None or self._holds("=", self.right)
        passed = as_printed if self.verdict == "refuted" else corrected and not as_printed
        found = f"{self.route} gives {self.true_value:.7g}"
        claims = f"printed {self.relation} {self.value(self.printed):.7g}"
        if self.right is not None:
            claims += f", corrected = {self.value(self.right):.7g}"
        return Check(passed, "numeric", f"{claims}; {found}")


ERRATA: list[Erratum] = []
SLIPS: list[Slip] = []


def erratum(
    label: str, near: int, lhs: sp.Expr, *, printed: Any, right: Any, **details: Any
) -> Callable[[Callable[..., Any]], Erratum]:
    """Turn the independent computation, which takes the witness by name, into an `Erratum`."""

    def register(compute: Callable[..., Any]) -> Erratum:
        entry = Erratum(
            label=label,
            near=near,
            lhs=lhs,
            printed=sp.S(printed),
            right=None if right is None else sp.S(right),
            _compute=compute,
            **details,
        )
        ERRATA.append(entry)
        return entry

    return register


def slip(label: str, near: int, *, printed: str, right: str) -> None:
    """Record a slip of notation near an equation."""
    SLIPS.append(Slip(label, near, printed, right))
