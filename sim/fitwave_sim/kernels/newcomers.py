"""What the kernels share that follow new mutations one by one, rather than as a flow."""

import math

import numpy as np

from fitwave_sim.kernels.classes import MEAN, VARIANCE, Model
from fitwave_sim.kernels.compilation import hot

# In a leap, this keeps the new families of a doomed class from becoming countless.
LEAST_BIRTH_RATE = 0.1


@hot
def room_for(expected: float) -> int:
    """A number that a Poisson count exceeds with a chance below 1e-30."""
    return int(expected + 12 * math.sqrt(expected)) + 40


@hot
def add_owed_mutations(model: Model, pending: float, found: float, out: np.ndarray) -> None:
    """Add to an observation what the half pulse after the last leap would do on average.

    That pulse is put off until the next leap, in which most of its mutants die unseen.
    """
    for turn in range(2):
        kind = model.beneficial if turn else model.harmful
        owed = pending * kind.rate * (1 - found / kind.sites if kind.sites else 1.0)
        for j in range(len(kind.jumps)):
            effect = kind.jumps[j] * model.unit
            out[MEAN] += owed * kind.shares[j] * effect
            out[VARIANCE] += owed * kind.shares[j] * effect * effect
