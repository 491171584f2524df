"""What the page's controls show of a text. They follow it even while it is no valid problem."""

import bisect
import contextlib
import hashlib
import itertools
from functools import partial
from typing import Any

import tilerules as tr
from tilerules.base import limits
from tilerules.base.checks import fold
from tilerules.constraints.features import features_of
from tilerules.engine.scalar import support as scalar
from tilerules.files import fast_toml
from tilerules.files.locate import line_of
from tilerules.files.problem_reader import with_plain_spaces
from tilerules.learning.dead_ends import warn_of_dead_ends
from tilerules.model.fields.grid import format_size
from tilerules.model.palette import Palette
from tilerules.model.pixels import read_drawing
from tilerules.running.rule_choice import decide_rule
from tilerules.studio.document.loading import file_stem, load_text
from tilerules.studio.document.notices import notices
from tilerules.studio.requests import Answer, error_data
from tilerules.studio.signs import SIGN_OF, to_sign_rows

_PROBLEM_KEYS = (
    *("goal", "cover", "boundary", "lattice", "gaps", "solid", "sight", "size"),
    "connected",
)
_TILE_KEYS = ("symmetry", "weight", "count", "inside")
_MOST_TILES = 64
_SAMPLE_WINDOWS = 16
# What can change while the pattern on screen still makes a good start.
_PAINTED_KEYS = ("map", "pins", "mask", "size", "palette")
_DEEPEST = 4
_MOST_KEYS = 32  # More than a problem has; finding each takes a pass over the text.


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
        return _folded(fast_toml.parse(with_plain_spaces(text)))
    except (ValueError, RecursionError):
        return None


def form_of(data: dict[str, Any]) -> Answer:
    """Windows are learnt and not painted one by one, so they are not listed."""
    keys = _plain_keys(data, _PROBLEM_KEYS)
    shown = [] if keys.get("cover") == "windows" else tile_forms(data)
    if "reward" in data:
        # A grid of rewards is not sent, since no control can show it.
        keys["reward"] = data["reward"] if isinstance(data["reward"], int) else "?"
    return {"tiles": shown, "unshown": len(tables_in(data, "tiles")) - len(shown), **keys}


def tile_forms(data: dict[str, Any]) -> list[Answer]:
    hexagonal = _plain(data.get("lattice"), 0) == "hex"
    return [_tile_form(tile, hexagonal) for tile in tables_in(data, "tiles")[:_MOST_TILES]]


def tables_in(data: dict[str, Any], key: str) -> list[dict[str, Any]]:
    """The tables that a key lists. Whatever else it lists counts as an empty one."""
    listed = data[key] if isinstance(data.get(key), list) else []
    return [_folded(table) if isinstance(table, dict) else {} for table in listed]


def palette_data(palette: Palette) -> Answer:
    """The entry for each sign."""
    return {
        SIGN_OF[value]: list(map(list, entry)) if isinstance(entry, tuple) else entry
        for value, entry in palette.entries
    }


def terms_suffix(palette: Palette | None) -> str:
    """The suffix of a file that holds a pattern in its example's terms."""
    return {"character": ".txt", "number": ".csv"}.get(palette.kind, ".png") if palette else ".png"


def _tile_form(tile: dict[str, Any], hexagonal: bool) -> Answer:
    name = tile["name"] if isinstance(tile.get("name"), str) else None
    return {"name": name, "rows": _rows(tile, hexagonal), **_plain_keys(tile, _TILE_KEYS)}


def _folded(table: dict[str, Any]) -> dict[str, Any]:
    return {fold(key): value for key, value in table.items()}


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


def _rows(tile: dict[str, Any], hexagonal: bool) -> list[Any] | None:
    """Rows of pixels; in 3D, layers of them. None if the drawing cannot be read."""
    with contextlib.suppress(tr.InputError, RecursionError):
        pixels = read_drawing(tile.get("pixels", ""), staggered=hexagonal).signs
        # Twice the limit, so that a tile just past it can be painted back within.
        if max(pixels.shape) <= 2 * limits.TILE_SIDE:
            return list(map(to_sign_rows, pixels)) if pixels.ndim == 3 else to_sign_rows(pixels)
    return None


def _tile_at(text: str, data: dict[str, Any], line: int) -> int | None:
    """The tile whose table holds that line."""

    plain = with_plain_spaces(text)

    def start_of(*path: str | int) -> int:
        return line_of(plain, path) or 0

    tiles = range(len(tables_in(data, "tiles")))
    tile = bisect.bisect(tiles, line, key=partial(start_of, "tiles")) - 1
    if tile < 0:
        return None
    start = start_of("tiles", tile)
    others = itertools.islice(data.keys() - {"tiles"}, _MOST_KEYS)
    return None if any(start < start_of(key) <= line for key in others) else tile


def _problem_data(problem: tr.Problem, data: dict[str, Any]) -> Answer:
    takes_cell_stages = features_of(problem) <= scalar.SUPPORTED
    derived = ["place", "refill", *(["cellwise"] if takes_cell_stages else [])]
    rules = list(dict.fromkeys([*problem.rules, *derived]))
    usual = _usual_rule(problem)
    own = problem.default_rule if problem.names_rule else usual
    size = format_size(problem.grid().shape)
    with notices() as doubts:
        warn_of_dead_ends(problem)
    return {
        "name": problem.name,
        "description": problem.description,
        "statement": problem.statement,
        "notes": [{"name": note.name, "text": note.text} for note in problem.notes],
        "quiet": problem.quiet,
        "doubts": doubts,
        "size": size,
        "dimensions": problem.dimensions,
        "signs": [SIGN_OF[value] for value in _pinnable(problem)],
        "palette": problem.palette and palette_data(problem.palette),
        "suffix": terms_suffix(problem.palette),
        "windows": _windows_data(problem) if problem.windows else None,
        "rules": rules,
        "derived": [name for name in derived if name not in problem.rules],
        "rule": own if own in rules else "cellwise" if takes_cell_stages else usual,
        "usualRule": usual,
        # It changes with all that matters to a run, and not with a comment.
        "fingerprint": _fingerprint(data, ignoring=("quiet",)),
        # Like the fingerprint, but it stays the same while the field is painted on.
        "basis": f"{size} {_fingerprint(data, ignoring=('quiet', *_PAINTED_KEYS))}",
    }


def _fingerprint(data: dict[str, Any], ignoring: tuple[str, ...]) -> str:
    meaning = repr({key: value for key, value in data.items() if key not in ignoring})
    return hashlib.sha256(meaning.encode()).hexdigest()[:16]


def _usual_rule(problem: tr.Problem) -> str:
    """Of the two rules that need no compiling for new tiles, the one that suits the goal."""
    if problem.goal != "any":
        return "place"
    only_windows = problem.windows and not problem.has_layout_keys
    return "refill" if only_windows or decide_rule(problem, None).rule == "refill" else "place"


def _pinnable(problem: tr.Problem) -> list[int]:
    """The values to offer for painting: 0 is left out if no window has it."""
    lacks_zero = problem.windows and not any(0 in tile.flat for tile in problem.tiles)
    return list(problem.values[1:] if lacks_zero else problem.values)


def _windows_data(problem: tr.Problem) -> Answer:
    first = problem.tiles[:_SAMPLE_WINDOWS] if problem.dimensions < 3 else ()
    return {
        "count": len(problem.tileset.orientations),
        "size": format_size(problem.tileset.window or ()),
        "samples": [to_sign_rows(tile.pixels) for tile in first],
    }
