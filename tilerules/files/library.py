"""Finding a problem: a shipped name, a path, an example, or a `Problem` that is already in hand."""

import os
import re
import warnings
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from tilerules.base import limits
from tilerules.base.checks import choose, fold, quote, unknown
from tilerules.base.errors import InputError, InputWarning
from tilerules.files.atomic import PathLike, is_file
from tilerules.files.examples.matching import map_through_palette
from tilerules.files.examples.reading import EXAMPLE_SUFFIXES, FOREIGN_FORMATS
from tilerules.files.grids.maps import map_from, mask_from
from tilerules.files.grids.sources import Target, names_file
from tilerules.files.images import is_pillow_image
from tilerules.files.learn import learn
from tilerules.files.problem_reader import read_problem
from tilerules.files.shipped import shipped_examples
from tilerules.files.shipped import shipped_problems as shipped_problems
from tilerules.files.text import read_text
from tilerules.model.explaining.readings import MAP_NOTE, READING_NOTES
from tilerules.model.fields.maps import Map
from tilerules.model.problem import Pins, Problem

ProblemSource = PathLike | Problem


def load(
    problem: ProblemSource,
    *,
    boundary: str | Sequence[str] | None = None,
    mask: Any = None,
    pins: Pins | None = None,
    goal: str | None = None,
    gaps: bool | None = None,
    map: Any = None,
) -> Problem:
    """The problem with that shipped name or path, with any of the given settings replaced.

    An example (a picture, a text map, a CSV or a shipped one) is learnt as `learn` does by default.
    `mask` is "diamond", "disc", the path of a pattern file, or an array. `map` is a drawing or the
    path of one, and replaces the problem's mask, size and pins. With a palette, it may be a
    half-painted picture. Either may also be a table that says how to read it, such as
    `{"source": "plan.png", "cell": 10, "walls": "black"}`. A `map` without "source" applies to the
    problem file's own. The problem's own rules pursue its own goal, so with the other goal a
    derived rule becomes the default.

    The other public calls pass their settings here at once, so that only the problem travels on.
    """
    legend = map if isinstance(map, Mapping) and "source" not in map else None
    if isinstance(problem, Problem):
        found = problem
    elif is_example(problem) or _is_foreign(problem):
        found = learn(problem)
    else:
        found = read_problem(find_problem(problem), legend)
        map = map if legend is None else None
    changes: dict[str, Any] = {}
    if map is not None:
        changes |= {"map": _map_for(found, map), "mask": None, "size": None, "pins": ()}
    elif mask is not None:
        changes["map"] = None
    if mask is not None:
        changes["mask"] = mask_from(mask, Path(), _target(found))
    given = {"boundary": boundary, "pins": pins, "gaps": gaps}
    changes |= {key: value for key, value in given.items() if value is not None}
    found = found.replace(**changes) if changes else found
    if not isinstance(problem, Problem):
        _warn_of_readings(found, *READING_NOTES)
    elif map is not None or mask is not None:
        _warn_of_readings(found, MAP_NOTE)
    return found if goal is None else found.for_goal(goal)


def _map_for(problem: Problem, source: Any) -> Map:
    """Unlike a drawing in a problem file, one in hand may be in the palette's terms."""
    palette, dimensions = problem.palette, problem.dimensions
    painted = None if names_file(source) else map_through_palette(source, palette, dimensions)
    return painted or map_from(_as_array(source), Path(), _target(problem))


def _target(problem: Problem) -> Target:
    return Target(problem.dimensions, problem.lattice == "hex", problem.values, problem.palette)


def _as_array(source: Any) -> Any:
    """Rows of numbers as an array, so that they are read as one is. Any other map as it is."""
    rows = source if isinstance(source, list) else []
    if all(isinstance(row, list) for row in rows) and len(set(map(len, rows))) == 1:
        kinds = {type(item) for row in rows for item in row}
        return np.array(rows) if kinds and kinds <= {int, float} else source
    return source


def _warn_of_readings(problem: Problem, *names: str) -> None:
    """Unlike other notes, these are warnings too: a misread file makes every answer wrong."""
    for name in names:
        if name not in problem.quiet and (text := READING_NOTES[name](problem)):
            off = f'(If you mean it, add "{name}" to the file\'s list `quiet`.)'
            warnings.warn(InputWarning(f"{text} {off}"), stacklevel=3)


def load_example(source: ProblemSource, **settings: Any) -> Problem:
    """The problem that `learn` makes with those settings, which only an example can take."""
    if isinstance(source, Problem) or not is_example(source):
        raise InputError(
            f"--{next(iter(settings))} says how to learn from an example, but this is a problem "
            "already; leave it out, or name a picture, a text map or a CSV"
        )
    return learn(source, **settings)


def is_example(source: PathLike) -> bool:
    """Whether a name or path stands for an example. If it could also be a problem, it is that."""
    if not isinstance(source, str | os.PathLike):
        return is_pillow_image(source)
    suffix = Path(source).suffix.lower()
    if isinstance(source, str) and not suffix and fold(source) in shipped_examples():
        return not is_file(source) and not is_file(f"{source}.toml")
    return suffix in EXAMPLE_SUFFIXES and not _names_tiles(source)


def _is_foreign(source: PathLike) -> bool:
    """Whether it is an editor's own file, which `learn` refuses with advice on exporting it."""
    is_path = isinstance(source, str | os.PathLike)
    return is_path and Path(source).suffix.lower() in FOREIGN_FORMATS and not _names_tiles(source)


def _names_tiles(path: PathLike) -> bool:
    """A problem file may have any suffix, but cannot do without `[[tiles]]` or `tiles =`."""
    try:
        text = read_text(path, limits.PROBLEM_FILE_BYTES)
    except InputError:
        return False
    return re.search(r"""(?i)tiles["']?\s*[]=]""", text) is not None


def find_problem(source: PathLike) -> Path:
    if not isinstance(source, str | os.PathLike):
        fix = "give a name, a path or a Problem, which `learn` makes from an example"
        raise InputError(f"{quote(source)} is not a problem; {fix}")
    path = Path(source)
    if not isinstance(source, str) or path.suffix or path.name != source:
        return path
    shipped = shipped_problems()
    try:
        return shipped[choose("problem", source, shipped)]
    except InputError:
        for nearby in (source, f"{source}.toml"):
            if is_file(nearby):
                return Path(nearby)
        if is_example(source):
            fix = f"write its problem with `tilerules learn {source} --out FILE.toml`"
            raise InputError(f"{quote(source)} is an example, not a problem file; {fix}") from None
        raise InputError(unknown("problem", source, [*shipped, *shipped_examples()])) from None
