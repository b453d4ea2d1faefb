"""Turn a draw into an orchard of the agent model, psyllids included, and run it on."""

import datetime
import math
from dataclasses import dataclass

import numpy as np
from scipy.special import expit

from hlb_abm.management.measure import Measure
from hlb_abm.management.orchard import Orchard
from hlb_abm.scenario import Scenario
from hlb_abm.simulation import Run
from hlb_abm.studies.forecast.evidence import FAR_ODDS, OUTSIDE, RATE, REMOVAL_AFTER_SYMPTOMS_DAYS
from hlb_abm.studies.forecast.orchard import NO_REMOVALS, with_infective_arrivals
from hlb_abm.studies.forecast.records import LONG_AGO, NOT_YET, Records
from hlb_abm.studies.forecast.spread import Spread
from hlb_abm.world.start import Snapshot
from hlb_abm.world.streams import Streams
from hlb_abm.world.trees import DAYS_PER_YEAR, NEVER

_REPLAYED_LIFESPANS = 4  # psyllids carry no trace of what happened before that
_REPLAY_STEP_DAYS = 4


@dataclass(frozen=True)
class History:
    """Whole days from the last survey, or NEVER, for the latest tree on each of `cells`."""

    cells: np.ndarray
    planted_day: np.ndarray
    infection_day: np.ndarray
    symptom_day: np.ndarray
    removal_day: np.ndarray


@dataclass(frozen=True)
class Future:
    state: tuple[Scenario, Snapshot]
    infected: np.ndarray  # by day, with the removed trees
    symptomatic: np.ndarray
    shows_within_year: np.ndarray  # by cell


def history_of(records: Records, days: np.ndarray, symptom_days: np.ndarray) -> History:
    def whole(values: np.ndarray) -> np.ndarray:
        return np.where(values < NOT_YET, np.ceil(values), NEVER).astype(np.int64)[records.current]

    removal = np.clip(symptom_days + REMOVAL_AFTER_SYMPTOMS_DAYS, records.removed_after, records.removed_by)
    # A tree's clock stops on the day of its removal, so its symptoms must come before.
    symptom_day = np.minimum(whole(symptom_days), np.where(whole(removal) < NEVER, whole(removal) - 1, NEVER))
    return History(
        records.cell[records.current], whole(records.planted_day), whole(days), symptom_day, whole(removal)
    )


def drawn_scenario(scenario: Scenario, spread: Spread, values: np.ndarray) -> Scenario:
    """The agent model's keys that give a draw's speed, long flights and infection from outside."""
    speed = math.exp(values[RATE]) / spread.infections_per_day
    settings = {
        key: 1 - (1 - scenario[key]) ** speed
        for key in ("transmission.inoculation_nymph_acquired", "transmission.inoculation_adult_acquired")
    }
    # An infection is far if any of the flights that led to it was long.
    long_share = min(scenario.flight.long_share, 0.999)
    flights = math.log1p(-spread.far_share) / math.log1p(-long_share) if long_share else 5
    settings["flight.long_share"] = float(1 - expit(-values[FAR_ODDS]) ** (1 / flights))
    arrivals = math.exp(values[OUTSIDE]) / (speed * spread.infections_per_arrival)
    return scenario.with_settings(settings | with_infective_arrivals(scenario, arrivals))


class _Replay(Measure):
    """Infects and removes trees as a history says, and lets the psyllids infect none."""

    def __init__(self, history: History, days: int) -> None:
        def in_run(event_days: np.ndarray) -> np.ndarray:
            return (np.rint(event_days / _REPLAY_STEP_DAYS) * _REPLAY_STEP_DAYS + days).clip(1)

        self._cells = history.cells
        self._infection_day, self._removal_day = in_run(history.infection_day), in_run(history.removal_day)
        self._due = np.unique(np.concatenate([[1, NEVER], self._infection_day, self._removal_day]))

    def next_day(self, day: int) -> int:
        return int(self._due[np.searchsorted(self._due, day)])

    def act(self, orchard: Orchard) -> None:
        if orchard.day == 1:
            orchard.set_effect(susceptibility=0)
        orchard.infect(self._cells[self._infection_day == orchard.day])
        orchard.remove(self._cells[self._removal_day == orchard.day])


def orchard_state(scenario: Scenario, history: History, seed: int) -> Snapshot:
    days = scenario.host.latent_days[1] + _REPLAYED_LIFESPANS * scenario.adult.lifespan_days[1]
    assert scenario.season.start_date
    start_date = scenario.season.start_date - datetime.timedelta(days)
    replay = scenario.with_settings({"days": days, "season.start_date": start_date, **NO_REMOVALS})
    snapshot = Run(replay, seed, measures=[_Replay(history, days)]).advance().snapshot()
    cells, infected = history.cells, history.infection_day < NEVER
    snapshot["infection_day"][cells] = history.infection_day
    snapshot["removal_day"][cells] = history.removal_day
    snapshot["incubation_days"][cells[infected]] = (history.symptom_day - history.infection_day)[infected]
    snapshot["latent_days"][:] = np.minimum(snapshot["latent_days"], snapshot["incubation_days"] - 1)
    snapshot["birth_day"] += days  # the scenario's ages are those at the last survey
    replanted = history.planted_day > LONG_AGO
    snapshot["birth_day"][cells[replanted]] = history.planted_day[replanted]
    return snapshot


def run_future(task: tuple[Scenario, History, int]) -> Future:
    scenario, history, number = task
    past_seed, future_seed = (
        Streams(scenario.seed).key(name, number) % 10**15 for name in ("past", "future")
    )
    snapshot = orchard_state(scenario, history, past_seed)
    recording = Run(scenario, future_seed, start=snapshot).advance().recording()
    hosts, daily, trees = recording.hosts, recording.daily, len(history.cells)
    shows = np.zeros(snapshot["kind"].size, bool)
    shows[hosts["cell"][(hosts["symptom_day"] <= DAYS_PER_YEAR) & (hosts["planted_day"] == 0)]] = True
    counts = (np.rint(daily[name] * trees).astype(np.int32) for name in ("incidence", "visible_incidence"))
    return Future((scenario, snapshot), next(counts), next(counts), shows)
