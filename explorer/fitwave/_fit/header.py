"""Finding the header of a table, and what each of its columns holds."""

import itertools
import re
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from fitwave._tables.cells import Layout
from fitwave_theory import inputs

MAX_TITLE_ROWS = 100

# Patterns for a name in lower case, without spaces or punctuation. An earlier pattern wins.
_FITNESS = "(mean|avg|average)?(log|ln|malthusian|rel|relative)?(mean|rel|relative)?"
_USUAL_NAMES = {
    "time": ("(time)?(in)?(generations?|gens?|doublings)(number|no)?", "time|t|timepoint"),
    "fitness": (
        f"{_FITNESS}fitness(log|ln|relative|gain|mean)?|growth(rate)?ratio|(log|ln)w",
        "(?!.*(err|std|sd$|se$|sem$|var|ci$|low|upp|high)).*fitness.*",
        "w",
    ),
    "population": (
        "(replicate)?(population|pop|line|lineage)s?(id|name|label|number|no)?",
        "(replicate|rep|well|culture|flask)s?(id|name|label|number|no)?",
        "(strain|sample|clone)(id|name)?|id",
    ),
    "N": ("n|ne|neff|(effective)?(population|pop)?size(n|ne)?",),
    "multiple": (
        "(u|mu|mutator|mutation|mutationrate)?(multiple|multiplier|mult)(ofu)?"
        "|(u|mutator|mutation|mutationrate)(factor|fold|strength)|relativeu",
        "mutator",
    ),
    "bottleneck": ("bottleneck(size)?|nb",),
    "dilution": ("dilution(factor)?",),
}
_SCALE_NAMES = {
    "log": "(mean|avg|average)?(log|ln|malthusian)(mean|rel|relative)?(fitness|w)|fitness(log|ln)",
    "relative": "(mean|avg|average)?(rel|relative)fitness|fitnessrelative",
    "growth-ratio": "(fitness)?growth(rate)?ratio",
}
_OTHER_TIME_UNITS = (
    "s|secs?|seconds?|mins?|minutes?|h|hrs?|hours?|d|days?|wks?|weeks?|months?|y|yrs?|years?"
    "|transfers?|passages?|cycles?"
)
_MULTIPLIER = r"[(\[].*(\d|log|\bln\b|\bk\b|thousand|million|billion)"


@dataclass(frozen=True)
class Header:
    """Where the table starts, its column names, and the column that plays each role."""

    layout: Layout
    position: int
    names: list[str]
    columns: dict[str, int]

    def name(self, role: str) -> str:
        return self.names[self.columns[role]]


def cell_text(cell: Any) -> str:
    """A cell as text, without padding, invisible marks or full-width forms."""
    if isinstance(cell, float) and cell.is_integer():
        cell = int(cell)
    text = "" if cell is None else str(cell)
    if not text.isascii():
        # Superscripts go first: normalised, 10⁶ would read as 106.
        text = re.sub("(?<=10)(?=[⁻⁰¹²³⁴-⁹])", "^", text)
        text = unicodedata.normalize("NFKC", text)
        text = "".join(x for x in text if unicodedata.category(x) != "Cf")
    return " ".join(text.split())


def _key(name: str) -> str:
    return re.sub(r"[\W_]|[\u0300-\u036f]", "", unicodedata.normalize("NFD", name.casefold()))


def _keys(name: str) -> set[str]:
    """The name with and without a unit in brackets."""
    return {_key(name), _key(re.sub(r"[(\[].*", "", name))}


def _matches(role: str, names: Sequence[str], given: str | None) -> list[int]:
    if given is not None:
        exact = [i for i, name in enumerate(names) if name == cell_text(given)]
        return exact or [i for i, name in enumerate(names) if name and _key(name) == _key(given)]
    for pattern in _USUAL_NAMES[role]:
        found = [
            i
            for i, name in enumerate(names)
            if len(name) < 80 and any(re.fullmatch(pattern, key) for key in _keys(name))
        ]
        if found:
            return found
    return []


