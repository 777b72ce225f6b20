"""The rows below a header as numbers and labels, with an account of those left out."""

import reprlib
from typing import Any, NoReturn

import numpy as np
import pandas as pd

from fitwave._fit.header import Header, cell_text
from fitwave._tables import numerals
from fitwave._tables.cells import MAX_ROWS, Row


def _refuse_cell(header: Header, role: str, row: Any, value: Any, problem: str) -> NoReturn:
    """Raise an error that names the row, the column and the value."""
    shown = reprlib.repr(value.item() if isinstance(value, np.generic) else value)
    raise ValueError(f"row {row}: {shown} in column {header.name(role)!r} {problem}")


def refuse_rows(header: Header, role: str, rows: pd.DataFrame, problem: str) -> None:
    """Refuse the first of these rows of the table, if there is one."""
    if len(rows):
        value = rows[role].iloc[0]
        _refuse_cell(header, role, rows.row.iloc[0], "" if pd.isna(value) else value, problem)


def read_table(header: Header) -> tuple[pd.DataFrame, list[Any]]:
    """A frame with the row's number and a column for each role; and the rows that were skipped.

    A blank size or multiple is NaN, and a blank label is empty.
    """
    rows, skipped = _measurement_rows(header)
    if not rows:
        raise ValueError(
            f"no row has both a time in {header.name('time')!r} "
            f"and a fitness in {header.name('fitness')!r}"
        )
    mark = numerals.decimal_mark(cells[header.columns["fitness"]] for _, cells in rows)
    if mark is None and header.layout.separator == ",":
        mark = "."

    def value(role: str, row: Any, cell: Any) -> Any:
        if role == "population":
            return cell_text(cell)
        if numerals.is_blank(cell):
            return np.nan
        try:
            return numerals.parse(cell, mark, small=role == "fitness")
        except ValueError as problem:
            _refuse_cell(header, role, row, cell, str(problem))

    table = {
        role: [value(role, row, cells[column]) for row, cells in rows]
        for role, column in header.columns.items()
    }
    fitness_cells = (str(cells[header.columns["fitness"]]) for _, cells in rows)
    if any(sign in header.name("fitness").casefold() for sign in ("%", "percent")):
        table["fitness"] = [
            x if "%" in cell else x / 100
            for x, cell in zip(table["fitness"], fitness_cells, strict=True)
        ]
    return pd.DataFrame({"row": [row for row, _ in rows]} | table), skipped


def _measurement_rows(header: Header) -> tuple[list[Row], list[Any]]:
    rows: list[Row] = []
    skipped: list[Any] = []
    time, fitness = header.columns["time"], header.columns["fitness"]
    for position, (row, cells) in enumerate(header.layout.rows()):
        texts = [cell_text(cell) for cell in cells]
        if position <= header.position or not any(texts):
            continue
        if len(rows) + len(skipped) >= MAX_ROWS:
            raise ValueError(f"the table has more rows than the limit of {MAX_ROWS:,}")
        is_comment = texts[0].startswith("#") and not texts[0][1:2].isalnum()
        if is_comment or texts == header.names:
            skipped.append(row)
        else:
            rows.append((row, cells))
    kept = []
    for row, cells in _aligned(header, rows):
        if numerals.is_blank(cells[time]) or numerals.is_blank(cells[fitness]):
            skipped.append(row)
        else:
            kept.append((row, cells))
    return kept, skipped


def _aligned(header: Header, rows: list[Row]) -> list[Row]:
    """The rows with one cell under each name. A cell that may have slipped is an error."""
    width, separator = len(header.names), header.layout.separator
    # R writes row names with no header cell above them. Between commas, the same shape is what
    # a decimal comma without quotes leaves.
    if separator not in (None, ",") and all(
        len(cells) == width + 1 and cell_text(cells[-1]) for _, cells in rows
    ):
        return [(row, cells[1:]) for row, cells in rows]
    for row, cells in rows:
        too_many = separator and any(map(cell_text, cells[width:]))
        if too_many or (separator == " " and len(cells) < width):
            raise ValueError(
                f"row {row} has {len(cells)} cells but the header has {width}; "
                f"a cell that holds the separator {separator!r} needs quotes"
            )
    return [(row, cells + [None] * (width - len(cells))) for row, cells in rows]
