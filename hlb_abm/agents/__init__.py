"""The three kinds of agent. Each process of the model is one method, for a subclass to override."""

from hlb_abm.agents.adult import Adult
from hlb_abm.agents.host import Host
from hlb_abm.agents.nymph import Nymph

__all__ = ["Adult", "Host", "Nymph"]
