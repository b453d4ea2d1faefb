"""The Orchard tab: run the scenario, play it back, and compare it with another run or with replicates."""

import solara

from hlb_abm.app import state
from hlb_abm.app.orchard.charts import Bands, replicate_bands
from hlb_abm.app.orchard.outcomes import Accounts, Downloads, Summary
from hlb_abm.app.orchard.player import Player
from hlb_abm.app.orchard.recorder import Recorder
from hlb_abm.app.state import translate
from hlb_abm.app.widgets.display import Button, Card, Message, Row, Text, key_title
from hlb_abm.app.widgets.work import Progress, WorkStatus, use_work
from hlb_abm.results.result import Result
from hlb_abm.scenario import PARAMETERS, Scenario
from hlb_abm.studies.replicates import run_replicates

_BAND_REPLICATES = 20
_MOST_DIFFERENCES_NAMED = 6


def _kept_note(kept: Result, shown: Scenario | None) -> str:
    if shown is None:
        return translate("Dashed: the kept run.")
    keys = [key for key in PARAMETERS if key != "replicates" and kept.scenario[key] != shown[key]]
    if not keys:
        return translate("Kept. Change an input and run again: this run stays as dashed lines.")
    names = [key_title(key) for key in keys[:_MOST_DIFFERENCES_NAMED]] + ["…"] * (
        len(keys) > _MOST_DIFFERENCES_NAMED
    )
    return translate("Dashed: the kept run, which differs in {keys}.").format(keys=", ".join(names))


@solara.component
def OrchardTab() -> None:
    work, band_work = use_work(), use_work()
    current: solara.Reactive[Recorder | None] = solara.use_reactive(None)
    kept: solara.Reactive[Result | None] = solara.use_reactive(None)
    replicated: solara.Reactive[Bands | None] = solara.use_reactive(None)
    _, set_publications = solara.use_state(0)
    draft, recorder = state.draft.value, current.value
    # While a value is bad, the orchard stays as it last was.
    planned = solara.use_ref(draft.base)
    planned.current = draft.scenario or planned.current

    def run_band(of: Recorder) -> None:
        def job(progress: Progress) -> Bands:
            count = of.scenario.replicates if of.scenario.replicates > 1 else _BAND_REPLICATES
            result = run_replicates(of.scenario.with_settings({"replicates": count}), progress=progress)
            return replicate_bands(result)

        band_work.start(translate("Running replicates…"), job, replicated.set, needs_engine=True)

    def command(name: str) -> None:
        scenario, run = state.draft.value.scenario, current.value
        if name == "reset" or (scenario and (name == "run" or not run or not run.replay)):
            work.abandon()
            band_work.cancel()
            replicated.set(None)
            run = Recorder(scenario) if scenario and name != "reset" else None
        elif name == "run":
            return
        if run is None:
            work.cancel()
        else:
            advance(run, run.last_day + 1 if name == "step" else run.scenario.days)
        current.set(run)

    def advance(run: Recorder, to_day: int) -> None:
        work.start(
            translate("Simulating…"),
            lambda progress: run.advance(to_day, progress, lambda: set_publications(lambda n: n + 1)),
            lambda _: run_band(run) if run.finished and run.scenario.replicates > 1 else None,
            needs_engine=run.scenario.engine == "fast",
        )

    replay = recorder.replay if recorder else None
    replicates = replicated.value
    result = replicates.result if replicates else replay.result if replay else None
    notices = [WorkStatus(work, translate("Stop")), WorkStatus(band_work)]
    if draft.errors:
        notices.append(Message("{}: {}".format(*next(iter(draft.errors.items())))))
    elif recorder and recorder.scenario != draft.scenario:
        notices.append(Message("The inputs have changed since this run. Press Run to use them.", "info"))
    elif recorder and replay and not recorder.finished and not work.running:
        notices.append(Message(f"Computed up to day {recorder.last_day}. Play or Step carries on.", "info"))
    status = solara.Div(children=notices)
    with solara.Div(classes=["hlb-stack"]):
        Player(
            recorder,
            replay,
            planned.current,
            work.running,
            kept.value,
            replicates,
            command,
            [status],
        )
        if not (replay or kept.value):
            return
        with solara.Div(classes=["hlb-columns"]):
            with solara.Div(classes=["hlb-stack"]):
                with Card(translate("Compare")):
                    with Row():
                        if recorder and replay:
                            Button(translate("Keep this run"), lambda: kept.set(replay.result), "mdi-pin")
                            Button(
                                translate("Run replicates"),
                                lambda: run_band(recorder),
                                "mdi-dice-multiple",
                                disabled=band_work.running or not recorder.finished,
                            )
                        if kept.value:
                            Button(translate("Drop the kept run"), lambda: kept.set(None), "mdi-pin-off")
                    if kept.value:
                        Text(_kept_note(kept.value, recorder.scenario if recorder else None), "hlb-note")
                    if replicates:
                        note = translate(
                            "Bands: 5–95% of {runs} replicates. The maps and lines are the first."
                        )
                        Text(note.format(runs=len(replicates.result.outcomes)), "hlb-note")
                if result and not work.running:
                    Downloads(result)
            if result and not work.running:
                Summary(result)
        if result and len(result.economics) and not work.running:
            Accounts(result)
