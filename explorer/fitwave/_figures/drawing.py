"""Draw the chosen figures into a folder."""

from collections.abc import Collection
from pathlib import Path
from typing import Any

from fitwave._figures import agreement
from fitwave._figures.establishment import figure_5
from fitwave._figures.sweeps import figure_1
from fitwave._figures.waves import figure_2, figure_3, figure_4
from fitwave_theory import inputs
from fitwave_theory.files import checked_output, writing
from fitwave_theory.progress import Meter

_ILLUSTRATIONS = {1: figure_1, 2: figure_2, 3: figure_3, 4: figure_4, 5: figure_5}
_COMPARISONS = {6: "v", 7: "q"}


def save_figures(out: Path, numbers: Collection[Any], seed: Any, precision: Any) -> dict[str, Any]:
    """Write each figure as PDF and PNG. Return the files, and the verdict if 6 or 7 was drawn."""
    chosen = sorted({inputs.whole("figure", x, 1, 7) for x in numbers} or range(1, 8))
    seed = inputs.whole("seed", seed, 0, 2**32 - 1)
    precision = inputs.within("precision", precision, "a relative error", 1e-4, 0.1)
    out.mkdir(parents=True, exist_ok=True)
    files = {n: [out / f"figure-{n}.{suffix}" for suffix in ("pdf", "png")] for n in chosen}
    simulations = agreement.count() if _COMPARISONS.keys() & chosen else 0
    table, verdict = out / "figures-6-7.csv", None
    paths = [path for pair in files.values() for path in pair] + ([table] if simulations else [])
    for path in paths:
        checked_output("out", path)
    with Meter(None, "drawing", len(chosen) + simulations) as meter:
        if simulations:
            data = agreement.measurements(seed, precision, meter.advance)
            verdict = agreement.verdict(data)
            with writing(table, "out") as file:
                data.to_csv(file, index=False)
        for number in chosen:
            if number in _COMPARISONS:
                figure = agreement.comparison(data, _COMPARISONS[number])
            else:
                figure = _ILLUSTRATIONS[number](seed)
            for path in files[number]:
                with writing(path, "out") as file:
                    figure.savefig(file, format=path.suffix[1:], dpi=150)
                # The layout is half the cost of a drawing, and holds for the next format too.
                figure.set_layout_engine("none")
            meter.advance()
    return {"files": sorted(map(str, paths)), "seed": seed, "verdict": verdict}
