"""Management strategies, ranked by profit, healthy trees and insecticide. docs/plan.md has the method."""

from hlb_abm.studies.plan.options import Options, default_options, parse_options
from hlb_abm.studies.plan.result import Plan
from hlb_abm.studies.plan.study import plan

__all__ = ["Options", "Plan", "default_options", "parse_options", "plan"]
