"""What the journal version did with each of the preprint's errata, by label."""

from collections.abc import Iterable

REPEATED = "repeated"
_CHANGED = {
    **dict.fromkeys(("S1", "E2", "E3", "E7", "E10", "T8", "R1", "R3", "R5"), "corrected"),
    **dict.fromkeys(("E11", "R2"), "removed"),
    **dict.fromkeys(("R4", "R10"), "partly corrected"),
}
_COMPARED = {"E": 21, "S": 4, "T": 9, "R": 10}
_UNCHANGED = {f"{x}{n + 1}" for x in _COMPARED for n in range(_COMPARED[x])} - _CHANGED.keys()
_SENTENCES = {
    REPEATED: "The journal repeats it.",
    "corrected": "The journal corrects it.",
    "partly corrected": "The journal corrects it in part.",
    "removed": "The journal drops the passage.",
    "not compared": "The journal was not compared.",
}


def in_journal(labels: Iterable[str]) -> str:
    """Whether the journal has repeated, corrected, partly corrected or removed these errata."""
    fates = {REPEATED if x in _UNCHANGED else _CHANGED.get(x, "not compared") for x in labels}
    return "partly corrected" if len(fates) > 1 else next(iter(fates), "not compared")


def journal_sentence(labels: Iterable[str]) -> str:
    """`in_journal` as a sentence."""
    return _SENTENCES[in_journal(labels)]
