"""What the page's controls show of a text. They follow it even while it is no valid problem."""

import bisect
import contextlib
import hashlib
import itertools
import tomllib
from functools import partial
from typing import Any

import tilerules as tr
from tilerules.base import limits
from tilerules.base.checks import fold
from tilerules.files.locate import line_of
from tilerules.files.problem_reader import with_plain_spaces
from tilerules.model.fields.grid import format_size
from tilerules.model.pixels import parse_drawing, to_rows
from tilerules.studio.document.loading import file_stem, load_text
from tilerules.studio.requests import Answer, error_data

_PROBLEM_KEYS = ("goal", "cover", "boundary", "lattice", "gaps", "solid", "sight", "size")
_TILE_KEYS = ("symmetry", "weight", "count", "inside")
_MOST_TILES = 64
_DEEPEST = 4
_MOST_KEYS = 24  # More than a problem has; finding each takes a pass over the text.


def read(text: str, name: str) -> Answer:
    """`form` is None unless the text is TOML; then come the `problem` or the `error`."""
    data = parsed(text)
    answer = {
        "text": text,
        "stem": file_stem(name),
        "form": None if data is None else form_of(data),
    }
    try:
        return answer | {"problem": _problem_data(load_text(text, name), data or {})}
    except tr.InputError as error:
        tile = _tile_at(text, data, error.line) if data and error.line else None
        return answer | {"error": error_data(error) | {"tile": tile}}


def parsed(text: str) -> dict[str, Any] | None:
    try:
        return _folded(tomllib.loads(with_plain_spaces(text)))
    except (ValueError, RecursionError):
        return None


def form_of(data: dict[str, Any]) -> Answer:
    tiles = _tiles(data)
    shown = [_tile_form(tile) for tile in tiles[:_MOST_TILES]]
    return {"tiles": shown, "unshown": len(tiles) - len(shown), **_plain_keys(data, _PROBLEM_KEYS)}


def _tile_form(tile: dict[str, Any]) -> Answer:
    name = tile["name"] if isinstance(tile.get("name"), str) else None
    return {"name": name, "rows": _rows(tile), **_plain_keys(tile, _TILE_KEYS)}


def _folded(table: dict[str, Any]) -> dict[str, Any]:
    return {fold(key): value for key, value in table.items()}


def _tiles(data: dict[str, Any]) -> list[dict[str, Any]]:
    tiles = data.get("tiles")
    listed = tiles if isinstance(tiles, list) else []
    return [_folded(tile) if isinstance(tile, dict) else {} for tile in listed]


def _plain_keys(table: dict[str, Any], keys: tuple[str, ...]) -> Answer:
    return {key: _plain(table[key], _DEEPEST) for key in keys if key in table}


def _plain(value: object, depth: int) -> object:
    """`value` as JSON can hold it. Words are in the spelling that the controls use."""
    if isinstance(value, dict) and depth:
        return {key: _plain(item, depth - 1) for key, item in _folded(value).items()}
    if isinstance(value, list) and depth:
        return [_plain(item, depth - 1) for item in value]
    if isinstance(value, str):
        return fold(value)
    return value if isinstance(value, int) else "?"


def _rows(tile: dict[str, Any]) -> list[Any] | None:
    """Rows of pixels; in 3D, layers of them. None if the drawing cannot be read."""
    with contextlib.suppress(tr.InputError, RecursionError):
        pixels = parse_drawing(tile.get("pixels", ""))
        # Twice the limit, so that a tile just past it can be painted back within.
        if max(pixels.shape) <= 2 * limits.TILE_SIDE:
            return to_rows(pixels)
    return None


def _tile_at(text: str, data: dict[str, Any], line: int) -> int | None:
    """The tile whose table holds that line."""

    plain = with_plain_spaces(text)

    def start_of(*path: str | int) -> int:
        return line_of(plain, path) or 0

    tile = bisect.bisect(range(len(_tiles(data))), line, key=partial(start_of, "tiles")) - 1
    if tile < 0:
        return None
    start = start_of("tiles", tile)
    others = itertools.islice(data.keys() - {"tiles"}, _MOST_KEYS)
    return None if any(start < start_of(key) <= line for key in others) else tile


def _problem_data(problem: tr.Problem, data: dict[str, Any]) -> Answer:
    meaning = repr({key: value for key, value in data.items() if key != "quiet"})
    derived = ["place"] if problem.cell_stage_obstacle else ["place", "cellwise"]
    rules = list(dict.fromkeys([*problem.rules, *derived]))
    own = problem.default_rule if problem.names_rule else "place"
    return {
        "name": problem.name,
        "description": problem.description,
        "statement": problem.statement,
        "notes": [{"name": note.name, "text": note.text} for note in problem.notes],
        "quiet": problem.quiet,
        "size": format_size(problem.grid().shape),
        "dimensions": problem.dimensions,
        "values": problem.values,
        "rules": rules,
        "derived": [name for name in derived if name not in problem.rules],
        "rule": own if own in rules else "cellwise",
        # It changes with all that matters to a run, and not with a comment.
        "fingerprint": hashlib.sha256(meaning.encode()).hexdigest()[:16],
    }
