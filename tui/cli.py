"""The `timebreak` command."""

import importlib
import io
import pkgutil
import sys
from typing import Annotated

import typer

import tui.commands
from daq.errors import InputError, RefusedError
from daq.version import VERSION
from tui.output import printable


def build_app() -> typer.Typer:
    """The command, with the subcommands of every module in `tui.commands`."""
    app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)
    app.callback(invoke_without_command=True)(_top_level)
    for module in pkgutil.iter_modules(tui.commands.__path__, "tui.commands."):
        app.add_typer(importlib.import_module(module.name).app)
    return app


def main() -> None:
    if isinstance(sys.stdout, io.TextIOWrapper):
        # A name that the terminal's encoding lacks must not cost the result.
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        build_app()(prog_name="timebreak")
    except (InputError, RefusedError) as error:
        sys.exit(f"timebreak: {printable(str(error))}")
    except OSError as error:
        place = f"{error.filename}: " if error.filename else ""
        sys.exit(f"timebreak: {printable(f'{place}{error.strerror or error}')}")


def _top_level(
    version: Annotated[bool, typer.Option("--version", help="Print the version.")] = False,
) -> None:
    """Record marine wide-angle seismic profiles, and get velocities while still on the line."""
    if version:
        print(VERSION)
        raise typer.Exit
