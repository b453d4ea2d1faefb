"""Binomial draws for every host at once, on streams keyed by host."""

import numpy as np

from hlb_abm.fast.bits import widened
from hlb_abm.fast.compilation import kernel
from hlb_abm.fast.draws import binomial, stream


def thin(counts: np.ndarray, chances: np.ndarray, key: int) -> np.ndarray:
    """How many of each count are hit."""
    hits = np.zeros(len(counts), np.int32)
    _thin(counts, chances, key, hits)
    return hits


@kernel
def _thin(counts: np.ndarray, chances: np.ndarray, key: int, hits: np.ndarray) -> None:
    for host, count in enumerate(counts):
        if count:
            hits[host] = binomial(stream(key, host), widened(count), chances[host])[1]
