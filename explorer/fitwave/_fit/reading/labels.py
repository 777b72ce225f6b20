"""Which column names the lines, judged by its name and by the series that it makes."""

from collections.abc import Collection

import pandas as pd

from fitwave._fit.reading.columns import USUAL_NAMES, is_named, matching
from fitwave._fit.reading.questions import Question
from fitwave._tables import numerals
from fitwave._tables.table import UserTable
from fitwave._tables.text import listed

# Of all pairs of a line and a time, a true column of lines has measured at least this share.
_COMPLETE = 0.85
_ANCESTOR = "(the)?(anc|ancestor|ancestral|progenitor|founder)(strain|clone)?"
_SUMMARY = "(grand|overall)?(totals?|sum|mean|average|avg|median|sem|stdev|stddev)"


def line_column(
    table: UserTable, rows: pd.DataFrame, used: Collection[int], row_is_a_line: bool
) -> int | None:
    """The column that names the lines, if one does. A guess between two is a question."""
    names = ["" if i in used else name for i, name in enumerate(table.names)]
    named = matching("population", names)
    plain = [i for i in named if is_named(names[i], USUAL_NAMES["population"][0])]
    if len(plain) == 1:
        return plain[0]
    labels = {
        i: pd.Series(table.texts(i)).take(rows.position).set_axis(rows.index)
        for i, name in enumerate(names)
        if name and (i in named or _could_be_labels(table, i))
    }
    if row_is_a_line:
        unique = [i for i in labels if labels[i].nunique() == rows.position.nunique()]
        usable = [i for i in (*named, *unique) if i in unique and (labels[i] != "").all()]
        return next(iter(plain or usable), None)
    filled = {i: _share_filled(x, rows.time) for i, x in labels.items()}
    complete = [i for i in labels if filled[i] >= _COMPLETE and labels[i].nunique() > 1]
    complete.sort(key=lambda i: -labels[i].nunique())
    rivals = [i for i in named if i in complete] or named
    if rivals and rivals[0] not in complete:
        repeats = {i: rows.assign(x=labels[i]).duplicated(["x", "time"]).sum() for i in labels}
        rivals = [i for i in complete if repeats[i] <= repeats[rivals[0]]][:1] + rivals
    if len({tuple(labels[i].factorize()[0]) for i in rivals}) > 1:
        raise Question(
            f"the columns {' and '.join(repr(names[i]) for i in rivals)} could each name the "
            "lines; choose one with population",
            {"population": names[rivals[0]]},
        )
    settings = [x for x in ("N", "bottleneck", "dilution", "multiple") if x in rows]
    if not rivals and (twice := rows[rows.duplicated(["time", *settings])]).size:
        raise Question(
            f"row {twice.row.iloc[0]}: generation {twice.time.iloc[0]:g} occurs twice; name the "
            "column of the lines with population" + ("" if complete else " (--population)"),
            {"population": names[complete[0]]} if complete else None,
        )
    return next(iter(rivals), None)


def _could_be_labels(table: UserTable, column: int) -> bool:
    texts = table.texts(column)[:200]
    return any(texts) and not any(numerals.is_numeral(x) and not x.isdigit() for x in texts)


def _share_filled(labels: pd.Series, times: pd.Series) -> float:
    return times.groupby(labels).nunique().sum() / (labels.nunique() * times.nunique())


def tidied(labels: pd.Series, times: pd.Series) -> pd.Series:
    """The labels with slips of case mended.

    "a1" among rows of "A1" is a slip of the hand, unless the two were measured side by side.
    """
    folded = labels.str.casefold()
    side_by_side = labels.groupby([folded, times]).transform("nunique") > 1
    distinct = side_by_side.groupby(folded).transform("mean") > 0.5
    return labels.where(distinct, labels.groupby(folded).transform("first"))


def plates(table: UserTable, line_name: str) -> set[int]:
    """The columns that name a plate, if lines are known by their wells: each plate has an A1."""
    found = {i for i, name in enumerate(table.names) if is_named(name, "plate(id|name|no|number)?")}
    return found if is_named(line_name, "well.*") else set()


def set_apart(rows: pd.DataFrame) -> tuple[pd.DataFrame, list[str]]:
    """The rows without summaries such as "Total", and with the ancestor's at time 0; and notes."""
    labels = rows.population.unique()
    summaries, ancestors = ([x for x in labels if is_named(x, y)] for y in (_SUMMARY, _ANCESTOR))
    if len(labels) < len(summaries) + len(ancestors) + 2:
        return rows, []
    notes = []
    if summaries:
        notes.append(f"Left out as summaries of the other lines: {listed(summaries)}.")
    if ancestors:
        notes.append(f"The assays of {listed(ancestors)} were counted as of generation 0.")
    rows = rows.assign(time=rows.time.mask(rows.population.isin(ancestors), 0))
    return rows[~rows.population.isin(summaries)].copy(), notes


def stray_labels(rows: pd.DataFrame) -> list[str]:
    """A warning of lines that have one row where others have many."""
    sizes = rows.groupby("line").population.transform("size")
    strays = rows.population[(sizes == 1) & (sizes.median() > 2) & (rows.time > 0)]
    if strays.empty:
        return []
    return [f"these lines have one row each; are their labels mistyped? {list(strays[:5])}"]
