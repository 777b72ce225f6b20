"""The grid of relative fitness, and mutation as a matrix on it."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

from fitwave_theory.model.effects import Discrete, Effects
from fitwave_theory.paper.effects.quadrature import exceeded_by

# In units of √v, the width of the wave. The density is below 2e-8 of its peak further left.
_LEFT = 6.0
# The growing steps take at most this many times the nodes that one width takes.
_TAIL_BUDGET = 8.0
_DENSE_ABOVE = 30
_QUANTILES = (0.999, 0.99, *np.linspace(0.95, 0.05, 19), 0.01, 0.001)


@dataclass(frozen=True)
class Spectrum:
    """Effects as a finite list, each with its share of all mutations and the width of its cell."""

    effects: np.ndarray
    shares: np.ndarray
    widths: np.ndarray

    def moment(self, power: int) -> float:
        return float(self.shares @ self.effects**power)

    def where(self, chosen: np.ndarray) -> "Spectrum":
        """Some of the effects, with their shares as they were."""
        return Spectrum(self.effects[chosen], self.shares[chosen], self.widths[chosen])


def nodes(width: float, step: float, nose: float, reach: float) -> np.ndarray:
    """Even steps across a wave of this `width` up to `nose`, then growing ones up to `reach`.

    Past the nose w is close to a straight line, so a few nodes span many decades. That keeps
    the successional limit, where the wave is far narrower than one mutation, within reach.
    """
    spacing = step / width
    even = step * np.arange(-math.ceil(_LEFT / spacing), math.ceil(nose / step) + 1)
    return np.concatenate([even, growing(even[-1], width, step, reach, _TAIL_BUDGET)])


def growing(start: float, width: float, step: float, reach: float, budget: float) -> np.ndarray:
    """Nodes that go `reach` past `start`, at most `budget` times as many as one width takes."""
    growth = step / width * max(1, math.log1p(reach / width) / budget)
    count = math.ceil(math.log1p(reach * growth / step) / growth)
    return start + step * np.exp(growth * np.arange(count)).cumsum()


def landmarks(effects: Effects, largest: float) -> np.ndarray:
    """Edges of cells that follow the shape of a distribution, however narrow, up to `largest`."""
    quantiles = exceeded_by(effects, np.array(_QUANTILES))
    return np.unique(
        np.clip([0, effects.isf(1), *quantiles, *np.linspace(0, largest, 40)], 0, largest)
    )


def spectrum(effects: Effects, edges: np.ndarray) -> Spectrum:
    """The distribution with each cell between `edges` gathered at its own mean."""
    if isinstance(effects, Discrete):
        points = np.array(effects.effects)
        return Spectrum(points, np.array(effects.shares), np.zeros_like(points))
    points, weights = np.polynomial.legendre.leggauss(4)
    widths, above = np.diff(edges), np.asarray(effects.sf(edges))
    inside = effects.sf(edges[:-1, None] + widths[:, None] * (points + 1) / 2) @ weights / 2
    shares = -np.diff(above)
    used = shares > 0
    # By parts, the mean within a cell needs only the survival function, which every
    # distribution has and which stays finite where a density does not.
    position = np.clip((inside - above[1:])[used] / shares[used], 0, 1)
    return Spectrum(edges[:-1][used] + widths[used] * position, shares[used], widths[used])


def mutation_matrix(x: np.ndarray, mutations: Spectrum) -> Any:
    """The matrix that takes w at the nodes to the mean of w(x + s), by linear interpolation.

    Behind the grid, w counts as 0.
    """
    size, landing = len(x), x[:, None] + mutations.effects
    position, shares = np.interp(landing, x, np.arange(size)), mutations.shares * (landing >= x[0])
    below = np.minimum(position.astype(int), size - 2)
    upper = (position - below) * shares
    weights = np.concatenate([shares - upper, upper], axis=1)
    columns = np.concatenate([below, below + 1], axis=1)
    starts = np.arange(size + 1) * weights.shape[1]
    matrix = sparse.csr_array((weights.ravel(), columns.ravel(), starts), shape=(size, size))
    return matrix.toarray() if len(mutations.effects) > _DENSE_ABOVE else matrix
