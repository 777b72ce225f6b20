"""Probability laws of one mutant and of the classes at the front of the wave.

Each has the methods of a frozen scipy.stats distribution, with ``digits=`` for more precision.
``rvs`` draws from the law, and ``simulate`` from the branching process that it describes.

Examples
--------
>>> import fitwave as fw
>>> round(fw.laws.TauQ(q=3, s=0.01, U=1e-5).median(), 1)
338.3
"""

import math
from typing import TYPE_CHECKING, Any

import numpy as np

from fitwave._laws.shown import ShownLaw, process
from fitwave_theory import inputs
from fitwave_theory.laws import gamma, mutant_size, stable, weight
from fitwave_theory.laws.law import Seed, Size, floats, generator, sampled

if TYPE_CHECKING:
    from fitwave_sim.single_class.process import Process

__all__ = ["Levy", "MutantSize", "NoseSize", "Tau1", "TauEst", "TauQ", "Weight"]


def __dir__() -> list[str]:
    return __all__


def _only(keep: Any, draw: Any, count: int) -> np.ndarray:
    from fitwave_sim.single_class.process import accepted

    return accepted(draw, keep, count)


def _nose(q: Any, s: Any, U: Any, **_: Any) -> "Process":
    """A class of advantage qs, fed by one of advantage (q − 1)s that has size 1/(qs) at t = 0."""
    q, s = float(q), float(s)
    return process(q * s, lambda t: math.log(float(U) / (q * s)) + (q - 1) * s * t)


class MutantSize(ShownLaw, mutant_size.MutantSize):
    """The number of descendants of one mutant of advantage s after a time t (equations 12, 13).

    With ``surviving=True``, lineages that have died out by then are left out.

    Examples
    --------
    >>> import fitwave as fw
    >>> round(fw.laws.MutantSize(s=0.1, t=10).pmf(0), 4)
    0.8634
    >>> round(fw.laws.MutantSize(s=0.1, t=10, surviving=True).mean(), 4)
    19.9011
    """

    def _paths(self, rng: np.random.Generator, count: int, times: np.ndarray) -> np.ndarray:
        lineage = process(self._parameters["s"])
        return _only(
            lambda sizes: sizes[:, -1] >= self._lowest,
            lambda batch: lineage.sizes(rng, batch, times),
            count,
        )

    def _simulate(self, rng: np.random.Generator, count: int) -> np.ndarray:
        return self._paths(rng, count, np.array([float(self._parameters["t"])]))[:, 0]

    def paths(self, times: Any, size: Size = None, *, seed: Seed = None) -> np.ndarray:
        """The sizes of simulated lineages at `times` from 0 to t. Time is the last axis."""
        end, rng = float(self._parameters["t"]), generator(seed)
        at = floats("times", times, f"times from 0 to t = {end:g}", 0, end)
        if at.ndim != 1:
            inputs.refuse("times", times, "a list of times")
        rising, order = np.unique(np.append(at, end), return_inverse=True)
        return sampled(size, lambda count: self._paths(rng, count, rising)[:, order[:-1]])


class TauEst(ShownLaw, gamma.TauEst):
    """The establishment time τ_est of a mutant of advantage s that survives (equation 19).

    Its lineage ends up with the size exp(s(t − τ))/s, so τ can be negative.

    Examples
    --------
    >>> import fitwave as fw
    >>> round(fw.laws.TauEst(s=0.1).pdf(10), 8)
    0.02393697
    """

    def _simulate(self, rng: np.random.Generator, count: int) -> np.ndarray:
        lineage = process(self._parameters["s"])
        return _only(np.isfinite, lambda batch: lineage.establishment_times(rng, batch), count)


class Weight(ShownLaw, weight.Weight):
    """The weight W, or size summed over time, of a lineage that dies out (equations 83 to 86).

    The law is conditional on dying out, which has the probability 1/(1 + s). The paper's density
    is this one times that probability.

    Examples
    --------
    >>> import fitwave as fw
    >>> fw.laws.Weight(s=0.01).mean()
    100.0
    """

    def _simulate(self, rng: np.random.Generator, count: int) -> np.ndarray:
        lineage = process(self._parameters["s"])
        return _only(np.isfinite, lambda batch: lineage.weights(rng, batch), count)


class Levy(ShownLaw, stable.Levy):
    """The one-sided Lévy law with the Laplace transform exp(−a ζ^(1 − 1/q)) (equation 31).

    `moment` takes any real order, and is infinite from 1 − 1/q on.

    Examples
    --------
    >>> import fitwave as fw
    >>> round(fw.laws.Levy(q=250).pdf(1.05), 5)
    0.92029
    """

    def _simulate(self, rng: np.random.Generator, count: int) -> np.ndarray:
        raise ValueError("Levy has no s, U and t to simulate; NoseSize is the same law with them")


class NoseSize(ShownLaw, stable.NoseSize):
    """The size n_q of the fittest class at time t: `Levy` with the a of equation 36.

    Time counts from the establishment of the class that feeds it. The law holds for t well beyond
    τ_q + 1/s, since it counts mutants that are yet to arrive.

    Examples
    --------
    >>> import fitwave as fw
    >>> fw.laws.NoseSize(q=3, s=0.01, U=1e-5, t=1000).mean()
    inf
    """

    def _simulate(self, rng: np.random.Generator, count: int) -> np.ndarray:
        time = np.array([float(self._parameters["t"])])
        return _nose(**self._parameters).sizes(rng, count, time)[:, 0]


class TauQ(ShownLaw, stable.TauQ):
    """The time τ_q from the establishment of one class to that of the next, at lead q.

    Its mean and variance are equations 38 and 39.

    Examples
    --------
    >>> import fitwave as fw
    >>> law = fw.laws.TauQ(q=3, s=0.01, U=1e-5)
    >>> round(law.mean(), 2), round(law.var(), 2)
    (326.27, 2284.63)
    """

    def _simulate(self, rng: np.random.Generator, count: int) -> np.ndarray:
        return _nose(**self._parameters).establishment_times(rng, count)


class Tau1(ShownLaw, gamma.Tau1):
    """The establishment time τ_1 of the mutants of N individuals, from t = 0 on (equation 45).

    Examples
    --------
    >>> import fitwave as fw
    >>> round(fw.laws.Tau1(N=1e4, U=1e-5, s=0.01).mean(), 1)
    1042.4
    """

    def _simulate(self, rng: np.random.Generator, count: int) -> np.ndarray:
        N, U, s = map(float, self._parameters.values())
        fed = process(s, lambda t: np.where(t > 0, math.log(N * U), -np.inf))
        return fed.establishment_times(rng, count)
