"""Least squares on mean curves, with intervals from whole runs and a test of what the curves determine."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.optimize import least_squares

Values = dict[str, float]
Row = dict[str, Any]

RESAMPLES = 100
FEWEST_RUNS_FOR_INTERVALS = 5
FEWEST_DAYS_TO_FIT = 30
ALIKE_WITHIN = 0.01  # RMS, in units of each curve's scale
_FITTED_DAYS = 200
_FACTORS = (2, 4, 10, 100, np.inf)
_TRADED_BEYOND = np.log(1.2)


def resampling_weights(runs: int, seed: int) -> np.ndarray:
    """A row a resample: the weight of each run in its mean. Too few runs give no rows.

    The days of one run are not independent of each other, but the runs are.
    """
    resamples = RESAMPLES if runs >= FEWEST_RUNS_FOR_INTERVALS else 0
    return np.random.default_rng(seed).multinomial(runs, np.full(runs, 1 / runs), resamples) / runs


def interval(resampled: Sequence[float] | np.ndarray) -> Row:
    if not len(resampled):
        return {}
    return dict(zip(("lower", "upper"), np.percentile(resampled, (2.5, 97.5)), strict=True))


@dataclass(frozen=True)
class Problem:
    curves: Callable[[Values], np.ndarray]  # by curve and day
    limits: Mapping[str, tuple[float, float]]  # of the parameters to fit
    scales: np.ndarray  # each curve's residuals are divided by its own

    def solve(
        self, target: np.ndarray, start: Values, held: str = "", tolerance: float = 1e-5
    ) -> tuple[Values, float]:
        """The best values near `start`, and their scaled RMS error. The search is on logarithms."""
        names = [name for name in self.limits if name != held]
        low, high = np.log([self.limits[name] for name in names]).T
        days = np.unique(np.linspace(1, target.shape[1] - 1, _FITTED_DAYS).round().astype(int))
        divisor = self.scales[:, None] * np.sqrt(len(days) * len(target))
        first = np.log([start[name] for name in names]).clip(low + 1e-6, high - 1e-6)

        def values(shifts: np.ndarray) -> Values:
            return start | dict(zip(names, np.exp(first + shifts).tolist(), strict=True))

        def residuals(shifts: np.ndarray) -> np.ndarray:
            errors = (self.curves(values(shifts))[:, days] - target[:, days]) / divisor
            return np.nan_to_num(errors, nan=1e3).clip(-1e3, 1e3).ravel()

        bounds = (low - first, high - first)
        best = least_squares(
            residuals,
            np.zeros(len(names)),
            bounds=bounds,
            ftol=tolerance,
            xtol=1e-4,
            gtol=1e-10,
            max_nfev=100,
        )
        return values(best.x), float(np.sqrt(2 * best.cost))

    def judge(self, best: Values, name: str, sampling: Row) -> Row:
        """Status and interval, from how far a parameter can move while the others make up for it."""
        curves, (low, high) = self.curves(best), self.limits[name]
        ends, partners = [], set()
        for direction in (-1, 1):
            reached = best
            for factor in _FACTORS:
                value = float(np.clip(best[name] * float(factor) ** direction, low, high))
                if np.isclose(value, reached[name], rtol=0.01, atol=0):
                    break
                moved, error = self.solve(curves, reached | {name: value}, held=name)
                if error > ALIKE_WITHIN:
                    break
                if reached is best:
                    shifts = {other: abs(np.log(moved[other] / best[other])) for other in self.limits}
                    partners |= {other for other, shift in shifts.items() if shift > _TRADED_BEYOND}
                reached = moved
            ends.append(reached[name])
        if ends[1] < 1.99 * ends[0]:
            at_limit = not 1.01 * low < best[name] < high / 1.01
            return {"status": "at limit"} if at_limit else {"status": "fitted"} | sampling
        trades = ", ".join(other for other in self.limits if other in partners - {name})
        # Along a flat valley the refits barely move, so their spread alone would claim a false precision.
        span = {"lower": min([*ends, *sampling.values()]), "upper": max([*ends, *sampling.values()])}
        return {"status": "undetermined", "trades_with": trades} | span


def fit_runs(
    problem: Problem, runs: np.ndarray, starts: Sequence[Values], seed: int, progress: Callable[[float], None]
) -> tuple[Values, dict[str, Row]]:
    """Fit the mean of `runs` (by run, curve and day). Returns all values, and a row for each fitted one."""
    mean = runs.mean(axis=0)
    best, _ = min((problem.solve(mean, start) for start in starts), key=lambda solved: solved[1])
    best, _ = problem.solve(mean, best, tolerance=1e-9)
    refits = []
    for done, weights in enumerate(resampling_weights(len(runs), seed)):
        progress(done / RESAMPLES)
        refits.append(problem.solve(np.tensordot(weights, runs, 1), best)[0])
    return best, {
        name: problem.judge(best, name, interval([refit[name] for refit in refits]))
        for name in problem.limits
    }
