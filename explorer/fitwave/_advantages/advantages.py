"""`mutator_gain` and `sex_advantage`: the speeds of two populations that differ in one way."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from fitwave._beside.simulated import checked_replicates, labelled, require_without, simulated
from fitwave._results.display import ShownAsTable, Table, with_error
from fitwave_theory import inputs
from fitwave_theory.diagnostics import ValidityWarning, warn
from fitwave_theory.model.demography import Deleterious
from fitwave_theory.model.population import Population, checked_population
from fitwave_theory.prediction.predict import Forecast, forecast
from fitwave_theory.prediction.size import steady_size

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

_PRECISION = 0.01
_ROWS = 12


@dataclass(frozen=True)
class Change:
    """A way to alter a population, and the methods that predict it before and after."""

    name: str
    altered: Callable[[Population], Population]
    methods: tuple[str, str]

    def forecasts(self, population: Population) -> tuple[Forecast, Forecast]:
        before, after = self.methods
        return forecast(population, before), forecast(self.altered(population), after)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Advantage(ShownAsTable):
    """How much faster a changed population adapts. Arrays in the population give arrays here.

    Attributes
    ----------
    v, v_changed
        The predicted speed without the change, and with it.
    ratio, difference
        v_changed/v and v_changed − v.
    simulated_ratio, simulated_ratio_se
        The ratio of the simulated speeds and its standard error, if there are replicates.
    method
        The methods of `predict` that gave the speeds.
    """

    population: Population
    method: str
    v: Any
    v_changed: Any
    ratio: Any
    difference: Any
    simulated_ratio: Any
    simulated_ratio_se: Any
    warnings: tuple[str, ...]
    _change: Change

    def _sizes(self) -> np.ndarray:
        size = np.asarray(steady_size(self.population, as_in_paper=False), dtype=float)
        return np.broadcast_to(size, self.population.shape)

    def to_frame(self) -> "pd.DataFrame":
        """One row for each population."""
        import pandas as pd

        names = ("v", "v_changed", "ratio", "difference", "simulated_ratio", "simulated_ratio_se")
        columns = self.population.to_dict() | {"method": self.method}
        columns |= {name: x for name in names if (x := getattr(self, name)) is not None}
        shape = self.population.shape
        return pd.DataFrame({k: np.broadcast_to(x, shape).ravel() for k, x in columns.items()})

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the ratio of the speeds against N."""
        from fitwave._advantages.plots import plot_advantage

        return plot_advantage(self, ax)

    def _table(self) -> Table:
        frame = self.to_frame()
        varied = [name for name in "NUs" if isinstance(getattr(self.population, name), np.ndarray)]
        shown = [*varied, "v", "v_changed", "ratio"]
        header = [*varied, "v", f"v with {self._change.name}", "ratio"]
        rows = [[f"{row[name]:.4g}" for name in shown] for _, row in frame[:_ROWS].iterrows()]
        if self.simulated_ratio is not None:
            header.append("simulated ratio")
            pairs = zip(rows, frame.simulated_ratio, frame.simulated_ratio_se, strict=False)
            rows = [[*row, with_error(ratio, error)] for row, ratio, error in pairs]
        notes = [f"Speeds in log fitness per generation, by {self.method}."]
        notes += [f"to_frame() has all {len(frame):,} rows."] * (len(frame) > _ROWS)
        return Table(f"The gain from {self._change.name} at {self.population}", header, rows, notes)


def _element(population: Population, index: tuple[int, ...]) -> Population:
    arrays = {k: x for k in "NUs" if isinstance(x := getattr(population, k), np.ndarray)}
    shape = population.shape
    return replace(population, **{k: np.broadcast_to(x, shape)[index] for k, x in arrays.items()})


