"""The result of a fit, and what must be said along with its numbers."""

from collections.abc import Iterator
from dataclasses import asdict, dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from fitwave._fit.inference import Inference
from fitwave._fit.reading.experiment import Experiment
from fitwave._results.display import ShownAsTable, Table, plain
from fitwave_theory.model.demography import SerialDilution
from fitwave_theory.prediction.size import MAX_GAIN_PER_TRANSFER

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# Intervals wider than these factors are called a ridge.
RIDGE_IN_S, RIDGE_IN_U = 2, 100
# Up to this s, the branching model stands in well for Wright-Fisher.
MAX_STAND_IN_S = 0.1


@dataclass(frozen=True)
class Interval:
    """An estimate and its 95% interval. An open end is a limit of the search, not of the data."""

    estimate: float
    low: float
    high: float
    open_below: bool
    open_above: bool

    def __str__(self) -> str:
        low = f"{self.low:.3g}" + (" or less" if self.open_below else "")
        return f"{low} to {self.high:.3g}" + (" or more" if self.open_above else "")


class Fit(ShownAsTable):
    """What an experiment says of U and s.

    Attributes
    ----------
    U, s
        Each has `estimate`, and `low` and `high` of its 95% interval. `open_below` and
        `open_above` mark an end that the data do not bound.
    noise
        The standard deviation of one assay, in log fitness.
    ridge
        True if the data fix a combination of U and s, and hardly each of them.
    fits
        False if the data contradict the model. The intervals then mean little.
    warnings
        The reasons for either, and other grounds for caution.
    data
        The measurements that were used, with fitness as log fitness.
    skipped
        How many rows lacked a time or a fitness.
    model, scale, seed
        As used.
    """

    def __init__(self, experiment: Experiment, found: Inference, model: str, seed: int) -> None:
        self._experiment, self._found = experiment, found
        self.model, self.scale, self.seed = model, experiment.scale, seed
        self.skipped, self.noise, self.fits = experiment.skipped, found.noise, not found.misfits
        self.s, self.U = _intervals(found)
        self.ridge = len(experiment.treatments) == 1 or (
            self.s.high > RIDGE_IN_S * self.s.low and self.U.high > RIDGE_IN_U * self.U.low
        )
        self.warnings = (*experiment.warnings, *self._cautions())

    def _cautions(self) -> Iterator[str]:
        treatments = self._experiment.treatments
        if not self.fits:
            yield (
                "the data do not fit the model of one constant U and s, so do not trust the "
                f"intervals: {'; '.join(self._found.misfits)}"
            )
        if self.ridge:
            cause = "at one population size" if len(treatments) == 1 else "in these data"
            yield (
                f"{cause}, U and s lie on a ridge: a larger s with a smaller U climbs as fast. "
                "Quote the joint region, not the best point; lines at a very different N narrow it"
            )
        for name, x in (("U", self.U), ("s", self.s)):
            if sides := ["below"] * x.open_below + ["above"] * x.open_above:
                yield (
                    f"the data do not bound {name} from {' or '.join(sides)}: "
                    "the 95% region reaches the limit of the search"
                )
        cycles = [x.N.generations for x in treatments if isinstance(x.N, SerialDilution)]
        if (gain := self.s.estimate * max(cycles, default=0)) > MAX_GAIN_PER_TRANSFER:
            yield (
                f"sG = {gain:.2g} is above {MAX_GAIN_PER_TRANSFER}: the effective size that "
                "stands in for the dilution assumes a small gain between transfers"
            )
        if self.model == "wright-fisher" and self.s.estimate > MAX_STAND_IN_S:
            yield (
                f"s = {self.s.estimate:.2g} is above {MAX_STAND_IN_S}: the branching population "
                "of 2N that stands in for Wright-Fisher assumes a small s"
            )

    @property
    def data(self) -> pd.DataFrame:
        table = self._experiment.table
        names = np.array([str(treatment) for treatment in self._experiment.treatments])
        return table.assign(treatment=names[table.treatment]).drop(columns="line")

    def region(self) -> pd.DataFrame:
        """The joint 95% region, in rows of s: the best U there, and its lowest and highest."""
        return pd.DataFrame(
            10 ** self._found.valley.outline(self._found.thresholds.joint),
            columns=["s", "U", "U_low", "U_high"],
        )

    def to_frame(self) -> pd.DataFrame:
        """One row for U and one for s."""
        rows = [{"parameter": name} | asdict(getattr(self, name)) for name in "Us"]
        return pd.DataFrame(rows).set_index("parameter")

    def to_dict(self) -> dict[str, Any]:
        """The result as JSON can hold it."""
        names = ("noise", "ridge", "fits", "model", "scale", "seed", "skipped", "warnings")
        fields = {name: asdict(getattr(self, name)) for name in "Us"}
        fields |= {name: getattr(self, name) for name in names}
        return dict(
            plain(fields | {"notes": self._notes(), "region": self.region().to_dict("list")})
        )

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the data over the band that holds 95% of assays at the best fit."""
        from fitwave._fit.plots import plot_fit

        return plot_fit(self, ax)

    def plot_region(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the joint 95% region of U and s."""
        from fitwave._fit.plots import plot_region

        return plot_region(self, ax)

    def _notes(self) -> list[str]:
        experiment = self._experiment
        lines = experiment.table.groupby("treatment").line.nunique()
        groups = "; ".join(f"{n} at {x}" for n, x in zip(lines, experiment.treatments, strict=True))
        return [f"Assays: {len(experiment.table):,}. Lines: {groups}.", *experiment.notes]

    def _table(self) -> Table:
        rows = [
            ("U (per generation)", f"{self.U.estimate:.3g}", str(self.U)),
            ("s (log fitness)", f"{self.s.estimate:.3g}", str(self.s)),
            ("noise of one assay", f"{self.noise:.2g}", ""),
        ]
        verdicts = ["the model does not fit"] * (not self.fits) + ["on a ridge"] * self.ridge
        title = f"Fit of the {self.model} model, seed {self.seed}"
        title += f": {', '.join(verdicts)}" if verdicts else ""
        return Table(title, ("", "estimate", "95% interval"), rows, self._notes())


def _intervals(found: Inference) -> tuple[Interval, Interval]:
    """The intervals of s and U.

    Where the region runs into a limit of the search, it would go on along the ridge. That opens
    one end of both intervals: towards large s and small U, or the reverse.
    """
    valley, bounds, thresholds = found.valley, found.bounds, found.thresholds
    U_limits = np.array([bounds.U(x) for x in valley.log_s])

    def reaches(threshold: float) -> tuple[bool, bool]:
        inside = valley.deviance <= threshold
        at_s = [(inside & np.isclose(valley.log_s, x)[:, None]).any() for x in bounds.s]
        at_U = [(inside & np.isclose(valley.log_U, x[:, None])).any() for x in U_limits.T]
        return bool(at_s[0] or at_U[1]), bool(at_s[1] or at_U[0])

    def interval(best: float, ends: tuple[float, float], open_ends: tuple[bool, ...]) -> Interval:
        return Interval(10**best, float(10 ** ends[0]), float(10 ** ends[1]), *open_ends)

    best_s, best_U = valley.best
    return (
        interval(best_s, valley.s_range(thresholds.s), reaches(thresholds.s)),
        interval(best_U, valley.U_range(thresholds.U), reaches(thresholds.U)[::-1]),
    )
