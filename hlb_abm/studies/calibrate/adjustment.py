"""Take out of the posterior the part of its spread that is only the tolerance."""

from typing import NamedTuple

import numpy as np

_PENALTIES = (0.001, 0.01, 0.1, 1.0, 10.0)


class Particles(NamedTuple):
    """The last generation, a row a particle."""

    scores: np.ndarray
    statistics: np.ndarray  # as compared
    observed: np.ndarray
    weights: np.ndarray
    distances: np.ndarray


def adjusted(particles: Particles) -> np.ndarray:
    """Move each particle to where a ridge regression of scores on statistics puts it, had it hit the data.

    Leave-one-out residuals keep a chance fit from narrowing the posterior, and choose the penalty.
    """
    scores, statistics, observed, weights, _ = particles
    centre = weights @ statistics
    spread = np.sqrt(weights @ (statistics - centre) ** 2)
    varies = spread > 1e-9
    standard = (np.vstack([statistics, observed]) - centre)[:, varies] / spread[varies]
    # Data unlike any run are drawn in to the edge of the runs: a long extrapolation would only look precise.
    precision = np.linalg.inv(
        standard[:-1].T * weights @ standard[:-1] + _PENALTIES[1] * np.eye(varies.sum())
    )
    remoteness = np.sqrt(np.einsum("ij,jk,ik->i", standard, precision, standard))
    standard[-1] *= min(np.quantile(remoteness[:-1], 0.95) / max(remoteness[-1], 1e-9), 1)
    with_intercept = np.column_stack([np.ones(len(standard)), standard])
    design, at_data = with_intercept[:-1], with_intercept[-1]
    result, least_error = scores.copy(), weights @ (scores - weights @ scores) ** 2
    for penalty in _PENALTIES:
        ridge = np.diag([0.0] + [penalty] * int(varies.sum()))
        solver = np.linalg.solve(design.T * weights @ design + ridge, design.T * weights)
        leverage = np.einsum("ij,ji->i", design, solver)
        coefficients = solver @ scores
        residuals = (scores - design @ coefficients) / (1 - leverage[:, None]).clip(1e-6)
        error = weights @ residuals**2
        better = error < least_error
        result[:, better] = (at_data @ coefficients + residuals)[:, better]
        least_error = np.minimum(error, least_error)
    return result
