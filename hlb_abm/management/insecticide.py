"""Foliar and systemic insecticide, by calendar or by threshold, with a residue that decays."""

import numpy as np

from hlb_abm.management.measure import Measure, Trigger
from hlb_abm.management.orchard import Orchard
from hlb_abm.scenario import measures
from hlb_abm.world.trees import NEVER

_HALF_LIVES_OF_RESIDUE = 7  # by then under 1% is left


class Insecticide(Measure):
    def __init__(self, orchard: Orchard, settings: measures.Foliar | measures.Systemic, action: str) -> None:
        self._settings, self._action = settings, action
        self._trigger = Trigger.of(settings, orchard)
        # The strength on each day after a treatment, ending in none.
        days = np.arange(int(_HALF_LIVES_OF_RESIDUE * settings.half_life_days) + 1)
        self._strength = np.append(0.5 ** (days / (settings.half_life_days or 1)), 0)
        self.treated_day = np.full(len(orchard.standing), -NEVER, np.int32)
        self.last_active_day = 0

    def next_day(self, day: int) -> int:
        return day if day <= self.last_active_day else self._trigger.next_day(day)

    def act(self, orchard: Orchard) -> None:
        settings = self._settings
        if self._trigger.next_day(orchard.day) == orchard.day:
            treated = self._trigger.hosts_to_treat(orchard) & (orchard.age_years <= settings.max_age_years)
            if treated.any():
                self.treated_day[treated] = orchard.day
                self.last_active_day = orchard.day + len(self._strength) - 2
                orchard.record(self._action, treated.sum())
        if orchard.day <= self.last_active_day:
            strength = self._strength.take(orchard.day - self.treated_day, mode="clip")
            strength *= orchard.planted_day <= self.treated_day  # a new tree has no residue
            nymphs = settings.nymph_kill * strength
            orchard.kill(settings.adult_kill * strength, nymphs, nymphs, settings.wasp_kill * strength)
