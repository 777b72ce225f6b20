"""The kinds of mutation: their rates, their effects, and how the effects depend on fitness."""

from dataclasses import dataclass
from typing import Any

from fitwave_theory import inputs
from fitwave_theory.inputs import Numbers
from fitwave_theory.model import scipy_spelling, spelling
from fitwave_theory.model.effects import (
    Discrete,
    Effects,
    Exponential,
    StretchedExponential,
    checked_effect,
)
from fitwave_theory.model.features import Feature
from fitwave_theory.model.scipy_effects import from_scipy

EFFECT_FORMS = (
    "exponential:MEAN, stretched:SCALE,BETA, discrete:EFFECT=WEIGHT,... or scipy.NAME:ARGUMENTS"
)


def checked_rate(name: str, value: Any, *, arrays: bool = False) -> Any:
    """Return a legal mutation rate."""
    return inputs.within(name, value, "a mutation rate", 1e-100, 1, arrays=arrays)


def effect_or_distribution(name: str, value: Any, *, arrays: bool = False) -> Any:
    """Return a legal effect, or the distribution of effects that `value` describes."""
    if isinstance(value, Effects):
        return value
    if callable(getattr(value, "support", None)):
        return from_scipy(name, value)
    return checked_effect(name, value, arrays=arrays)


def parse_effect(text: str) -> Any:
    """The effect, or the distribution, that a text stands for."""
    kind, _, rest = text.strip().rpartition(":")
    if kind.startswith("scipy."):
        return scipy_spelling.frozen(kind.removeprefix("scipy."), rest)
    if "(" in text:
        return scipy_spelling.random_variable(text)
    return spelling.number_or_record(
        text,
        {
            "exponential": lambda rest: Exponential(spelling.number(rest)),
            "stretched": lambda rest: StretchedExponential(*spelling.numbers(rest, 2)),
            "discrete": lambda rest: Discrete(spelling.pairs(rest)),
        },
    )


@dataclass(frozen=True)
class Deleterious:
    """Harmful mutations.

    Parameters
    ----------
    U
        Their rate per individual per generation, up to 1.
    s
        What each costs in log fitness, as a positive number up to 1.

    Examples
    --------
    >>> import fitwave as fw
    >>> fw.Population(1e6, 1e-5, 0.01, deleterious=fw.Deleterious(U=0.01, s=0.05)).deleterious
    Deleterious(U=0.01, s=0.05)
    """

    U: float
    s: float

    def __post_init__(self) -> None:
        object.__setattr__(self, "U", float(checked_rate("the deleterious U", self.U)))
        object.__setattr__(self, "s", float(checked_effect("the deleterious s", self.s)))

    @property
    def features(self) -> tuple[Feature, ...]:
        """What these mutations add to the paper's model."""
        return (Feature("deleterious", "deleterious mutations"),)

    def __str__(self) -> str:
        return spelling.spelled("", [self.U, self.s])


def parse_deleterious(text: str) -> Deleterious:
    """The harmful mutations of ``RATE,COST``."""
    rate, _, cost = text.partition(",")
    return Deleterious(spelling.number(rate), parse_effect(cost))


@dataclass(frozen=True, kw_only=True)
class MutationClass:
    """The mutations of one sign in one population, in the one form that covers every case.

    Attributes
    ----------
    sign
        1 for beneficial mutations, and −1 for harmful ones.
    rate
        Per individual per generation.
    effects
        The distribution of their sizes, which are positive. One value is a point mass.
    varied
        Whether the effects were given as a distribution.
    sites
        How many there are to find, or None if they never run out.
    """

    sign: int
    rate: float
    effects: Effects
    varied: bool
    sites: int | None = None

    @classmethod
    def of(cls, sign: int, rate: Numbers, s: Numbers | Effects, **rest: Any) -> "MutationClass":
        effects = s if isinstance(s, Effects) else Discrete({float(s): 1})
        return cls(sign=sign, rate=float(rate), effects=effects, varied=effects is s, **rest)
