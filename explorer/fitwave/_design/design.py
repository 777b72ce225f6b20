"""`design`: what an experiment would show, and how large it must be."""

import math
from typing import TYPE_CHECKING, Any

import numpy as np

from fitwave._fit.arms import RECORDS, Arm, contrast
from fitwave._fit.power import lines_for, t_test_power
from fitwave._results.display import ShownAsTable, Table, plain
from fitwave_sim.settings import settings
from fitwave_sim.timetable import on_ticks
from fitwave_theory import inputs
from fitwave_theory.diagnostics import NoSolutionError, ValidityWarning, warn
from fitwave_theory.model.population import Population, checked_population, options_of
from fitwave_theory.prediction.predict import forecast
from fitwave_theory.prediction.size import steady_size

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

MAX_GENERATIONS = 10**6
# A line with a distribution of effects costs hundreds of times as much to simulate.
REPLICATES, REPLICATES_WITH_EFFECTS = 2000, 100
# Longer experiments that are tried, as multiples of the planned one, each with fewer replicates.
EXTENSIONS = (4, 16)


def _regime(population: Population) -> str:
    try:
        return str(forecast(population, "best", None).regime)
    except NoSolutionError:
        return "outside the theory"


class Design(ShownAsTable):
    """What a planned experiment is expected to show.

    Attributes
    ----------
    gain, gain_se
        The mean gain in log fitness by the end, and its error from the simulation.
    spread
        The standard deviation of that gain between lines, without the noise of the assay.
    regime
        As in `Prediction`. `to_frame` has these four for `versus` too.
    difference
        The gain of `versus` less that of the population; without `versus`, the gain itself.
    power
        The chance that the planned experiment finds the difference significant.
    lines_needed
        The lines in each treatment that give the wanted power in the planned generations.
    generations_needed
        The generations that give it with the planned lines. Either is None when out of reach,
        and `warnings` says why.
    generations, lines, noise, alpha, seed
        As used.
    """

    def __init__(
        self,
        populations: list[Population],
        generations: float,
        lines: int,
        noise: float,
        wanted: float,
        alpha: float,
        replicates: int,
        seed: int,
    ) -> None:
        self.generations, self.lines, self.noise = generations, lines, noise
        self.alpha, self.seed, self._wanted = alpha, seed, wanted
        self._populations, self._replicates = populations, replicates
        self._arms = self._run(1)
        self._rows = [self._outcome(arm) for arm in self._arms]
        first = self._rows[0]
        self.gain, self.gain_se = first["gain"], first["gain_se"]
        self.spread, self.regime = first["spread"], first["regime"]
        difference, variances, resolved = contrast(self._arms, generations, noise)
        self.difference = float(difference)
        self.power = float(t_test_power(difference, variances, lines, alpha))
        self.lines_needed = lines_for(wanted, difference, variances, alpha) if resolved else None
        self.generations_needed = self._generations_needed()
        self.warnings = self._cautions()

    def _run(self, extension: int) -> list[Arm]:
        count = max(self._replicates // min(extension, 8), 25)
        return [
            Arm.simulated(population, self.generations * extension, count, self._seed(extension, i))
            for i, population in enumerate(self._populations)
        ]

    def _seed(self, *key: int) -> int:
        return int(np.random.SeedSequence(self.seed, spawn_key=key).generate_state(1)[0])

    def _outcome(self, arm: Arm) -> dict[str, Any]:
        gain, variance = arm.moments(self.generations)
        return {
            "gain": float(gain),
            "gain_se": math.sqrt(variance / len(arm.fitness)),
            "spread": math.sqrt(variance),
            "regime": _regime(arm.population),
        }

    def _generations_needed(self) -> int | None:
        for extension in (1, *EXTENSIONS):
            if needed := self._first_long_enough(
                self._arms if extension == 1 else self._run(extension)
            ):
                return needed
        return None

    def _first_long_enough(self, arms: list[Arm]) -> int | None:
        times = arms[0].times
        difference, variances, resolved = contrast(arms, times, self.noise)
        power = t_test_power(difference, variances, self.lines, self.alpha)
        # Curves that cross can lose a difference again, so the power must last.
        first = 1 + np.flatnonzero((power < self._wanted) | ~resolved).max(initial=0)
        if first == len(times):
            return None
        needed = math.ceil(times[first])
        if 10 * needed > times[-1]:
            return needed
        # So early, the records are too far apart: look again at the start alone.
        closer = [
            Arm.simulated(x.population, 2 * needed, len(x.fitness), self._seed(needed, i, 0))
            for i, x in enumerate(arms)
        ]
        return self._first_long_enough(closer) or needed

    def _cautions(self) -> tuple[str, ...]:
        messages = []
        if self.lines_needed is None:
            messages.append(
                f"the difference of {self.difference:.2g} is too small to plan for: it is lost in "
                f"the noise, or in the spread of {self._replicates:,} simulated replicates"
            )
        if self.generations_needed is None:
            messages.append(
                f"{self.lines} lines do not reach a power of {self._wanted:g} within "
                f"{self.generations * EXTENSIONS[-1]:,.0f} generations"
            )
        return tuple(messages)

    def simulated_data(self, assays: int = 10) -> "pd.DataFrame":
        """One simulated outcome, as `fit` takes it, with `assays` evenly spaced after time 0.

        Under dilution, N is the effective size.
        """
        import pandas as pd

        assays = inputs.whole("assays", assays, 1, RECORDS)
        rng, frames = np.random.default_rng(self._seed(0)), []
        for i, population in enumerate(self._populations):
            arm = Arm.simulated(population, self.generations, self.lines, self._seed(0, i))
            kept = np.unique(np.linspace(0, len(arm.times) - 1, assays + 1).round().astype(int))
            fitness = rng.normal(arm.fitness[:, kept], self.noise)
            columns = {
                "generation": np.tile(arm.times[kept], self.lines),
                "population": np.repeat(
                    [f"{'AB'[i]}{n + 1}" for n in range(self.lines)], len(kept)
                ),
                "N": float(steady_size(population, as_in_paper=False)),
                "multiple": float(population.U / self._populations[0].U),
                "log_fitness": fitness.ravel(),
            }
            frames.append(pd.DataFrame(columns))
        return pd.concat(frames, ignore_index=True)

    def _treatments(self) -> list[dict[str, Any]]:
        return [x.to_dict() | row for x, row in zip(self._populations, self._rows, strict=True)]

    def to_frame(self) -> "pd.DataFrame":
        """One row for each treatment, with its gain, spread and regime."""
        import pandas as pd

        return pd.DataFrame(self._treatments())

    def to_dict(self) -> dict[str, Any]:
        """The design as JSON can hold it."""
        fields = {name: value for name, value in vars(self).items() if name[0] != "_"}
        return dict(plain(fields | {"treatments": self._treatments()}))

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw each treatment's expected fitness, with the band that holds 95% of assays."""
        from fitwave._fit.plots import plot_design

        return plot_design(self, ax)

    def _labels(self) -> list[str]:
        """Each treatment's size, and whatever else sets it apart."""
        parts = [str(population).split(", ") for population in self._populations]
        shared = set(parts[0][1:]) & set(parts[-1][1:])
        return [", ".join(part for part in each if part not in shared) for each in parts]

    def _table(self) -> Table:
        rows = [
            (label, f"{row['gain']:.3g}", f"{row['spread']:.2g}", row["regime"])
            for label, row in zip(self._labels(), self._rows, strict=True)
        ]
        subject = "difference" if len(rows) == 2 else "gain over the ancestor"
        options = [
            f"{self.lines_needed:,} lines at {self.generations:,.0f} generations"
            if self.lines_needed
            else "",
            f"{self.generations_needed:,} generations with {self.lines} lines"
            if self.generations_needed
            else "",
        ]
        needs = ", or ".join(filter(None, options)) or "more than was tried"
        notes = [
            f"Simulated with {self._populations[0]}; seed {self.seed}.",
            f"The {subject}, {self.difference:.3g}, is seen with a chance of {self.power:.0%} "
            f"(t test at the {self.alpha:g} level).",
            f"A chance of {self._wanted:.0%} takes {needs}.",
        ]
        title = (
            f"{self.lines} lines a treatment, {self.generations:,.0f} generations, "
            f"assay noise {self.noise:.3g}"
        )
        return Table(title, ("treatment", "gain", "spread (SD)", "regime"), rows, notes)


def design(
    population: Population,
    *,
    generations: float,
    noise: float,
    lines: int = 12,
    versus: Population | None = None,
    power: float = 0.8,
    alpha: float = 0.05,
    replicates: int | None = None,
    seed: int | None = None,
) -> Design:
    """Simulate a planned experiment: its gain in fitness, and the size that it needs.

    Parameters
    ----------
    population
        A `Population` with the guessed U and s. Its N may be a `SerialDilution`.
    generations, lines
        The planned length, and the lines in each treatment.
    noise
        The standard deviation of a line's measured log fitness.
    versus
        A second treatment. Without one, the lines are compared with their ancestor.
    power, alpha
        The wanted chance of seeing the difference, in a two-sided t test at level `alpha` on
        the last assay of each line.
    replicates
        The lines of each treatment to simulate: 2,000, or 100 with a distribution of effects.
    seed
        Makes the result reproducible. By default one is drawn, and kept in the result.

    Examples
    --------
    >>> import fitwave as fw
    >>> small, large = (fw.Population(N, U=1e-5, s=0.02) for N in (1e4, 1e6))
    >>> plan = fw.design(small, versus=large, generations=500, noise=0.003, seed=1)
    >>> plan.power > 0.8, plan.generations_needed < 500
    (True, True)
    """
    populations = [checked_population(population)]
    if versus is not None:
        if not isinstance(versus, Population):
            inputs.refuse("versus", versus, "a Population, or None")
        populations.append(checked_population(versus))
    length = float(inputs.within("generations", generations, "a length", 1, MAX_GENERATIONS))
    lengths = [on_ticks("generations", length, each) for each in populations]
    alpha = float(inputs.within("alpha", alpha, "a significance level", 1e-9, 0.5))
    if replicates is None:
        costly = any("effects" in options_of(each) for each in populations)
        replicates = REPLICATES_WITH_EFFECTS if costly else REPLICATES
    plan = Design(
        populations,
        generations=min(lengths),
        lines=inputs.whole("lines", lines, 2, 10**5),
        noise=float(inputs.within("noise", noise, "a standard deviation", 0, 10)),
        wanted=float(inputs.within("power", power, "a probability", 0.5, 0.9999)),
        alpha=alpha,
        replicates=inputs.whole("replicates", replicates, 50, 10**6),
        seed=settings(seed=seed).seed,
    )
    warn(plan.warnings, ValidityWarning)
    return plan
