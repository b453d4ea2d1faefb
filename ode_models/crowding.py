"""How many adults a tree of a well-mixed orchard holds, as a distribution and not just a mean.

Psyllids stop laying on a full tree and are pushed off an overfull one. At a few adults a tree, chance decides
which trees are full, so the mean alone would get both rules wrong.
"""

import numpy as np
from scipy.special import comb, gammaln, ndtri, xlogy

from ode_models.integration import Array

_CAPACITY_CLASSES = 7
_FINEST_CAPACITY = 100  # on larger trees adults are counted in groups, to bound the work


def poisson(mean: float | Array, counts: Array) -> Array:
    return np.exp(xlogy(counts, mean) - mean - gammaln(counts + 1))


class Crowding:
    """`_chances[class, count]`: equally common classes of capacity, each with its distribution of adults."""

    def __init__(self, capacity_mean: float, capacity_sd: float, adults: float) -> None:
        quantiles = ndtri((np.arange(_CAPACITY_CLASSES) + 0.5) / _CAPACITY_CLASSES)
        self.capacities = np.rint(capacity_mean + capacity_sd * quantiles / quantiles.std()).clip(1)
        self._group = max(self.capacities.mean() / _FINEST_CAPACITY, 1)
        self._room = np.rint(self.capacities / self._group).clip(1).astype(int)
        self._counts = counts = np.arange(int(1.25 * self._room.max()) + 10, dtype=float)
        self._has_room = counts < self._room[:, None]
        self._ways = comb(counts[:, None], counts)
        self._leavers = (counts[:, None] - counts).clip(0).astype(int)
        start = (1 - np.abs(counts - min(adults / self._group, counts[-1]))).clip(0)
        self._chances = np.tile(start, (_CAPACITY_CLASSES, 1))

    def add(self, mean: float) -> None:
        """Each tree gains a Poisson number."""
        if mean > 0:
            gained = poisson(mean / self._group, self._counts)
            for chances in self._chances:
                chances[:] = np.convolve(chances, gained)[: len(gained)]
            self._chances[:, -1] += 1 - self._chances.sum(axis=1)

    def thin(self, staying: float) -> None:
        """Each adult stays with this chance."""
        leaving = ((1 - staying) ** self._counts)[self._leavers]
        self._chances = self._chances @ (self._ways * leaving) * staying**self._counts

    def trim(self) -> float:
        """Push off the adults beyond each tree's room. Returns the mean number that remain."""
        self._chances *= self._has_room
        self._chances[np.arange(_CAPACITY_CLASSES), self._room] = (1 - self._chances.sum(axis=1)).clip(0)
        return float((self._chances @ self._counts).mean() * self._group)

    def with_room(self) -> tuple[float, float]:
        """The share of trees that are not full, and their adults as a multiple of the orchard's mean."""
        chances = self._chances * self._has_room
        share, adults = chances.sum(axis=1).mean(), (self._chances @ self._counts).mean()
        if share * adults < 1e-12:
            return float(share), 1.0
        return float(share), float((chances @ self._counts).mean() / (share * adults))
