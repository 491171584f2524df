"""The options that change a problem, added to a command by one decorator."""

import re
from collections.abc import Callable
from dataclasses import asdict, dataclass
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from tilerules.base.checks import quote
from tilerules.base.errors import InputError
from tilerules.cli import options
from tilerules.cli.option_groups import Command, option_group

if TYPE_CHECKING:
    from tilerules.model.problem import Problem


def _entries(explanation: str) -> Any:
    return Annotated[list[str] | None, Option(metavar="VALUES", help=explanation)]


_OPTIONS = {
    "boundary": options.Boundary,
    "mask": options.Mask,
    "map": options.Map,
    "pins": options.Pins,
    "gaps": options.Gaps,
    "goal": options.Goal,
}
_FOR_MAPS = {
    "walls": _entries("The map's values, signs or colours that are walls: 1, X, black,#969696."),
    "floor": _entries("Those that are floor. A range is 0..50, and a space is blank."),
    "optional": _entries("Those that are optional cells."),
    "outside": _entries("Those that are outside the field."),
    "pinned": _entries("The numbers that pin their cells."),
}
_FOR_EXAMPLES = {
    "window": options.Window,
    "symmetry": options.Symmetry,
    "wrap": options.Wrap,
    "cell": options.Cell,
}


@dataclass(frozen=True)
class ProblemOptions:
    """What was typed; None leaves a setting as the problem has it."""

    boundary: str | None = None
    mask: str | None = None
    map: str | None = None
    pins: list[str] | None = None
    gaps: bool | None = None
    goal: str | None = None
    walls: list[str] | None = None
    floor: list[str] | None = None
    optional: list[str] | None = None
    outside: list[str] | None = None
    pinned: list[str] | None = None
    window: str | None = None
    symmetry: str | None = None
    wrap: bool | None = None
    cell: int | None = None

    @property
    def says_how_to_read(self) -> bool:
        """Whether --cell, --walls or the like was given."""
        return any(getattr(self, key) is not None for key in ("cell", *_FOR_MAPS))

    def open(self, source: "str | Problem") -> "Problem":
        """The problem with these changes; the pins add to its own."""
        from tilerules.files.library import is_example, load, load_example

        given = {key: value for key, value in asdict(self).items() if value is not None}
        added = dict(_parse_pin(text) for text in given.pop("pins", ()))
        legend = {key: given.pop(key) for key in _FOR_MAPS if key in given}
        if "cell" in given and not (isinstance(source, str) and is_example(source)):
            legend["cell"] = given.pop("cell")
        if legend:
            key = "mask" if self.map is None and self.mask is not None else "map"
            given[key] = legend | ({"source": given[key]} if key in given else {})
        learning = {key: given.pop(key) for key in _FOR_EXAMPLES if key in given}
        problem = load(load_example(source, **learning) if learning else source, **given)
        return load(problem, pins=dict(problem.pins) | added) if added else problem

    def words(self) -> list[str]:
        """The arguments that make the same changes in another command."""
        words = options.option_words(
            boundary=self.boundary, mask=self.mask, map=self.map, pin=self.pins, goal=self.goal
        )
        words += options.option_words(**{key: getattr(self, key) for key in _FOR_MAPS})
        words += options.option_words(window=self.window, symmetry=self.symmetry, cell=self.cell)
        words += [] if self.wrap is None else ["--wrap" if self.wrap else "--no-wrap"]
        return words if self.gaps is None else [*words, "--gaps" if self.gaps else "--no-gaps"]


def problem_options(*, without: tuple[str, ...] = ()) -> Callable[[Command], Command]:
    """Replaces a command's parameter `changes` with the options, less those named."""
    offered = {name: option for name, option in _OPTIONS.items() if name not in without}
    offered |= {} if "map" in without else _FOR_MAPS
    return option_group("changes", offered | _FOR_EXAMPLES, ProblemOptions)


def _parse_pin(text: str) -> tuple[tuple[int, ...], int]:
    if not re.fullmatch(r" *\d{1,10} *(, *\d{1,10} *)*(= *\d{1,3} *)?", text):
        raise InputError(f"{quote(text)} is not a pin; write ROW,COLUMN=VALUE, as in --pin 3,4=1")
    cell, _, value = text.partition("=")
    return tuple(map(int, cell.split(","))), int(value or 1)
