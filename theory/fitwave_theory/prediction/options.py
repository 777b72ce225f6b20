"""How a population's options enter any method: each one changes what goes in or comes out."""

from collections.abc import Callable, Iterator
from dataclasses import replace

from fitwave_theory.model.population import Population
from fitwave_theory.prediction import deleterious
from fitwave_theory.prediction.method import Solver
from fitwave_theory.prediction.recombination import among_unlinked
from fitwave_theory.prediction.size import steady_size, strained_by_dilution
from fitwave_theory.prediction.solution import Setting, Solution

_STRAINS: dict[str, Callable[[Population, Setting, Solution], Iterator[str]]] = {
    "dilution": strained_by_dilution,
    "deleterious": deleterious.strained_by_harm,
}

_CAVEATS = {
    "schedule": "N changes with time, so this is the steady state at its last value; "
    "transient gives the time course",
    "sites": "mutations run out, so this is the speed while all sites are still open; "
    "transient gives the time course",
}


def setting_for(population: Population, from_paper: bool = False, precise: bool = False) -> Setting:
    """The population with a constant size in place of one that changes."""
    return Setting.of(population, precise=precise, size=steady_size(population, from_paper))


def solved(solver: Solver, population: Population, at: Setting) -> Solution:
    """The solver's answer, with what recombination or deleterious mutations do to it."""
    from_paper = solver.options == "paper"
    if solver.options == "own":
        return solver.solve(at)
    if population.recombination != "none":
        alone = solver.solve(at)
        return alone if from_paper else among_unlinked(population, at, alone)
    if population.deleterious is None:
        return solver.solve(at)
    burden = deleterious.as_in_paper if from_paper else deleterious.at_any_cost
    # The fit knows nothing of the error of the correction, nor of the noise that they add.
    return replace(burden(solver.solve, at, population.deleterious), v_se=None, diffusion=None)


def strained_by_options(population: Population, at: Setting, found: Solution) -> Iterator[str]:
    """One message for each assumption about the options that does not hold."""
    for option in sorted(population.features.keys() & _STRAINS.keys()):
        yield from _STRAINS[option](population, at, found)


def caveats(population: Population) -> list[str]:
    """What a steady state means for a population that has none while its options act."""
    return [_CAVEATS[option] for option in sorted(population.features.keys() & _CAVEATS.keys())]
