"""How much more fitness a replicate will gain than it could expect: a control variate for v.

Where sweeps are few, most of the error of v is the chance in how many mutants establish. Each draw
adds to the luck what it did for a mutant's chance to fix, less what it was expected to do, times
the mutant's advantage. The sum has a mean of exactly zero, however rough those chances are, and it
follows the noise in fitness. Taking it from the gain puts the mean wait for a sweep in place of
the random one, and leaves no bias.
"""

import math

from fitwave_sim.kernels.compilation import hot
from fitwave_sim.kernels.generator import State
from fitwave_sim.kernels.sampling import FELLER_IS_SMOOTH


@hot
def of_packets(model: State, advantage: float, surplus: float) -> float:
    """The luck in the packets from a parent of this advantage, which were worth a `surplus`."""
    return surplus * max(0.0, min(1 + (advantage - model.births_from) / model.effect, 1.2)) ** 2


@hot
def of_drift(
    model: State, entry: State, mean: float, worth: float, expected: float, families: float
) -> float:
    """The luck in a leap that gave an entry so many `families`, in units of their mean size.

    One such unit is lost with the chance exp(−advantage × worth).
    """
    advantage = entry.fitness - mean - model.births_from
    if advantage <= 0 or expected >= (1 if entry.packet else FELLER_IS_SMOOTH):
        return 0.0
    hazard = advantage * worth
    fixing = expected * hazard / (1 + hazard)
    lost = 1 - fixing if entry.packet else math.exp(-fixing)
    return advantage * (lost - (math.exp(-hazard * families) if families else 1.0))
