"""Equations and derivations as LaTeX for a manuscript."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef

from fitwave_theory import inputs
from fitwave_theory.records.catalogue import equations
from fitwave_theory.records.derivation import Derivation
from fitwave_theory.records.equation import Equation
from fitwave_theory.records.pages import SECTIONS
from fitwave_theory.typeset import printer
from fitwave_theory.typeset.display import Formula, display
from fitwave_theory.typeset.document import Block, Display, Heading, Latex, Paragraph, assembled
from fitwave_theory.typeset.names import Names
from fitwave_theory.typeset.values import Values

# In em: the line of LaTeX's article class, and A4 paper with margins of 2.5 cm.
_ARTICLE, _A4 = 34.5, 45.0
_NARROWEST, _WIDEST = 24, 55
_RELATIONS = {"==": "=", "!=": r"\neq", "<=": r"\leq", ">=": r"\geq"}
_TITLE = "How fast asexual populations adapt"
_SOURCE = (
    "The theory of Desai & Fisher (2007), Genetics 176:1759, with the equation numbers of the "
    "preprint. Where the preprint has a misprint, {}. The journal version was not compared."
)

Item = Equation | Derivation | Formula


def equation_latex(
    eq: Equation, *, printed: bool = False, names: Any = None, values: Any = None
) -> str:
    """One equation as LaTeX, without delimiters. A misprinted form is marked as such."""
    body = display(Formula.of(eq, printed), _names(names, []), Values(values), _ARTICLE)
    return body.replace("\n", " ")


def _items(what: Any) -> Iterator[Item]:
    if isinstance(what, Equation | Derivation):
        yield what
    elif isinstance(what, sp.Rel):
        yield Formula(what.lhs, _RELATIONS.get(what.rel_op, what.rel_op), what.rhs)
    elif isinstance(what, sp.Expr):
        yield Formula(None, "", what)
    elif isinstance(what, Iterable) and not isinstance(what, str | bytes):
        for part in what:
            yield from _items(part)
    else:
        yield equations[what]


def _named_in(items: Iterable[Item]) -> set[str]:
    """The names of the symbols and functions that these use."""
    sides: list[sp.Basic] = []
    for item in items:
        if isinstance(item, Derivation):
            sides += [side for step in item.steps for side in (step.lhs, step.rhs)]
        else:
            sides += item.sides if isinstance(item, Formula) else [item.lhs, item.expr]
    return {x.name for side in sides for x in side.atoms(sp.Symbol, AppliedUndef)}


def _names(names: Any, items: list[Item]) -> Names:
    return Names(names, _named_in([*equations.records(), *items]) if names else ())


def _look_alike(first: sp.Basic, second: sp.Basic) -> bool:
    return printer.latex(first) == printer.latex(second)


@dataclass(frozen=True)
class _Typesetter:
    names: Names
    values: Values
    page: float
    printed: bool
    standalone: bool

    def _display(self, formula: Formula) -> Display:
        body = display(formula, self.names, self.values, self.page)
        if not (eq := formula.record):
            return Display(body)
        label = eq.key + "-printed" * formula.misprinted
        return Display(body, label, str(eq.number) if self.standalone else "")

    def _steps(self, derivation: Derivation) -> Iterator[Block]:
        for step in derivation.steps:
            yield Paragraph(step.text)
            line = Formula(step.lhs, step.relation, step.rhs)
            yield Display(display(line, self.names, Values(None), self.page))

    def _equation(self, eq: Equation, derived: bool) -> Iterator[Block]:
        formula = Formula.of(eq, self.printed)
        if self.standalone:
            restated = " and ".join(map(str, eq.restated_as))
            kind = eq.kind + (f"; restated as {restated}" if restated else "")
            yield Paragraph(eq.meaning, f"{eq.key} ({kind}).")
        if derived and (eq.kind != "definition" or eq.check().method != "none"):
            steps, last = list(self._steps(eq.derivation)), eq.derivation.steps[-1]
            if all(map(_look_alike, (last.lhs, last.rhs), formula.sides)):
                yield from steps[:-1]
            else:
                yield from steps
                yield Paragraph("The preprint has" if formula.misprinted else "This agrees with")
        yield self._display(formula)
        if self.standalone:
            differs = f" Misprint in the preprint: {eq.misprint.note}" if eq.misprint else ""
            yield Paragraph(f"Validity: {eq.validity}{differs}", small=True)

    def blocks(self, item: Item, derived: bool) -> Iterable[Block]:
        """The paragraphs and formulas of one item."""
        if isinstance(item, Formula):
            return [self._display(item)]
        if isinstance(item, Derivation):
            return self._steps(item)
        return self._equation(item, derived)


def _with_owner(item: Item, derived: bool) -> tuple[Item, bool]:
    """The derivation of a record is set with that record, so that it ends in a labelled result."""
    owners = (eq for eq in equations.records() if vars(eq).get("derivation") is item)
    owner = next(owners, None)
    return (owner, True) if owner else (item, derived)


def latex(
    what: Any = None,
    *,
    derivation: bool = False,
    values: Any = None,
    names: Mapping[Any, str] | None = None,
    printed: bool = False,
    standalone: bool | None = None,
    width: float | None = None,
) -> Latex:
    r"""LaTeX for one formula, a chosen set, a derivation or the whole formula sheet.

    The result is a string that Jupyter shows typeset. It needs the packages amsmath and amssymb.

    Parameters
    ----------
    what
        The number or key of an equation, an `Equation`, its `derivation`, a sympy expression or
        relation of your own, or a list of these. By default, every equation.
    derivation
        Put the steps that lead to each equation before it.
    values
        Numbers to put in: a `Population`, a mapping such as ``{"q": 3}``, or a list of both. A
        population gives N, U and s, their logarithms L and ℓ, and the lead q of equation 41.
    names
        Your own symbols, such as ``{"U": "mu", "s": "s_b"}``, in plain words or in LaTeX.
    printed
        Show the preprint's misprints, marked as such, in place of the derived forms.
    standalone
        Give a whole document, with the paper's numbers and each equation's meaning and range of
        validity. Otherwise give a fragment whose equations are labelled ``eq:KEY``. By default
        only the sheet of every equation is a document.
    width
        The width of a line of text in em, from 24 (one of two columns) to 55. Longer formulas
        are broken. By default 34.5, as in LaTeX's article class, or 45 for a document.

    Examples
    --------
    >>> import fitwave as fw
    >>> print(fw.latex(42, names={"U": "mu"}))
    \begin{equation}\label{eq:lead-leading-order}
    q \approx \frac{2 \ln(N s)}{\ln(s/\mu)}
    \end{equation}
    """
    standalone = what is None if standalone is None else standalone
    for name, flag in (
        ("derivation", derivation),
        ("printed", printed),
        ("standalone", standalone),
    ):
        if flag not in (True, False):
            inputs.refuse(name, flag, "True or False")
    default = _A4 if standalone else _ARTICLE
    page = default if width is None else inputs.within("width", width, "em", _NARROWEST, _WIDEST)
    items = list(_items(equations.records() if what is None else what))
    if not items:
        inputs.refuse("what", what, "at least one equation, or None for all")
    chosen: dict[int, tuple[Item, bool]] = {}
    for item, derived in (_with_owner(x, derivation) for x in items):
        # A label may stand only once, so an equation that is named twice is set once.
        chosen[id(item)] = item, derived or chosen.get(id(item), (item, False))[1]
    typesetter = _Typesetter(
        _names(names, items), Values(values, _named_in(items)), float(page), printed, standalone
    )
    blocks: list[Block] = []
    if standalone and any(isinstance(item, Equation) for item, _ in chosen.values()):
        shown = "it is shown and marked" if printed else "the derived form is shown"
        blocks += [Heading(_TITLE, top=True), Paragraph(_SOURCE.format(shown))]
    for item, derived in chosen.values():
        if what is None and isinstance(item, Equation) and item.number in SECTIONS:
            blocks.append(Heading(SECTIONS[item.number]))
        blocks += typesetter.blocks(item, derived)
    return assembled(blocks, typesetter.names, float(page) if standalone else None)
