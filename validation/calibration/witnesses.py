"""Simulations that the fit has not seen."""

from collections.abc import Sequence
from pathlib import Path

import pandas as pd

import fitwave as fw

# Below NU = 1 substitutions come at random times, and the same precision costs far more.
PRECISIONS = {"small": 0.003, "large": 0.0015}


def simulated(
    populations: Sequence[fw.Population], seed: int, stem: Path, **execution: object
) -> pd.DataFrame:
    """Run, or resume, a sweep for each precision. The rows come in the order given."""
    kinds = pd.Series(["large" if x.N * x.U > 1 else "small" for x in populations])
    parts = [
        fw.sweep(
            [populations[i] for i in indices],
            precision=PRECISIONS[kind],
            replicates=16,
            methods=[],
            seed=seed,
            out=f"{stem}-{kind}.csv",
            **execution,
        ).set_axis(indices)
        for kind, indices in kinds.groupby(kinds).groups.items()
    ]
    return pd.concat(parts).sort_index()
