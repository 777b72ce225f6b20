"""Appendix B: the constant size that stands in for one that changes."""

from collections.abc import Iterator
from typing import Any

import mpmath

from fitwave_theory.population import Population
from fitwave_theory.population_options import SerialDilution, SizeSchedule
from fitwave_theory.prediction.regimes import above
from fitwave_theory.prediction.solution import Setting, Solution
from fitwave_theory.records.precision import to_mpf

MAX_GAIN_PER_TRANSFER = 1


def steady_size(population: Population, as_in_paper: bool) -> Any:
    """The N of the steady state, as the population's own model counts it.

    Under dilution by D, a cell leaves on average one cell after G doublings and a transfer.
    Sampling gives that number a variance of 1 − 1/D, and random division as much again, against
    1 (Wright-Fisher) and 2 (branching) in one generation of the constant models. So in either
    model N_e = N_b G/(1 − 1/D). The paper has ln 2 in place of 1/(1 − 1/D).
    """
    size = population.N
    if isinstance(size, SizeSchedule):
        return size.sizes[-1]
    if not isinstance(size, SerialDilution):
        return size
    cells, factor = to_mpf(size.bottleneck), to_mpf(size.factor)
    return cells * mpmath.log(factor, 2) * (mpmath.ln2 if as_in_paper else factor / (factor - 1))


def strained_by_dilution(population: Population, at: Setting, found: Solution) -> Iterator[str]:
    gain = found.q * at.s * population.N.generations
    why = "an effective size assumes that the fittest class gains little between two transfers"
    return above("qsG", gain, MAX_GAIN_PER_TRANSFER, why)
