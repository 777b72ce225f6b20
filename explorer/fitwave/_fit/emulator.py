"""The mean and covariance of a line's fitness over time, at any U and s, from simulations.

Lines are simulated from a clonal start at the nodes of a lattice in (log s, log U), each node
when first needed. With fitness in units of s and time in units of 1/s the moments change slowly
from node to node, so they can be interpolated on a coarse lattice.
"""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from fitwave._fit.reading.experiment import Treatment
from fitwave_sim.simulation import simulation
from fitwave_theory.model.population import Population
from fitwave_theory.prediction.size import steady_size

SPACING = 0.25  # Decades between nodes.
RECORD_INTERVAL = 0.5  # In units of 1/s. A sweep takes several of these.
MIN_RECORDS, MAX_RECORDS = 24, 1500
MAX_KNOTS = 96
MIN_REPLICATES = 48
# Beyond this s·t a line has averaged over many sweeps, and fewer replicates are simulated.
LONG_RUN = 100


def interpolation_matrix(times: np.ndarray, knots: np.ndarray) -> np.ndarray:
    """The matrix that takes values at the knots to values at the times, linearly."""
    position = np.interp(times, knots, np.arange(len(knots)))
    return np.maximum(0, 1 - np.abs(position[:, None] - np.arange(len(knots))))


def branching_size(treatment: Treatment, model: str) -> float:
    """The size of the branching population that stands in for the treatment.

    The branching model leaps over many generations, which makes a fit affordable. Its offspring
    number has twice the variance of Wright-Fisher's, so it needs twice the size.
    """
    size = float(steady_size(Population(treatment.N, 1, 1, model), as_in_paper=False))
    return 2 * size if model == "wright-fisher" else size


@dataclass(frozen=True)
class _Node:
    knots: np.ndarray
    mean: np.ndarray
    covariance: np.ndarray


class Emulator:
    """Simulates one treatment up to generation `end`. U and s are passed as their log10."""

    def __init__(
        self, treatment: Treatment, model: str, end: float, replicates: int, seed: tuple[int, ...]
    ) -> None:
        self.size, self.multiple = branching_size(treatment, model), treatment.multiple
        self.end, self.replicates, self.seed = end, replicates, seed
        self._nodes: dict[tuple[int, int], _Node] = {}

    def lines(self, log_s: float, log_U: float, count: int) -> tuple[np.ndarray, np.ndarray]:
        """Times, and the fitness of new lines that no node has seen: (lines, times)."""
        return self._simulate(10**log_s, 10**log_U, self.end, count, ())

    def _simulate(
        self, s: float, U: float, end: float, count: int, key: tuple[int, ...]
    ) -> tuple[np.ndarray, np.ndarray]:
        records = np.clip(end * s / RECORD_INTERVAL, MIN_RECORDS, MAX_RECORDS)
        every = max(1, int(end / records))
        seed = np.random.SeedSequence(self.seed, spawn_key=key).generate_state(1)[0]
        run = simulation(
            Population(self.size, min(1, U * self.multiple), s),
            generations=every * math.ceil(end / every),
            replicates=max(MIN_REPLICATES, int(count * min(1, LONG_RUN / (s * end)))),
            seed=int(seed),
            record_every=every,
            progress=False,
        )
        return run.times, run.mean_fitness

    def _node(self, i: int, j: int) -> _Node:
        if (i, j) not in self._nodes:
            s, U = 10 ** (i * SPACING), 10 ** (j * SPACING)
            # A node also serves the larger s up to its neighbour, whose clock runs faster.
            end = self.end * 10**SPACING
            times, fitness = self._simulate(s, U, end, self.replicates, (1000 + i, 1000 + j))
            kept: Any = slice(None)
            if len(times) > MAX_KNOTS:  # Densest at the start, where the curve bends.
                kept = np.linspace(0, 1, MAX_KNOTS) ** 1.5 * (len(times) - 1)
                kept = np.unique(kept.round().astype(int))
            scaled = fitness[:, kept] / s
            self._nodes[i, j] = _Node(times[kept] * s, scaled.mean(0), np.cov(scaled.T))
        return self._nodes[i, j]

    def moments(
        self, log_s: float, log_U: np.ndarray, times: np.ndarray, weights: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """The mean and covariance of ``weights @ fitness(times)``, for each U at one s."""
        s, size = 10**log_s, len(weights)
        mean, covariance = np.zeros((len(log_U), size)), np.zeros((len(log_U), size * size))
        columns, column_shares = _shares(log_U)
        rows, row_shares = _shares(np.array([log_s]))
        for i, share in zip(rows, row_shares[0], strict=True):
            nodes = [self._node(i, j) for j in columns]
            project = s * weights @ interpolation_matrix(s * times, nodes[0].knots)
            mean += share * column_shares @ [project @ node.mean for node in nodes]
            projected = [(project @ node.covariance @ project.T).ravel() for node in nodes]
            covariance += share * column_shares @ projected
        return mean, covariance.reshape(-1, size, size)


def _shares(logs: np.ndarray) -> tuple[list[int], np.ndarray]:
    """The nodes around these coordinates, and the weight of each node for each coordinate."""
    position = logs / SPACING
    nodes = np.union1d(np.floor(position), np.ceil(position))
    return nodes.astype(int).tolist(), interpolation_matrix(position, nodes)
