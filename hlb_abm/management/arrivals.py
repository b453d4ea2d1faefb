"""Psyllids that fly in from neighbouring land."""

import numpy as np

from hlb_abm.management.measure import Measure
from hlb_abm.management.orchard import Orchard
from hlb_abm.world.insects import ACQUIRED_AS_NYMPH, Ledger, draw_adults
from hlb_abm.world.world import Engine, World

_MOST_DAYS_AHEAD, _MOST_ADULTS_AHEAD = 64, 20_000


class Arrivals(Measure):
    """Drawn some days ahead, from a stream of their own, so that strategies meet the same psyllids."""

    def __init__(self, world: World, engine: Engine) -> None:
        self._world, self._engine = world, engine
        self._settings = world.scenario.outside
        self._untreated = world.untreated("attractiveness")
        self._exposure = world.edge_exposure() * self._untreated
        self._days = int(np.clip(_MOST_ADULTS_AHEAD / self._settings.arrivals_per_day, 1, _MOST_DAYS_AHEAD))
        self._period = self._landscape_seen = -1

    def next_day(self, day: int) -> int:
        period, offset = divmod(day, self._days)
        self._draw(period)
        return day + int(self._days_to_next[offset])

    def _draw(self, period: int) -> None:
        if period == self._period:
            return
        self._period, self._landscape_seen = period, -1
        rng = self._world.streams.generator("arrivals", period)
        counts = rng.poisson(self._settings.arrivals_per_day, self._days)
        self._offsets = np.arange(self._days).repeat(counts)
        busy = np.append(np.flatnonzero(counts), self._days)  # the next period is drawn on its first day
        self._days_to_next = busy[np.searchsorted(busy, np.arange(self._days))] - np.arange(self._days)
        infective, self._place, self._tolerance = rng.random((3, len(self._offsets)))
        states = ACQUIRED_AS_NYMPH * (infective < self._settings.infective_share)
        self._adults = draw_adults(self._world.scenario, self._offsets, states, rng)

    def _choose_hosts(self, orchard: Orchard) -> None:
        """Each picks a standing host. One that finds repellent on it may fly on, out of the orchard."""
        self._landscape_seen = self._world.landscape_changes
        cumulative = (self._exposure * orchard.standing).cumsum()
        cells = np.searchsorted(cumulative, (1 - self._place) * cumulative[-1])
        settles = (self._tolerance * self._untreated[cells] < self._world.attractiveness[cells]) & (
            cumulative[-1] > 0
        )
        self._settlers = self._adults._replace(cell=cells).select(settles)
        self._first_of_day = np.searchsorted(self._offsets[settles], np.arange(self._days + 1)).tolist()

    def act(self, orchard: Orchard) -> None:
        if self._landscape_seen != self._world.landscape_changes:
            self._choose_hosts(orchard)
        offset = orchard.day % self._days
        first, last = self._first_of_day[offset : offset + 2]
        self._engine.add_adults(self._settlers.select(slice(first, last)))
        self._world.ledger[orchard.day, Ledger.adults_arrived] += last - first
