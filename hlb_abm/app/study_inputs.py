"""The short form of a study: some keys laid over a scenario, and a few numbers of the study's own."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from hlb_abm.app.draft import Draft, typed_number
from hlb_abm.errors import InputError
from hlb_abm.scenario import PARAMETERS, Scenario


@dataclass
class StudyInputs:
    """`errors` gathers the cause for each bad field, as the fields are read."""

    typed: Mapping[str, str]
    errors: dict[str, str] = field(default_factory=dict)

    def number(self, key: str, low: float, high: float, whole: bool = False) -> Any:
        """None where the field is untouched, empty or bad."""
        if not (text := self.typed.get(key, "").strip()):
            return None
        value = typed_number(text, whole)
        if isinstance(value, str) or not low <= value <= high:
            allowed = f"a {'whole ' * whole}number from {low} to {high}"
            self.errors[key] = f"{text} is not allowed. It must be {allowed}."
            return None
        return value

    def over(self, base: Scenario, settings: Mapping[str, Any] | None = None) -> Draft:
        typed = {key: text for key, text in self.typed.items() if key in PARAMETERS}
        draft = Draft("", base, typed, settings or {})
        self.errors |= draft.errors
        return draft

    def check(self) -> None:
        for key, cause in self.errors.items():
            raise InputError(f"{key}: {cause}")


def settings_of(draft: Draft) -> dict[str, Any]:
    return {key: draft.value(key) for key in (*draft.attached, *draft.typed)}
