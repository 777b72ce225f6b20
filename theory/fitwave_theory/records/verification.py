"""Run the check of every equation, misprint and erratum, and count the outcomes by kind."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any, get_args

from fitwave_theory.progress import progress_bar
from fitwave_theory.records import text
from fitwave_theory.records.catalogue import equations, errata
from fitwave_theory.records.comparisons import Check
from fitwave_theory.records.equation import Equation, Kind

if TYPE_CHECKING:
    import pandas as pd

_COLUMNS = ("total", "symbolic", "numeric", "unproved", "failed")
_HEADER = ("kind", "total", "symbolic", "numeric", "nothing to prove", "failed")


@dataclass(frozen=True)
class _Outcome:
    number: int
    name: str
    kind: str
    check: Check

    @property
    def column(self) -> str:
        if not self.check:
            return "failed"
        # Some definitions are held against earlier ones, but that makes them no proofs.
        return "unproved" if self.kind == "definition" else self.check.method


@dataclass(frozen=True, repr=False)
class Verification:
    """What `verify` found. It is true if every check passed."""

    _outcomes: tuple[_Outcome, ...]

    @property
    def passed(self) -> bool:
        """Whether every check passed."""
        return not self.failures

    def __bool__(self) -> bool:
        return self.passed

    @property
    def failures(self) -> list[str]:
        """One line for each check that failed."""
        failed = (x for x in self._outcomes if not x.check)
        return [f"equation {x.number}, {x.kind} {x.name}: {x.check.detail}" for x in failed]

    @property
    def counts(self) -> dict[str, dict[str, int]]:
        """For each kind: its total, and how many are symbolic, numeric, unproved and failed."""
        kinds = (*get_args(Kind), "misprint", "erratum")
        counts = {kind: dict.fromkeys(_COLUMNS, 0) for kind in kinds}
        for outcome in self._outcomes:
            counts[outcome.kind]["total"] += 1
            counts[outcome.kind][outcome.column] += 1
        return {kind: row for kind, row in counts.items() if row["total"]}

    def to_dict(self) -> dict[str, Any]:
        """The summary and every check, in the types that JSON has."""
        checks = [
            {"number": x.number, "name": x.name, "kind": x.kind} | vars(x.check)
            for x in self._outcomes
        ]
        summary = {name: getattr(self, name) for name in ("passed", "counts", "failures")}
        return summary | {"checks": checks}

    def to_frame(self) -> "pd.DataFrame":
        """One row for each check."""
        import pandas as pd

        return pd.DataFrame(self.to_dict()["checks"])

    def _cells(self) -> list[list[str]]:
        return [[kind, *map(str, row.values())] for kind, row in self.counts.items()]

    def _verdict(self) -> list[str]:
        failures = self.failures
        return [f"FAILED {line}" for line in failures] or ["Every check passed."]

    def __repr__(self) -> str:
        lines = [
            kind.ljust(10) + "".join(map(str.rjust, row, (len(x) + 2 for x in _HEADER[1:])))
            for kind, *row in (_HEADER, *self._cells())
        ]
        return "\n".join([*lines, "", *self._verdict()])

    def _repr_markdown_(self) -> str:
        return "\n\n".join([text.table(_HEADER, self._cells()), *map(text.prose, self._verdict())])


def _check_misprint(eq: Equation) -> Check:
    printed, right = eq._witnessed
    as_printed = eq.check(printed=True)
    verb = "passes" if as_printed else "fails"
    detail = f"the printed form {verb} the check, and gives {printed:.7g} for {right:.7g}"
    return Check(not as_printed and printed != right, as_printed.method, detail)


def _attempt(check: Callable[[], Check]) -> Check:
    try:
        return check()
    except Exception as error:  # Another sympy may break one step; the other checks still count.
        return Check(False, "none", f"the check raised {type(error).__name__}: {error}")


def verify(
    keys: int | str | Iterable[int | str] | None = None, *, progress: bool | None = None
) -> Verification:
    """Derive and check the equations with these numbers or keys, or all 98.

    The misprints of those equations and the errata of the text near them are tried too. A
    restatement is counted under its own number. `progress` shows or hides a bar, which by
    default appears after two seconds.

    Examples
    --------
    >>> import fitwave as fw
    >>> fw.verify([11, "mean-surviving-size"])
    kind        total  symbolic  numeric  nothing to prove  failed
    exact           2         2        0                 0       0
    misprint        1         1        0                 0       0
    <BLANKLINE>
    Every check passed.
    """
    if keys is None:
        chosen = {number: equations[number] for number in equations}
    else:
        listed = keys if isinstance(keys, Iterable) and not isinstance(keys, str) else [keys]
        chosen = {equations[key].number: equations[key] for key in listed}
    if not chosen:
        raise ValueError(f"keys must name at least one equation, or be None; got keys = {keys!r}")
    tasks: list[tuple[int, str, str, Callable[[], Check]]] = []
    for number, eq in chosen.items():
        tasks.append((number, eq.key, eq.kind, eq.check))
        if eq.misprint and number == eq.number:
            labels = ", ".join(eq.misprint.errata)
            tasks.append((number, labels, "misprint", partial(_check_misprint, eq)))
        tasks += [(number, x.label, "erratum", x.check) for x in errata() if x.near == number]
    bar = progress_bar(progress, tasks, desc="checking", unit="check")
    return Verification(tuple(_Outcome(n, name, kind, _attempt(do)) for n, name, kind, do in bar))
