"""The record that describes a population. The theory and the simulator share nothing else."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from fitwave_theory import inputs

MODELS = ("branching", "wright-fisher")


@dataclass(frozen=True, eq=False)
class Population:
    """A haploid asexual population in which every beneficial mutation has the same effect.

    Parameters
    ----------
    N
        The number of individuals, from 2 to 1e100.
    U
        Beneficial mutations per individual per generation, from 1e-100 to 1.
    s
        The gain in log fitness from one mutation, from 1e-100 to 1.
    model
        ``"branching"``, the paper's continuous-time model, or ``"wright-fisher"``.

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

    def __post_init__(self) -> None:
        # The outer limits keep every product of the three inside the range of a float.
        self._check("N", "a number of individuals", 2, 1e100)
        self._check("U", "a mutation rate", 1e-100, 1)
        self._check("s", "a gain in log fitness (1% is 0.01)", 1e-100, 1)
        inputs.choice("model", self.model, MODELS)
        try:
            _ = self.shape
        except ValueError:
            shapes = ", ".join(str(np.shape(x)) for x in (self.N, self.U, self.s))
            raise ValueError(f"N, U and s must broadcast together; got shapes {shapes}") from None

    def _check(self, name: str, what: str, low: float, high: float) -> None:
        allowed = f"{what} from {low:g} to {high:g}"
        value = inputs.real(
            name, getattr(self, name), allowed, lambda x: (low <= x) & (x <= high), arrays=True
        )
        object.__setattr__(self, name, value)

    @property
    def shape(self) -> tuple[int, ...]:
        """The shape that N, U and s broadcast to: ``()`` for one population."""
        return np.broadcast_shapes(*(getattr(x, "shape", ()) for x in (self.N, self.U, self.s)))

    def to_dict(self) -> dict[str, Any]:
        """N, U and s as floats or float arrays, and the model."""
        values = {"N": self.N, "U": self.U, "s": self.s}
        floats = {k: x if isinstance(x, np.ndarray) else float(x) for k, x in values.items()}
        return floats | {"model": self.model}

    def _identity(self) -> tuple[Any, ...]:
        return self.model, *(
            (x.shape, x.tobytes()) if isinstance(x, np.ndarray) else inputs.exact(x)
            for x in (self.N, self.U, self.s)
        )

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Population) and self._identity() == other._identity()

    def __hash__(self) -> int:
        return hash(self._identity())

    def __str__(self) -> str:
        values = self.to_dict()
        shown = (
            f"{name} = {values[name]:g}"
            if np.ndim(values[name]) == 0
            else f"{values[name].size} values of {name}"
            for name in "NUs"
        )
        return f"{', '.join(shown)}, {self.model} model"
