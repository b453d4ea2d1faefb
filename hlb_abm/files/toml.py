"""Read TOML files and `KEY=VALUE` settings, with messages for the usual slips."""

import re
import tomllib
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

from hlb_abm.errors import InputError
from hlb_abm.files.text import read_text

_DECIMAL_COMMA = re.compile(r"(?<![\w.])(\d+),(\d+)(?![\w.])")
_LIST_OF_DECIMAL_COMMAS = re.compile(r"\[\s*(\d+,\d+)(, +\d+,\d+)+\s*\]")


class MaybeThousands(float):
    """A number written like 1.000, which in Brazil is a thousand."""


def _float(text: str) -> float:
    return MaybeThousands(text) if re.fullmatch(r"[1-9]\d{0,2}\.000", text) else float(text)


def comma_cure(text: str) -> str:
    """What to say of a number with a comma in it."""
    whole, _, part = text.strip().partition(",")
    if len(part) == 3 and not whole.startswith("0"):
        return (
            f"{text} has a decimal comma or a thousands separator. Write {float(f'{whole}.{part}'):g} or "
            f"{whole}{part}, or for a range [{whole}, {int(part)}]"
        )
    return f"{text} has a decimal comma. Write {whole}.{part} with a point"


def _cure(line: str) -> str:
    value = line.partition("=")[2].partition("#")[0]
    if "[" not in value and (comma := _DECIMAL_COMMA.search(value)):
        return comma_cure(comma[0]) + "."
    if "[" in value and ";" in value:
        return "Separate a list with commas and write decimals with points, as in [0.5, 1.5]."
    if re.fullmatch(r"\s*\d+/\d+/\d+\s*", value):
        return "Write a date as year-month-day, such as 2024-03-15."
    if re.fullmatch(r"\s*[\d.]+\s*%\s*", value):
        return "Write a share from 0 to 1, such as 0.5 for 50%."
    if re.search(r"(?<![\w.])\.\d", value):
        return "Write a 0 before the point, as in 0.5."
    if re.search("[“”‘’]", value):
        return 'It has curly quotes. Write straight ones (").'
    if "\\" in value:
        return "Write a Windows path in single quotes, or with forward slashes."
    if re.fullmatch(r"\s*(true|false)\s*", value, re.IGNORECASE):
        return "Write true and false in lower case."
    if re.match(r"\s*[^\W\d]", value):
        return "Put text in double quotes."
    return "Each line is `key = value`, `[section]` or a # comment, and a key appears once."


def _refuse_decimal_commas(value: str, place: str) -> None:
    """To TOML, [0,5, 1,2] is four whole numbers."""
    if found := _LIST_OF_DECIMAL_COMMAS.fullmatch(value.strip()):
        with_points = re.sub(r",(?=\d)", ".", found[0][:80])
        raise InputError(
            f"{place}: {found[0][:80]} is ambiguous. If these are decimal commas, write {with_points}; "
            "otherwise put a space after every comma."
        )


def parse_toml(text: str, name: str) -> dict[str, Any]:
    text = text.replace("\u00a0", " ")  # pasted from a page or a word processor
    for number, line in enumerate(text.split("\n"), 1):
        _refuse_decimal_commas(line.partition("#")[0].partition("=")[2], f"{name}, line {number}")
    try:
        tables = tomllib.loads(text, parse_float=_float)
    except tomllib.TOMLDecodeError as error:
        if "=" not in text and not name.lower().endswith(".toml"):
            raise InputError(
                f"{name} is not a TOML file of keys and values. A survey goes to `hlb forecast`; a map or "
                "weather goes in a scenario, as orchard.map_file or weather.file."
            ) from None
        lines = text.rstrip("\n").split("\n")
        position = re.search(r"at line (\d+)", str(error))
        number = min(int(position[1]), len(lines)) if position else len(lines)
        line = lines[number - 1].strip()
        cause = str(error).partition(" (at ")[0]
        cure = _cure(line)
        if "decimal comma" not in cure:
            cure = f"{cause}. {cure}"
        raise InputError(f"{name}, line {number} ({line[:80]}): {cure}") from None
    for key, count in Counter(key for key, _ in _leaves(tables, "")).items():
        if count > 1:  # TOML takes "a.b" and a.b for two keys
            raise InputError(f"{name}: {key} is given twice. Keep one of them.")
    return tables


def read_toml(path: str | Path) -> dict[str, Any]:
    return parse_toml(read_text(path), str(path))


def parse_value(text: str, key: str) -> Any:
    """A TOML value; a bare word is a string."""
    text = text.strip()
    _refuse_decimal_commas(text, key)
    if text.lower() in ("true", "false"):
        return text.lower() == "true"
    try:
        return tomllib.loads(f"value = {text}", parse_float=_float)["value"]
    except tomllib.TOMLDecodeError:
        if re.fullmatch(r"[+-]?\.[0-9]+", text):  # TOML wants a 0 before the point
            return float(text)
        if _DECIMAL_COMMA.fullmatch(text.lstrip("+-")):
            raise InputError(f"{key}: {_cure('=' + text)}") from None
        if not text or text[0] in "[{\"'":
            raise InputError(
                f'{key}: cannot read the value {text!r}. Write it as 0.5, [30, 60], ["a", "b"] or a word.'
            ) from None
        return text


def parse_settings(settings: Iterable[str]) -> dict[str, Any]:
    """Turn `KEY=VALUE` texts into a mapping."""
    parsed = {}
    for setting in settings:
        key, equals, value = setting.partition("=")
        if not equals or not key.strip():
            raise InputError(f"--set {setting}: write KEY=VALUE, such as --set days=365.")
        parsed[key.strip()] = parse_value(value, key.strip())
    return parsed


def flatten(tables: Mapping[str, Any]) -> dict[str, Any]:
    """Nested tables as dotted keys, so that `a.b = 1`, `"a.b" = 1` and `[a] b = 1` mean the same."""
    return dict(_leaves(tables, ""))


def _leaves(tables: Mapping[str, Any], prefix: str) -> Iterator[tuple[str, Any]]:
    for key, value in tables.items():
        if isinstance(value, Mapping):
            yield from _leaves(value, f"{prefix}{key}.")
        else:
            yield f"{prefix}{key}", value
