"""Counting and listing the valid patterns of a small field."""

import dataclasses
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, get_args

from tilerules.analysis.pieces import Piece, describe_pieces
from tilerules.base.checks import choose, whole_number
from tilerules.base.display import Displayable
from tilerules.constraints.ragged import Integers
from tilerules.files.library import ProblemSource, load
from tilerules.model.fields.grid import Field, Size
from tilerules.model.lattice import Offset
from tilerules.model.problem import Goal, Pins, Problem
from tilerules.solving.census import Answer, Census, Question
from tilerules.solving.exact.group import SymmetryGroup
from tilerules.solving.exact.sweep import Aim, Summand

_HIGHEST_SCORE = 2**53


@dataclass(frozen=True, eq=False)
class Enumeration(Displayable):
    """How many valid `patterns` there are, and how many `classes` of them up to symmetry.

    `tiles` and `score` are theirs, if one was asked for. `fields` stacks the listed patterns, and
    `laid` has the pieces of each as `analyse` takes them.
    """

    problem: Problem
    size: Offset
    tiles: int | None
    patterns: int
    classes: int
    symmetries: int
    fields: Field | None
    score: int | None = None
    laid: list[Integers] | None = None

    @cached_property
    def pieces(self) -> list[list[Piece]] | None:
        """The pieces of each listed pattern; None unless the problem is solid."""
        if self.laid is None:
            return None
        grid = self.problem.grid(self.size)
        return [describe_pieces(self.problem, grid, each) for each in self.laid]

    def to_data(self) -> dict[str, Any]:
        """The JSON document of `enumerate --json`."""
        keys = ["tiles", "score", "patterns", "classes", "symmetries"]
        return {
            "problem": self.problem.name,
            "size": list(self.size),
            **{key: getattr(self, key) for key in keys},
            "fields": None if self.fields is None else list(self.fields),
            **({"pieces": self.pieces} if self.problem.solid else {}),
        }

    def __repr__(self) -> str:
        score = "" if self.score in (None, self.tiles) else f", score={self.score}"
        counts = f"patterns={self.patterns}, classes={self.classes}"
        return f"Enumeration(tiles={self.tiles}{score}, {counts})"


def enumerate_patterns(
    problem: ProblemSource,
    size: Size | None = None,
    *,
    tiles: int | str | None = None,
    score: int | str | None = None,
    listing: str | None = None,
    boundary: str | Sequence[str] | None = None,
    mask: Any = None,
    map: Any = None,
    pins: Pins | None = None,
    gaps: bool | None = None,
    progress: Callable[[float, str], None] | None = None,
) -> Enumeration:
    """Count the valid patterns: all, or those with such `tiles` and then such a `score`.

    Each of the two is a number, "max" or "min". With `listing="patterns"` the result holds the
    patterns; with "classes", the first of each class, which is its canonical form.
    """
    problem = load(problem, boundary=boundary, mask=mask, map=map, pins=pins, gaps=gaps)
    listing = None if listing is None else choose("listing", listing, ["patterns", "classes"])
    tiles = _wish("tiles", "tile count", tiles, 0)
    score = _wish("score", "score", score, -_HIGHEST_SCORE)
    census = Census(
        problem, problem.grid(size), bool(listing), progress or (lambda done, note: None)
    )

    question, answer, tiles, score = _select(census, tiles, score)
    instance = answer.sweep.instance
    group = SymmetryGroup(problem, census.grid, instance.laid(instance.chosen))
    fields, laid = census.patterns(answer) if listing else (None, None)
    if fields is not None and listing == "classes" and answer.patterns:
        firsts = group.representatives(fields, laid)
        fields, laid, classes = fields[firsts], laid and [laid[i] for i in firsts], len(firsts)
    else:
        classes = census.classes(question, answer.patterns, group) if answer.patterns else 0
    if not problem.tileset.weighted and None in (tiles, score):
        tiles = score = score if tiles is None else tiles
    return Enumeration(
        problem,
        census.grid.shape,
        tiles,
        answer.patterns,
        classes,
        group.motions,
        fields,
        score,
        laid,
    )


def _wish(name: str, what: str, given: int | str | None, least: int) -> int | str | None:
    if isinstance(given, str):
        return str(choose(what, given, get_args(Goal)))
    return None if given is None else whole_number(name, given, least, _HIGHEST_SCORE)


def _select(
    census: Census, tiles: int | str | None, score: int | str | None
) -> tuple[Question, Answer, int | None, int | None]:
    """The patterns that are wished for, with their tiles and score as numbers where known."""
    if score is None:
        question, answer, count = _ask(census, "tiles", tiles, None)
        return question, answer, count, None
    if isinstance(tiles, str):
        question, answer, tiles = _ask(census, "tiles", tiles, None)
        if tiles is None:
            return question, answer, None, None if isinstance(score, str) else score
    question, answer, total = _ask(census, "score", score, tiles)
    return question, answer, tiles, total


def _ask(
    census: Census, name: str, wish: int | str | None, tiles: int | None
) -> tuple[Question, Answer, int | None]:
    if not isinstance(wish, str):
        measure = Summand() if wish is None else Summand(**{name: 1})
        question = Question(measure, Aim(wish, exactly=wish is not None), tiles)
        return question, census.count(question), wish
    sign = 1 if wish == "max" else -1
    question = Question(Summand(**{name: sign}), Aim(), tiles)
    answer = census.count_best(question)
    best = None if answer.best is None else sign * answer.best
    return dataclasses.replace(question, aim=Aim(answer.best)), answer, best
