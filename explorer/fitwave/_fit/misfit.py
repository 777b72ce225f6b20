"""Whether the data look like the experiments simulated at their own best fit.

A test fails when the data are more extreme than every repeat, which chance does once in 500.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from fitwave._fit.likelihood import Panel
from fitwave._fit.reading.experiment import Treatment

EPOCHS = 4
MIN_LINES_FOR_SPREAD = 3
FALL_IN_ERRORS = 4


def misfits(
    panels: Sequence[Panel], repeats: Sequence[np.ndarray], treatments: Sequence[Treatment]
) -> Iterator[str]:
    """A phrase for each way in which the data differ from the repeats."""
    curves, spreads, bends = {}, {}, []
    for index, treatment in enumerate(treatments):
        own = [(p, r) for p, r in zip(panels, repeats, strict=True) if p.treatment == index]
        times, curve, by_line = _residuals(own)
        # A fit to falling lines has mostly flat repeats, and takes the fall for noise.
        values = np.concatenate([panel.values.ravel() for panel, _ in own])
        if values.sum() < -FALL_IN_ERRORS * np.sqrt(np.sum(values**2)):
            yield (
                f"the lines at {treatment} are less fit than their ancestor, which beneficial "
                "mutations cannot cause (were competitor and reference swapped?)"
            )
        curves[treatment] = _squared_distance(curve)
        if by_line.shape[1] >= MIN_LINES_FOR_SPREAD:
            spreads[treatment] = _standardised(by_line.std(1))
        if len(times) > 1:  # How far the earlier epochs lie above the chord from 0 to the last.
            bends.append(
                _standardised(curve[:, :-1].sum(1) - curve[:, -1] * sum(times[:-1]) / times[-1])
            )
    bend = np.sum(bends, axis=0)
    climbs = sum(panel.values.sum() for panel in panels) > 0
    if climbs and bends and _is_extreme(np.abs(bend)):
        yield (
            "the climb slows down with time, as when mutations run out or their effects diminish "
            "(fit only the start, with until)"
            if bend[0] > 0
            else "the climb speeds up with time more than it should, as when mutators arise"
        )
    if _is_extreme(np.sum(list(curves.values()), axis=0)):
        worst = max(curves, key=lambda treatment: curves[treatment][0])
        yield f"the mean of the lines strays from the fitted curve, most of all at {worst}"
    if spreads and _is_extreme(np.abs(list(spreads.values())).max(0)):
        worst = max(spreads, key=lambda treatment: abs(spreads[treatment][0]))
        how = "more" if spreads[worst][0] > 0 else "less"
        yield f"the lines at {worst} differ {how} from each other than they should"


def _residuals(
    own: Sequence[tuple[Panel, np.ndarray]],
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The epochs' mean times, and the mean residual in each epoch and in each line.

    The residuals' first row is the data's, and the others are the repeats'.
    """
    end = max(panel.times[-1] for panel, _ in own)
    sums, by_line = np.zeros((1 + len(own[0][1]), EPOCHS)), []
    counts, times = np.zeros((2, EPOCHS))
    for panel, repeats in own:
        root_count = panel.weights.sum(1)
        time = panel.weights @ panel.times / root_count
        member = np.ceil(time / end * EPOCHS).clip(1, EPOCHS)[:, None] == np.arange(1, EPOCHS + 1)
        summed = (np.concatenate([panel.values[None], repeats]) - repeats.mean((0, 1))) * root_count
        sums += summed.sum(1) @ member
        counts += len(panel.values) * root_count**2 @ member
        times += len(panel.values) * (time * root_count**2) @ member
        by_line.append(summed.sum(2) / (root_count**2).sum())
    seen = counts > 0
    return times[seen] / counts[seen], sums[:, seen] / counts[seen], np.hstack(by_line)


def _standardised(values: np.ndarray) -> np.ndarray:
    return (values - values[1:].mean()) / values[1:].std()


def _squared_distance(vectors: np.ndarray) -> np.ndarray:
    precision = np.linalg.pinv(np.atleast_2d(np.cov(vectors[1:].T)))
    return np.einsum("ei,ij,ej->e", vectors, precision, vectors)


def _is_extreme(values: np.ndarray) -> bool:
    return bool(values[0] > values[1:].max())
