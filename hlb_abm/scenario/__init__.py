"""Validated parameters, the orchard's layout and the built-in scenarios."""

from hlb_abm.scenario.loading import builtin_scenarios, load_scenario, parse_scenario, scenario_toml
from hlb_abm.scenario.scenario import PARAMETERS, SECTIONS, Scenario, find_parameter

__all__ = [
    "PARAMETERS",
    "SECTIONS",
    "Scenario",
    "builtin_scenarios",
    "find_parameter",
    "load_scenario",
    "parse_scenario",
    "scenario_toml",
]
