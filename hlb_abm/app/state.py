"""What the tabs of one page share. Solara keeps a separate value of each reactive for each browser tab."""

import solara

from hlb_abm.app.draft import Draft
from hlb_abm.app.language import LANGUAGES
from hlb_abm.errors import InputError
from hlb_abm.scenario import Scenario, load_scenario

language = solara.reactive("en")
palette = solara.reactive("paper")
open_tab = solara.reactive("orchard")
draft = solara.reactive(Draft("default", load_scenario("default")))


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


def number(value: float, style: str | None = None) -> str:
    return LANGUAGES[language.value].number(value, style)
