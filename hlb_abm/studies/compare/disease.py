"""The agents' epidemic beside the compartment model, published and fitted, and beside the mean field."""

from collections.abc import Callable

import numpy as np

from hlb_abm.callbacks import Progress
from hlb_abm.scenario import Scenario
from hlb_abm.studies.compare.fitting import Problem, Row, Values, fit_runs, interval, resampling_weights
from hlb_abm.studies.compare.solver import COMPARTMENTS, integrate
from hlb_abm.studies.compare.translation import DAYS_PER_MONTH, infective_adults_come, mean_field_model
from ode_models import HlbCompartments

Curves = dict[str, np.ndarray]

QUANTITIES = ("incidence", "visible_incidence", "incubating", "symptomatic", "infective_psyllids")
_INCIDENCES = QUANTITIES[:2]
_UNITS = {
    "inoculation_rate": "per month",
    "acquisition_rate": "per month",
    "psyllid_mortality": "per month",
    "incubation_months": "months",
    "removal_rate": "per month",
    "initial_incubating": "share",
    "initial_infective_psyllids": "share",
}
_FROM_THE_PAPER = ("inoculation_rate", "acquisition_rate", "psyllid_mortality", "incubation_months")
_PRODUCTS = {
    "inoculation_rate": "visited_share × inoculation",
    "acquisition_rate": "trees × visited_share × psyllids_per_visited_tree × acquisition / psyllids",
}
_LIMITS = {
    "inoculation_rate": (1e-3, 30.0),
    "acquisition_rate": (1e-3, 30.0),
    "psyllid_mortality": (1e-2, 30.0),
    "incubation_months": (0.1, 1000.0),
}


def compartment_values(model: HlbCompartments) -> Values:
    return {name: getattr(model, name) for name in _UNITS}


def compartment_curves(values: Values, days: int) -> Curves:
    """The model replants what it removes, so its incidences follow only the trees that stood on day 0."""
    monthly = [values[name] for name in _FROM_THE_PAPER[:3]]
    monthly += [1 / values["incubation_months"], values["removal_rate"]]
    infected = values["initial_incubating"]
    states = np.empty((days + 1, 5))
    states[0] = infected, 0, values["initial_infective_psyllids"], infected, 0
    integrate(COMPARTMENTS, np.array(monthly) / DAYS_PER_MONTH, np.zeros((days + 1, 2)), states)
    return dict(zip(QUANTITIES[2:] + QUANTITIES[:2], states.T, strict=True))


def mean_field_curves(scenario: Scenario, progress: Progress) -> Curves:
    model = mean_field_model(scenario)
    table = model.solve(times=np.arange(scenario.days + 1), progress=progress).trajectory
    table = table.assign(**model.derived(table), incubating=table["latent"] + table["asymptomatic"])
    return {name: table[name].to_numpy() for name in QUANTITIES}


def agent_curves(daily: Callable[[str], np.ndarray], citrus: int) -> Curves:
    """By run and day. The infective share is NaN while a run has no adults."""
    return {
        "incidence": daily("incidence"),
        "visible_incidence": daily("visible_incidence"),
        "incubating": (daily("latent") + daily("asymptomatic")) / citrus,
        "symptomatic": daily("symptomatic") / citrus,
        "infective_psyllids": daily("infective_adults") / np.where(daily("adults"), daily("adults"), np.nan),
    }


def fit_compartments(
    scenario: Scenario,
    published: Values,
    agents: Curves,
    adults: np.ndarray,
    progress: Callable[[float], None],
) -> tuple[Values, dict[str, Row]]:
    limits, start = dict(_LIMITS), dict(published)
    if scenario.start.arrival != "none" or infective_adults_come(scenario):
        # What share a few founders are of a constant population is not known, so the fit decides.
        limits["initial_infective_psyllids"] = (1e-8, 1.0)
        start["initial_infective_psyllids"] = max(start["initial_infective_psyllids"], 1e-4)

    # The infective share of a handful of adults says little about a constant population.
    weights = np.minimum(adults / max(adults.mean(), 1), 1)

    def fitted_curves(curves: Curves) -> np.ndarray:
        infective = np.nan_to_num(curves["infective_psyllids"]) * weights
        return np.stack([curves["incidence"], curves["visible_incidence"], infective], axis=-2)

    runs = fitted_curves(agents)
    incidence, _, infective = runs.mean(axis=0).max(axis=1)
    scales = np.array([incidence, incidence, max(incidence, infective)])
    problem = Problem(lambda values: fitted_curves(compartment_curves(values, scenario.days)), limits, scales)
    speeds = ((1, 1, 1), (5, 5, 1), (30, 1, 1), (1, 30, 10), (30, 30, 30))
    starts = [
        start | {name: start[name] * factor for name, factor in zip(_FROM_THE_PAPER, speed, strict=False)}
        for speed in speeds
    ]
    return fit_runs(problem, runs, starts, scenario.seed, progress)


def parameter_rows(values: Values, fitted: dict[str, Row]) -> list[Row]:
    return [
        {"name": name, "value": value, "unit": _UNITS[name], "stands_for": _PRODUCTS.get(name)}
        | fitted.get(name, {"status": "published" if name in _FROM_THE_PAPER else "from scenario"})
        for name, value in values.items()
    ]


def score_rows(curves: Curves, agents: Curves) -> list[Row]:
    """Errors against the agents' mean, over every day, and the areas under the curves."""
    rows: list[Row] = []
    for quantity in _INCIDENCES:
        errors = curves[quantity] - agents[quantity].mean(axis=0)
        prefix = quantity.removesuffix("incidence")
        rows += [
            {"name": f"{prefix}rms_error", "value": np.sqrt(np.mean(errors**2)), "unit": "share"},
            {"name": f"{prefix}largest_error", "value": np.abs(errors).max(), "unit": "share"},
            {"name": f"{prefix}audpc", "value": np.trapezoid(curves[quantity]), "unit": "share × days"},
        ]
    return rows


def agent_rows(agents: Curves, seed: int) -> list[Row]:
    rows = []
    for quantity in _INCIDENCES:
        areas = np.trapezoid(agents[quantity], axis=1)
        row = {"name": quantity.replace("incidence", "audpc"), "value": areas.mean(), "unit": "share × days"}
        rows.append(row | interval(resampling_weights(len(areas), seed) @ areas))
    return rows
