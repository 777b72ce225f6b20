"""Figure 1: mutations sweep one at a time in small populations, and together in large ones."""

import string

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from fitwave._figures.panels import heading, panels, parameters
from fitwave._lineages import Genealogy
from fitwave._plots.muller import bands
from fitwave_sim.simulation import simulation
from fitwave_theory.effect_distributions import Exponential
from fitwave_theory.population import Population

# Each panel: its subject, its population, the gain in fitness to show, and time enough for that.
_PANELS = {
    "a": ("Successional mutations", Population(1e4, 1e-6, 0.02), 0.06, 100_000),
    "b": ("Concurrent mutations", Population(1e6, 1e-5, Exponential(0.005)), 0.06, 6000),
    "c": ("Clonal interference", Population(1e9, 1e-8, Exponential(0.005)), 0.025, 6000),
    "d": ("Multiple mutations of one effect", Population(1e5, 2e-5, 0.02), 0.06, 6000),
}
_NAMED_FROM = 0.1
_RECORDS = 3000


def _history(population: Population, gain: float, generations: int, seed: int) -> Genealogy:
    spacing = generations // _RECORDS
    run = simulation(population, generations, 1, seed, 1, spacing, lineages=True, progress=False)
    assert run.lineages is not None
    reached = np.append(run.times[run.mean_fitness[0] >= 0.98 * gain], generations)[0]
    return Genealogy(**vars(run.lineages[0])).select(end=1.08 * reached)


def _name_lineages(ax: Axes, tree: Genealogy) -> None:
    """Give the larger lineages a letter, and write each genotype where it has most room."""
    own = tree.frequency
    lower, upper = bands(tree.parent, own)
    letters, genotypes = iter(string.ascii_uppercase), [""]
    inner = slice(len(tree.times) // 25, -len(tree.times) // 25)
    for node in range(1, len(tree.parent)):
        large = (upper - lower)[node].max() >= _NAMED_FROM
        genotypes.append(genotypes[tree.parent[node]] + (next(letters, "") if large else ""))
        children = np.flatnonzero(tree.parent == node)
        children = children[np.argsort(lower[children].sum(axis=1))]
        # Small children are written over; only the large ones split the band.
        children = children[(upper - lower)[children].max(axis=1, initial=0) >= _NAMED_FROM]
        floors = np.vstack([lower[node], upper[children]])[:, inner]
        ceilings = np.vstack([lower[children], upper[node]])[:, inner]
        room = ceilings - floors
        if large and room.max() >= _NAMED_FROM / 2:
            gap = room.max(axis=1).argmax()
            roomy = np.flatnonzero(room[gap] >= 0.9 * room[gap].max())
            at = roomy[len(roomy) // 2]
            middle = (floors[gap, at] + ceilings[gap, at]) / 2
            ax.text(tree.times[inner][at], middle, genotypes[node], ha="center", va="center")


def figure_1(seed: int) -> Figure:
    figure, axes = panels(2, 2, (10, 6.6))
    for ax, (letter, (title, population, gain, generations)) in zip(
        axes, _PANELS.items(), strict=True
    ):
        tree = _history(population, gain, generations, seed)
        tree.plot(ax)
        _name_lineages(ax, tree)
        heading(ax, letter, f"{title}\n{parameters(tree.population)}")
    return figure
