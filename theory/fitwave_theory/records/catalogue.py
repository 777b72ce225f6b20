"""All equations, looked up by their number in the paper or by key."""

import difflib
import importlib
import pkgutil
from collections.abc import Iterator, Mapping
from functools import cache, cached_property
from typing import TYPE_CHECKING

from fitwave_theory.records import text
from fitwave_theory.records.equation import RECORDS, Equation
from fitwave_theory.records.erratum import ERRATA, SLIPS, Erratum, Slip

if TYPE_CHECKING:
    import pandas as pd

_SUBJECTS = (
    "single_mutant",
    "fed_class",
    "nose",
    "steady_state",
    "transient",
    "effects",
    "appendices",
)


@cache
def _load(subject: str) -> None:
    """Import every module of a subject, which registers the records in it."""
    package = importlib.import_module(f"fitwave_theory.paper.{subject}")
    for module in pkgutil.iter_modules(package.__path__, f"{package.__name__}."):
        importlib.import_module(module.name)


class UnknownEquationError(KeyError, ValueError):
    """A failed look-up: a `KeyError` as from any mapping, and a `ValueError` as all bad input."""

    def __str__(self) -> str:
        return str(self.args[0])


class Catalogue(Mapping[int | str, Equation]):
    """The paper's equations. Iterating gives their numbers; a key works as an index too.

    Examples
    --------
    >>> import fitwave as fw
    >>> fw.equations[38] is fw.equations["mean-tau-q"]
    True
    """

    @cached_property
    def _by_number(self) -> dict[int, Equation]:
        for subject in _SUBJECTS:
            _load(subject)
        numbered = {number: eq for eq in RECORDS for number in (eq.number, *eq.restated_as)}
        return dict(sorted(numbered.items()))

    @cached_property
    def _by_name(self) -> dict[str, Equation]:
        numbers = {str(number): eq for number, eq in self._by_number.items()}
        return numbers | {eq.key: eq for eq in self._by_number.values()}

    def __getitem__(self, key: int | str) -> Equation:
        if str(key) in self._by_name:
            return self._by_name[str(key)]
        keys = [eq.key for eq in self.records()]
        containing = [known for known in keys if str(key).lower() in known]
        close = containing[:5] or difflib.get_close_matches(str(key), keys) or keys[:1]
        raise UnknownEquationError(
            f"there is no equation {key!r}; give a number from {min(self._by_number)} to "
            f"{max(self._by_number)}, or a key such as {' or '.join(map(repr, close))}"
        )

    def __iter__(self) -> Iterator[int]:
        return iter(self._by_number)

    def __len__(self) -> int:
        return len(self._by_number)

    def records(self) -> list[Equation]:
        """Each equation once, in the paper's order, without its restatements."""
        return [eq for number, eq in self._by_number.items() if number == eq.number]

    def to_frame(self) -> "pd.DataFrame":
        """One row for each equation, to search and filter."""
        import pandas as pd

        return pd.DataFrame([eq._summary() for eq in self.records()]).set_index("number")

    def __repr__(self) -> str:
        width = max(len(eq.key) for eq in self.records())
        return "\n".join(
            f"{number:2}  {eq.key:{width}}  {eq.kind:10}  "
            + (eq.meaning if number == eq.number else f"Restates equation {eq.number}.")
            for number, eq in self._by_number.items()
        )

    def _repr_markdown_(self) -> str:
        rows = [
            (
                ", ".join(map(str, (eq.number, *eq.restated_as))),
                f"`{eq.key}`<br>{eq.kind}",
                f"<p>{text.prose(eq.meaning)}</p>" + text.inline(rf"\displaystyle {eq.latex()}"),
            )
            for eq in self.records()
        ]
        return text.table(("no.", "key and kind", "equation"), rows)


equations = Catalogue()


def errata() -> list[Erratum]:
    """The suspected errors in the preprint's text, in the paper's order."""
    _load("errata")
    return sorted(ERRATA, key=lambda entry: entry.near)


def slips() -> list[Slip]:
    """The slips of notation in the preprint, in the paper's order."""
    _load("errata")
    return sorted(SLIPS, key=lambda entry: entry.near)
