"""One Gauss rule fitted to several positive integrands, which are given by their logarithms.

The inversion reuses one rule for thousands of integrals, which scipy's integrators do not offer.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.polynomial import legendre

_NODES, _WEIGHTS = legendre.leggauss(16)
# Lobatto's rule is the check: it includes the ends, so it sees a peak at the edge of a panel.
_POLYNOMIAL = legendre.Legendre.basis(12)
_CHECK_NODES = np.array([-1, *_POLYNOMIAL.deriv().roots().real, 1])
_CHECK_WEIGHTS = 2 / (12 * 13 * _POLYNOMIAL(_CHECK_NODES) ** 2)
_ROUNDS, _MOST_PANELS = 80, 5000
_NEGLIGIBLE = 1e-18
# The largest share of the whole that a rough panel may hold when it cannot be halved again.
_UNRESOLVED = 1e-6


@dataclass(frozen=True)
class Rule:
    """The panels that matter, in no order, and the logarithm of each integral over each."""

    starts: np.ndarray
    ends: np.ndarray
    log_parts: np.ndarray

    @property
    def nodes(self) -> np.ndarray:
        return _spread(self.starts, self.ends, _NODES).ravel()

    @property
    def weights(self) -> np.ndarray:
        return np.outer((self.ends - self.starts) / 2, _WEIGHTS).ravel()

    @property
    def log_totals(self) -> np.ndarray:
        return np.logaddexp.reduce(self.log_parts, axis=1, initial=-np.inf)


def _spread(starts: np.ndarray, ends: np.ndarray, nodes: np.ndarray) -> np.ndarray:
    # Just inside the ends, so that a jump at an end counts for the right side.
    low, high = starts + 4 * abs(np.spacing(starts)), ends - 4 * abs(np.spacing(ends))
    points = starts[:, None] + np.outer((ends - starts) / 2, 1 + nodes)
    return np.clip(points, low[:, None], high[:, None])


def fitted(
    log_integrands: Callable[[np.ndarray], np.ndarray],
    edges: np.ndarray,
    unit: float,
    tolerance: float = 1e-11,
) -> Rule:
    """Halve the panels between `edges` until each row of `log_integrands` is resolved.

    `unit` is the length over which the exponents in an integrand change by one. Far from zero
    they round, and that error is not chased.
    """
    starts, ends = edges[:-1], edges[1:]
    done: list[tuple[np.ndarray, np.ndarray, np.ndarray]] = []
    settled = np.array([-np.inf])
    for rounds_left in reversed(range(_ROUNDS)):
        if starts.size > _MOST_PANELS:
            raise ValueError("f varies too fast to be integrated; give it an end with Heaviside")
        points = _spread(starts, ends, np.concatenate([_NODES, _CHECK_NODES]))
        logs = log_integrands(points.ravel()).reshape(-1, *points.shape)
        logs = logs + np.log((ends - starts) / 2)[:, None]
        scale = np.maximum(logs.max(axis=2), -1e300)
        values = np.exp(logs - scale[..., None])
        gauss = values[..., : _NODES.size] @ _WEIGHTS
        error = abs(gauss - values[..., _NODES.size :] @ _CHECK_WEIGHTS)
        error = np.maximum(error - gauss * 1e-14 * np.maximum(-starts, ends) / unit, 0)
        parts = np.logaddexp.reduce(logs[..., : _NODES.size] + np.log(_WEIGHTS), axis=2)
        totals = np.logaddexp(settled, np.logaddexp.reduce(parts, axis=1))
        rough = (np.log(error / tolerance) + scale > totals[:, None]).any(axis=0)
        divisible = (ends - starts > 64 * abs(np.spacing(ends))) & (rounds_left > 0)
        large = (parts - np.log(_UNRESOLVED) > totals[:, None]).any(axis=0)
        if (stuck := rough & large & ~divisible).any():
            raise ValueError(
                f"f rises too steeply at t = {starts[stuck][0]:.6g} to be integrated; give it a "
                "ceiling with Min"
            )
        rough &= divisible
        done.append((starts[~rough], ends[~rough], parts[:, ~rough]))
        if not rough.any():
            break
        settled = np.logaddexp(settled, np.logaddexp.reduce(done[-1][2], axis=1, initial=-np.inf))
        middles = (starts[rough] + ends[rough]) / 2
        starts, ends = np.append(starts[rough], middles), np.append(middles, ends[rough])
    starts, ends, parts = (np.concatenate(x, axis=-1) for x in zip(*done, strict=True))
    matters = (parts - totals[:, None] > np.log(_NEGLIGIBLE)).any(axis=0)
    return Rule(starts[matters], ends[matters], parts[:, matters])
