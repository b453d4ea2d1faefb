"""English and Brazilian Portuguese. The English text is the key; what has no translation stays English."""

import math
import re
import tomllib
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

CATALOG_FOLDER = Path(__file__).with_name("portuguese")
# In a message, these placeholders hold text that is translated in its turn. Others are copied.
_NESTED = ("allowed", "cause", "cure", "words")
# The readers' own words within what is copied: places in a file, spans of dates and the ends of long lists.
# What is in quotes is the user's, and is matched only to be passed over.
_JOINTS = re.compile(
    r'"[^"]*"|(?P<word>(?:^|(?<=[,;] ))(?:line(?= \d+(?:$|,| \())|sheet(?= ")))'
    r"|(?P<low>\d{4}-\d\d-\d\d) to (?P<high>\d{4}-\d\d-\d\d)|\band (?P<count>[\d,]+) more$"
)
# Advice that the readers give for the command line, as it applies in the app.
_ADVICE = {
    "Write the dates as year-month-day (ISO), or add --date-order day-first (or month-first) to the command; "
    "for a scenario's weather file, set weather.date_order.": (
        "Choose the date order and load the file again."
    ),
    "A survey goes to `hlb forecast`; a map or weather goes in a scenario, as orchard.map_file or "
    "weather.file.": "Load a survey, a map or a weather file in its own tab.",
}


def read_catalog(pattern: str = "*.toml") -> dict[str, str]:
    texts = (path.read_text(encoding="utf-8") for path in sorted(CATALOG_FOLDER.glob(pattern)))
    return {english: translated for text in texts for english, translated in tomllib.loads(text).items()}


def _group(placeholder: re.Match[str]) -> str:
    """A count is digits alone, or "{count} trees" would match every sentence that ends with trees."""
    name = placeholder[1]
    return rf"(?P<{name}>[\d,.]+?)" if name == "count" else f"(?P<{name}>.+?)"


@dataclass(frozen=True, eq=False)
class Language:
    labels: dict[str, str]
    messages: dict[str, str]  # with {placeholders}, and without their last full stop
    decimal_comma: bool

    def translate(self, text: str) -> str:
        return self.labels.get(text, text)

    @cached_property
    def _patterns(self) -> list[tuple[re.Pattern[str], str]]:
        """The longest first, since it is the most particular."""
        return [
            (re.compile(re.sub(r"\\{(\w+)\\}", _group, re.escape(english)), re.S), translated)
            for english, translated in sorted(self.messages.items(), key=lambda item: -len(item[0]))
        ]

    def _joint(self, found: re.Match[str]) -> str:
        if found["word"]:
            return self.translate(found["word"])
        if found["low"]:
            return self.translate("{low} to {high}").format(**found.groupdict())
        return self.translate("and {count} more").format(count=found["count"]) if found["count"] else found[0]

    def message(self, text: str) -> str:
        """Translate a message that already has its names and numbers in it."""
        for command_line, app in _ADVICE.items():
            text = text.replace(command_line, app)
        if text in self.labels or not self.messages:
            return self.translate(text)
        body, stop = (text[:-1], ".") if text.endswith(".") else (text, "")
        # What comes before a colon is usually a file or a key, which no placeholder should swallow.
        place, colon, rest = text.partition(": ")
        if colon and (translated := self.message(rest)) != rest:
            return _JOINTS.sub(self._joint, self.message(place)) + colon + translated
        for pattern, translated in self._patterns:
            if found := pattern.fullmatch(body):
                parts = {
                    name: self.message(part) if name in _NESTED else _JOINTS.sub(self._joint, part)
                    for name, part in found.groupdict().items()
                }
                if "count" in parts:
                    parts["count"] = parts["count"].replace(",", ".")
                return translated.format(**parts) + stop
        return text

    def decimals(self, text: str) -> str:
        """A text whose numbers were written with a point. A date or a version, with two, is left alone."""
        return re.sub(r"(?<![\w.])(\d+)\.(?=\d+(?!\.?\d))", r"\1,", text) if self.decimal_comma else text

    def number(self, value: float, style: str | None = None) -> str:
        """`style` is a format such as `.1%`. By default, four figures, and whole numbers in full."""
        if math.isnan(value):
            return "–"
        if math.isinf(value):
            return "∞" if value > 0 else "−∞"
        text = format(value, style or (",.0f" if abs(value) >= 1000 else ".4g"))
        return text.translate(str.maketrans(",.", ".,")) if self.decimal_comma else text


LANGUAGES = {
    "en": Language({}, {}, decimal_comma=False),
    "pt-BR": Language(read_catalog(), read_catalog("messages*.toml"), decimal_comma=True),
}
