"""The two numberings of the paper's equations. A bare number is always the preprint's."""

import re
from typing import Protocol

from fitwave_theory.records.sources import PAPER, Rederivation, Source

# The first and last of a run of the preprint's numbers, and the journal's number for the first.
_MAIN_TEXT = (
    (1, 7, 1), (9, 9, 8), (11, 24, 9), (25, 32, 24), (34, 63, 32), (64, 64, 68), (65, 70, 62),
    (71, 73, 69),
)  # fmt: skip
_APPENDICES = {
    "A": (74, 74), "C": (75, 75), "D": (76, 82), "F": (83, 87), "G": (88, 90), "H": (91, 98),
}  # fmt: skip

JOURNAL: dict[int, int | str] = {
    n: start + n - first for first, last, start in _MAIN_TEXT for n in range(first, last + 1)
} | {
    n: f"{letter}{n - first + 1}"
    for letter, (first, last) in _APPENDICES.items()
    for n in range(first, last + 1)
}
"""The journal's number for each of the preprint's. The journal does not display 8, 10 and 33."""

_REFERENCE = re.compile(
    r"\b[Ee]quations? (\d+(?:(?:, | and | or | to )\d+)*)\b"
    r"(?!\.\d| ?[(;] ?(?:journal|not in)| of [A-Z]|(?:, | and | or | to )\d)('s)?(\))?"
)


class Numbered(Protocol):
    """What it takes to cite an equation."""

    @property
    def number(self) -> int | str | None: ...
    @property
    def key(self) -> str: ...
    @property
    def source(self) -> Source | None: ...


def journal_number(number: int | str | None) -> int | str | None:
    """The journal's number for one of the preprint's, or None if it has no such equation."""
    return JOURNAL.get(number) if isinstance(number, int) else None


def _in_journal(numbers: str) -> str:
    if not any(int(x) in JOURNAL for x in re.findall(r"\d+", numbers)):
        return "not in the journal"
    return "journal " + re.sub(r"\d+", lambda x: str(JOURNAL.get(int(x[0]), "none")), numbers)


def both(number: int | str | None) -> str:
    """For 43, "43 (journal 41)"."""
    return f"{number} ({_in_journal(str(number))})"


def cite(number: int | str | None) -> str:
    """For 43, "equation 43 (journal 41)"."""
    return f"equation {both(number)}"


def with_journal(text: str) -> str:
    """Add the journal's numbers to each "equation 43" or "equations 38 and 40" that lacks them."""

    def add(found: re.Match[str]) -> str:
        if found[3]:
            return f"{found[0][:-1]}; {_in_journal(found[1])})"
        return f"{found[0]} ({_in_journal(found[1])})"

    return _REFERENCE.sub(add, text)


def of_paper(eq: Numbered) -> bool:
    """Whether an equation is one of the 2007 paper's."""
    return getattr(eq, "source", PAPER) == PAPER


def has_papers_numbers(eq: Numbered) -> bool:
    """Whether its number, and those in its texts, are the preprint's, as in a derived one too."""
    return of_paper(eq) or isinstance(eq.source, Rederivation)


def title(eq: Numbered) -> str:
    """Any equation as a sentence names it, such as "equation 12 of Good et al. (2012)"."""
    name = f"equation {eq.key!r}" if eq.number is None else f"equation {eq.number}"
    if has_papers_numbers(eq) and isinstance(eq.number, int):
        name = cite(eq.number)
    return f"{name} of {eq.source.short}" if eq.source and not of_paper(eq) else name