def _simulated_ratio(population: Population, change: Change, replicates: int, seed: Any) -> Any:
    ratio, error = np.empty(population.shape), np.empty(population.shape)
    seeds = np.random.default_rng(None if seed is None else inputs.seed(seed))
    for index in np.ndindex(population.shape):
        one = _element(population, index)
        before, after = (
            simulated(x, replicates, int(seeds.integers(2**48)), precision=_PRECISION)
            for x in (one, change.altered(one))
        )
        ratio[index] = after.v / before.v
        error[index] = np.hypot(after.v_se, ratio[index] * before.v_se) / abs(before.v)
    return (ratio, error) if population.shape else (float(ratio), float(error))


def _advantage(population: Population, change: Change, replicates: Any, seed: Any) -> Advantage:
    replicates = checked_replicates(replicates, seed)
    if replicates:
        first = _element(population, (0,) * len(population.shape))
        require_without(first, ("schedule", "sites"), "a steady speed")
    before, after = change.forecasts(population)
    changed = (f"with {change.name}, {x}" for x in after.warnings if x not in before.warnings)
    messages = (*before.warnings, *changed)
    warn(messages, ValidityWarning)
    measured = _simulated_ratio(population, change, replicates, seed) if replicates else (None,) * 2
    return Advantage(
        population=population,
        method=labelled(np.append(np.unique(before.method), np.unique(after.method))),
        v=before.v,
        v_changed=after.v,
        ratio=after.v / before.v,
        difference=after.v - before.v,
        simulated_ratio=measured[0],
        simulated_ratio_se=measured[1],
        warnings=messages,
        _change=change,
    )


def mutator_gain(
    population: Population,
    factor: float = 10,
    *,
    method: str = "best",
    replicates: int = 0,
    seed: Any = None,
) -> Advantage:
    """Predict how much faster a population of mutators adapts. The gain falls as N grows.

    Parameters
    ----------
    population
        The `Population` without the mutator. Give an array of N for the gain at each size.
    factor
        What the mutator multiplies the rates of beneficial and of deleterious mutations by.
    method
        The method of `predict` that gives both speeds.
    replicates, seed
        Simulate this many lines of each population beside the theory.

    Examples
    --------
    >>> import fitwave as fw
    >>> gain = fw.mutator_gain(fw.Population([1e7, 1e9], 1e-6, 0.01), 10, method="leading-order")
    >>> gain.ratio.round(2).tolist()
    [2.07, 1.96]
    """
    checked_population(population, arrays=True)
    harm = population.deleterious
    highest = max(float(np.max(population.U)), harm.U if harm else 0)
    allowed = f"above 0 and at most {1 / highest:g}, so that no mutation rate exceeds 1"
    factor = float(inputs.real("factor", factor, allowed, lambda x: 0 < x * highest <= 1))

    def altered(before: Population) -> Population:
        more_harm = harm and Deleterious(harm.U * factor, harm.s)
        return replace(before, U=np.asarray(before.U, float) * factor, deleterious=more_harm)

    change = Change(f"{factor:g} times the mutation rate", altered, (method, method))
    return _advantage(population, change, replicates, seed)


def sex_advantage(
    population: Population, *, method: str = "best", replicates: int = 0, seed: Any = None
) -> Advantage:
    """Predict the Fisher-Muller advantage: with free recombination, v is about NUs².

    Parameters
    ----------
    population
        The asexual `Population`. Give an array of N for the advantage at each size.
    method
        The method of `predict` that gives the asexual speed. The sexual one is by ``"best"``.
    replicates, seed
        Simulate this many lines of each population beside the theory.

    Examples
    --------
    >>> import fitwave as fw
    >>> round(fw.sex_advantage(fw.Population(1e6, 1e-5, 0.01), method="leading-order").ratio)
    41
    """
    if checked_population(population, arrays=True).recombination != "none":
        inputs.refuse("recombination", population.recombination, "'none' in the asexual baseline")
    change = Change(
        "free recombination", lambda before: replace(before, recombination="free"), (method, "best")
    )
    return _advantage(population, change, replicates, seed)
