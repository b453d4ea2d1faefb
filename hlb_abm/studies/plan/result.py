"""What a plan holds."""

from dataclasses import dataclass, field

import pandas as pd

from hlb_abm.scenario import Scenario
from hlb_abm.studies.forecast.result import Note
from hlb_abm.studies.plan.strategies import Strategy

TABLES = ("ranking", "comparisons", "years", "search", "runs")


@dataclass(frozen=True, eq=False)
class Plan:
    """The tables of a plan, whose columns docs/plan.md describes. `ranking` starts with the most profitable.

    `strategies` is keyed by the tables' `strategy`; `scenario.with_settings(strategy.settings)` applies one.
    """

    scenario: Scenario = field(repr=False)
    strategies: dict[int, Strategy] = field(repr=False)
    from_forecast: bool
    ranking: pd.DataFrame
    comparisons: pd.DataFrame = field(repr=False)
    years: pd.DataFrame = field(repr=False)
    search: pd.DataFrame = field(repr=False)
    runs: pd.DataFrame = field(repr=False)
    notes: tuple[Note, ...]

    def tables(self) -> dict[str, pd.DataFrame]:
        return {name: getattr(self, name) for name in TABLES}

    def baseline(self, name: str) -> int:
        """The number of the strategy that is "current practice" or "doing nothing"."""
        return {each: number for number, strategy in self.strategies.items() for each in strategy.baselines}[
            name
        ]

    def against(self, strategy: int, objective: str = "discounted_profit") -> pd.DataFrame:
        """Each leader's paired difference from one of them, in the order of `ranking`."""
        pairs = self.comparisons
        pairs = pairs[(pairs["against"] == strategy) & (pairs["objective"] == objective)].set_index(
            "strategy"
        )
        differences = pairs[["difference", "low", "high"]].reindex(self.ranking["strategy"], fill_value=0.0)
        return differences.assign(tied=pairs["tied"].reindex(differences.index, fill_value=True))
