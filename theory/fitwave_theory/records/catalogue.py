"""All equations, looked up by their number in the paper or by key."""

import difflib
import importlib
import pkgutil
from collections.abc import Iterator, Mapping
from functools import cached_property

from fitwave_theory.records.equation import RECORDS, Equation

_SUBJECTS = (
    "single_mutant",
    "fed_class",
    "nose",
    "steady_state",
    "transient",
    "effects",
    "appendices",
)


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
            package = importlib.import_module(f"fitwave_theory.{subject}")
            for module in pkgutil.iter_modules(package.__path__, f"{package.__name__}."):
                importlib.import_module(module.name)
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
        close = difflib.get_close_matches(str(key), keys) or keys[:1]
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

    def __repr__(self) -> str:
        return "\n".join(f"{eq.number:3}  {eq.key}" for eq in self.records())


equations = Catalogue()
