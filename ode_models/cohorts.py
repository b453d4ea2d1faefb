"""The equations of the mean-field model: one day of a well-mixed orchard, in expected numbers.

Everything is counted per tree planted. Insects are kept by age in days and by the kind of tree that they are
on: an adult stays on a tree for days, and its chances of acquiring and of infecting depend on that tree.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from ode_models.crowding import Crowding, poisson
from ode_models.integration import Array

if TYPE_CHECKING:
    from ode_models.mean_field import MeanField

SUSCEPTIBLE, LATENT, INFECTIOUS = 0, 1, 2
CLEAN, ACQUIRED_AS_NYMPH, ACQUIRED_AS_ADULT = 0, 1, 2
_FEMALES = np.arange(12.0)  # more than these on a tree are treated as their mean


def _share(part: float, whole: float) -> float:
    return min(max(part / whole, 0.0), 1.0) if whole > 1e-300 else 0.0


def _uniform(shortest: int, longest: int) -> Array:
    """The chance of each duration, from 0 days."""
    return (np.arange(longest + 1) >= shortest) / (longest - shortest + 1)


def _ending(shortest: int, longest: int) -> Array:
    """The chance that a uniform duration ends at each age from 1, if it has not yet."""
    ages = np.arange(1, longest + 1)
    return (ages >= shortest) / (longest + 1 - ages)


def _grow_older(by_age: Array) -> None:
    by_age[..., 1:] = by_age[..., :-1]
    by_age[..., 0] = 0


class Cohorts:
    def __init__(self, model: MeanField, days: int) -> None:
        self.model, self.day = model, 0
        infected = model.initial_asymptomatic
        self.trees = np.array([1 - infected, 0, infected])
        self.symptomatic = self.removed = 0.0
        self._latency = _uniform(model.shortest_latent_days, model.longest_latent_days)
        self._incubation = _uniform(model.shortest_incubation_days, model.longest_incubation_days)
        self._turning_infectious = np.zeros(days + 1 + len(self._incubation))  # by day
        self._showing_symptoms = np.zeros_like(self._turning_infectious)
        remaining = np.convolve(self._incubation, self._latency[::-1])[model.longest_latent_days :]
        self._showing_symptoms[: len(remaining)] = infected * remaining

        self._maturing = _ending(model.shortest_development_days, model.longest_development_days)
        self._dying = _ending(model.shortest_lifespan_days, model.longest_lifespan_days)
        lifespans = _uniform(model.shortest_lifespan_days, model.longest_lifespan_days)[1:]
        self._newcomer_ages = (lifespans / np.arange(1, len(lifespans) + 1))[::-1].cumsum()[::-1]
        self.nymphs = np.zeros((3, 2, len(self._maturing)))  # by kind of tree, infective or not, and age
        self.adults = np.zeros((3, 3, len(self._dying)))  # by kind of tree, state and age
        founders = [model.initial_clean_adults, model.initial_nymph_acquired, model.initial_adult_acquired]
        self._settle(np.outer(founders, self._newcomer_ages))
        self._crowding = Crowding(model.capacity_mean, model.capacity_sd, sum(founders))
        self._nymph_places = np.floor(self._crowding.capacities * model.nymphs_per_place + 1e-9).mean()

    def state(self) -> Array:
        """In the order of `MeanField.states`."""
        susceptible, latent, infectious = self.trees
        adults = self.adults.sum()
        trees = [susceptible, latent, infectious - self.symptomatic, self.symptomatic, self.removed]
        insects = [_share(self.adults[:, 1:].sum(), adults), adults / self.model.capacity_mean]
        return np.array(trees + insects).clip(0)

    def step(self) -> None:
        """The processes in the order of the agent model."""
        self.day += 1
        self._arrivals()
        self._infection()
        self._capacity(self._removal())
        self._progression()
        self._nymphs()
        self._adults()

    def _per_standing_tree(self, insects: float) -> float:
        standing = self.trees.sum()
        return insects / standing if standing > 1e-12 else 0.0

    def _settle(self, flying: Array) -> None:
        """Every standing tree is as likely a destination as any other."""
        self.adults += (self.trees * self._per_standing_tree(1))[:, None, None] * flying

    def _move_trees(self, source: int, share: float, adult_shares: Array | float) -> None:
        """Trees pass to the next kind, with the insects on them."""
        for stock, moving in ((self.trees, share), (self.nymphs, share), (self.adults, adult_shares)):
            moved = stock[source] * moving
            stock[source] -= moved
            stock[source + 1] += moved

    def _arrivals(self) -> None:
        if arrivals := self.model.arrivals_per_day:
            infective = self.model.arrivals_infective_share
            self._settle(arrivals * np.outer([1 - infective, infective, 0], self._newcomer_ages))
            self._crowding.add(self._per_standing_tree(arrivals))

    def _infection(self) -> None:
        model, susceptible = self.model, self.trees[SUSCEPTIBLE]
        if susceptible < 1e-200:
            return
        chances = np.array([0, model.inoculation_nymph_acquired, model.inoculation_adult_acquired])
        escape = np.exp(-chances @ self.adults[SUSCEPTIBLE].sum(axis=1) / susceptible)
        # The trees that fall are those with more infective adults, which then have nothing to infect.
        self._move_trees(SUSCEPTIBLE, 1 - escape, 1 - escape * (1 - chances[:, None]))
        for due, delay in (
            (self._turning_infectious, self._latency),
            (self._showing_symptoms, self._incubation),
        ):
            due[self.day : self.day + len(delay)] += susceptible * (1 - escape) * delay

    def _removal(self) -> Array | float:
        """Returns the adults left without a tree."""
        interval = self.model.inspection_interval_days
        if not interval or self.day % interval or self.day < self.model.first_inspection_day:
            return 0.0
        found = self.symptomatic * self.model.detection
        share = _share(found, self.trees[INFECTIOUS])
        homeless = self.adults[INFECTIOUS] * share
        for stock in (self.trees, self.nymphs, self.adults):
            stock[INFECTIOUS] *= 1 - share
        self.symptomatic -= found
        self.removed += found
        return homeless

    def _capacity(self, homeless: Array | float) -> None:
        before = self._per_standing_tree(self.adults.sum())
        staying = self._crowding.trim()
        pushed_off = self.adults * _share(before - staying, before)
        self.adults -= pushed_off
        flying = pushed_off.sum(axis=0) + homeless
        seeking = self._per_standing_tree(flying.sum())
        if seeking > 1e-12:
            self._crowding.add(seeking)
            self._settle(flying * _share(self._crowding.trim() - staying, seeking))

    def _progression(self) -> None:
        share = _share(self._turning_infectious[self.day], self.trees[LATENT])
        self._move_trees(LATENT, share, share)
        self.symptomatic += self._showing_symptoms[self.day]

    def _nymphs(self) -> None:
        acquiring = self.nymphs[INFECTIOUS, CLEAN] * self.model.nymph_acquisition
        self.nymphs[INFECTIOUS, CLEAN] -= acquiring
        self.nymphs[INFECTIOUS, ACQUIRED_AS_NYMPH] += acquiring
        emerging = self.nymphs @ self._maturing
        self.adults[:, :2, 0] += emerging
        self._crowding.add(self._per_standing_tree(emerging.sum()))
        self.nymphs *= (1 - self._maturing) * (1 - self.model.nymph_death)
        _grow_older(self.nymphs)

    def _adults(self) -> None:
        model = self.model
        acquiring = self.adults[INFECTIOUS, CLEAN] * model.adult_acquisition
        self.adults[INFECTIOUS, CLEAN] -= acquiring
        self.adults[INFECTIOUS, ACQUIRED_AS_ADULT] += acquiring
        self._lay_eggs()
        before = self.adults.sum()
        self.adults *= 1 - self._dying
        flying = self.adults.sum(axis=0) * model.flight_probability
        self.adults *= 1 - model.flight_probability
        self._crowding.thin(_share(self.adults.sum(), before))
        self._crowding.add(self._per_standing_tree(flying.sum()))
        self._settle(flying)
        _grow_older(self.adults)

    def _lay_eggs(self) -> None:
        """A tree with room has a Poisson number of laying females, who fill its free places at most."""
        model, trees = self.model, np.maximum(self.trees, 1e-200)
        with_room, relative_adults = self._crowding.with_room()
        mature = self.adults[:, :, model.preoviposition_days :].sum(axis=(1, 2))
        females = mature * model.female_share * relative_adults / trees
        free = (self._nymph_places - self.nymphs.sum(axis=(1, 2)) / trees).clip(0)
        chances = poisson(females[:, None], _FEMALES)
        laid = (chances * np.minimum(_FEMALES * model.eggs_per_day, free[:, None])).sum(axis=1)
        many, their_females = (1 - chances.sum(axis=1)).clip(0), (females - chances @ _FEMALES).clip(0)
        laid += np.minimum(their_females * model.eggs_per_day, many * free)
        self.nymphs[:, CLEAN, 0] = laid * with_room * self.trees
