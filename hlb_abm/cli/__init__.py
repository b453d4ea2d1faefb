"""The `hlb` command line."""

import importlib
import io
import os
import sys
from collections.abc import Sequence

import typer

from hlb_abm import __version__
from hlb_abm.errors import InputError

COMMANDS = (
    "app", "simulate", "scenarios", "batch", "inspect", "ode", "reproduce",
    "compare", "calibrate", "forecast", "plan",
)  # fmt: skip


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


def main(arguments: Sequence[str] | None = None) -> None:
    """Run one command. Exits 2 on bad input, 1 on a failure of the system and 130 when interrupted."""
    arguments = list(sys.argv[1:] if arguments is None else arguments)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8")  # Windows would write a redirected file in a code page
    if arguments == ["--version"]:
        print(f"hlb {__version__}")
        return
    try:
        _build()(args=_with_command(arguments), prog_name="hlb")
    except InputError as error:
        print(f"Error: {error}", file=sys.stderr)
        sys.exit(2)
    except BrokenPipeError:  # the reader, such as `head`, has all it wants
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except OSError as error:
        where = f"{error.filename}: " if error.filename else ""
        print(f"Error: {where}{error.strerror or error}.", file=sys.stderr)
        sys.exit(1)
