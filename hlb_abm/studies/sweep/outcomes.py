"""The outcomes of a run, and how to average those that some runs lack."""

import numpy as np
import pandas as pd

TITLES = {
    "took_hold": "Took hold (share of runs)",
    "died_out": "Died out (share of runs)",
    "final_incidence": "Final incidence",
    "final_visible_incidence": "Final visible incidence",
    "incidence_50_day": "Day of 50% incidence",
    "incidence_95_day": "Day of 95% incidence",
    "visible_incidence_28_day": "Day of 28% visible incidence",
    "first_symptom_day": "Day of first symptom",
    "infected_at_first_symptom": "Infected at first symptom",
    "audpc": "AUDPC (incidence × days)",
    "visible_audpc": "Visible AUDPC",
    "trees_removed": "Trees removed",
    "healthy_tree_years": "Healthy tree-years",
    "peak_adults": "Peak of adult psyllids",
    "parasitism": "Parasitism",
    "insecticide_treatments": "Treatments per tree",
    "yield_kg": "Yield (kg)",
    "cost": "Cost",
    "discounted_profit": "Discounted profit",
}
NEED_ECONOMICS = ("yield_kg", "cost", "discounted_profit")


def usual_outcomes(economics: bool) -> tuple[str, ...]:
    last = "discounted_profit" if economics else "trees_removed"
    return "final_incidence", "incidence_50_day", "healthy_tree_years", last


def is_day(outcome: str) -> bool:
    return outcome.endswith("_day")


def typical(runs: pd.DataFrame, outcome: str, groups: pd.Series) -> pd.Series:
    """Each group's mean, or for a day its median, which is infinite if half the runs never got there.

    A mean over the runs that did get there would make the safest orchard look like an early one.
    """
    values = runs[outcome].astype(float)
    if is_day(outcome):
        return values.fillna(np.inf).groupby(groups).median()
    return values.groupby(groups).mean()
