"""The `hlb` command line."""

import atexit
import gc
import importlib
import io
import os
import sys
from collections.abc import Sequence
from typing import Any

import typer

from hlb_abm import __version__
from hlb_abm.errors import InputError

COMMANDS = (
    "app", "simulate", "scenarios", "batch", "inspect", "ode", "reproduce",
    "compare", "calibrate", "forecast", "plan",
)  # fmt: skip
_ALLOCATIONS_BETWEEN_COLLECTIONS = 10_000


def _build() -> typer.Typer:
    program = typer.Typer(
        help="Simulate Huanglongbing (citrus greening) in an orchard. With no command, opens the browser "
        "app. `--batch` is the same as the command `batch`; `--version` prints the version.",
        add_completion=False,
        pretty_exceptions_enable=False,
        rich_markup_mode="markdown",
        context_settings={"help_option_names": ["-h", "--help"]},
    )
    program.callback()(lambda: None)
    for name in COMMANDS:
        program.command(name)(importlib.import_module(f"hlb_abm.cli.commands.{name}").command)
    return program


def _with_command(arguments: list[str]) -> list[str]:
    if "--batch" in arguments:
        return ["batch", *(argument for argument in arguments if argument != "--batch")]
    if not arguments or arguments[0].startswith(("--port", "--no-browser")):
        return ["app", *arguments]
    return arguments


def _refuse_keys_as_flags(program: Any, arguments: list[str]) -> None:
    name, *rest = arguments
    if name == "ode" or name not in program.commands:
        return
    flags = {"--help", *(flag for parameter in program.commands[name].params for flag in parameter.opts)}
    given = [argument.partition("=")[0] for argument in rest if argument.startswith("--")]
    if "--set" in flags and (unknown := [flag[2:] for flag in given if flag not in flags]):
        from hlb_abm.scenario import PARAMETERS

        if (key := unknown[0]) in PARAMETERS:
            raise InputError(f"--{key} is not a flag, but {key} is a scenario key. Write --set {key}=VALUE.")


def main(arguments: Sequence[str] | None = None) -> None:
    """Run one command. Exits 2 on bad input, 1 on a failure of the system and 130 when interrupted."""
    is_whole_process = arguments is None
    arguments = _with_command(list(sys.argv[1:] if arguments is None else arguments))
    if is_whole_process and arguments[0] != "app":  # a server must let go of its garbage promptly
        # Searching the libraries' objects for garbage would cost a second, as they load and at the exit.
        gc.set_threshold(_ALLOCATIONS_BETWEEN_COLLECTIONS, 2, 10)
        atexit.register(gc.freeze)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8")  # Windows would write a redirected file in a code page
    if arguments == ["--version"]:
        print(f"hlb {__version__}")
        return
    try:
        program = typer.main.get_command(_build())
        _refuse_keys_as_flags(program, arguments)
        program(args=arguments, prog_name="hlb")
    except InputError as error:
        print(f"Error: {error}", file=sys.stderr)
        sys.exit(2)
    except BrokenPipeError:  # the reader, such as `head`, has all it wants
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except OSError as error:
        where = f"{error.filename}: " if error.filename else ""
        print(f"Error: {where}{error.strerror or error}.", file=sys.stderr)
        sys.exit(1)
