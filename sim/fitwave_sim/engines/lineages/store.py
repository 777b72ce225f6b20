"""What one replicate holds: its living genotypes, their tree, and its place in the run."""

from typing import NamedTuple

import numpy as np

from fitwave_sim.kernels import generator
from fitwave_sim.kernels.compilation import hot
from fitwave_sim.kernels.generator import State

STATE = np.dtype(
    [
        # How much of each array is in use.
        *((name, "i8") for name in ("living", "nodes", "entries", "foundings", "records")),
        ("settled", "i8"),  # All nodes before this one are kept.
        ("wanted", "i8"),  # The room that was missing when a kernel gave up.
        ("founded", "i8"),  # The last class whose founders were counted.
        ("budget", "i8"),
        ("stop", "i8"),
        ("step", "i8"),
        ("start", "f8"),  # The time of the last stop...
        ("time", "f8"),  # ...and, where events come one by one, the time since.
        ("pending", "f8"),  # The time for which a leap still owes mutations.
        ("reference", "f8"),  # The gains are relative to this fitness...
        ("exposure", "f8"),  # ...and hold for this many generations of selection.
        *generator.FIELDS,
    ]
)

# `found` counts the beneficial mutations so far, and `effect` is that of the last mutation, or NaN
# for a starting genotype. No entry before `entry` can name this node. `clade` and `moved` are
# working space.
NODE = np.dtype(
    [
        *((name, "i8") for name in ("parent", "entry", "moved")),
        *((name, "f8") for name in ("fitness", "effect", "born", "clade")),
        ("found", "i4"),
        ("kept", "i4"),
    ]
)
ENTRY = np.dtype([("record", "i4"), ("node", "i4"), ("frequency", "f8")])
FOUNDING = np.dtype(
    [("level", "i8"), ("time", "f8"), ("genotypes", "i8"), ("largest", "f8"), ("identity", "f8")]
)
LIVING = ("sizes", "fitness", "gains", "skews", "owners")


class Genotypes(NamedTuple):
    """The arrays of one replicate. Those named in `LIVING` hold the living genotypes."""

    sizes: np.ndarray
    fitness: np.ndarray
    gains: np.ndarray  # Each one's selection in a step, kept so as to spare an exponential...
    skews: np.ndarray  # ...and what else a law keeps for it.
    owners: np.ndarray  # Each one's node.
    nodes: np.ndarray
    entries: np.ndarray
    foundings: np.ndarray
    tally: np.ndarray  # Working space for the sizes of fitness classes.


@hot
def add_genotype(
    state: State, store: Genotypes, node: int, size: float, gain: float, skew: float
) -> None:
    """Put a node among the living. Past the end of the arrays it is only counted."""
    i = min(state.living, len(store.sizes) - 1)
    store.sizes[i], store.fitness[i], store.owners[i] = size, store.nodes[node].fitness, node
    store.gains[i], store.skews[i] = gain, skew
    state.living += 1


@hot
def overflowed(states: np.ndarray, store: Genotypes) -> bool:
    """Whether the mutants of a step did not fit. If so, go back to the copy in `states[1]`.

    The random stream goes back too, so that the sizes of the arrays have no bearing on a result.
    """
    state = states[0]
    if (
        state.living < len(store.sizes)
        and state.nodes < len(store.nodes)
        and state.foundings < len(store.foundings)
    ):
        return False
    wanted = state.nodes - states[1].nodes + state.foundings - states[1].foundings
    states[0] = states[1]
    states[0].wanted = wanted
    return True


@hot
def forget_extinct(state: State, store: Genotypes) -> None:
    """Close the gaps that drift has left among the living."""
    sizes, fitness, gains, skews, owners = store[:5]
    left = np.uint64(0)
    for i in range(state.living):
        size = sizes[i]
        sizes[left], fitness[left], owners[left] = size, fitness[i], owners[i]
        gains[left], skews[left] = gains[i], skews[i]
        left += np.uint64(size > 0)
    if left == 0:  # Only a handful of individuals can all die, and then one is spared.
        sizes[0] = 1.0
    state.living = max(1, np.int64(left))
