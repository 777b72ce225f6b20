"""The family tree of the genotypes, the census of them at each record, and their pruning.

Every mutation adds a node, after that of its parent. A node is kept for good once it and its
descendants make up `THRESHOLD` of the population at a record. Any other is dropped when it has no
living descendant, and its counts then pass to its nearest remaining ancestor.
"""

from typing import NamedTuple

import numpy as np

from fitwave_sim.kernels import classes
from fitwave_sim.kernels.compilation import hot, lean_kernel
from fitwave_sim.kernels.generator import State

THRESHOLD = 0.01

# The first four say how much of each array is in use. All nodes before `settled` are kept.
# `wanted` is the number of new nodes that the next step may need, `pending` the time for which
# mutations are still owed, and `founded` the last class whose founders were counted.
_COUNTS = ("living", "nodes", "entries", "foundings", "settled", "wanted", "founded", "budget")
# numba would take a record that began as `classes.STATE` for a subtype of it, and warn.
STATE = np.dtype([("pending", "f8"), *((name, "i8") for name in _COUNTS), *classes.STATE.descr])

# `level` is the position on the lattice, `found` the number of beneficial mutations so far, and
# `jump` the index of the last mutation among the beneficial ones, or −1. No entry before `entry`
# can name this node. `clade` and `moved` are working space.
NODE = np.dtype(
    [
        *((name, "i8") for name in ("parent", "level", "found", "entry", "moved")),
        ("born", "f8"),
        ("clade", "f8"),
        ("jump", "i4"),
        ("kept", "i4"),
    ]
)
ENTRY = np.dtype([("record", "i4"), ("node", "i4"), ("frequency", "f8")])
FOUNDING = np.dtype(
    [("level", "i8"), ("time", "f8"), ("genotypes", "i8"), ("largest", "f8"), ("identity", "f8")]
)


class Genotypes(NamedTuple):
    """The arrays of one replicate. The first three hold the living genotypes, oldest first."""

    sizes: np.ndarray
    levels: np.ndarray
    owners: np.ndarray  # Each genotype's node.
    nodes: np.ndarray
    entries: np.ndarray
    foundings: np.ndarray
    tally: np.ndarray  # The size of each fitness class, as in kernels/classes.py.
    growth: np.ndarray  # For each class, by how much the step multiplies a size...
    family: np.ndarray  # ...and the mean size of a surviving family, before that.


@hot
def add_node(
    state: State, nodes: np.ndarray, parent: int, rise: int, jump: int, time: float
) -> int:
    """Add a mutation that moves its carrier by `rise` along the lattice, and return its node."""
    node, above = nodes[state.nodes], nodes[parent]
    node.parent, node.level, node.found = parent, above.level + rise, above.found + (jump >= 0)
    node.entry, node.born, node.jump, node.kept = state.entries, time, jump, 0
    state.nodes += 1
    return state.nodes - 1


@hot
def _weigh_clades(state: State, store: Genotypes) -> float:
    """Add up the living under each unsettled node, and return the size of the population."""
    nodes, total = store.nodes, 0.0
    for i in range(state.settled, state.nodes):
        nodes[i].clade = 0.0
    for i in range(state.living):
        nodes[store.owners[i]].clade = store.sizes[i]
        total += store.sizes[i]
    for i in range(state.nodes - 1, state.settled - 1, -1):
        nodes[nodes[i].parent].clade += nodes[i].clade
    return total


@lean_kernel
def take_census(states: np.ndarray, store: Genotypes, record: int) -> None:
    """Write down every living genotype, and keep those that matter."""
    state = states[0]
    total = _weigh_clades(state, store)
    for i in range(state.settled, state.nodes):
        if store.nodes[i].clade >= THRESHOLD * total:
            store.nodes[i].kept = 1
    for i in range(state.living):
        entry = store.entries[state.entries + i]
        entry.record, entry.node, entry.frequency = record, store.owners[i], store.sizes[i] / total
    state.entries += state.living


@lean_kernel
def prune(states: np.ndarray, store: Genotypes, spare_living: bool) -> None:
    """Drop the nodes that are not kept, apart from the ancestors of the living if so asked."""
    state, nodes = states[0], store.nodes
    while state.settled < state.nodes and nodes[state.settled].kept:
        state.settled += 1
    first = count = state.settled
    if first == state.nodes:
        return
    _weigh_clades(state, store)
    for i in range(first, state.nodes):
        node = nodes[i]
        node.parent = _moved(nodes, first, node.parent)
        if node.kept or (spare_living and node.clade > 0):
            node.moved, count = count, count + 1
        else:
            node.moved, node.kept = node.parent, -1
    for i in range(state.living):
        store.owners[i] = _moved(nodes, first, store.owners[i])
    start = nodes[first].entry
    for i in range(start, state.entries):
        store.entries[i].node = _moved(nodes, first, store.entries[i].node)
    for i in range(first, state.nodes):
        if nodes[i].kept >= 0:
            nodes[nodes[i].moved] = nodes[i]
    state.nodes = count
    _merge_entries(state, store, start)


@hot
def _moved(nodes: np.ndarray, first: int, node: int) -> int:
    return node if node < first else nodes[node].moved


@hot
def _merge_entries(state: State, store: Genotypes, start: int) -> None:
    """From `start` on, join the entries that now have the same record and node."""
    nodes, entries = store.nodes, store.entries
    count, younger = start, state.settled
    for i in range(start, state.entries + 1):
        while younger < state.nodes and nodes[younger].entry <= i:
            nodes[younger].entry = count
            younger += 1
        if i == state.entries:
            break
        entry = entries[i]
        last = nodes[entry.node].moved  # Where this node was last written, if it was.
        if (
            start <= last < count
            and entries[last].node == entry.node
            and entries[last].record == entry.record
        ):
            entries[last].frequency += entry.frequency
        else:
            nodes[entry.node].moved = count
            entries[count] = entry
            count += 1
    state.entries = count
