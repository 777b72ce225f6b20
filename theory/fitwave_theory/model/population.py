"""The record that describes a population. The theory and the simulator share nothing else."""

from dataclasses import KW_ONLY, dataclass, fields
from typing import Any

import numpy as np

from fitwave_theory import inputs
from fitwave_theory.model.demography import (
    Deleterious,
    SerialDilution,
    SizeSchedule,
    checked_rate,
    checked_size,
)
from fitwave_theory.model.effects import Effects, as_effects, checked_effect

MODELS = ("branching", "wright-fisher")
RECOMBINATION = ("none", "free")
MAX_SITES = 10**6


@dataclass(frozen=True, eq=False, repr=False)
class Population:
    """A haploid population that adapts by beneficial mutations. It is immutable.

    Parameters
    ----------
    N
        The number of individuals, from 2 to 1e100; or a `SerialDilution` or `SizeSchedule`.
    U
        Beneficial mutations per individual per generation, from 1e-100 to 1.
    s
        The gain in log fitness from one mutation, from 1e-100 to 1; or a distribution of gains:
        `Exponential`, `StretchedExponential`, `Discrete` or one from scipy.stats.
    model
        ``"branching"``, the paper's continuous-time model, or ``"wright-fisher"``.
    deleterious
        Harmful mutations, as a `Deleterious`.
    sites
        How many beneficial mutations there are to find, up to a million. Each one found lowers
        the rate by U/sites. By default the supply never runs out.
    recombination
        ``"none"``, or ``"free"`` for sex in every generation with no linkage.
    start
        The population at time 0, as a mapping from log fitness to relative weight. By default
        it is one clone of fitness 0.

    N, U and s may be arrays that broadcast together; `predict` then answers for each element.

    Examples
    --------
    >>> import fitwave as fw
    >>> print(fw.Population(N=1e6, U=1e-5, s=0.01))
    N = 1e+06, U = 1e-05, s = 0.01, branching model
    """

    N: Any
    U: Any
    s: Any
    model: str = "branching"
    _: KW_ONLY
    deleterious: Deleterious | None = None
    sites: int | None = None
    recombination: str = "none"
    start: Any = None

    def __post_init__(self) -> None:
        checked = {}
        if not isinstance(self.N, SerialDilution | SizeSchedule):
            checked["N"] = checked_size("N", self.N, arrays=True)
        checked["U"] = checked_rate("U", self.U, arrays=True)
        checked["s"] = as_effects(self.s) or checked_effect("s", self.s, arrays=True)
        inputs.choice("model", self.model, MODELS)
        inputs.choice("recombination", self.recombination, RECOMBINATION)
        if not isinstance(self.deleterious, Deleterious | None):
            inputs.refuse("deleterious", self.deleterious, "a Deleterious(U, s), or None")
        if self.sites is not None:
            checked["sites"] = inputs.whole("sites", self.sites, 1, MAX_SITES)
        if self.start is not None:
            checked["start"] = inputs.table("start", self.start, "fitness", _fitness, "weight")
        for name, value in checked.items():
            object.__setattr__(self, name, value)
        try:
            _ = self.shape
        except ValueError:
            shapes = ", ".join(str(getattr(x, "shape", ())) for x in (self.N, self.U, self.s))
            raise ValueError(f"N, U and s must broadcast together; got shapes {shapes}") from None

    @property
    def shape(self) -> tuple[int, ...]:
        """The shape that N, U and s broadcast to: ``()`` for one population."""
        return np.broadcast_shapes(*(getattr(x, "shape", ()) for x in (self.N, self.U, self.s)))

    def _given(self) -> dict[str, Any]:
        """N, U, s, the model, and each option that is not at its default."""
        return {
            field.name: getattr(self, field.name)
            for field in fields(self)
            if not field.kw_only or getattr(self, field.name) != field.default
        }

    def to_dict(self) -> dict[str, Any]:
        """The parameters as numbers, or as the text that the command line takes."""

        def plain(name: str, value: Any) -> Any:
            if name == "start":
                return inputs.spelled("", value)
            if name == "sites" or isinstance(value, np.ndarray):
                return value
            return float(value) if inputs.is_number(value) else str(value)

        return {name: plain(name, value) for name, value in self._given().items()}

    def _identity(self) -> tuple[Any, ...]:
        def comparable(value: Any) -> Any:
            if isinstance(value, np.ndarray):
                return value.shape, value.tobytes()
            return inputs.exact(value) if inputs.is_number(value) else value

        return tuple((name, comparable(value)) for name, value in self._given().items())

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Population) and self._identity() == other._identity()

    def __hash__(self) -> int:
        return hash(self._identity())

    def __repr__(self) -> str:
        return f"Population({', '.join(f'{k}={x!r}' for k, x in self._given().items())})"

    def __str__(self) -> str:
        def shown(name: str, value: Any) -> str:
            if isinstance(value, np.ndarray):
                return f"{value.size} values of {name}"
            return f"{name} = {value:g}" if isinstance(value, float) else f"{name} = {value}"

        parts = (shown(*item) for item in self.to_dict().items() if item[0] != "model")
        return f"{', '.join(parts)}, {self.model} model"


def _fitness(name: str, value: Any) -> Any:
    return inputs.within(name, value, "a log fitness", -10, 10)


def checked_population(value: Any, *, arrays: bool = False) -> Population:
    """Return a `Population`, which unless `arrays` is true must be a single one."""
    if not isinstance(value, Population):
        inputs.refuse("population", value, "a Population, such as Population(1e6, 1e-5, 0.01)")
    if value.shape and not arrays:
        raise ValueError(
            f"population must be a single one; got arrays of shape {value.shape}. "
            "Use sweep to simulate a grid"
        )
    return value


def options_of(population: Population) -> set[str]:
    """What sets a population apart from the paper's basic model of one N, one U and one s."""
    present = {
        "dilution": isinstance(population.N, SerialDilution),
        "schedule": isinstance(population.N, SizeSchedule),
        "effects": isinstance(population.s, Effects),
        "deleterious": population.deleterious is not None,
        "sites": population.sites is not None,
        "recombination": population.recombination != "none",
        "start": population.start is not None,
    }
    return {name for name, is_present in present.items() if is_present}
