"""A map as it was understood, for `tilerules show`."""

import dataclasses
from pathlib import Path

import numpy as np

from tilerules.analysis.cover import analyse
from tilerules.base.errors import InputError
from tilerules.cli.output import say
from tilerules.cli.picture_options import StyleOptions
from tilerules.cli.problem_options import ProblemOptions
from tilerules.drawing.save import save
from tilerules.files.atomic import write_text
from tilerules.files.patterns import FORMATS
from tilerules.model.fields.grid import format_size
from tilerules.model.fields.maps import OPTIONAL, ORDINARY, OUTSIDE, SIGNS, WALL, Map, map_of
from tilerules.model.pixels import fits_digits, to_rows
from tilerules.model.problem import Problem
from tilerules.model.tiles.tile import Tile
from tilerules.model.values import HIGHEST_DIGIT, Sign, Signs

_MEANINGS = {"floor": ORDINARY, "optional": OPTIONAL, "walls": WALL, "outside": OUTSIDE}
# The rows and columns that are printed. A file gets them all.
_MOST_ROWS, _MOST_COLUMNS = 256, 512


def open_alone(changes: ProblemOptions, path: str | None = None) -> Problem:
    """A problem that only carries a map or a mask, which may pin any digit."""
    path = path or changes.map
    tiles = [Tile([value]) for value in range(1, HIGHEST_DIGIT + 1)]
    name = Path(path or changes.mask or "map").name
    plain = Problem(tiles, name=name, boundary="fixed", dimensions=2, gaps=True)
    return dataclasses.replace(changes, map=path).open(plain)


def show_map(problem: Problem, out: list[Path], style: StyleOptions) -> None:
    """Print the problem's map or mask, or else write it to the files in `out`."""
    drawn = _map_of(problem)
    if not out:
        corner = drawn.signs[..., :_MOST_COLUMNS]
        corner = corner[..., :_MOST_ROWS, :] if corner.ndim > 1 else corner
        print(_text(corner, staggered=problem.lattice == "hex"), end="")
        if corner.shape != drawn.shape:
            say(f"(the first {format_size(corner.shape)} cells; save a .txt or PNG to see all)")
    say(f"{format_size(drawn.shape)} map: {_census(drawn.signs)}")
    for destination in out:
        _write(drawn, problem, destination, style)
        say(f"Wrote {destination}")


def _map_of(problem: Problem) -> Map:
    if problem.map is None and problem.mask is None:
        raise InputError(f"{problem.name} has no map; give one with --map, or name a pattern too")
    if problem.map:
        return problem.map
    inside = problem.grid().mask
    assert inside is not None
    return map_of(np.where(inside, Sign(ORDINARY), Sign(OUTSIDE)))


def _text(signs: Signs, *, staggered: bool = False, between: str = "") -> str:
    if signs.ndim == 3:
        return "\n".join(_text(layer, between=between) for layer in signs)
    between = between or (" " if staggered or not fits_digits(signs) else "")
    rows = (between.join(map(str, row)) for row in to_rows(signs, SIGNS))
    return "".join(f"{' ' * index * staggered}{row}\n" for index, row in enumerate(rows))


def _census(signs: Signs) -> str:
    parts = [(signs == code, f"{name} ({SIGNS.symbols[code]})") for name, code in _MEANINGS.items()]
    counts = [(int(cells.sum()), name) for cells, name in [*parts, (signs >= 0, "pinned")]]
    return ", ".join(f"{count:,} {name}" for count, name in counts if count)


def _write(drawn: Map, problem: Problem, destination: Path, style: StyleOptions) -> None:
    suffix = destination.suffix.lower()
    if suffix in (".txt", ".csv"):
        write_text(destination, _text(drawn.signs, between="," if suffix == ".csv" else ""))
    elif suffix in FORMATS:
        cause = "a map can be saved as .txt, .csv or a picture; choose one of those"
        raise InputError(cause, source=str(destination))
    else:
        # The pins alone, under tiles for which that is valid, so that no cell is marked as wrong.
        pinned = np.maximum(drawn.signs, 0).astype(np.uint8)
        tiles = [Tile([int(value)]) for value in np.union1d(pinned[pinned > 0], [1])]
        plain = Problem(
            tiles,
            name=problem.name,
            boundary="fixed",
            lattice=problem.lattice,
            gaps=True,
            map=drawn,
        )
        save(analyse(plain, pinned), destination, **style)
