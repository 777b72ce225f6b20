"""One row for each assay, from a table that is long, wide, of end points or of counts."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from fitwave._fit.reading import wide
from fitwave._fit.reading.columns import (
    COMPETITION,
    is_named,
    matching,
    names_an_error,
    names_another_time_unit,
    names_percent,
)
from fitwave._fit.reading.questions import Question
from fitwave._tables import numerals
from fitwave._tables.table import UserTable, refuse_cell
from fitwave._tables.text import listed


@dataclass
class Assays:
    """`rows` has each assay's `position` in the table, its `row` number, time and fitness.

    `names` says where each role was read, and `used` holds the columns that are spoken for.
    """

    rows: pd.DataFrame
    names: dict[str, str]
    used: set[int]
    mark: str | None
    row_is_a_line: bool = False
    from_counts: bool = False
    notes: list[str] = field(default_factory=list)

    def refuse(self, role: str, rows: pd.DataFrame, problem: str) -> None:
        """Refuse the first of these rows, if there is one."""
        if len(rows):
            value = rows[role].iloc[0]
            refuse_cell(
                rows.row.iloc[0], self.names[role], "" if pd.isna(value) else value, problem
            )


def read_assays(
    table: UserTable, columns: Mapping[str, int], pattern: str | None, generations: float | None
) -> Assays:
    """The assays, blank ones included. `columns` holds the roles that were found."""
    if generations is not None and "time" in columns:
        raise ValueError(
            f"generations is for a table with no time column, and this one has "
            f"{table.names[columns['time']]!r}; leave it out, or cut the data short with until"
        )
    if pattern is not None:
        if "time" in columns:
            return _line_a_column(table, columns, pattern)
        return _generation_a_column(table, pattern)
    if all(role in columns for role in COMPETITION) and "fitness" not in columns:
        found = _from_counts(table, [columns[role] for role in COMPETITION])
    elif "fitness" in columns:
        found = _from_columns(table, {columns["fitness"]: {}}, table.names[columns["fitness"]])
    else:
        raise _no_fitness(table, columns)
    if "time" in columns:
        _add_times(found, table, columns["time"])
    elif generations is not None:
        found.rows["time"], found.row_is_a_line = generations, True
        found.notes.append(f"Every assay was taken to be at generation {generations:g}.")
    else:
        raise _no_time(table, found.used)
    return found


def _positions(table: UserTable) -> pd.DataFrame:
    numbers = pd.Series([row for row, _ in table.rows], dtype=object)
    return pd.DataFrame({"position": range(len(numbers)), "row": numbers})


def _from_columns(
    table: UserTable, columns: Mapping[int, Mapping[str, object]], name: str
) -> Assays:
    """Stack these columns of fitness, each with the values that its name stands for."""
    mark, parts, notes = table.decimal_mark(list(columns)), [], []
    for column, constants in columns.items():
        values = np.array(table.numbers(column, mark, small=True))
        if names_percent(table.names[column]):
            values[["%" not in text for text in table.texts(column)]] /= 100
            notes = [f"The values of {name!r} were divided by 100, since its unit is per cent."]
        elif any("%" in text for text in table.texts(column)):
            notes = [f"The values of {name!r} that end in % were divided by 100."]
        parts.append(_positions(table).assign(fitness=values, **constants))
    rows = pd.concat(parts, ignore_index=True)
    return Assays(rows, {"fitness": name}, set(columns), mark, notes=notes)


def _add_times(found: Assays, table: UserTable, column: int) -> None:
    # A row without a fitness, such as a footnote, need not have a number for its time.
    measured = found.rows.groupby("position").fitness.count().to_numpy() > 0
    times = np.full(len(measured), np.nan)
    times[measured] = table.keeping(list(measured)).numbers(column, found.mark)
    found.rows["time"] = times[found.rows.position]
    found.names = {"time": table.names[column]} | found.names
    found.used.add(column)


def _generation_a_column(table: UserTable, pattern: str) -> Assays:
    if not (times := wide.matches(table.names, pattern)):
        raise wide.no_match(table, pattern)
    found = _from_columns(
        table, {i: {"time": wide.generation(x)} for i, x in times.items()}, pattern
    )
    found.names, found.row_is_a_line = {"time": pattern} | found.names, True
    for family in wide.families(table.names).values():  # Other assays of the same lines.
        if all(wide.could_be_fitness(table, column) for column in family):
            found.used.update(family)
    return found


def _line_a_column(table: UserTable, columns: Mapping[str, int], pattern: str) -> Assays:
    labels = {
        i: {"population": label}
        for i, label in wide.matches(table.names, pattern, ".+").items()
        if i not in columns.values() and not names_an_error(label)
    }
    if not labels:
        raise wide.no_match(table, pattern)
    found = _from_columns(table, labels, pattern)
    found.names["population"] = listed((table.names[i] for i in labels), 4)
    _add_times(found, table, columns["time"])
    return found


def _from_counts(table: UserTable, columns: Sequence[int]) -> Assays:
    mark = table.decimal_mark([])
    counts = np.array([table.numbers(column, mark) for column in columns])
    if (counts <= 0).any():
        which, position = np.argwhere(counts <= 0)[0]
        row, cells = table.rows[position]
        problem = "gives no ratio; correct it, or leave the cell blank"
        refuse_cell(row, table.names[columns[which]], cells[columns[which]], problem)
    rows = _positions(table).assign(fitness=np.array([-1, 1, 1, -1]) @ np.log(counts))
    a, b, c, d = (table.names[column] for column in columns)
    formula = f"ln[({c}/{d})/({a}/{b})]"
    return Assays(rows, {"fitness": formula}, set(columns), mark, from_counts=True)


def _no_fitness(table: UserTable, columns: Mapping[str, int]) -> Question:
    free = [i for i, name in enumerate(table.names) if name and i not in columns.values()]
    likely = [
        i
        for i in free
        if wide.could_be_fitness(table, i)
        and not names_an_error(table.names[i])
        and any(map(numerals.is_numeral, table.texts(i)))
    ]
    problem = f"no fitness column was found among {listed(table.names)}"
    if matching("count", table.names) and "time" in columns:
        return Question(
            f"no fitness column was found among {listed(table.names, 10)}; name it with fitness "
            "(--fitness), or if these are counts of mutations, give them beside a table of "
            "fitness, with mutations (--mutations)"
        )
    if (
        "time" in columns
        and len(likely) == len(free) > 2
        and not matching("population", table.names)
    ):
        return Question(
            f"{problem}; name it with fitness (--fitness), or if each column is a line, say so "
            "with wide",
            {"wide": "{}"},
        )
    if not likely:
        return Question(
            f"{problem}; for counts from a competition, name four columns with competition "
            "(--competition EVOLVED_START,REFERENCE_START,EVOLVED_END,REFERENCE_END)"
        )
    best = max(likely, key=lambda i: is_named(table.names[i], "s.{0,4}|sel.*|.*(gain|fit).*"))
    return Question(f"{problem}; name it with fitness", {"fitness": table.names[best]})


def _no_time(table: UserTable, used: set[int]) -> Question:
    problem = f"no time column was found among {listed(table.names)}"
    for column, name in enumerate(table.names):
        texts = [x for x in table.texts(column) if x]
        whole = name and column not in used and texts and all(x.isdigit() for x in texts)
        if whole and len(set(texts)) > 1 and max(map(int, texts)) > 2 * len(set(texts)):
            unit = " once it is in generations" if names_another_time_unit(name) else ""
            return Question(
                f"{problem}; give generations if all assays are of one time, or name it with "
                f"time{unit}",
                {"time": name},
            )
    return Question(
        f"{problem}; if all assays are of one time, say which with generations",
        {"generations": "1000"},
    )
