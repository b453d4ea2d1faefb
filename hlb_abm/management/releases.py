"""Release wasps, by calendar or by threshold."""

from hlb_abm.management.measure import Measure, Trigger
from hlb_abm.management.orchard import Orchard


class Releases(Measure):
    def __init__(self, orchard: Orchard) -> None:
        self._trigger = Trigger.of(orchard.scenario.releases, orchard)

    def next_day(self, day: int) -> int:
        return self._trigger.next_day(day)

    def act(self, orchard: Orchard) -> None:
        orchard.release_wasps(self._trigger.hosts_to_treat(orchard), orchard.scenario.releases.wasps_per_host)
