"""The calibrated estimate of the steady state: a fit to simulations, valid inside `RANGE`."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from fitwave_theory.calibrated.baseline import Baseline
from fitwave_theory.solution import DRIFT_FACTOR, Setting

NS_RANGE = (10.0, 1e12)
S_OVER_U_RANGE = (3.0, 1e7)
MAX_S = 0.05
MAX_QS = 0.3
RANGE = "Ns from 10 to 1e12, s/U from 3 to 1e7, s up to 0.05 and a lead qs up to 0.3"

# What the posterior of the fit cannot see: the simulator's own bias, as a share of v.
_SYSTEMATIC_ERROR = 0.002
# N = 1e3 and s = 0.01 is on the edge, however the product rounds.
_ROUNDING = 1 + 1e-12


@dataclass(frozen=True)
class Estimate:
    """Floats or arrays, NaN where `covered` is false. `v_se` is the fit's own standard error."""

    v: Any
    q: Any
    diffusion: Any
    v_se: Any
    covered: Any


def estimate(N: Any, U: Any, s: Any, model: str) -> Estimate:
    """The speed, the lead and the diffusion of mean fitness. N is the model's own size."""
    N, U, s = np.broadcast_arrays(*(np.asarray(x, dtype=float) for x in (N, U, s)))
    boxed = _between(N * s, *NS_RANGE) & _between(s / np.maximum(U, 1e-300), *S_OVER_U_RANGE)
    boxed &= _between(s, 0, MAX_S)
    values = np.full((4, *N.shape), np.nan)
    if boxed.any():
        at = Setting(N[boxed] * DRIFT_FACTOR[model], U[boxed], s[boxed], model)
        values[:, boxed] = _fitted(at)
    covered = values[1] * s <= MAX_QS
    fields = (*np.where(covered, values, np.nan), covered)
    return Estimate(*(x if N.ndim else x.item() for x in fields))


def covers(N: Any, U: Any, s: Any, model: str) -> Any:
    """Whether each setting is inside `RANGE`. The limit on qs needs the fitted lead."""
    return estimate(N, U, s, model).covered


def _between(value: Any, low: float, high: float) -> Any:
    return (low / _ROUNDING <= value) & (value <= high * _ROUNDING)


def _fitted(at: Setting) -> tuple[Any, ...]:
    # Here, so that scipy.interpolate loads only when a fit is asked for.
    from fitwave_theory.calibrated.surface import corrections, shipped_terms

    of_speed, of_lead, of_diffusion, log_error = corrections(shipped_terms(), at)
    baseline = Baseline.of(at)
    v = baseline.speed(of_speed)
    error = np.hypot(baseline.busy(v) * np.exp(log_error), _SYSTEMATIC_ERROR)
    return v, baseline.lead(of_lead, v), baseline.diffusion(of_diffusion, v), v * error
