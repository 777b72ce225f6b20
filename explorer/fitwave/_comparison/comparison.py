"""`compare` and its result."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from fitwave._prediction.prediction import Prediction
from fitwave._results.display import ShownAsTable, Table, plain, with_error
from fitwave._run.run import Run, simulate
from fitwave_theory.diagnostics import NoSolutionError
from fitwave_theory.model.population import Population, checked_population
from fitwave_theory.prediction.predict import forecast, methods_for

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Comparison(ShownAsTable):
    """Each method of prediction beside one simulation.

    Attributes
    ----------
    run
        The simulation.
    predictions
        The `Prediction` of each method that has one, by the method's name.
    errors
        For each of those, its v over the simulated v, less 1.
    refusals
        For each method that has no answer, the reason.
    best
        The name of the method that ``"best"`` chooses here, or None.

    Examples
    --------
    >>> import fitwave as fw
    >>> comparison = fw.compare(fw.Population(1e6, 1e-5, 0.01), precision=0.001, seed=1)
    >>> round(comparison.errors["leading-order"], 1)
    -0.1
    """

    population: Population
    run: Run
    predictions: Mapping[str, Prediction]
    errors: Mapping[str, float]
    refusals: Mapping[str, str]
    best: str | None

    def to_dict(self) -> dict[str, Any]:
        """The comparison as JSON can hold it."""
        return {
            "population": plain(self.population.to_dict()),
            "run": self.run.to_dict(),
            "predictions": {name: x.to_dict() for name, x in self.predictions.items()},
            "errors": plain(self.errors),
            "refusals": dict(self.refusals),
            "best": self.best,
        }

    def to_frame(self) -> "pd.DataFrame":
        """One row for the simulation, whose lead stands under q, and one for each method."""
        import pandas as pd

        run = self.run
        rows: list[dict[str, Any]] = [
            {"method": "simulation", "v": run.v, "v_se": run.v_se, "q": run.lead}
            | {"warnings": "; ".join(run.warnings)}
        ]
        for name, x in self.predictions.items():
            found = {"v": x.v, "v_se": x.v_se, "q": x.q, "error": self.errors[name]}
            rows.append({"method": name, **found, "warnings": "; ".join(x.warnings)})
        rows += [{"method": name, "warnings": reason} for name, reason in self.refusals.items()]
        return pd.DataFrame(rows, columns=["method", "v", "v_se", "q", "error", "warnings"])

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw each method's speed against the simulated one."""
        from fitwave._prediction.plots import plot_comparison

        return plot_comparison(self, ax)

    def _label(self, name: str) -> str:
        marks = ["fit"] * (name == "calibrated") + ["best"] * (name == self.best)
        return f"{name} ({', '.join(marks)})" if marks else name

    def _table(self) -> Table:
        notes: dict[str, int] = {}

        def cited(messages: tuple[str, ...]) -> str:
            return " ".join(f"[{notes.setdefault(text, len(notes) + 1)}]" for text in messages)

        run = self.run
        measured = with_error(run.v, run.v_se), "", with_error(run.lead, run.lead_se)
        rows = [("simulation", *measured, cited(run.warnings))]
        for name, x in self.predictions.items():
            numbers = f"{x.v:.3e}", _off_by(self.errors[name]), f"{x.q:.2f}"
            rows.append((self._label(name), *numbers, cited(x.warnings)))
        rows += [(name, "none", "", "", cited((why,))) for name, why in self.refusals.items()]
        regime = [f"Regime: {self.predictions[self.best].regime}."] if self.best else []
        fitted = ["calibrated is a fit to other simulations."] * ("calibrated" in self.predictions)
        return Table(
            f"Theory and simulation for {self.population}",
            ("method", "speed v", "v is", "lead q", "notes"),
            rows,
            [
                *regime,
                f"Simulated: {run._effort()}.",
                *fitted,
                *(f"[{n}] {x}" for x, n in notes.items()),
            ],
        )


def _off_by(error: float) -> str:
    if math.isnan(error):
        return ""
    if error >= 2:
        return f"×{error + 1:.3g}"
    return f"{abs(error):.1%} {'high' if error > 0 else 'low'}"


def compare(population: Population, generations: float | None = None, **options: Any) -> Comparison:
    """Put every method that suits this population beside a simulation of it.

    `generations` and the other options, such as `precision` and `seed`, go to `simulate`. The
    assumptions that each method strains are in the table, and are not issued as warnings.

    Examples
    --------
    >>> import fitwave as fw
    >>> fw.compare(fw.Population(N=1e6, U=1e-5, s=0.01), seed=1)
    Theory and simulation for N = 1e+06, U = 1e-05, s = 0.01, branching model
    ...
    """
    run = simulate(checked_population(population), generations, **options)
    predictions: dict[str, Prediction] = {}
    refusals: dict[str, str] = {}
    best = None
    for method in (*methods_for(population), "best"):
        try:
            prediction = Prediction(**vars(forecast(population, method, None)))
        except NoSolutionError as refusal:
            if method != "best" or not refusals:
                refusals[method] = str(refusal)
        else:
            predictions.setdefault(prediction.method, prediction)
            best = prediction.method if method == "best" else None
    return Comparison(
        population=population,
        run=run,
        predictions=predictions,
        errors={name: x.v / (run.v or math.nan) - 1 for name, x in predictions.items()},
        refusals=refusals,
        best=best,
    )
