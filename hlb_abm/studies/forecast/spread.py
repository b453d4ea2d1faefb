"""The tree-level model: infection passes from tree to tree, with the psyllids averaged out.

A source's strength rises in a straight line from the end of its latent period, as infective adults build up
on it, and falls in the same way once it is removed. It is shared among the other trees by two exponential
kernels, near and far. Outside infection falls mostly on the edges.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.signal import fftconvolve

from hlb_abm.scenario import Scenario
from hlb_abm.scenario.layout import build_layout, open_edges
from hlb_abm.studies.forecast.records import LONG_AGO

_INTERIOR_EXPOSURE = 0.1  # beside 1 on an open edge: arrivals fly on, and infection also comes on plants


@dataclass(frozen=True)
class Spread:
    """What the tree-level model takes from runs of the agent model."""

    near_scale_m: float
    build_up_days: float
    infections_per_day: float  # from one source at full strength, among healthy trees
    far_share: float
    infections_per_arrival: float  # of an infective adult
    outruns_symptoms: bool


class Ground(NamedTuple):
    """The kernels, by the difference between two trees' `position` plus `centre`; then arrays by tree."""

    latent_days: float
    build_up_days: float
    centre: int
    near: np.ndarray
    far: np.ndarray
    position: np.ndarray
    near_weight: np.ndarray  # makes a source's kernel sum to 1 over the orchard
    far_weight: np.ndarray
    near_total: np.ndarray  # its sum over the trees, which replants raise above 1
    far_total: np.ndarray
    edge: np.ndarray  # a tree's share of the infections from outside
    planted_day: np.ndarray
    replants: np.ndarray
    removals: bool = False


def lay_ground(
    scenario: Scenario, cells: np.ndarray, planted_day: np.ndarray, near_scale_m: float, build_up_days: float
) -> Ground:
    orchard = scenario.orchard
    rows, columns = orchard.rows, orchard.columns
    down, along = np.ogrid[1 - rows : rows, 1 - columns : columns]
    distance_m = np.hypot(down * orchard.row_spacing_m, along * orchard.tree_spacing_m)
    distance_m[rows - 1, columns - 1] = np.inf
    trees = np.bincount(cells, minlength=rows * columns).reshape(rows, columns)

    def kernel(scale_m: float) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        table = np.exp(-distance_m / scale_m)
        table /= max(table.max(), 1e-300)
        places, lives = (
            fftconvolve(table, counts, "valid").ravel()[cells] for counts in (trees.clip(0, 1), trees)
        )
        weight = 1 / np.maximum(places, 1e-6)  # a tree out of all reach infects none
        return table.ravel(), weight, lives.clip(0) * weight

    near, near_weight, near_total = kernel(near_scale_m)
    far, far_weight, far_total = kernel(max(scenario.flight.long_scale_m, 3 * near_scale_m))
    edge_m = build_layout(orchard, scenario.murraya).edge_distance_m(open_edges(scenario.outside))
    exposure = np.exp(-edge_m / scenario.outside.scale_m) + _INTERIOR_EXPOSURE
    row, column = np.divmod(cells, columns)
    return Ground(
        latent_days=sum(scenario.host.latent_days) / 2,
        build_up_days=float(build_up_days),
        centre=len(near) // 2,
        near=near,
        far=far,
        position=(row * (2 * columns - 1) + column).astype(np.int64),
        near_weight=near_weight,
        far_weight=far_weight,
        near_total=near_total,
        far_total=far_total,
        edge=exposure[cells] / exposure[trees.ravel() > 0].sum(),
        planted_day=planted_day,
        replants=np.flatnonzero(planted_day > LONG_AGO),
    )
