"""`simulate` and its result."""

from dataclasses import fields, is_dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from fitwave._results.display import ShownAsTable, Table, plain, with_error
from fitwave_sim.simulation import Simulation, simulation
from fitwave_sim.threads import Progress
from fitwave_theory.diagnostics import ShortRunWarning, ValidityWarning, warn
from fitwave_theory.model.population import Population

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.animation import FuncAnimation
    from matplotlib.axes import Axes

_SERIES = ("mean_fitness", "fitness_variance", "front")


class Run(ShownAsTable, Simulation):
    """Simulated replicates of one population. Averages leave out the first `burn_in` generations.

    Attributes
    ----------
    v, v_se
        The gain in mean log fitness per generation, and its standard error.
    lead, lead_se
        One more than the mean distance, in mutations, from the mean fitness to the fittest
        established class. The extra one is the class still at the mercy of drift, as in q.
    variance
        The mean variance of log fitness within a population.
    diffusion, diffusion_se
        The D for which the variance of mean fitness between replicates grows as 2 D t.
    times
        The generations at which records were taken.
    mean_fitness, fitness_variance, front
        Arrays of shape (replicates, times). `front` is the fittest established class's fitness.
    waves
        With ``waves=True``: `fitness` and `frequency`, of shape (replicates, times, classes).
    lineages
        With ``lineages=True``: a `Genealogy` for each replicate.
    fixed_effects
        With a distribution of effects or `sites`: the `effects` and `counts` of the mutations
        that a typical individual ends with, over all replicates, and their `mean`.
    seed, generations, replicates, step
        What it takes to repeat the run. `step` is the longest leap, or 0 for single events.

    Examples
    --------
    >>> import fitwave as fw
    >>> run = fw.simulate(fw.Population(1e6, 1e-5, 0.01), 100_000, seed=1, record_every=1000)
    >>> run.mean_fitness.shape
    (8, 101)
    """

    def to_dict(self) -> dict[str, Any]:
        """The run as JSON can hold it, without its lineages."""

        def simple(value: Any) -> Any:
            if isinstance(value, Population):
                return value.to_dict()
            return vars(value) if is_dataclass(value) else value

        names = (field.name for field in fields(self) if field.name not in ("lineages", "_strains"))
        return dict(plain({name: simple(getattr(self, name)) for name in names}))

    def to_frame(self) -> "pd.DataFrame":
        """One row for each replicate at each recorded time."""
        import pandas as pd

        index = {
            "replicate": np.repeat(np.arange(self.replicates), len(self.times)),
            "time": np.tile(self.times, self.replicates),
        }
        return pd.DataFrame(index | {name: getattr(self, name).ravel() for name in _SERIES})

    def plot(self, ax: "Axes | None" = None, *, theory: bool = True) -> "Axes":
        """Draw each replicate's mean fitness over time, with the band that theory expects."""
        from fitwave._run.plots import plot_fitness

        return plot_fitness(self, ax, theory)

    def plot_wave(
        self, ax: "Axes | None" = None, *, times: Any = None, replicate: int = 0
    ) -> "Axes":
        """Draw the travelling wave at the records nearest to `times`. It needs ``waves=True``."""
        from fitwave._run.travelling import plot_waves

        return plot_waves(self, ax, times, replicate)

    def animate(
        self, ax: "Axes | None" = None, *, replicate: int = 0, frames: int = 60
    ) -> "FuncAnimation":
        """The travelling wave as an animation, which plays in Jupyter. It needs ``waves=True``."""
        from fitwave._run.travelling import animate_waves

        return animate_waves(self, ax, replicate, frames)

    def _effort(self) -> str:
        lines = "1 replicate" if self.replicates == 1 else f"{self.replicates:,} replicates"
        return (
            f"{lines} of {self.generations:,.10g} generations, the first {self.burn_in:,.10g} "
            f"left out; seed {self.seed}"
        )

    def _table(self) -> Table:
        rows = [
            ("speed v (fitness per generation)", with_error(self.v, self.v_se)),
            ("lead (mutations)", with_error(self.lead, self.lead_se)),
            ("variance of fitness", f"{self.variance:.3g}"),
            ("diffusion D between lines", with_error(self.diffusion, self.diffusion_se)),
        ]
        if self.fixed_effects and self.fixed_effects.counts.any():
            rows.append(("mean effect of those that fixed", f"{self.fixed_effects.mean:.3g}"))
        return Table(f"Simulation of {self.population}", (), rows, [f"{self._effort()}."])


def simulate(
    population: Population,
    generations: float | None = None,
    replicates: int = 8,
    seed: int | None = None,
    threads: int | None = None,
    record_every: float | None = None,
    *,
    precision: float | None = None,
    step: float | None = None,
    exact: bool = False,
    waves: bool = False,
    lineages: bool = False,
    progress: Progress = None,
) -> Run:
    """Simulate a population, and measure its speed and its lead.

    Parameters
    ----------
    population
        A single `Population`.
    generations, precision
        How long each replicate runs, up to 1e15; or the relative standard error of v at which
        to stop. With neither, the precision is 0.005.
    replicates
        The number of independent lines.
    seed
        One seed gives one result on any number of threads. Without one, `Run.seed` tells the
        seed that was drawn.
    threads
        By default, one for each core.
    record_every
        The generations between records. By default there are a few hundred records.
    step
        A limit on the branching model's leaps, in generations. It can only shorten them.
    exact
        Make no approximation at all. The cost is then in proportion to N, which may be up to 1e6.
    waves
        Record the whole distribution of fitness.
    lineages
        Record who descends from whom. The cost is then in proportion to NU.
    progress
        By default a bar appears after two seconds. True shows it at once and False never. A
        function is called now and then with the share that is done, and may raise to end the run.

    A run that is too short for a steady state gives a `ShortRunWarning`.

    Examples
    --------
    >>> import fitwave as fw
    >>> run = fw.simulate(fw.Population(N=1e6, U=1e-5, s=0.01), precision=0.001, seed=1)
    >>> print(f"{run.v:.1e}")
    2.8e-05
    """
    found = simulation(
        population,
        generations,
        replicates,
        seed,
        threads,
        record_every,
        precision=precision,
        step=step,
        exact=exact,
        waves=waves,
        lineages=lineages,
        progress=progress,
    )
    run = Run(**vars(found))
    if found.lineages:
        from fitwave._lineages.genealogy import Genealogy

        run = replace(run, lineages=tuple(Genealogy(**vars(tree)) for tree in found.lineages))
    warn((text for text in run.warnings if text not in run._strains), ShortRunWarning)
    warn(run._strains, ValidityWarning)
    return run
