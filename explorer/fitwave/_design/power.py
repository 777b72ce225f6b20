"""The chance that a t test on one assay of each line sees a difference in mean fitness."""

import bisect

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

MAX_LINES = 10**6


def t_test_power(
    difference: ArrayLike, variances: ArrayLike, lines: int, alpha: float
) -> np.ndarray:
    """The power of Welch's two-sided test, or with one variance that of a test against 0."""
    each = np.maximum(variances, 1e-100)
    total = each.sum(0)
    freedom = (lines - 1) * total**2 / (each**2).sum(0)
    shift = np.minimum(np.abs(difference) * np.sqrt(lines / total), 1e4)
    # The square of t has a noncentral F law, which takes in both tails at once.
    critical = special.fdtri(1, freedom, 1 - alpha)
    # Far in its lower tail scipy gives NaN for a probability that is 0.
    missed = np.nan_to_num(special.ncfdtr(1, freedom, np.maximum(shift**2, 1e-12), critical))
    return 1 - missed


def lines_for(power: float, difference: float, variances: ArrayLike, alpha: float) -> int | None:
    """The fewest lines in each treatment that reach this power, if `MAX_LINES` do."""
    counts = range(2, MAX_LINES + 1)
    index = bisect.bisect_left(
        counts, power, key=lambda n: float(t_test_power(difference, variances, n, alpha))
    )
    return counts[index] if index < len(counts) else None
