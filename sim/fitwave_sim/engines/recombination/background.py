"""How much drift the unlinked mutations add to one another.

A copy of a mutation sits in a background of log fitness z, of which an offspring keeps half. Its
descendants are thus multiplied by about exp(z + z/2 + ...) = exp(2z), which acts as drift. If z is
Gaussian with variance σ², drift is stronger by 1 + cσ² to first order. For a small effect c is 4 in
the Wright-Fisher model, and 5 in the branching model. A mutation of large effect has its fate
settled before the whole of z has acted, and c is less.
"""

import math

import numpy as np
from scipy.special import lambertw

from fitwave_sim.kernels.compilation import hot

# Below this effect c hardly changes, and its formula loses digits.
_SMALL_EFFECT = 1e-3


def sensitivity(effects: np.ndarray, discrete: bool) -> np.ndarray:
    """The c of each effect: by what share a unit of σ² lowers the chance that a copy survives.

    Write that chance as ln P(z) = a + θz + κz²/2, and ln P as a function, of slope λ, of the
    logarithm of the expected surviving offspring. An offspring's z is half its parent's, plus half
    its mate's, plus segregation: the last two have variance 3σ²/4. Matching powers of z at σ = 0
    gives θ and κ, the terms in σ² give the change of a, and a new mutation has a random z.
    """
    s = np.maximum(effects, _SMALL_EFFECT)
    if discrete:  # P = 1 − exp(−offspring), and the offspring are in proportion to exp(s + z).
        slope = -lambertw(-np.exp(s - np.exp(s))).real
        theta = slope / (1 - slope / 2)
        bend = slope * (1 - np.exp(s)) * (1 + theta / 2) ** 2
        lag = (1 + theta) / 2
    else:  # P = births/(1 + births), and the births are in proportion to 1 + s + z.
        slope = 1 / (1 + s)
        theta = slope**2 / (1 - slope / 2)
        bend = -slope * (1 - slope) * (slope + theta / 2) ** 2 - slope**3
        lag = theta / 2
    # `lag` is what the advance of the mean takes, and `curvature` what a spread in z gives back.
    curvature = theta**2 + bend / (1 - slope / 4)
    return np.asarray(slope / (1 - slope) * (lag - 3 / 8 * curvature) - curvature / 2)


@hot
def added_drift(first_order: float, discrete: bool) -> float:
    """The factor on drift, from cσ². It follows z as fitness does: exponentially, or linearly."""
    return math.exp(first_order) if discrete else 1 + first_order
