"""Sweeps: a scenario run over a grid or a sample of its keys, and the sensitivity of its outcomes."""

from hlb_abm.studies.sweep.result import SweepResult, load_sweep_result
from hlb_abm.studies.sweep.running import run_sweep

__all__ = ["SweepResult", "load_sweep_result", "run_sweep"]
