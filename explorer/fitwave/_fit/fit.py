"""`fit`: from measurements to U and s."""

from typing import Any

from fitwave._fit.inference import infer
from fitwave._fit.reading.experiment import read_experiment
from fitwave._fit.result import Fit
from fitwave_sim.settings import settings
from fitwave_theory import inputs
from fitwave_theory.diagnostics import ValidityWarning, warn
from fitwave_theory.model.demography import SerialDilution
from fitwave_theory.model.population import MODELS
from fitwave_theory.progress import progress_bar


def fit(
    data: Any,
    *,
    N: float | SerialDilution | str | None = None,
    scale: str | None = None,
    model: str = "branching",
    time: str | None = None,
    fitness: str | None = None,
    population: str | None = None,
    multiple: str | None = None,
    sheet: str | None = None,
    until: float | None = None,
    replicates: int | None = None,
    seed: int | None = None,
    progress: bool | None = None,
) -> Fit:
    """Estimate U and s from fitness measured over time in lines that began as one clone.

    Parameters
    ----------
    data
        A CSV, TSV or xlsx file of up to 20 MB, or a pandas frame, with one row for each assay.
    N
        The size of all lines, as a number or a `SerialDilution`; or the name of its column.
    scale
        What the fitness column holds: ``"log"`` (ancestor 0), ``"relative"`` (a factor per
        generation, ancestor 1) or ``"growth-ratio"`` (a ratio of growth rates, ancestor 1). It
        may be left out if the column's name says it, as ``log_fitness`` does.
    model
        The model in which N is counted, as in `Population`.
    time, fitness, population, multiple
        The columns of the generation, the fitness, the line's label and a mutator's known
        multiple of U, where their names are not the usual ones.
    sheet
        The sheet to read, if a workbook has several tables.
    until
        The last generation to use.
    replicates
        The lines to simulate at each trial U and s: by default 30 for each real one, from 500 to
        6,000. More take longer, and make the result depend less on the seed.
    seed
        Makes the result reproducible. By default one is drawn, and kept in the result.
    progress
        Whether to show progress. By default it appears after two seconds.

    Returns
    -------
    Fit
        `U` and `s`, each with `estimate`, `low` and `high` (95%). What the data cannot tell, and
        any way in which they contradict the model, is in `warnings` and issued as a
        `ValidityWarning`.

    Examples
    --------
    >>> import fitwave as fw
    >>> small, large = (fw.Population(N, U=1e-5, s=0.02) for N in (1e5, 1e8))
    >>> plan = fw.design(small, versus=large, generations=600, noise=0.003, seed=1)
    >>> 0.014 < fw.fit(plan.simulated_data(), seed=1).s.estimate < 0.028
    True
    """
    inputs.choice("model", model, MODELS)
    if not isinstance(progress, bool | None):
        inputs.refuse("progress", progress, "True, False or None")
    seed = settings(seed=seed).seed
    if replicates is not None:
        replicates = inputs.whole("replicates", replicates, 100, 10**5)
    names = {"time": time, "fitness": fitness, "population": population, "multiple": multiple}
    experiment = read_experiment(data, N=N, scale=scale, until=until, sheet=sheet, **names)
    with progress_bar(progress, bar_format="{desc}: {n} steps [{elapsed}]") as bar:

        def tick(stage: str) -> None:
            bar.set_description_str(f"fit, {stage}", refresh=False)
            bar.update()

        result = Fit(experiment, infer(experiment, model, replicates, seed, tick), model, seed)
    warn(result.warnings, ValidityWarning)
    return result
