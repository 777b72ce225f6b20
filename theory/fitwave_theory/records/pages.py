"""Write the generated parts of the documentation: `python -m fitwave_theory.records.pages docs`."""

import sys
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import Any

from fitwave_theory.records import text
from fitwave_theory.records.catalogue import equations, errata, slips
from fitwave_theory.records.erratum import Erratum
from fitwave_theory.records.verification import verify
from fitwave_theory.typeset.printer import latex

MARK = "<!-- Generated from here on by: python -m fitwave_theory.records.pages docs -->"

SECTIONS = {
    1: "Regimes and rough arguments",
    7: "A single mutant",
    21: "A class fed by mutations",
    26: "The nose",
    40: "The steady state",
    44: "Moderate populations and the transient",
    51: "Distributions of effects",
    72: "The paper's discussion",
    74: "The appendices",
}


def _equations() -> Iterator[str]:
    yield "## Checks by kind"
    yield verify(progress=False)._repr_markdown_()
    for number, eq in equations.items():
        assert isinstance(number, int)
        if number in SECTIONS:
            yield f"## {SECTIONS[number]}"
        yield f"### Equation {number}"
        if number != eq.number:
            yield f"Restates [equation {eq.number}](#equation-{eq.number})."
            continue
        yield f"`{eq.key}`, {eq.kind}. {text.prose(eq.meaning)}"
        yield text.block(eq.latex())
        facts = [f"Validity: {text.prose(eq.validity)}"]
        if eq.kind != "definition":
            facts.append(f"Check ({eq.check().method}): {text.prose(eq.check().detail)}.")
        if eq.misprint:
            facts.append(f"The preprint [differs](errata.md#equation-{number}).")
        yield "\n".join(f"- {fact}" for fact in facts)


def _point(witness: Mapping[str, Any]) -> str:
    return "`" + ", ".join(f"{name}={value:g}" for name, value in witness.items()) + "`"


def _claim(entry: Erratum) -> Iterator[str]:
    lhs = latex(entry.lhs)
    yield f"### {entry.label}, near equation {entry.near}"
    yield text.prose(entry.note)
    forms = [("By the preprint", entry.relation, entry.printed), ("Right", "=", entry.right)]
    values = []
    for title, relation, formula in forms:
        if formula is not None:
            yield f"{title}:"
            yield text.block(f"{lhs} {relation} {latex(formula)}")
            bound = {"=": "", "<": "below ", ">": "above "}[relation]
            values.append(f"{title.lower()} {bound}{entry.value(formula):.5g}")
    found = f"{text.prose(entry.route)} gives {entry.true_value:.5g}"
    yield f"Witness at {_point(entry.witness)}: {', '.join(values)}; {found}."


def _errata() -> Iterator[str]:
    yield "## Misprints in displayed equations"
    for eq in equations.records():
        if eq.misprint:
            printed, right = eq._witnessed
            yield f"### Equation {eq.number}"
            yield f"{', '.join(eq.misprint.errata)}. {text.prose(eq.misprint.note)}"
            yield from ("Printed:", text.block(eq.latex(printed=True)))
            yield from ("Right:", text.block(eq.latex()))
            point = _point(eq.misprint.witness)
            yield f"Witness at {point}: printed {printed:.6g}, right {right:.6g}."
    yield "## Errors in the text"
    for entry in errata():
        if entry.verdict == "confirmed":
            yield from _claim(entry)
    yield "## Slips of notation"
    yield "The definitions make these plain, and no number tells the two forms apart."
    rows = [(x.label, x.near, text.prose(x.printed), text.prose(x.right)) for x in slips()]
    yield text.table(("label", "near equation", "printed", "right"), rows)
    yield "## Suspected and refuted"
    refuted = [line for x in errata() if x.verdict == "refuted" for line in _claim(x)]
    yield from refuted or ["None: every suspected error that was tried was confirmed."]


PAGES: dict[str, Callable[[], Iterator[str]]] = {"equations.md": _equations, "errata.md": _errata}


def regenerated(page: Path) -> str:
    """The page with its own introduction, and all after the mark written afresh."""
    introduction = page.read_text(encoding="utf-8").partition(MARK)[0].rstrip()
    return "\n\n".join([introduction, MARK, *PAGES[page.name]()]) + "\n"


if __name__ == "__main__":
    (folder,) = sys.argv[1:] or ["docs"]
    for name in PAGES:
        Path(folder, name).write_text(regenerated(Path(folder, name)), encoding="utf-8")
