"""Distributions of the effects of beneficial mutations. U is always their total rate."""

import math
from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from fitwave_theory import inputs

_NEGLIGIBLE = 1e-9


def checked_effect(name: str, value: Any, *, arrays: bool = False) -> Any:
    """Return a legal change in log fitness."""
    return inputs.within(
        name, value, "a change in log fitness (1% is 0.01)", 1e-100, 1, arrays=arrays
    )


class Effects(ABC):
    """What the theory and the simulator need to know of a distribution of effects."""

    @property
    @abstractmethod
    def mean(self) -> float:
        """The mean effect of a new mutation."""

    @abstractmethod
    def sf(self, s: Any) -> Any:
        """The share of mutations with an effect above `s`."""

    @abstractmethod
    def isf(self, share: float) -> float:
        """The effect that only this share of mutations exceed."""


class ContinuousEffects(Effects):
    """A distribution with a density."""

    @abstractmethod
    def logpdf(self, s: Any) -> Any:
        """The logarithm of the density at `s`."""


@dataclass(frozen=True)
class StretchedExponential(ContinuousEffects):
    """Effects with a density proportional to exp(−(s/scale)^beta), for beta from 0.1 to 100.

    Examples
    --------
    >>> import fitwave as fw
    >>> round(fw.StretchedExponential(scale=0.01, beta=2).mean, 5)
    0.00564
    """

    scale: float
    beta: float

    def __post_init__(self) -> None:
        object.__setattr__(self, "scale", float(checked_effect("scale", self.scale)))
        beta = inputs.within("beta", self.beta, "an exponent", 0.1, 100)
        object.__setattr__(self, "beta", float(beta))

    @property
    def mean(self) -> float:
        return self.scale * math.gamma(2 / self.beta) / math.gamma(1 / self.beta)

    def sf(self, s: Any) -> Any:
        from scipy.special import gammaincc

        return gammaincc(1 / self.beta, (np.maximum(s, 0) / self.scale) ** self.beta)

    def isf(self, share: float) -> float:
        from scipy.special import gammainccinv

        return self.scale * float(gammainccinv(1 / self.beta, share)) ** (1 / self.beta)

    def logpdf(self, s: Any) -> Any:
        norm = math.log(self.scale) + math.lgamma(1 + 1 / self.beta)
        return np.where(np.less(s, 0), -np.inf, -((np.abs(s) / self.scale) ** self.beta) - norm)

    def __str__(self) -> str:
        return inputs.spelled("stretched", [self.scale, self.beta])


class Exponential(StretchedExponential):
    """Exponentially distributed effects with mean `scale`.

    Examples
    --------
    >>> import fitwave as fw
    >>> print(fw.Population(N=1e8, U=1e-5, s=fw.Exponential(0.01)))
    N = 1e+08, U = 1e-05, s = exponential:0.01, branching model
    """

    def __init__(self, scale: float) -> None:
        super().__init__(scale, 1)

    def __repr__(self) -> str:
        return f"Exponential({self.scale})"

    def __str__(self) -> str:
        return inputs.spelled("exponential", [self.scale])


@dataclass(frozen=True, init=False)
class Discrete(Effects):
    """A few effects, given as a mapping from each effect to its relative weight.

    Examples
    --------
    >>> import fitwave as fw
    >>> fw.Discrete({0.01: 1, 0.001: 3}).shares
    (0.75, 0.25)
    """

    effects: tuple[float, ...]
    weights: tuple[float, ...]

    def __init__(self, weights: Mapping[float, float]) -> None:
        pairs = inputs.table("weights", weights, "effect", checked_effect, "weight")
        object.__setattr__(self, "effects", tuple(effect for effect, _ in pairs))
        object.__setattr__(self, "weights", tuple(weight for _, weight in pairs))

    @property
    def shares(self) -> tuple[float, ...]:
        """The weights scaled to add up to 1."""
        total = sum(self.weights)
        return tuple(weight / total for weight in self.weights)

    @property
    def mean(self) -> float:
        return float(np.dot(self.effects, self.shares))

    def sf(self, s: Any) -> Any:
        return np.less.outer(s, self.effects) @ np.array(self.shares)

    def isf(self, share: float) -> float:
        return next(effect for effect in self.effects if self.sf(effect) <= share)

    def __repr__(self) -> str:
        return f"Discrete({dict(zip(self.effects, self.weights, strict=True))})"

    def __str__(self) -> str:
        return inputs.spelled("discrete", zip(self.effects, self.weights, strict=True))


class ScipyEffects(ContinuousEffects):
    """A continuous distribution of scipy.stats, frozen or of the newer random-variable kind."""

    def __init__(self, distribution: Any) -> None:
        self.distribution = distribution
        classic = hasattr(distribution, "sf")
        self._sf = distribution.sf if classic else distribution.ccdf
        self._isf = distribution.isf if classic else distribution.iccdf

    @property
    def mean(self) -> float:
        return float(self.distribution.mean())

    def sf(self, s: Any) -> Any:
        return self._sf(s)

    def isf(self, share: float) -> float:
        return float(self._isf(share))

    def logpdf(self, s: Any) -> Any:
        return self.distribution.logpdf(s)

    def _identity(self) -> tuple[Any, ...]:
        # Quantiles tell apart two distributions of one name, such as two histograms.
        return str(self), *(self.isf(share) for share in (0.9, 0.5, 0.1, 1e-3))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, ScipyEffects) and self._identity() == other._identity()

    def __hash__(self) -> int:
        return hash(self._identity())

    def __repr__(self) -> str:
        frozen = self.distribution
        if not hasattr(frozen, "dist"):
            return str(frozen) if hasattr(frozen, "ccdf") else type(frozen).__name__
        return inputs.spelled(f"scipy.{frozen.dist.name}", [*frozen.args, *frozen.kwds.items()])


def as_effects(value: Any) -> Effects | None:
    """The distribution that `value` describes, or None if it is not a distribution."""
    if isinstance(value, Effects):
        return value
    if not hasattr(value, "support"):
        return None
    try:
        median = np.asarray(value.median())
    except TypeError:
        inputs.refuse("s", value, "a distribution with its parameters given, as gamma(2, 0, 0.01)")
    if median.ndim or not 0 < median <= 1:
        inputs.refuse("s", median.tolist(), "one distribution with a median above 0 and at most 1")
    if hasattr(points := getattr(value, "dist", value), "xk"):
        shifted = points.xk + (value.support()[0] - points.xk[0])
        return Discrete({x: p for x, p in zip(shifted, points.pk, strict=True) if p > 0})
    if hasattr(value, "pmf") and not hasattr(value, "pdf"):
        raise ValueError("s is a distribution over whole numbers; use Discrete for a few effects")
    effects = ScipyEffects(value)
    if (harmful := 1 - effects.sf(0)) > _NEGLIGIBLE:
        raise ValueError(
            f"s must be a distribution of positive effects; in {effects}, a share of "
            f"{harmful:.3g} is negative. Truncate it, and give harmful mutations as `deleterious`"
        )
    return effects
