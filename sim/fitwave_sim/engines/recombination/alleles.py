"""The mutations of a sexual population, as both of its simulators take them.

With diminishing returns, a genome's fitness is what a clone would reach by gaining its mutations
in turn: first those that have fixed, then its other beneficial ones, and last its harmful ones.
A mutation's advantage thus follows the background that it is on, and a cost does not scale.
"""

import math
from typing import NamedTuple

import numpy as np

from fitwave_sim.dfe import finely_sliced
from fitwave_sim.engines.recombination.background import sensitivity
from fitwave_sim.kernels import classes
from fitwave_sim.kernels.compilation import hot
from fitwave_sim.kernels.generator import State
from fitwave_sim.kernels.newcomers import diminished
from fitwave_theory.model.mutations import MutationClass

# A density becomes an allele for each such factor in effect. That takes 0.08% off the mean square.
_ALLELE_SPACING = 1.1
_LEAST_SHARE_OF_MEAN = 0.02

# `base` is the fitness of the mutations that have fixed, and `origin` their number. `count` loci
# segregate, and the next step may need room for `wanted` more. `taken` sites are fixed or
# segregating. Mutations are still owed for the time `pending`.
_COUNTS = ("count", "wanted", "taken", "budget")
# numba would take a record that began as `classes.STATE` for a subtype of it, and warn.
STATE = np.dtype(
    [("pending", "f8"), ("base", "f8"), *((name, "i8") for name in _COUNTS), *classes.STATE.descr]
)

# One kind of mutation, of effect `s` on the ancestor; how many have fixed, and what they added.
# The rest is working space of loci.py: the `effect` on today's background, its `gain` in a step and
# at the nodes of `branching.node_gains`, the size of a new surviving `family`, and the N whose
# drift it has.
ALLELE = np.dtype(
    [
        *((name, "f8") for name in ("s", "rate", "sensitivity", "gained")),
        ("fixed", "i8"),
        *((name, "f8") for name in ("effect", "gain", "family", "size")),
        ("gains", "f8", 3),
    ]
)


class Genetics(NamedTuple):
    """What the kernels know of a population, apart from its size and its alleles."""

    beneficial: float  # The two rates.
    harmful: float
    sites: int  # 0 for an endless supply.
    epistasis: float
    discrete: bool
    diluted: bool
    unit: float = 1.0  # Effects are in log fitness, where kernels/intervals.py expects a lattice.


def alleles(kind: MutationClass, size: float, discrete: bool) -> np.ndarray:
    """The alleles of one sign, for a population of at most this size."""
    effects, shares = finely_sliced(kind, size)
    if not kind.effects.atoms:
        relative = np.maximum(effects / (shares @ effects) / _LEAST_SHARE_OF_MEAN, 1)
        bins = (np.log(relative) / math.log(_ALLELE_SPACING)).astype(int)
        moments, shares = np.bincount(bins, shares * effects), np.bincount(bins, shares)
        effects, shares = moments[shares > 0] / shares[shares > 0], shares[shares > 0]
    found = np.zeros(len(effects), ALLELE)
    found["s"], found["rate"] = kind.sign * effects, kind.rate * shares
    found["sensitivity"] = sensitivity(found["s"], discrete)
    return found


@hot
def fix(state: State, genetics: Genetics, allele: State) -> None:
    """Count a mutation that everybody now has."""
    effect = diminished(allele.s, genetics.epistasis, state.base)
    state.base, state.origin = state.base + effect, state.origin + 1
    allele.fixed, allele.gained = allele.fixed + 1, allele.gained + effect
