"""Counting and listing the valid patterns of a small field."""

import dataclasses
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

from tilerules.analysis.pieces import Piece, describe_pieces
from tilerules.base.checks import choose, whole_number
from tilerules.base.display import Displayable
from tilerules.constraints.features import features_of, require_support
from tilerules.files.library import ProblemSource, load
from tilerules.model.fields.grid import Field, Grid, Size
from tilerules.model.fields.laid import Laid
from tilerules.model.lattice import Offset
from tilerules.model.problem import Pins, Problem
from tilerules.solving import judging
from tilerules.solving.census import SUPPORTED as SUPPORTED_BY_SWEEPS
from tilerules.solving.census import Answer, Census, Question
from tilerules.solving.exact.group import SymmetryGroup
from tilerules.solving.exact.sweep import Measure, Target
from tilerules.solving.race import UnsoundProofError

SUPPORTED = SUPPORTED_BY_SWEEPS & judging.SUPPORTED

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
    laid: list[Laid] | None = None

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
    patterns; with "classes", the first of each class, which is its canonical form. Every listed
    pattern has been judged from the tiles. The problem's goal plays no part.
    """
    problem = load(problem, boundary=boundary, mask=mask, map=map, pins=pins, gaps=gaps)
    listing = None if listing is None else choose("listing", listing, ["patterns", "classes"])
    tiles = _parse_filter("tiles", "tile count", tiles, least=0)
    score = _parse_filter("score", "score", score, least=-_HIGHEST_SCORE)
    require_support(
        "enumerate", SUPPORTED, features_of(problem), "leave that out, and verify instead"
    )
    grid = problem.grid(size)
    census = Census(problem, grid, listing=bool(listing), report=progress or (lambda *_: None))

    question, answer, tiles, score = _select(census, tiles, score)
    instance = answer.sweep.instance
    group = SymmetryGroup(problem, grid, instance.laid(instance.chosen))
    fields, laid = census.patterns(answer) if listing else (None, None)
    if fields is not None and listing == "classes" and answer.patterns:
        firsts = group.representatives(fields, laid)
        fields, laid, classes = fields[firsts], laid and [laid[i] for i in firsts], len(firsts)
    else:
        classes = census.classes(question, answer.patterns, group) if answer.patterns else 0
    if fields is not None and len(fields):
        _check_listed(problem, grid, fields, laid, tiles=tiles, score=score)
    if not problem.weighted and None in (tiles, score):
        tiles = score = score if tiles is None else tiles
    return Enumeration(
        problem,
        grid.shape,
        tiles=tiles,
        patterns=answer.patterns,
        classes=classes,
        symmetries=group.distinct_on_cells,
        fields=fields,
        score=score,
        laid=laid,
    )


def _parse_filter(name: str, what: str, given: int | str | None, *, least: int) -> int | str | None:
    if isinstance(given, str):
        return str(choose(what, given, ["max", "min"]))
    return None if given is None else whole_number(name, given, least, _HIGHEST_SCORE)


class _Selection(NamedTuple):
    """The patterns that pass the filters, and their `tiles` and `score` if those are filters."""

    question: Question
    answer: Answer
    tiles: int | None
    score: int | None


def _select(census: Census, tiles: int | str | None, score: int | str | None) -> _Selection:
    """A sweep has one measure, so with both filters the number of tiles becomes a count."""
    if score is None:
        question, answer, count = _filter_by(census, "tiles", tiles)
        return _Selection(question, answer, tiles=count, score=None)
    if isinstance(tiles, str):
        question, answer, tiles = _filter_by(census, "tiles", tiles)
        if tiles is None:
            # No pattern is valid.
            return _Selection(question, answer, None, None if isinstance(score, str) else score)
    question, answer, total = _filter_by(census, "score", score, tiles=tiles)
    return _Selection(question, answer, tiles=tiles, score=total)


def _filter_by(
    census: Census, name: str, wanted: int | str | None, tiles: int | None = None
) -> tuple[Question, Answer, int | None]:
    """The patterns whose "tiles" or "score" is as `wanted`, and the number that that comes to."""
    if not isinstance(wanted, str):
        measure = Measure() if wanted is None else Measure(**{name: 1})
        question = Question(measure, Target(wanted, exactly=wanted is not None), tiles)
        return question, census.count(question), wanted
    sign = 1 if wanted == "max" else -1
    question = Question(Measure(**{name: sign}), Target(), tiles)
    answer = census.count_best(question)
    best = None if answer.gain is None else sign * answer.gain
    return dataclasses.replace(question, target=Target(answer.gain)), answer, best


def _check_listed(
    problem: Problem,
    grid: Grid,
    fields: Field,
    laid: list[Laid] | None,
    *,
    tiles: int | None,
    score: int | None,
) -> None:
    """Give no answer if a pattern is not valid, or has other `tiles` or another `score`."""
    verdicts = judging.judge_all(problem, grid, fields, laid)
    right = verdicts.valid
    for wanted, found in ((tiles, verdicts.tiles), (score, verdicts.scores)):
        if wanted is not None:
            right &= found == wanted
    if not right.all():
        wrong = fields[right.argmin()].tolist()
        raise UnsoundProofError(f"the sweep listed {wrong}, which fails the independent check")
