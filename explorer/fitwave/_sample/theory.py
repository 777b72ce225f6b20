"""What theory expects of a sample's genealogy."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from fitwave_theory.model.features import Support
from fitwave_theory.model.population import Population

_SUPPORT = Support({"dilution"})
# Closer to U than this, a class is not established before the next is, and no lead is defined.
_LEAST_S_OVER_U = 10


@dataclass(frozen=True, eq=False)
class GenealogyTheory:
    """The genealogy of a steady wave with a large lead, as `Sample.theory` gives it.

    Attributes
    ----------
    T2
        2 ln(s/U)/s, in generations.
    sfs
        The Bolthausen-Sznitman spectrum on the time scale T2/2, after a delay of T2/2 in which
        no lineages merge.
    citation
        Where the theory comes from.

    Examples
    --------
    >>> import fitwave as fw
    >>> round(fw.sample(fw.Population(3e6, 2e-5, 0.015), replicates=2).theory.T2)
    883
    """

    T2: float
    sfs: np.ndarray
    citation: str


@lru_cache(maxsize=8)
def theory_for(population: Population, n: int) -> GenealogyTheory | None:
    """The theory for samples of `n` in the steady state, or None where it does not apply."""
    size, gains = population.demography, population.beneficial
    supply, s = size.final * (size.cycle or 1) * gains.rate, gains.effects.mean
    if _SUPPORT.lacks(population) or supply < 1 or s < _LEAST_S_OVER_U * gains.rate:
        return None
    from fitwave_theory.later import genealogies

    T2 = genealogies.pair_time(gains.rate, s)
    lengths = genealogies.branch_lengths(n)
    lengths[0] += n
    return GenealogyTheory(T2, lengths * T2 / 2, genealogies.SOURCE.short)
