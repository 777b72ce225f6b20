"""One equation of the paper as one record. Numbers, LaTeX and checks all come from it."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, Literal

import sympy as sp

from fitwave_theory.records import evaluation, text
from fitwave_theory.records.comparisons import Check
from fitwave_theory.records.derivation import Derivation, Step, derivation

if TYPE_CHECKING:
    from fitwave_theory.model.population import Population

Kind = Literal["exact", "asymptotic", "heuristic", "definition"]
_RELATIONS = {"exact": "=", "asymptotic": r"\approx", "heuristic": r"\sim", "definition": r"\equiv"}

RECORDS: list["Equation"] = []


@dataclass(frozen=True)
class Misprint:
    """What the preprint shows where it differs from the derivation, and a point that shows it."""

    errata: tuple[str, ...]
    expr: sp.Expr
    note: str
    witness: dict[str, Any]


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Equation:
    """A formula `lhs` = `expr`, with its meaning, its range of validity and its derivation.

    `expr` is the derived form. Where the preprint differs, `misprint` holds what it shows.

    Examples
    --------
    >>> import fitwave as fw
    >>> eq = fw.equations[38]
    >>> round(eq.evaluate(q=3, s=0.01, U=1e-5), 2)
    326.27
    >>> eq.check().passed, eq.check(printed=True).passed
    (True, False)
    """

    number: int
    key: str
    kind: Kind
    lhs: sp.Expr
    expr: sp.Expr
    meaning: str
    validity: str
    relation: str
    misprint: Misprint | None
    restated_as: tuple[int, ...]
    _domain: tuple[sp.Basic, ...]
    _for_numbers: Callable[[sp.Expr], sp.Expr]
    _derive: Callable[[], Derivation]

    @cached_property
    def derivation(self) -> Derivation:
        """The steps from the model to this formula, computed on first use."""
        derived = self._derive()
        if derived.result == self.expr:
            return derived
        words = f"This agrees with equation {self.number}."
        return replace(derived, _conclusion=(Step(words, self.lhs, self.expr, self.relation),))

    @property
    def derived(self) -> sp.Expr:
        """The result of the derivation, on which later derivations build."""
        return self.derivation.result

    def _form(self, printed: bool) -> sp.Expr:
        return self.misprint.expr if printed and self.misprint else self.expr

    def check(self, *, printed: bool = False, formula: sp.Expr | None = None) -> Check:
        """Hold this formula, its printed form or a `formula` of yours against the derivation."""
        if formula is not None and not isinstance(formula, sp.Expr):
            raise ValueError(f"formula must be a sympy expression; got formula = {formula!r}")
        stated = self._form(printed)
        if formula is not None:  # The user's own Symbol("s") means ours.
            ours = {str(x): x for x in stated.free_symbols}
            stated = formula.xreplace({x: ours.get(str(x), x) for x in formula.free_symbols})
        if stated is self.expr:
            return self._own_check
        return self.derivation._compare(stated, self.derived)

    @cached_property
    def _own_check(self) -> Check:
        return self.derivation._compare(self.expr, self.derived)

    @cached_property
    def _witnessed(self) -> tuple[float, float]:
        """The printed and the right value at the witness of the misprint."""
        assert self.misprint
        point = self.misprint.witness
        return self.evaluate(printed=True, **point), self.evaluate(**point)

    def evaluate(self, *, digits: int | None = None, printed: bool = False, **symbols: Any) -> Any:
        """The right-hand side at the given values of its symbols.

        Floats broadcast over arrays. With `digits`, the result is an mpmath number right to
        that many digits.
        """
        expr = self._for_numbers(self._form(printed))
        return evaluation.evaluate(expr, symbols, digits, self._domain)

    def latex(
        self,
        *,
        printed: bool = False,
        names: Mapping[str, str] | None = None,
        values: "Population | Mapping[str, Any] | None" = None,
    ) -> str:
        """The equation as LaTeX, without delimiters. A misprinted form is marked as such.

        `names` gives symbols LaTeX of your own, and `values` puts numbers in.
        """
        from fitwave_theory.typeset.export import equation_latex

        return equation_latex(self, printed=printed, names=names, values=values)

    def _summary(self) -> dict[str, Any]:
        fields = ("number", "key", "kind", "meaning", "validity", "restated_as")
        formula = {"lhs": str(self.lhs), "expr": str(self.expr), "misprinted": bool(self.misprint)}
        return {name: getattr(self, name) for name in fields} | formula

    def __repr__(self) -> str:
        line = text.plain(self.lhs, self.relation, self.expr)
        return f"<Equation {self.number} {self.key!r}: {line}>"

    def _repr_latex_(self) -> str:
        return f"$${self.latex()}$$"

    def _repr_markdown_(self) -> str:
        small_print = f"Validity: {self.validity}"
        if self.misprint:
            small_print += f" Corrected here from a misprint in the preprint: {self.misprint.note}"
        return "\n\n".join(
            [
                f"**Equation {self.number}** (`{self.key}`, {self.kind}). "
                + text.prose(self.meaning),
                text.block(self.latex()),
                f"<small>{text.prose(small_print)}</small>",
            ]
        )


def record(
    number: int,
    key: str,
    kind: Kind,
    lhs: sp.Expr,
    expr: sp.Expr,
    *,
    meaning: str,
    validity: str,
    relation: str = "",
    misprint: Misprint | None = None,
    restated_as: tuple[int, ...] = (),
    domain: tuple[sp.Basic, ...] = (),
    for_numbers: Callable[[sp.Expr], sp.Expr] = lambda expr: expr,
) -> Callable[[Callable[[], Derivation]], Equation]:
    """Turn a derivation into the record of the equation that it should arrive at.

    The derivation takes no arguments, so it cannot lean on the stated formula. `domain` lists
    the conditions without which the formula has no value. `for_numbers` rewrites the formula
    into an equal one that can be computed, such as an integral along a better contour.
    """

    def register(derive: Callable[[], Derivation]) -> Equation:
        equation = Equation(
            number=number,
            key=key,
            kind=kind,
            lhs=lhs,
            expr=expr,
            meaning=meaning,
            validity=validity,
            relation=relation or _RELATIONS[kind],
            misprint=misprint,
            restated_as=restated_as,
            _domain=domain,
            _for_numbers=for_numbers,
            _derive=derive,
        )
        RECORDS.append(equation)
        return equation

    return register


def definition(
    number: int,
    key: str,
    lhs: sp.Expr,
    expr: sp.Expr,
    *,
    meaning: str,
    validity: str,
    **options: Any,
) -> Equation:
    """Record an equation that only names something. `options` are those of `record`.

    A definition that follows from earlier ones has something to check, and uses `record`.
    """

    def nothing_to_prove(stated: sp.Expr, defined: sp.Expr) -> Check:
        if stated == defined:
            return Check(True, "none", "a definition, so there is nothing to prove")
        return Check(False, "none", f"the definition is {defined}")

    step = Step("This holds by definition.", lhs, expr, _RELATIONS["definition"])
    register = record(
        number, key, "definition", lhs, expr, meaning=meaning, validity=validity, **options
    )
    return register(lambda: derivation(step, compare=nothing_to_prove))
