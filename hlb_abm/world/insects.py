"""Insects as plain tables, to hand to an engine, and the daily ledger that accounts for them."""

from enum import IntEnum
from typing import NamedTuple

import numpy as np

from hlb_abm.scenario import Scenario

CLEAN, ACQUIRED_AS_NYMPH, ACQUIRED_AS_ADULT = 0, 1, 2
_GROUP_SIZES = (2, 5)


class Ledger(IntEnum):
    """The insect columns of the daily table: four counts at the end of the day, then the day's flows."""

    adults = 0
    infective_adults = 1
    nymphs = 2
    wasps = 3
    eggs_laid = 4
    nymphs_died = 5
    nymphs_killed = 6
    nymphs_eaten = 7
    nymphs_parasitised = 8
    adults_emerged = 9
    adults_arrived = 10
    adults_died = 11
    adults_killed = 12
    adults_lost = 13
    adults_left = 14


class Adults(NamedTuple):
    """Ages are those that the adults have in their next day."""

    cell: np.ndarray
    state: np.ndarray
    female: np.ndarray
    age_days: np.ndarray
    lifespan_days: np.ndarray

    def select(self, which: np.ndarray | slice) -> "Adults":
        return Adults(*(column[which] for column in self))


class Nymphs(NamedTuple):
    """The engine draws what else a nymph needs, given that it has reached this age on this host."""

    cell: np.ndarray
    age_days: np.ndarray


def draw_adults(
    scenario: Scenario, cells: np.ndarray, states: np.ndarray | int, rng: np.random.Generator
) -> Adults:
    """Adults part of the way through their lives."""
    lifespan_days = rng.integers(*scenario.adult.lifespan_days, size=len(cells), endpoint=True)
    age_days = rng.integers(1, lifespan_days, endpoint=True)
    female = rng.random(len(cells)) < scenario.adult.female_share
    return Adults(
        cells.astype(np.int64), np.full(len(cells), states, np.int64), female, age_days, lifespan_days
    )


def first_arrivals(scenario: Scenario, rng: np.random.Generator) -> Adults:
    start = scenario.start
    count = {"none": 0, "single": 1, "group": int(rng.integers(*_GROUP_SIZES, endpoint=True))}[start.arrival]
    cell = (start.row - 1) * scenario.orchard.columns + start.column - 1
    states = np.where(np.arange(count) < count / 2, ACQUIRED_AS_NYMPH, ACQUIRED_AS_ADULT)
    adults = draw_adults(scenario, np.full(count, cell), states, rng)
    adults.female[:1] = True
    return adults
