"""Each method's error against simulations.

The predictions are made now and not saved with the sweeps, which outlive a change of the fit.
"""

import numpy as np
import pandas as pd

import fitwave as fw
from fitwave_theory.prediction.predict import Forecast, forecast

METHODS = (
    "successional",
    "moderate",
    "leading-order",
    "transcendental",
    "transcendental-printed",
    "survival",
    "calibrated",
)
TITLES = {
    "successional": "successional (eq. 2)",
    "moderate": "moderate (eq. 49)",
    "leading-order": "leading-order (eq. 43)",
    "transcendental": "transcendental (eqs. 38–41)",
    "calibrated": "calibrated (a fit)",
}


def predicted(frame: pd.DataFrame, method: str) -> Forecast:
    """The prediction for each row of a sweep of one model."""
    (model,) = set(frame.model)
    return forecast(fw.Population(frame.N, frame.U, frame.s, model), method, None)


def errors(frame: pd.DataFrame) -> pd.DataFrame:
    """Predicted over simulated v, less 1, for each method. NaN where it has no answer."""

    def of_model(part: pd.DataFrame) -> pd.DataFrame:
        speeds = {}
        for method in METHODS:
            answer = predicted(part, method)
            speeds[method] = np.where(answer.method == method, answer.v, np.nan)
        return pd.DataFrame(speeds, part.index).div(part.v, axis=0) - 1

    return pd.concat(of_model(part) for _, part in frame.groupby("model")).loc[frame.index]
