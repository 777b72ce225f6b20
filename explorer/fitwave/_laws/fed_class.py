"""`FedClass` and the law of its establishment time."""

import html
import math
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import sympy as sp

from fitwave._laws.shown import ShownLaw, process, shown
from fitwave._results.display import ShownAsTable, Table
from fitwave_theory import symbols
from fitwave_theory.laws import fed_class, fed_time
from fitwave_theory.laws.feeding import Feeding
from fitwave_theory.laws.law import Seed, Size, floats, generator, sampled
from fitwave_theory.typeset.printer import latex

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

    from fitwave_sim.single_class.process import Process


def _fed_by(feeding: Feeding, U: float) -> "Process":
    switches = map(float, feeding.switches)
    return process(feeding.rate, lambda t: math.log(U) + feeding.log(t), *switches)


class EstablishmentTime(ShownLaw, fed_time.FedTime):
    """The law of τ for a `FedClass`. `method` says how it is computed.

    Without a closed form there is no `digits`, and an early tail below 1e-13 may be noise.
    """

    def _simulate(self, rng: np.random.Generator, count: int) -> np.ndarray:
        return _fed_by(self._feeding, self._parameters["U"]).establishment_times(rng, count)

    def _call(self) -> str:
        return super()._call().replace(type(self).__name__, "FedClass")

    def _table(self) -> Table:
        table, never = super()._table(), self.sf(math.inf)
        notes = [*table.notes, f"Method: {self.method}."]
        notes += [f"The class never establishes with probability {never:.4g}."] if never else []
        return Table(table.title, table.header, table.rows, notes)


class FedClass(ShownAsTable, fed_class.FedClass):
    """A rare class of advantage s, which a population of size f(t) feeds with mutants at rate U.

    `H`, `mean`, `var` and `moment` give numbers for numeric arguments. For symbols, which are
    the defaults, they give formulas: closed where fitwave finds one, and integrals otherwise.

    Parameters
    ----------
    f
        A sympy expression in ``fitwave.symbols.t``, for all times. Multiply it by
        ``sympy.Heaviside(t)`` to start the feeding at 0.
    s, U
        Numbers or sympy expressions. `subs` gives values to symbols later.

    Examples
    --------
    >>> import fitwave as fw, sympy as sp
    >>> t = fw.symbols.t
    >>> fed = fw.FedClass(1e4 * sp.Heaviside(t), s=0.01, U=1e-5)
    >>> round(fed.mean(100), 3), round(fed.establishment_time.mean(), 1)
    (17.183, 1051.5)
    """

    @cached_property
    def establishment_time(self) -> EstablishmentTime:
        """The law of τ, where the class ends up with the size exp(s(t − τ))/s."""
        return self._time_law(EstablishmentTime)

    def simulate(self, t: Any, size: Size = None, *, seed: Seed = None) -> Any:
        """The sizes of simulated classes at time t. Several times form the last axes."""
        reach, rng = self._feeding.reach, generator(seed)
        at = floats("t", t, f"a time from {-reach:.3g} to {reach:.3g}", -reach, reach)
        rising, order = np.unique(at, return_inverse=True)
        fed = _fed_by(self._feeding, float(self._U))
        return sampled(size, lambda n: fed.sizes(rng, n, rising)[:, order.reshape(at.shape)])

    def plot(self, ax: "Axes | None" = None, *, samples: Any = None) -> "Axes":
        """Draw the density of the establishment time."""
        return self.establishment_time.plot(ax, samples=samples)

    def to_frame(self) -> "pd.DataFrame":
        """The law of the establishment time, as a table."""
        return self.establishment_time.to_frame()

    def _table(self) -> Table:
        rates = [
            (name, shown(x) if x.is_number else str(x))
            for name, x in (("advantage s", self._s), ("mutation rate U", self._U))
        ]
        return Table("FedClass", (), [("feeding f(t)", str(self._given["f"])), *rates])

    def _repr_html_(self) -> str:
        formula = f"{latex(symbols.f(symbols.t))} = {latex(sp.S(self._given['f']))}"
        return f"{super()._repr_html_()}<div>$${html.escape(formula)}$$</div>"
