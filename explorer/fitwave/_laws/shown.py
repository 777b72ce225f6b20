"""What the explorer adds to a law of the theory."""

import html
import math
from typing import TYPE_CHECKING, Any

import numpy as np

from fitwave._results.display import ShownAsTable, Table
from fitwave_theory.laws.law import Law, Seed, Size, generator, sampled

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

    from fitwave_sim.single_class.process import LogInflow, Process

_SHOWN_QUANTILES = {"1%": 0.01, "25%": 0.25, "median": 0.5, "75%": 0.75, "99%": 0.99}


def process(s: Any, log_inflow: "LogInflow | None" = None, *switches: float) -> "Process":
    """The simulator of one class. numba is loaded only here."""
    from fitwave_sim.single_class.process import Process

    return Process(float(s), log_inflow, switches)


def shown(value: Any) -> str:
    if isinstance(value, bool):
        return str(value)
    return "∞" if value == math.inf else f"{float(value):.6g}"


class ShownLaw(ShownAsTable, Law):
    """A law that shows itself, and that can be held against the process that it describes."""

    def _simulate(self, rng: np.random.Generator, count: int) -> np.ndarray:
        raise NotImplementedError

    def simulate(self, size: Size = None, *, seed: Seed = None) -> Any:
        """Measure the quantity on simulated births and deaths. Unlike `rvs`, this uses no law."""
        rng = generator(seed)
        return sampled(size, lambda count: self._simulate(rng, count))

    def plot(self, ax: "Axes | None" = None, *, samples: Any = None) -> "Axes":
        """Draw the density, over a histogram of `samples` if they are given."""
        from fitwave._laws.plots import plot_law

        return plot_law(self, ax, samples)

    def to_frame(self) -> "pd.DataFrame":
        """x, pdf, cdf and sf at the percentiles from 1 to 99."""
        import pandas as pd

        x = np.unique(self.ppf(np.arange(1, 100) / 100))
        return pd.DataFrame({"x": x, "pdf": self.pdf(x), "cdf": self.cdf(x), "sf": self.sf(x)})

    def _call(self) -> str:
        given = ", ".join(f"{name}={shown(x)}" for name, x in self._parameters.items())
        return f"{type(self).__name__}({given})"

    def _table(self) -> Table:
        values = [self.mean(), self.std(), *self.ppf(list(_SHOWN_QUANTILES.values()))]
        return Table(
            f"{self._call()}: {self._quantity} ({self._unit})",
            ["mean", "std", *_SHOWN_QUANTILES],
            [list(map(shown, values))],
            [f"From equation {self._equation.number}."],
        )

    def _repr_html_(self) -> str:
        return f"{super()._repr_html_()}<div>$${html.escape(self._equation.latex())}$$</div>"
