"""What counts as a gap between effects."""

import numpy as np

# The least ratio of two neighbouring classes, and the least depth of a valley in a density.
_GAP, _VALLEY = 1.9, 5


def gap_among(atoms: tuple[tuple[float, ...], ...] | None) -> int | None:
    """The place of the last effect below the widest gap, or None if there is no gap."""
    if not atoms or len(atoms[0]) < 2:
        return None
    ratios = np.divide(atoms[0][1:], atoms[0][:-1])
    return int(ratios.argmax()) if ratios.max() >= _GAP else None


def has_valley(edges: np.ndarray, tails: np.ndarray) -> bool:
    """Whether a density falls and rises again. `tails` are the shares above these edges."""
    density = -np.diff(tails) / np.diff(edges)
    before, after = np.maximum.accumulate(density), np.maximum.accumulate(density[::-1])[::-1]
    return bool((_VALLEY * density < np.minimum(before, after)).any())
