"""How adults move between the sites of a lattice. Every rule here conserves them."""

import numpy as np

from ode_models.integration import Array


def _neighbour_sum(values: Array) -> Array:
    """The sum over the 8 neighbours, where a neighbour beyond an edge is its mirror image inside.

    Mirroring keeps the relation symmetric, so what sites send is what sites receive, and an even spread stays
    even.
    """
    wide = np.concatenate([values[:, :1], values, values[:, -1:]], axis=1)
    beside = wide[:, :-2] + wide[:, 2:]
    triples = beside + values
    tall = np.concatenate([triples[:1], triples, triples[-1:]])
    return beside + tall[:-2] + tall[2:]


def move(density: Array, leaving_share: Array | float, attraction: Array | None = None) -> Array:
    """Those who leave a site split among its neighbours equally, or in proportion to their `attraction`."""
    leaving = density * leaving_share
    if attraction is None:
        return density - leaving + _neighbour_sum(leaving) / 8
    return density - leaving + attraction * _neighbour_sum(leaving / _neighbour_sum(attraction))
