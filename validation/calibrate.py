"""Regenerate the fit of the calibrated method from seeded simulations."""

import json
from dataclasses import fields

import numpy as np
import pandas as pd
from calibration import command_line, regression, training

import fitwave as fw
from fitwave_theory.calibrated.baseline import Baseline
from fitwave_theory.calibrated.surface import FILE_NAME, QUANTITIES
from fitwave_theory.solution import Setting

SHIPPED = command_line.ROOT / "theory" / "fitwave_theory" / "calibrated" / FILE_NAME
# The least relative error that a datum is credited with: the splines resolve nothing finer.
FLOORS = {"v": 2e-4, "lead": 1e-3, "diffusion": 0.01}
UNCERTAINTY_TOLERANCE = 0.1


def fitted(frame: pd.DataFrame) -> dict[str, regression.Posterior]:
    """The posterior of each of the surface's quantities."""
    frame = frame.sort_values("model", kind="stable")
    settings = [
        Setting.of(fw.Population(part.N, part.U, part.s, model))
        for model, part in frame.groupby("model")
    ]
    matrix = np.vstack([regression.design(at) for at in settings])
    parts = [Baseline.of(at) for at in settings]
    baseline = Baseline(*(np.hstack([getattr(x, f.name) for x in parts]) for f in fields(Baseline)))

    def regress(column, predict):
        error = np.hypot(frame[f"{column}_se"] / frame[column], FLOORS[column])
        return regression.regress(matrix, predict, frame[column].to_numpy(), error.to_numpy())

    speed = regress("v", baseline.speed)
    v = baseline.speed(matrix @ speed.mean)
    lead = regress("lead", lambda correction: baseline.lead(correction, v))
    diffusion = regress("diffusion", lambda correction: baseline.diffusion(correction, v))
    # A surface through the posterior's error is far smaller to ship than its covariance.
    tolerance = np.full(len(matrix), UNCERTAINTY_TOLERANCE)
    uncertainty = regression.regress(matrix, np.exp, speed.error(matrix), tolerance)
    return dict(zip(QUANTITIES, (speed, lead, diffusion, uncertainty), strict=True))


def as_json(posteriors: dict[str, regression.Posterior], about: dict[str, object]) -> str:
    """The shipped file, with one row of coefficients a line."""
    terms = [{"model": model, "power": power} for model, power, _ in regression.LAYOUT]
    for name, posterior in posteriors.items():
        for term, table in zip(terms, regression.tables(posterior.mean), strict=True):
            term[name] = table.round(4 if name == "speed" else 3).tolist()
    text = json.dumps(about | {"terms": terms}, separators=(",", ":"))
    return text.replace("],", "],\n").replace("},", "},\n") + "\n"


def main() -> None:
    parser = command_line.parser(__doc__)
    parser.add_argument("--effort", type=float, default=1, help="scales the length of each run")
    arguments = parser.parse_args()
    execution = command_line.execution(arguments)
    frame = training.simulated(arguments.work, arguments.effort, **execution)
    posteriors = fitted(frame)
    print(f"{len(frame)} simulations; median error of v {(frame.v_se / frame.v).median():.2%}")
    for name in QUANTITIES[:-1]:
        z = posteriors[name].z_scores
        print(f"{name}: misfit of {np.mean(z**2) ** 0.5:.2f} errors, at most {abs(z).max():.1f}")
    about = {
        "written_by": "python validation/calibrate.py",
        "simulations": len(frame),
        "seed": training.SEED,
        "effort": arguments.effort,
    }
    SHIPPED.write_text(as_json(posteriors, about), encoding="utf-8")


if __name__ == "__main__":
    main()
