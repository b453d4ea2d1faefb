"""The whole model as an ordinary `mesa.Model`: build it, step it, read its DataCollector."""

from collections.abc import Iterable
from pathlib import Path

from hlb_abm.agents.census import AgentCensus
from hlb_abm.management.measure import Measure
from hlb_abm.model import MesaEngine
from hlb_abm.results.result import Result
from hlb_abm.scenario import Scenario, load_scenario
from hlb_abm.simulation import Run, new_world


class OrchardModel(MesaEngine):
    """The Mesa engine with the scenario's starting psyllids and its management. A step is a day."""

    def __init__(
        self,
        scenario: Scenario | str | Path = "default",
        seed: int | None = None,
        *,
        agents: Iterable[type] = (),
        measures: Iterable[Measure] = (),
    ) -> None:
        super().__init__(new_world(load_scenario(scenario, {"engine": "mesa"}), seed), agents)
        self._run = Run._around(self.world, AgentCensus(self), measures)
        self._run._populate(None)
        self.running = self.parameters.days > 0

    def step(self) -> None:
        self._run.advance(self.today)
        self.running = self.world.day < self.parameters.days

    def result(self) -> Result:
        """The tables so far."""
        return self._run.result()
