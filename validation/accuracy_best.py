"""The error of `best`, and the coverage of its v_se, on populations that nothing was fitted to.

The simulations are kept in validation/data. Delete a file there to simulate it again.
"""

import time
from collections.abc import Iterable

import numpy as np
import pandas as pd
from accuracy import percent, print_table, spread
from calibration.truths import Truth, truths

from fitwave_theory.diagnostics import NoSolutionError
from fitwave_theory.prediction.predict import forecast

# Each family with its seed, its size, the precision aimed at, and the CPU seconds allowed for one.
HELD_OUT = (
    ("realistic", 101, 120, 0.003, 1.5),
    ("costly", 106, 40, 0.01, 0.5),
    ("spread_costs", 105, 40, 0.01, 0.5),
    ("edges", 103, 30, 0.005, 0.3),
    ("several", 104, 40, 0.004, 0.8),
)
# The share of the harmful mutations that fix in a ratchet that counts as fast.
FAST = 0.03


def scored(truth: Truth) -> dict[str, object]:
    population, start = truth.population, time.process_time()
    harm = population.harmful
    row = {
        "noise": truth.v_se / abs(truth.v) if truth.v else np.nan,
        "varied": population.beneficial.varied,
        "diluted": "dilution" in population.features,
        "harm": bool(harm),
        "gains": population.U > 0,
        "pace": -truth.v / harm.rate / harm.effects.mean if harm else 0,
    }
    try:
        found = forecast(population)
    except NoSolutionError:
        return row
    return row | {
        "error": found.v / truth.v - 1 if truth.v else np.nan,
        "z": (found.v - truth.v) / np.hypot(found.v_se, truth.v_se),
        "warned": bool(found.warnings),
        "seconds": time.process_time() - start,
    }


def summary(label: str, rows: pd.DataFrame) -> list[str]:
    answered = rows.dropna(subset="error")
    unwarned = answered.error[~answered.warned.astype(bool)].abs().max()
    within = (f"{(answered.z.abs() < k).mean():.0%}" for k in (1, 2))
    return [
        label,
        f"{len(answered)} of {len(rows)}",
        *spread(answered.error),
        percent(unwarned),
        *within,
        percent(rows.noise.median()),
    ]


def groups(frames: dict[str, pd.DataFrame]) -> Iterable[tuple[str, pd.DataFrame]]:
    usual, costly = frames["realistic"], pd.concat([frames["costly"], frames["spread_costs"]])
    yield "laboratory populations", usual
    yield "… with a distribution", usual[usual.varied]
    yield "… with dilution", usual[usual.diluted]
    yield "… with harmful mutations", usual[usual.harm]
    yield "three to six classes of effect", frames["several"]
    yield "fast ratchet", costly[~costly.gains & (costly.pace >= FAST)]
    yield "slow ratchet", costly[~costly.gains & (costly.pace < FAST)]
    yield "ratchet against beneficial mutations", costly[costly.gains]
    yield "weak selection, or rare mutations", frames["edges"]


def main() -> None:
    frames = {family[0]: pd.DataFrame(map(scored, truths(*family))) for family in HELD_OUT}
    header = ["Populations", "Answers", "Median", "95%", "Worst", "Worst unwarned"]
    header += ["Within 1 s.e.", "Within 2", "Simulation's error"]
    print_table(header, (summary(*group) for group in groups(frames)))
    seconds = pd.concat(frames.values()).seconds
    print(f"CPU seconds: {seconds.median():.2f} in the median, and {seconds.max():.2f} at most")


if __name__ == "__main__":
    main()
