"""The axes and the lists of populations that the command line takes."""

import csv
import io
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np

from fitwave._cli.parsing import parse
from fitwave._sweep.grid import MAX_POINTS, PARAMETERS
from fitwave._sweep.saved_rows import encoding_of
from fitwave_theory import inputs
from fitwave_theory.model.population import Population

_RANGED = ("N", "U", "s", "sites")
# One value of these has commas of its own.
_COMPOUND = ("deleterious", "start")
_OPTIONAL = ("deleterious", "sites", "start")


def axis(name: str, texts: Iterable[str]) -> list[Any]:
    """The values of a repeated option. Each text is a value, a list, or FIRST:LAST:COUNT."""
    values: list[Any] = []
    for text in texts:
        is_record = name in _COMPOUND or (text[:1].isalpha() and ":" in text)
        for part in [text] if is_record else text.split(","):
            is_range = name in _RANGED and not is_record and ":" in part
            values += _range(name, part) if is_range else [_value(name, part.strip())]
    return values


def _value(name: str, text: str) -> Any:
    return None if name in _OPTIONAL and text == "none" else parse(name, text)


def _range(name: str, text: str) -> list[float]:
    try:
        first, last, count = map(float, text.split(":"))
    except ValueError:
        inputs.refuse(name, text, "FIRST:LAST:COUNT if it is a range, as in 1e4:1e12:9")
    first, last = (inputs.positive(f"each end of {name}", x) for x in (first, last))
    values = np.geomspace(first, last, inputs.whole(f"the count of {name}", count, 2, MAX_POINTS))
    # Rounded, so that 1e-5 is 1e-5 and another machine resumes the same grid.
    return [round(x) if name == "sites" else float(f"{x:.10g}") for x in values]


def populations_in(path: Path) -> list[Population]:
    """One population for each row of a CSV file whose columns are parameters."""
    content = path.read_bytes()
    text = content.decode(encoding_of(content), errors="replace")
    delimiter = max(",;\t", key=text.lstrip().partition("\n")[0].count)
    reader = csv.reader(io.StringIO(text, newline=""), delimiter=delimiter, skipinitialspace=True)
    header: list[str] = []
    populations = []
    try:
        for cells in filter(any, ([cell.strip() for cell in row] for row in reader)):
            if header:
                populations.append(_population(header, cells))
            else:
                header = _checked_header(cells)
    except (ValueError, csv.Error) as error:
        raise ValueError(f"{path}, line {reader.line_num}: {error}") from None
    if not populations:
        raise ValueError(f"{path} lists no populations")
    return populations


def _checked_header(cells: list[str]) -> list[str]:
    names = [cell for cell in cells if cell]
    if not set("NUs") <= set(names) <= set(PARAMETERS) or len(set(names)) < len(names):
        allowed = f"N, U and s, and any of {', '.join(PARAMETERS[3:])}, each once"
        inputs.refuse("columns", cells, allowed)
    return cells


def _population(header: list[str], cells: list[str]) -> Population:
    given = {name: cell for name, cell in zip(header, cells, strict=False) if cell}
    if "" in given or any(cells[len(header) :]):
        raise ValueError("a cell has no column; quote values that hold commas")
    if missing := [name for name in "NUs" if name not in given]:
        raise ValueError(f"{missing[0]} is empty")
    return Population(**{name: _value(name, cell) for name, cell in given.items()})