def scale_named_by(name: str) -> str | None:
    """The scale that the name of a fitness column states, if it states one."""
    key = _key(name).removesuffix("percent")
    return next((scale for scale, x in _SCALE_NAMES.items() if re.fullmatch(x, key)), None)


def names_another_time_unit(name: str) -> bool:
    """Whether the name of a time column speaks of days, transfers or the like."""
    words = re.findall("[a-z]+", name.casefold())
    return not any(word.startswith("gen") for word in words) and any(
        re.fullmatch(_OTHER_TIME_UNITS, word) for word in words
    )


def names_a_multiplier(name: str) -> bool:
    """Whether brackets in a name say that the values are scaled, as in "N (millions)"."""
    return bool(re.search(_MULTIPLIER, name.casefold()))


def find_header(layouts: list[Layout], given: Mapping[str, Any], sheet: str | None) -> Header:
    """The first row that names a time and a fitness. `given` holds the user's column names."""
    for role, name in given.items():
        if not isinstance(name, str | None):
            inputs.refuse(role, name, "the name of a column")
    if sheet is not None:
        sheets = [layout.sheet for layout in layouts if layout.sheet]
        if not sheets:
            inputs.refuse("sheet", sheet, "left out, since the data are not a workbook")
        inputs.choice("sheet", sheet, sheets)
        layouts = [layout for layout in layouts if layout.sheet == sheet]
    candidates = [x for layout in layouts if (x := _likeliest_row(layout, given))]
    if not candidates:
        raise ValueError("the data hold no table: there is no readable row")
    complete = [x for x in candidates if x[0][0] == 2]
    if len(complete) > 1 and complete[0][1].sheet:
        sheets = [str(layout.sheet) for _, layout, _, _ in complete]
        raise ValueError(f"the sheets {sheets} each hold a table; choose one with sheet (--sheet)")
    # Spaces also part the words of a title or a name, so they are the last resort.
    _, layout, position, names = max(
        candidates, key=lambda x: (x[0][0] == 2 and x[1].separator != " ", x[0])
    )
    return Header(layout, position, names, _roles(names, given))


def _likeliest_row(
    layout: Layout, given: Mapping[str, Any]
) -> tuple[tuple[int, int], Layout, int, list[str]] | None:
    """The row most like a header, ranked by the needed columns in it and then by all known."""
    rows = []
    try:
        for position, (_, cells) in enumerate(itertools.islice(layout.rows(), MAX_TITLE_ROWS)):
            names = [cell_text(cell) for cell in cells]
            found = {role: _matches(role, names, given.get(role)) for role in _USUAL_NAMES}
            needed = {found[role][0] for role in ("time", "fitness") if found[role]}
            known = {i for columns in found.values() for i in columns}
            if any(names):
                rank = (len(needed), len(known)) if sum(map(bool, names)) > 1 else (0, -1)
                rows.append((rank, layout, position, names))
    except ValueError:
        # The wrong separator can trip over quotes. The right one fails again, and is heard,
        # when the table is read.
        pass
    return max(rows, key=lambda row: row[0], default=None)


def _roles(names: list[str], given: Mapping[str, Any]) -> dict[str, int]:
    columns: dict[str, int] = {}
    listed = ", ".join(repr(name[:40]) for name in names[:30] if name)
    for role in sorted(_USUAL_NAMES, key=lambda role: given.get(role) is None):
        name = given.get(role)
        found = [i for i in _matches(role, names, name) if i not in columns.values()]
        if len(found) > 1:
            rivals = " and ".join(repr(names[i]) for i in found)
            fix = f"name one with {_option(role)}" if role in given else "rename one"
            raise ValueError(f"the columns {rivals} could each be the {role}; {fix}")
        if found:
            columns[role] = found[0]
        elif name is not None:
            inputs.refuse(role, name, f"a column of its own among {listed}")
        elif role in ("time", "fitness"):
            raise ValueError(
                f"no {role} column was found among {listed}; name it with {_option(role)}. "
                "The table needs a header, and one row for each measurement"
            )
    return columns


def _option(role: str) -> str:
    return "N (-N)" if role == "N" else f"{role} (--{role})"
