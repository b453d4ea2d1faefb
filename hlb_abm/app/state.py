"""What the tabs of one page share. Solara keeps a separate value of each reactive for each browser tab."""

from dataclasses import dataclass

import solara

from hlb_abm.app.draft import Draft
from hlb_abm.app.language import LANGUAGES
from hlb_abm.errors import InputError
from hlb_abm.scenario import Scenario, load_scenario
from hlb_abm.studies.forecast import Forecast


@dataclass(frozen=True, eq=False)
class NamedForecast:
    survey_name: str
    result: Forecast


language = solara.reactive("en")
palette = solara.reactive("paper")
open_tab = solara.reactive("orchard")
draft = solara.reactive(Draft("default", load_scenario("default")))
forecast: solara.Reactive[NamedForecast | None] = solara.reactive(None)
plan_source = solara.reactive("example")


def current_scenario() -> Scenario:
    """The scenario in the form. Raises InputError while the form holds a bad value."""
    if (scenario := draft.value.scenario) is None:
        key, cause = next(iter(draft.value.errors.items()))
        raise InputError(f"{key}: {cause}")
    return scenario


def translate(text: str) -> str:
    return LANGUAGES[language.value].translate(text)


def translate_message(text: str) -> str:
    return LANGUAGES[language.value].message(text)


def decimals(text: str) -> str:
    return LANGUAGES[language.value].decimals(text)


def number(value: float, style: str | None = None) -> str:
    return LANGUAGES[language.value].number(value, style)
