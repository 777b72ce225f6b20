"""`predict` and its result."""

from typing import TYPE_CHECKING, Any

import mpmath
import numpy as np

from fitwave._results.display import FIT, ShownAsTable, Table, plain
from fitwave_theory.diagnostics import ValidityWarning, warn
from fitwave_theory.model.population import Population
from fitwave_theory.prediction.predict import Forecast, forecast

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

_LABELS = {
    "method": "method",
    "basis": "basis",
    "regime": "regime",
    "v": "speed v (fitness per generation)",
    "v_se": "uncertainty of the fit in v",
    "q": "lead q (mutations)",
    "diffusion": "diffusion D (fitness² per generation)",
    "N_effective": "effective N",
    "U_effective": "effective U",
    "s_effective": "effective s",
}


class Prediction(ShownAsTable, Forecast):
    """What the theory expects of a population in its steady state.

    Attributes
    ----------
    v
        The gain in mean log fitness per generation.
    q
        The lead of the fittest class over the mean, in mutations.
    method
        The method that gave the numbers. For ``"best"``, the one that was chosen.
    regime
        ``"successional"``, ``"moderate"`` or ``"concurrent"``; or, outside the paper's theory,
        ``"nearly-neutral"`` (Ns ≤ 1) or ``"mutation-dominated"`` (s ≤ U).
    v_se, diffusion
        From the fit to simulations alone: its own uncertainty in v, and the D for which the
        variance between replicate lines grows as 2Dt. Otherwise None.
    N_effective
        The constant size that stood in for a changing one, or None.
    s_effective, U_effective
        For a distribution, the effect and rate of the mutations that drive adaptation, such as
        the paper's s̃ and Ũ. The lead is counted in this effect. Otherwise None.
    warnings
        The assumptions of the method that this population strains.

    Examples
    --------
    >>> import fitwave as fw
    >>> fw.predict(fw.Population(1e6, 1e-5, 0.01), "leading-order").regime
    'concurrent'
    """

    @property
    def basis(self) -> Any:
        """``"fit to simulations"`` for the method ``"calibrated"``, and else ``"theory"``."""
        basis = np.where(np.equal(self.method, "calibrated"), FIT, "theory")
        return basis if basis.ndim else str(basis)

    def _fields(self) -> dict[str, Any]:
        return {name: x for name in _LABELS if (x := getattr(self, name)) is not None}

    def _digits_of(self, value: Any) -> str:
        return str(mpmath.nstr(value, self.digits, strip_zeros=False))

    def to_dict(self) -> dict[str, Any]:
        """The prediction as JSON can hold it. With `digits`, v and q are decimal strings."""
        fields = self._fields()
        if self.digits:
            precise = {k: x for k, x in fields.items() if isinstance(x, mpmath.mpf)}
            fields |= {name: self._digits_of(value) for name, value in precise.items()}
        extras = {"digits": self.digits, "warnings": self.warnings}
        return dict(plain({"population": self.population.to_dict()} | fields | extras))

    def to_frame(self) -> "pd.DataFrame":
        """One row for each population."""
        import pandas as pd

        columns = self.population.to_dict() | self._fields()
        shape = self.population.shape
        return pd.DataFrame({k: np.broadcast_to(x, shape).ravel() for k, x in columns.items()})

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the predicted speed against N, with this population marked."""
        from fitwave._prediction.plots import plot_prediction

        return plot_prediction(self, ax)

    def _table(self) -> Table:
        def shown(value: Any) -> str:
            if isinstance(value, np.ndarray):
                return np.array2string(value.ravel(), precision=4, threshold=6, max_line_width=200)
            if isinstance(value, str):
                return value
            return self._digits_of(value) if isinstance(value, mpmath.mpf) else f"{value:.6g}"

        rows = [(_LABELS[name], shown(x)) for name, x in self._fields().items()]
        return Table(f"Prediction for {self.population}", (), rows)


def predict(
    population: Population, method: str = "best", *, digits: int | None = None
) -> Prediction:
    """Predict the steady speed of adaptation v and the lead q.

    Parameters
    ----------
    population
        A `Population`. If it holds arrays, so does the result, with NaN where the method has
        no solution.
    method
        The paper's ``"successional"`` (equation 2), ``"moderate"`` (49), ``"leading-order"``
        (42 and 43), ``"transcendental"`` (38, 40 and 41), ``"transcendental-printed"`` (the same
        with the preprint's misprints), ``"predominant-s"`` (56) and ``"clonal-interference"``;
        ``"independent"`` (equation 2 at any Ns); ``"survival"`` (the survival-probability
        closure); ``"calibrated"`` (a fit to simulations, which outside its range warns and
        falls back on theory); or ``"best"``, the most accurate one that applies.
    digits
        Return mpmath numbers that are right to this many digits, up to 5,000. Only formulas
        can do that, so ``"best"`` then chooses among them.

    A strained assumption gives a `ValidityWarning`. A method that has no answer raises
    `NoSolutionError`, which says why.

    Examples
    --------
    >>> import fitwave as fw
    >>> p = fw.predict(fw.Population(N=1e6, U=1e-5, s=0.01), "transcendental")
    >>> print(f"q = {p.q:.5f}, v = {p.v:.3e}")
    q = 3.16145, v = 3.298e-05
    """
    prediction = Prediction(**vars(forecast(population, method, digits)))
    warn(prediction.warnings, ValidityWarning)
    return prediction
