"""Scenarios from built-in names and TOML files, and back to commented TOML."""

import difflib
import inspect
import textwrap
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import tomli_w

from hlb_abm.errors import InputError
from hlb_abm.files.text import as_path, read_text
from hlb_abm.files.toml import flatten, parse_toml
from hlb_abm.scenario.embedding import located
from hlb_abm.scenario.parameter import Parameter
from hlb_abm.scenario.scenario import PARAMETERS, SECTIONS, Scenario

FORMAT_VERSION = 1
_BUILTIN = Path(__file__).with_name("builtin")
_WIDTH = 100
_STUDY_TABLES = ("scenario", "set", "grid", "latin_hypercube", "sobol", "morris", "options")
_ORCHARD_SHAPE = ("orchard.rows", "orchard.columns", "orchard.map_file")


def builtin_scenarios() -> dict[str, str]:
    """Each built-in name with its description: the first line of its file."""
    paths = sorted(_BUILTIN.glob("*.toml"), key=lambda path: (path.stem != "default", path.stem))
    return {path.stem: read_text(path).partition("\n")[0].lstrip("# ") for path in paths}


def load_scenario(
    source: "str | Path | Scenario" = "default", settings: Mapping[str, Any] | None = None
) -> Scenario:
    """A built-in scenario or a TOML file, with `settings` (dotted keys) laid over it."""
    if isinstance(source, Scenario):
        return source.with_settings(settings) if settings else source
    if isinstance(source, Mapping):
        raise InputError('Give settings after a name or a file, as in load_scenario("default", settings).')
    path = as_path(source)
    if isinstance(source, str) and source in (names := builtin_scenarios()):
        path = _BUILTIN / f"{source}.toml"
    elif isinstance(source, str) and not path.suffix and not path.exists():
        guess = "".join(
            f" Did you mean {name}?" for name in difflib.get_close_matches(source.lower(), names, 1)
        )
        raise InputError(
            f"{source} is neither a file nor a built-in scenario.{guess} `hlb scenarios` lists them."
        )
    return parse_scenario(read_text(path), str(source), path.parent, settings)


def parse_scenario(
    text: str, name: str, folder: Path | None = None, settings: Mapping[str, Any] | None = None
) -> Scenario:
    """Read TOML text. With no `folder`, as for an upload, it may not name other files."""
    values, settings = flatten(parse_toml(text, name)), flatten(settings or {})
    if any(key.partition(".")[0] in _STUDY_TABLES for key in values):
        raise InputError(
            f"{name} is a sweep or a plan's options. Give it to `hlb batch` or `hlb plan --options`."
        )
    version = values.pop("format_version", FORMAT_VERSION)
    if version != FORMAT_VERSION:
        raise InputError(
            f"{name} has format_version {version}, and this release reads {FORMAT_VERSION}. Upgrade hlb-abm."
        )
    for key in ("orchard.map_file", "weather.file"):
        if isinstance(values.get(key), str) and values[key]:
            if folder is None:
                raise InputError(
                    f"{name}: {key} names another file. Remove that line and load the file by itself."
                )
            values[key] = str(located(values[key], folder))
    if settings.get("orchard.map_file") or settings.get("orchard.map"):  # it replaces the file's orchard
        values = {key: value for key, value in values.items() if key not in _ORCHARD_SHAPE}
    # The two are checked together, because a setting may be what makes the file valid.
    try:
        return Scenario().with_settings(values | settings)
    except InputError as error:
        message = str(error)
        about_a_setting = any(message.startswith((key, f"unknown key {key}.")) for key in settings)
        raise InputError(message if about_a_setting or folder == _BUILTIN else f"{name}: {message}") from None


def value_text(value: Any) -> str:
    """A value as TOML."""
    if isinstance(value, tuple | list):
        items = "[" + ", ".join(map(value_text, value)) + "]"
        return "\n".join(textwrap.wrap(items, _WIDTH, subsequent_indent="    ")) if len(value) > 12 else items
    if (
        isinstance(value, str)
        and "\n" in value
        and "'''" not in value
        and value.replace("\n", "").isprintable()
    ):
        return f"'''\n{value}'''"
    return tomli_w.dumps({"value": "" if value is None else value}).removeprefix("value = ").strip()


def _comment(text: str) -> list[str]:
    return textwrap.wrap(text, _WIDTH, initial_indent="# ", subsequent_indent="# ")


def _explanation(declared: Parameter) -> str:
    unit = f" Unit: {declared.unit}." if declared.unit else ""
    basis = f" Basis of the default: {declared.basis}." if declared.basis else ""
    choices = f" Choices: {', '.join(declared.choices)}." if declared.choices else ""
    return declared.description + choices + unit + basis


def scenario_toml(
    scenario: Scenario | str | Path, heading: str = "An HLB scenario. Run it with: hlb simulate FILE"
) -> str:
    """Every key with its explanation. Loading the text gives an equal scenario."""
    scenario = load_scenario(scenario)
    lines = [*_comment(heading), f"format_version = {FORMAT_VERSION}"]
    for prefix, section in SECTIONS.items():
        if prefix:
            lines += ["", *_comment(inspect.cleandoc(section.__doc__ or "")), f"[{prefix}]"]
        for key, declared in PARAMETERS.items():
            if key.rpartition(".")[0] == prefix:
                value = scenario[key]
                if declared.kind == "range" and value[0] == value[1]:
                    value = value[0]
                lines += [
                    *_comment(_explanation(declared)),
                    f"{key.rpartition('.')[2]} = {value_text(value)}",
                ]
    return "\n".join(lines) + "\n"
