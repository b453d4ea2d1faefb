"""The agent model beside the equation models."""

from hlb_abm.studies.compare.comparison import Comparison, compare, default_replicates

__all__ = ["Comparison", "compare", "default_replicates"]
