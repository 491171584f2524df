"""The arguments and options that several commands share."""

import re
import tomllib
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from tilerules.base.checks import quote
from tilerules.base.errors import InputError
from tilerules.cli.quantities import parse_count, parse_seconds
from tilerules.files.atomic import is_file

_COMMA = re.compile(r",(?![^\[\]{}]*[\]}])")


def count(explanation: str, *flags: str, metavar: str = "N") -> Any:
    """An option for a whole number, which may be typed as 1e5, 100,000 or 100k."""
    return Option(*flags, metavar=metavar, help=explanation, parser=parse_count)


def duration(explanation: str) -> Any:
    """An option for a time in seconds, which may be typed as 90, 2m or 1h30m."""
    explanation += " In seconds, or as 2m or 1h."
    return Option(metavar="TIME", help=explanation, parser=parse_seconds)


ProblemName = Annotated[
    str, Argument(metavar="PROBLEM", help="A shipped name, a problem file or an example.")
]
Size = Annotated[
    str | None, Option("--size", metavar="SIZE", help="10, 10x20 (rows x columns) or 7x7x7.")
]
RuleName = Annotated[
    str | None,
    Option("--rule", metavar="NAME", help="A rule of the problem, or place, refill or cellwise."),
]
Order = Annotated[
    str,
    Option(
        "--order",
        metavar="ORDER",
        help="random-sequence, pure-random, index, sublattice or synchronous.",
    ),
]
Init = Annotated[
    str, Option("--init", metavar="START", help="random, zeros, ones or a pattern file.")
]
Steps = Annotated[int, count("The most steps that a run may take.", "--steps")]
Stop = Annotated[bool, Option("--stop/--no-stop", help="Whether a run ends once it is stable.")]
Boundary = Annotated[
    str | None,
    Option("--boundary", metavar="EDGES", help="cyclic or fixed; or one per axis: cyclic,fixed."),
]
Mask = Annotated[
    str | None, Option("--mask", metavar="MASK", help="diamond, disc or a pattern file.")
]
Map = Annotated[
    str | None,
    Option("--map", metavar="MAP", help="A floor plan: a drawing, a table or a picture."),
]
Pins = Annotated[
    list[str] | None,
    Option("--pin", metavar="CELL=VALUE", help="Hold a cell, counted from 0: 3,4=1. Repeatable."),
]
Goal = Annotated[
    str | None, Option("--goal", metavar="GOAL", help="max or min tiles, or any valid pattern.")
]
Gaps = Annotated[
    bool | None, Option("--gaps/--no-gaps", help="Whether cells that hold 0 may stay uncovered.")
]
Window = Annotated[
    str | None,
    Option("--window", metavar="N", help="The side of an example's windows; 3 by default."),
]
Symmetry = Annotated[
    str | None,
    Option("--symmetry", metavar="KIND", help="Of an example: none, mirror, rotate or all."),
]
Wrap = Annotated[
    bool | None, Option("--wrap/--no-wrap", help="Whether an example continues across its edges.")
]
Cell = Annotated[
    int | None, count("Read N by N pixels of a map or an example as one cell.", "--cell")
]
Seed = Annotated[int | None, count("Repeats a result; drawn and shown if absent.", "--seed")]
Workers = Annotated[int | None, count("Threads to use; all cores by default.", "--workers")]
Engine = Annotated[
    str, Option("--engine", metavar="NAME", help="auto, scalar, bit-parallel or reference.")
]
Settings = Annotated[
    list[str] | None,
    Option("--set", metavar="KEY=VALUE", help="Change a stage parameter: C1.p=0.1. Repeatable."),
]
UpdateProbability = Annotated[
    float,
    Option("--update-probability", metavar="P", help="Each cell's chance in a synchronous step."),
]
Outputs = Annotated[
    list[Path] | None,
    Option("--out", metavar="FILE", help="A pattern file or picture, by suffix. Repeatable."),
]
Json = Annotated[bool, Option("--json", help="Print one JSON document and nothing else.")]


def split_list(text: str) -> list[str]:
    """At the commas that lie outside brackets and braces."""
    return [item.strip() for item in _COMMA.split(text)]


def split_paths(text: str) -> list[str]:
    """As `split_list`, but a comma within the name of a file that exists divides nothing."""
    parts, items = _COMMA.split(text), []
    while parts:
        names = [",".join(parts[:length]).strip() for length in range(1, len(parts) + 1)]
        found = [length for length, name in enumerate(names, 1) if is_file(name)]
        length = max(found, default=1)
        items.append(names[length - 1])
        del parts[:length]
    return items


def option_words(**values: object) -> list[str]:
    """Options as they are typed. A list repeats its option, and None leaves it out."""
    return [
        word
        for name, given in values.items()
        for value in (given if isinstance(given, list) else [given])
        if value is not None
        for word in (f"--{name}", str(value))
    ]


def split_setting(text: str) -> tuple[str, str]:
    key, equals, value = text.partition("=")
    if not equals or not value.strip():
        raise InputError(f"{quote(text)} sets nothing; write KEY=VALUE, as in --set C1.p=0.1")
    return key.strip(), value.strip()


def parse_value(text: str) -> Any:
    """A number, list or table as a problem file would write it; anything else is a word."""
    try:
        return tomllib.loads(f"value = {'0' if text.startswith('.') else ''}{text}")["value"]
    except (ValueError, RecursionError):
        return text


def parse_settings(settings: list[str] | None) -> dict[str, Any]:
    return {key: parse_value(value) for key, value in map(split_setting, settings or [])}
