"""What the functions that set a simulation beside the theory share."""

from collections.abc import Collection
from typing import TYPE_CHECKING, Any

import numpy as np

from fitwave._results.display import method_label
from fitwave_sim.settings import MAX_REPLICATES
from fitwave_theory import inputs
from fitwave_theory.diagnostics import NoSolutionError
from fitwave_theory.model.population import Population, checked_population, options_of

if TYPE_CHECKING:
    from fitwave._run.run import Run

_OPTIONS = {
    "effects": "a distribution of effects",
    "deleterious": "deleterious mutations",
    "recombination": "recombination",
    "schedule": "a size that changes",
    "sites": "mutations that run out",
}


def require_without(population: Population, options: Collection[str], subject: str) -> None:
    """Refuse a population that has any of the options, which the theory of `subject` lacks."""
    present = options_of(checked_population(population))
    if found := [text for name, text in _OPTIONS.items() if name in present and name in options]:
        raise NoSolutionError(
            f"the theory of {subject} does not cover {' or '.join(found)}; simulate measures it"
        )


def checked_replicates(replicates: Any, seed: Any) -> int:
    """The number of lines to simulate, where 0 asks for the theory alone."""
    count = inputs.whole("replicates", replicates, 0, MAX_REPLICATES)
    if seed is not None and not count:
        inputs.refuse("replicates", replicates, "at least 1 for a seed to have any effect")
    return count


def simulated(population: Population, replicates: int, seed: Any, **options: Any) -> "Run":
    """A run whose warnings, which are about its v, are kept in it and not issued."""
    from fitwave._run.run import Run
    from fitwave_sim.simulation import simulation

    for name in ("generations", "record_every"):
        if name in options and population.model == "wright-fisher":
            options[name] = max(1, round(options[name]))
    return Run(**vars(simulation(population, replicates=replicates, seed=seed, **options)))


def mean_and_error(lines: np.ndarray) -> tuple[Any, Any]:
    """The mean over replicates, which are the first axis, and its standard error."""
    mean = lines.mean(axis=0)
    if len(lines) < 2:
        return mean, mean * np.nan
    # Measured from one line, lines that are all alike have an error of exactly 0.
    return mean, (lines - lines[0]).std(axis=0, ddof=1) / np.sqrt(len(lines))


def labelled(method: Any) -> str:
    """The methods behind a result, with a fit marked as one."""
    return ", ".join(map(method_label, np.unique(method).tolist()))
