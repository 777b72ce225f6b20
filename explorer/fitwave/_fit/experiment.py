"""An experiment: log fitness over time in lines of known size, read from a file or a frame."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import pandas as pd

from fitwave._fit.header import Header, find_header, names_a_multiplier, names_another_time_unit
from fitwave._fit.scales import log_fitness
from fitwave._fit.table import read_table, refuse_rows
from fitwave._tables.cells import layouts
from fitwave_theory import inputs
from fitwave_theory.model.demography import SerialDilution, checked_size

MAX_LINES = 2000
MAX_TREATMENTS = 50
MAX_GENERATIONS = 1e6
MIN_MEASUREMENTS = 4

_RANGES = {
    "time": (0, MAX_GENERATIONS),
    "N": (2, 1e30),
    "bottleneck": (2, 1e30),
    "dilution": (1.5, 1e9),
    "multiple": (1e-3, 1e5),
}


class Treatment(NamedTuple):
    """What a group of lines shares: a size or a protocol, and a multiple of U."""

    N: float | SerialDilution
    multiple: float

    def __str__(self) -> str:
        if isinstance(self.N, SerialDilution):
            size = f"bottleneck {self.N.bottleneck:g}, 1:{self.N.factor:g}"
        else:
            size = f"N = {self.N:g}"
        return size if self.multiple == 1 else f"{size}, {self.multiple:g} × U"


@dataclass(frozen=True, eq=False)
class Experiment:
    """The measurements, and what the reader has to say of them.

    `table` has the columns treatment (an index into `treatments`), line (a number), population
    (the line's label), time and log_fitness. It is sorted, so the order of rows has no effect.
    """

    table: pd.DataFrame
    treatments: tuple[Treatment, ...]
    scale: str
    skipped: int
    notes: tuple[str, ...]
    warnings: tuple[str, ...]


def read_experiment(
    data: Any,
    *,
    N: Any = None,
    scale: str | None = None,
    until: float | None = None,
    sheet: str | None = None,
    **names: str | None,
) -> Experiment:
    """Read and check the data. The arguments are those of `fit`."""
    if until is not None:
        until = float(inputs.positive("until", until))
    if not isinstance(N, str | SerialDilution | None):
        N = float(checked_size("N", N))
    given = {role: names.get(role) for role in ("time", "fitness", "population", "multiple")}
    header = find_header(layouts(data), given | {"N": N if isinstance(N, str) else None}, sheet)
    warnings = _check_time_unit(header, given["time"]) + _choose_size_columns(header, N)
    _check_multipliers(header)
    table, skipped = read_table(header)
    notes = ["Columns: " + ", ".join(f"{x} = {header.name(x)!r}" for x in header.columns) + "."]
    if skipped:
        listed = ", ".join(map(str, skipped[:8])) + (", ..." if len(skipped) > 8 else "")
        notes.append(f"Rows skipped for want of a time or a fitness: {len(skipped)} ({listed}).")
    if until is not None:
        notes.append(f"Rows after generation {until:g}, left out: {(table.time > until).sum()}.")
        table = table[table.time <= until]
    _check_ranges(header, table)
    if (count := (table.time > 0).sum()) < MIN_MEASUREMENTS:
        raise ValueError(
            f"a fit needs at least {MIN_MEASUREMENTS} measurements after time 0; got {count}"
            + (f" up to until = {until:g}" if until else "")
        )
    if table.fitness.nunique() == 1:
        raise ValueError(f"every fitness is {table.fitness.iloc[0]:g}, so there is nothing to fit")
    scale, table["log_fitness"], meaning = log_fitness(header, table, scale)
    table, treatments = _into_lines(header, table, N)
    warnings += _stray_labels(table)
    if repeats := table.duplicated(["line", "time"]).sum():
        notes.append(f"Rows that repeat a line and time, read as further assays: {repeats}.")
    return Experiment(table, treatments, scale, len(skipped), (*notes, meaning), tuple(warnings))


def _check_time_unit(header: Header, given: str | None) -> list[str]:
    if not names_another_time_unit(header.name("time")):
        return []
    problem = f"time must be in generations, but its column is named {header.name('time')!r}"
    if given is None:
        raise ValueError(f"{problem}; convert it, or confirm it with time (--time)")
    return [f"{problem}: its values were taken as generations"]


def _check_multipliers(header: Header) -> None:
    for role in ("time", "N", "bottleneck"):
        if role in header.columns and names_a_multiplier(name := header.name(role)):
            raise ValueError(
                f"the column {name!r} seems to be scaled, and the {role} must be a plain count; "
                "convert its values, and take the brackets out of its name"
            )


def _choose_size_columns(header: Header, N: Any) -> list[str]:
    """Keep one source of the size: the argument, a column of N, or the columns of a protocol."""
    present: list[str] = [
        role for role in ("N", "bottleneck", "dilution") if role in header.columns
    ]
    if not isinstance(N, str | None):
        used = []
    # Beside a protocol, a small n is more likely a number of samples.
    elif "N" in present and (N or len(present) < 3 or header.name("N") != "n"):
        used = ["N"]
    elif {"bottleneck", "dilution"} <= set(present):
        used = ["bottleneck", "dilution"]
    else:
        raise ValueError(
            "the population size is needed: give N as a number or a SerialDilution (-N 1e6, or "
            "-N dilution:BOTTLENECK,FACTOR), a column N, or the columns bottleneck and dilution"
        )
    ignored = [header.names[header.columns.pop(role)] for role in present if role not in used]
    source = f"the column {header.name(used[0])!r}" if used else "the given N"
    return [f"{source} overrides the column {name!r}" for name in ignored]


def _check_ranges(header: Header, table: pd.DataFrame) -> None:
    for role, (low, high) in _RANGES.items():
        if role in table:
            outside = table[(table[role] < low) | (table[role] > high)]
            refuse_rows(header, role, outside, f"must be from {low:g} to {high:g}")


def _into_lines(
    header: Header, table: pd.DataFrame, N: Any
) -> tuple[pd.DataFrame, tuple[Treatment, ...]]:
    """Number the lines. A label may be used again in another treatment."""
    settings = [role for role in ("N", "bottleneck", "dilution", "multiple") if role in table]
    table["population"] = _labels(header, table, settings)
    for role in settings:
        by_label = table.groupby("population")[role]
        usual = by_label.transform("first")
        table[role] = table[role].fillna(usual[by_label.transform("nunique") == 1])
        blank = table[table[role].isna()]
        refuse_rows(header, role, blank, "is blank, and no other row of its line settles it")
        if table.groupby(["population", "time"])[role].nunique().max() == 1:
            problem = "differs from earlier rows of its line, in which it must stay the same"
            refuse_rows(header, role, table[table[role] != usual], problem)
    table["treatment"] = table.groupby(settings).ngroup() if settings else 0
    table["line"] = table.groupby(["treatment", "population"]).ngroup()
    for name, limit in (("line", MAX_LINES), ("treatment", MAX_TREATMENTS)):
        if (count := table[name].nunique()) > limit:
            raise ValueError(f"the data hold {count:,} {name}s; the limit is {limit:,}")

    def treatment(row: Any) -> Treatment:
        multiple = float(row.get("multiple", 1))
        if "dilution" in row:
            return Treatment(SerialDilution(row.bottleneck, row.dilution), multiple)
        return Treatment(float(row.N) if "N" in row else N, multiple)

    treatments = tuple(treatment(rows.iloc[0]) for _, rows in table.groupby("treatment"))
    order = ["treatment", "line", "population", "time", "log_fitness"]
    return table[order].sort_values(order, ignore_index=True), treatments


def _labels(header: Header, table: pd.DataFrame, settings: list[str]) -> Any:
    if "population" not in table:
        problem = "occurs twice; name the column of the lines with population (--population)"
        refuse_rows(header, "time", table[table.duplicated(["time", *settings])], problem)
        return "1"
    labels = table.population
    refuse_rows(header, "population", table[labels == ""], "is blank; each row needs its line")
    # "a1" among rows of "A1" is a slip of the hand, unless the two were measured side by side.
    folded = labels.str.casefold()
    side_by_side = labels.groupby([folded, table.time]).transform("nunique") > 1
    distinct = side_by_side.groupby(folded).transform("mean") > 0.5
    return labels.where(distinct, labels.groupby(folded).transform("first"))


def _stray_labels(table: pd.DataFrame) -> list[str]:
    rows = table.groupby("line").population.transform("size")
    strays = table.population[(rows == 1) & (rows.median() > 2)]
    if strays.empty:
        return []
    return [f"these lines have one row each; are their labels mistyped? {list(strays[:5])}"]
