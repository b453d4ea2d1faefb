"""The agents' psyllids and wasps beside system (1) of Silveira 2012, in insects a host and days."""

from collections.abc import Callable

import numpy as np

from hlb_abm.scenario import Scenario
from hlb_abm.studies.compare.fitting import FEWEST_DAYS_TO_FIT, Problem, Row, Values, fit_runs
from hlb_abm.studies.compare.solver import IPM, integrate
from hlb_abm.studies.compare.translation import mean_field_model
from ode_models import DimensionalIpm

QUANTITIES = ("nymphs", "females", "wasps")
_SMALL = 1e-6
# How many times larger or smaller than the scenario's own value each fitted one may be.
_FITTED = {
    "oviposition": 30,
    "capacity": 30,
    "female_mortality": 30,
    "parasitoid_mortality": 30,
    "predation": 300,
    "parasitism": 300,
    "parasitism_yield": 30,
}


def ipm_values(scenario: Scenario) -> Values:
    """The nearest reading of the scenario, in the solver's order. Each nymph stage is half of development."""
    psyllids, wasps = mean_field_model(scenario), scenario.tamarixia
    development = 4 / (psyllids.shortest_development_days + psyllids.longest_development_days)
    nymph_mortality = -np.log(max(1 - psyllids.nymph_death, _SMALL))
    values = {
        "oviposition": psyllids.eggs_per_day,
        "capacity": psyllids.capacity_mean * min(psyllids.nymphs_per_place, 10),
        "young_development": development,
        "old_development": development,
        "young_mortality": nymph_mortality,
        "old_mortality": nymph_mortality,
        "female_mortality": 2 / sum(scenario.adult.lifespan_days),
        "parasitoid_mortality": 1 / wasps.lifespan_days,
        "female_share": psyllids.female_share,
        "predation": wasps.search_rate,
        "predation_saturation": wasps.search_rate / max(wasps.max_eaten, _SMALL),
        "predation_yield": wasps.daughters_per_eaten,
        "parasitism": wasps.search_rate,
        "parasitism_saturation": wasps.search_rate / max(wasps.max_parasitised, _SMALL),
        "parasitism_yield": wasps.daughters_per_parasitised,
    }
    return values | {name: max(values[name], _SMALL) for name in _FITTED}


def ipm_curves(values: Values, start: np.ndarray, pulses: np.ndarray) -> np.ndarray:
    """By quantity and day. `pulses` has a row a day: the share killed, and the wasps released on a host."""
    states = np.empty((len(pulses), 4))
    states[0] = start
    integrate(IPM, np.array(list(values.values())), pulses, states)
    return np.array([states[:, 0] + states[:, 1], states[:, 2], states[:, 3]])


def agent_insects(daily: Callable[[str], np.ndarray], scenario: Scenario, hosts: np.ndarray) -> np.ndarray:
    """By run, quantity and day. `hosts` are those standing, by run and day: the model loses no trees."""
    counts = [daily("nymphs"), daily("adults") * scenario.adult.female_share, daily("wasps")]
    return np.stack(counts, axis=1) / hosts[:, None]


def mean_pulses(daily: Callable[[str], np.ndarray], released: np.ndarray) -> np.ndarray:
    """The kills and releases that the runs had, so that the model meets the same interventions."""
    exposed = (np.roll(daily("adults"), 1, axis=1) + daily("adults_arrived")).sum(axis=0)
    killed = daily("adults_killed").sum(axis=0) / np.maximum(exposed, 1)
    return np.column_stack([killed.clip(0, 1), released])


def first_day_to_fit(runs: np.ndarray) -> int | None:
    """The eve of the first wasps among psyllids, if enough of the run is left.

    Before it the fit would only chase the psyllids' spread across the orchard, which the model cannot show.
    """
    _, females, wasps = runs.mean(axis=0)
    days = np.flatnonzero((females[:-1] > 0) & (wasps[1:] > 0))
    return int(days[0]) if len(days) and len(wasps) - days[0] > FEWEST_DAYS_TO_FIT else None


def fit_ipm(
    scenario: Scenario, runs: np.ndarray, pulses: np.ndarray, progress: Callable[[float], None]
) -> tuple[np.ndarray, list[Row]]:
    """The fitted curves, and the rows of their parameters and errors."""
    mean, nearest = runs.mean(axis=0), ipm_values(scenario)
    old_per_young = nearest["young_development"] / (nearest["old_development"] + nearest["old_mortality"])
    young = mean[0, 0] / (1 + old_per_young)
    start = np.array([young, young * old_per_young, *mean[1:, 0]])
    limits = {name: (nearest[name] / factor, nearest[name] * factor) for name, factor in _FITTED.items()}
    limits["parasitism_yield"] = (limits["parasitism_yield"][0], 1.0)  # a nymph yields one wasp at most
    peaks = mean.max(axis=1).clip(_SMALL)
    problem = Problem(lambda values: ipm_curves(values, start, pulses), limits, peaks)
    # The model has no pre-oviposition period and no interference between wasps, so it needs lower rates.
    starts = [
        nearest
        | {"oviposition": nearest["oviposition"] / laying}
        | {name: nearest[name] / attack for name in ("predation", "parasitism")}
        for laying in (1, 5)
        for attack in (1, 10, 50)
    ]
    best, fitted = fit_runs(problem, runs, starts, scenario.seed, progress)
    rows = [
        {"name": name, "value": value, "unit": DimensionalIpm.model_fields[name].json_schema_extra["unit"]}  # type: ignore[index]
        | fitted.get(name, {"status": "from scenario"})
        for name, value in best.items()
    ]
    curves = problem.curves(best)
    errors = np.sqrt(np.mean((curves - mean) ** 2, axis=1))
    rows += [
        {"name": f"{quantity}_rms_error", "value": error, "unit": "insects per host"}
        for quantity, error in zip(QUANTITIES, errors, strict=True)
    ]
    return curves, rows
