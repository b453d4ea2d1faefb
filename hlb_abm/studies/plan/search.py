"""Successive halving: few runs of every strategy, then twice as many of the better half, and so on."""

import math
from collections.abc import Callable, Collection

import numpy as np

from hlb_abm.studies.plan.statistics import pareto_front

LEADERS = 5
_FIRST_SHARE, _FEWEST_FIRST = 1 / 8, 2
_STANDARD_ERRORS_OF_DOUBT = 1


def rounds(strategies: int, replicates: int) -> list[tuple[int, int]]:
    """For each round, the replicates that are done by its end, and how many go on by profit."""
    schedule = []
    runs, kept = max(int(replicates * _FIRST_SHARE), _FEWEST_FIRST), math.ceil(strategies / 2)
    while kept > LEADERS and runs < replicates:
        schedule.append((runs, kept))
        runs, kept = min(2 * runs, replicates), math.ceil(kept / 2)
    return [*schedule, (runs, LEADERS)]


def find_leaders(
    strategies: int,
    baselines: Collection[int],
    replicates: int,
    score: Callable[[list[int], int], np.ndarray],
) -> list[int]:
    """The most profitable, the Pareto front and the baselines. `score` runs strategies on the first seeds."""
    alive, schedule = np.arange(strategies), rounds(strategies, replicates)
    for number, (runs, kept) in enumerate(schedule, 1):
        scores = score(alive.tolist(), runs)
        # Until the last round, a strategy that only just misses the front may have been unlucky.
        goes_on = pareto_front(scores, _STANDARD_ERRORS_OF_DOUBT if number < len(schedule) else 0)
        goes_on[np.argsort(-scores[..., 0].mean(axis=1), kind="stable")[:kept]] = True
        alive = alive[goes_on | np.isin(alive, list(baselines))]
    return alive.tolist()
