"""The options that change a problem, added to a command by one decorator."""

import re
from collections.abc import Callable
from dataclasses import asdict, dataclass
from typing import TYPE_CHECKING

from tilerules.base.checks import quote
from tilerules.base.errors import InputError
from tilerules.cli import options
from tilerules.cli.option_groups import Command, option_group

if TYPE_CHECKING:
    from tilerules.model.problem import Problem

_OPTIONS = {
    "boundary": options.Boundary,
    "mask": options.Mask,
    "map": options.Map,
    "pins": options.Pins,
    "gaps": options.Gaps,
    "goal": options.Goal,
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
    window: str | None = None
    symmetry: str | None = None
    wrap: bool | None = None
    cell: int | None = None

    def open(self, source: "str | Problem") -> "Problem":
        """The problem with these changes; the pins add to its own."""
        from tilerules.files.library import load, load_example

        given = {key: value for key, value in asdict(self).items() if value is not None}
        added = dict(_parse_pin(text) for text in given.pop("pins", ()))
        learning = {key: given.pop(key) for key in _FOR_EXAMPLES if key in given}
        problem = load(load_example(source, **learning) if learning else source, **given)
        return load(problem, pins=dict(problem.pins) | added) if added else problem

    def words(self) -> list[str]:
        """The arguments that make the same changes in another command."""
        words = options.option_words(
            boundary=self.boundary, mask=self.mask, map=self.map, pin=self.pins, goal=self.goal
        )
        words += options.option_words(window=self.window, symmetry=self.symmetry, cell=self.cell)
        words += [] if self.wrap is None else ["--wrap" if self.wrap else "--no-wrap"]
        return words if self.gaps is None else [*words, "--gaps" if self.gaps else "--no-gaps"]


def problem_options(*, without: tuple[str, ...] = ()) -> Callable[[Command], Command]:
    """Replaces a command's parameter `changes` with the options, less those named."""
    offered = {name: option for name, option in _OPTIONS.items() if name not in without}
    return option_group("changes", offered | _FOR_EXAMPLES, ProblemOptions)


def _parse_pin(text: str) -> tuple[tuple[int, ...], int]:
    if not re.fullmatch(r" *\d{1,10} *(, *\d{1,10} *)*(= *\d{1,3} *)?", text):
        raise InputError(f"{quote(text)} is not a pin; write ROW,COLUMN=VALUE, as in --pin 3,4=1")
    cell, _, value = text.partition("=")
    return tuple(map(int, cell.split(","))), int(value or 1)
