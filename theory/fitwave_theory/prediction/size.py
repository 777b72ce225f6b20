"""Appendix B: the constant size that stands in for one that changes."""

from collections.abc import Iterator
from typing import Any

import mpmath

from fitwave_theory.model.demography import SerialDilution, SizeSchedule
from fitwave_theory.model.population import Population
from fitwave_theory.prediction.regimes import above
from fitwave_theory.prediction.solution import Setting, Solution
from fitwave_theory.records.precision import to_mpf

MAX_GAIN_PER_TRANSFER = 1


def steady_size(population: Population, as_in_paper: bool) -> Any:
    """The N of the steady state, as the population's own model counts it.

    Under dilution by D, a cell leaves on average one cell after G doublings and a transfer. With
    random division and survival the variance of that number is 2(1 − 1/D), against 2 in one
    generation of the branching model. With even growth and multinomial sampling it is 1, as in
    one Wright-Fisher generation. Matching the drift per generation gives N_b G/(1 − 1/D) and
    N_b G. The paper has N_b G ln 2.
    """
    size = population.N
    if isinstance(size, SizeSchedule):
        return size.sizes[-1]
    if not isinstance(size, SerialDilution):
        return size
    cells, factor = to_mpf(size.bottleneck), to_mpf(size.factor)
    less_drift = factor / (factor - 1) if population.model == "branching" else 1
    return cells * mpmath.log(factor, 2) * (mpmath.ln2 if as_in_paper else less_drift)


def strained_by_dilution(population: Population, at: Setting, found: Solution) -> Iterator[str]:
    gain = found.q * at.s * population.N.generations
    why = "an effective size assumes that the fittest class gains little between two transfers"
    return above("qsG", gain, MAX_GAIN_PER_TRANSFER, why)
