"""The density of individuals, where mutation goes both ways.

Behind a ratchet w underflows, so f cannot come from the line of descent. It is solved for directly.
"""

import numpy as np
from scipy import linalg, sparse
from scipy.special import exprel

from fitwave_theory.survival.lineages import FLOOR, Cells, Medium, centre_of_decay, unsettled

_MAX_LOG_GROWTH = 600
_SHIFT = 1e-12
_ITERATIONS = 8


def density(medium: Medium, w: np.ndarray) -> np.ndarray:
    """f dx at each node, from −v f′ = (x − U − c w) f + U ⟨f(x − s)⟩.

    The unknowns are the flows into the cells. Each is what crossed the cell before, plus the
    mutants that land between the two.
    """
    if medium.runs_backwards:
        return density(medium.mirrored, w[::-1])[::-1]
    cells = Cells(medium, w)
    growth = np.minimum(cells.log_growth(w), _MAX_LOG_GROWTH)
    held = cells.duration * exprel(growth)
    depth = centre_of_decay(np.abs(growth))
    depth = np.where(growth > 0, 1 - depth, depth)
    count = len(growth)
    at_nodes = sparse.diags_array(
        [held * depth, held * (1 - depth)], offsets=[0, -1], shape=(count + 1, count)
    )
    mutants = at_nodes.T @ medium.mutation_matrix
    mutants = medium.U * (mutants.toarray() if sparse.issparse(mutants) else mutants).T
    if medium.lag > 0:
        mutants *= _conserving(cells, w, w @ mutants)
    inflow = mutants[1:].copy()
    inflow[0] += mutants[0]
    inflow[np.arange(count - 1), np.arange(1, count)] += np.exp(growth[1:])
    # The flows repeat themselves to the order of the scheme, so inverse iteration finds them.
    balance = (1 + _SHIFT) * np.eye(count) - inflow
    factors = linalg.lu_factor(balance, overwrite_a=True, check_finite=False)
    flows = np.zeros(count)
    flows[(np.diff(medium.drift * w) / np.diff(medium.x)).argmax()] = 1  # The nose.
    for _ in range(_ITERATIONS):
        flows = linalg.lu_solve(factors, flows, check_finite=False)
        flows /= flows[np.abs(flows).argmax()]
    shares = at_nodes @ flows
    if not (np.isfinite(shares).all() and shares.min() >= -1e-4 * shares.max()):
        raise unsettled()
    return np.maximum(shares, 0) / shares.sum()


def _conserving(cells: Cells, w: np.ndarray, landed: np.ndarray) -> np.ndarray:
    """Factors near 1 that make the line of descent land as often as it jumps from each cell."""
    jumped = w[1:] * -np.expm1(-cells.hazard(w))
    known = np.minimum(landed, w[:-1]) > 100 * cells.medium.floor
    return np.where(known, np.clip(jumped / np.maximum(landed, FLOOR), 0.5, 2), 1)
