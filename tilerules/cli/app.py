"""The `tilerules` command: registers the commands and turns errors into exit statuses."""

import importlib
import re
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Annotated, Any

import typer

import tilerules
from tilerules.base.errors import InputError, InputWarning, MissingExtraError
from tilerules.cli.output import BAD_INPUT, INTERRUPTED, warn
from tilerules.cli.streams import forgiving_streams

# In the order in which --help lists them.
_COMMANDS = (
    *("list", "new", "learn", "studio", "templates", "run", "show", "verify", "check"),
    *("experiment", "replay", "tune", "solve", "enumerate", "density", "schema"),
)

app = typer.Typer(
    help="Draw overlapping tiles, and evolve the patterns that they cover.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)
for _name in _COMMANDS:
    _command = importlib.import_module(f"tilerules.cli.commands.{_name}").command
    # Left to itself, the list of commands cuts a summary short instead of wrapping it.
    app.command(_name, short_help=re.split(r"\.\s|\.$", _command.__doc__ or "")[0])(_command)


def _show_version(asked: bool) -> None:
    if asked:
        print(f"tilerules {tilerules.__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", help="Show the version.", callback=_show_version)
    ] = False,
) -> None:
    pass


@contextmanager
def _doubts_as_notes() -> Iterator[None]:
    """An `InputWarning` is for the user, who has no use for the line of code that gave it."""
    usual, told = warnings.showwarning, set()

    def show(message: Warning | str, *details: Any, **more: Any) -> None:
        if not isinstance(message, InputWarning):
            usual(message, *details, **more)
        elif str(message) not in told:
            told.add(str(message))
            warn(f"note: {message}")

    with warnings.catch_warnings(action="always", category=InputWarning):
        warnings.showwarning = show
        yield


def main(arguments: list[str] | None = None) -> None:
    with forgiving_streams(), _doubts_as_notes():
        try:
            app(arguments, prog_name="tilerules")
        except (InputError, InputWarning, MissingExtraError) as error:
            warn(f"error: {error}")
            sys.exit(BAD_INPUT)
        except MemoryError:
            warn("error: out of memory; choose a smaller size")
            sys.exit(BAD_INPUT)
        except KeyboardInterrupt:
            sys.exit(INTERRUPTED)
