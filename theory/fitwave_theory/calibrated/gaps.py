"""What counts as a gap between classes of effect."""

import numpy as np

# The least ratio of two neighbouring effects that is a gap, among a few classes and among more.
_GAP, _WIDE_GAP, _FEW = 1.9, 4, 3


def gap_among(atoms: tuple[tuple[float, ...], ...] | None) -> int | None:
    """The place of the last effect below the widest gap, or None if there is no gap."""
    if not atoms or len(atoms[0]) < 2:
        return None
    ratios = np.divide(atoms[0][1:], atoms[0][:-1])
    wide = ratios.max() >= (_GAP if len(atoms[0]) <= _FEW else _WIDE_GAP)
    return int(ratios.argmax()) if wide else None
