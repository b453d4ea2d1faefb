"""The scenario as it stands in the form: what was loaded, and what was typed over it, right or wrong."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import count
from typing import Any

from hlb_abm.errors import InputError
from hlb_abm.scenario import PARAMETERS, Scenario
from hlb_abm.scenario.parameter import Parameter

_revisions = count()


def typed_number(text: str, whole: bool = False) -> float | str:
    """A number with either decimal mark. Text that is none, or is ambiguous as 1,000 is, comes back as is."""
    text = text.strip().replace("−", "-").replace("∞", "inf")
    if re.fullmatch(r"[1-9]\d{0,2},\d{3}", text):
        return text
    try:
        return int(text)
    except ValueError:
        try:
            return text if whole else float(text.replace(",", "."))
        except ValueError:
            return text


def thousands_doubt(text: str, maximum: float = math.inf) -> str:
    """What to say of 1,250, or of 2.500 where 2500 is allowed: each is thousands in one of the languages."""
    if not re.fullmatch(r"[1-9]\d{0,2}(,\d{3}|\.\d\d0)", text := text.strip()):
        return ""
    small, large = float(text.replace(",", ".")), int(re.sub("[.,]", "", text))
    return f"{text} is ambiguous. Write {small:g} or {large}" if "," in text or large <= maximum else ""


def field_text(value: Any, kind: str = "") -> str:
    if kind == "range":
        return "–".join(map(str, dict.fromkeys(value)))
    if isinstance(value, tuple):
        return "; ".join(map(field_text, value))
    if isinstance(value, bool):
        return str(value).lower()
    return "" if value is None else str(value).removesuffix(".0") if isinstance(value, float) else str(value)


def _parse(declared: Parameter, text: str) -> Any:
    text = text.strip()
    if not text and declared.kind in ("integer", "number", "range"):
        raise ValueError(f"a value is needed. It must be {declared.allowed}")
    match declared.kind:
        case "integer" if re.fullmatch(r"\d+[.,]\d+", text):  # 1.000 is a thousand in Brazil
            raise ValueError(f"{text} is not allowed. It must be {declared.allowed}")
        case "number" if doubt := thousands_doubt(text, declared.maximum):
            raise ValueError(doubt)
        case "integer" | "number":
            return typed_number(text, whole=declared.kind == "integer")
        case "range":
            ends = re.split(r"(?<=\d)(?:\s*(?:[-–;,]|to|a)\s*|\s+)(?=\d)", text.strip("[]"))
            numbers = [typed_number(end, whole=True) for end in ends]
            if any(isinstance(number, str) for number in numbers):
                raise ValueError(f"{text} is not allowed. It must be {declared.allowed}")
            return numbers[0] if len(numbers) == 1 else numbers
        case "numbers":
            items = re.split(r",?[;\s]+" if re.search(r"[;\s]", text) else ",", text.strip("[]"))
            return [typed_number(item) for item in items if item]
        case "boolean":
            return text == "true"
    return text


@dataclass(frozen=True, eq=False)
class Draft:
    name: str
    base: Scenario
    typed: Mapping[str, str] = field(default_factory=dict)
    attached: Mapping[str, Any] = field(default_factory=dict)  # from map and weather files, and painting
    # The form takes its texts from here only when this changes, so an echo never undoes typing.
    revision: int = field(default_factory=lambda: next(_revisions))

    def with_text(self, key: str, text: str) -> "Draft":
        return replace(self, typed={**self.typed, key: text})

    def with_values(self, values: Mapping[str, Any]) -> "Draft":
        typed = {key: text for key, text in self.typed.items() if key not in values}
        return Draft(self.name, self.base, typed, {**self.attached, **values})

    def value(self, key: str) -> Any:
        """The value of a key; where the typed one is bad, the one under it."""
        return self._settings[0][key] if key in self._settings[0] else self.base[key]

    def text(self, key: str) -> str:
        return self.typed[key] if key in self.typed else field_text(self.value(key), PARAMETERS[key].kind)

    @property
    def scenario(self) -> Scenario | None:
        return self._checked[0]

    @property
    def errors(self) -> dict[str, str]:
        """The cause for each key that is wrong."""
        return self._checked[1]

    @cached_property
    def _settings(self) -> tuple[dict[str, Any], dict[str, str]]:
        settings, errors = dict(self.attached), {}
        for key, text in self.typed.items():
            try:
                settings[key] = PARAMETERS[key].check(_parse(PARAMETERS[key], text))
            except ValueError as error:
                errors[key] = f"{error}."
        return settings, errors

    @cached_property
    def _checked(self) -> tuple[Scenario | None, dict[str, str]]:
        settings, errors = self._settings
        if errors:
            return None, errors
        try:
            return self.base.with_settings(settings), {}
        except InputError as error:
            named, _, cause = str(error).partition(": ")
            keys = [key for key in named.split(", ") if key in PARAMETERS]
            if not keys:
                return None, {"orchard.map": str(error)}
            # Where two keys clash, the user looks beside the one just typed.
            keys += [key for key in self.typed if "." in key and key in cause]
            return None, dict.fromkeys(keys, cause)
