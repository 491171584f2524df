"""Hints that a drawing probably means something other than what it says."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from tilerules.model.cover import ANY_LEVEL, COVERED
from tilerules.model.explaining.layout_notes import LAYOUT_NOTES
from tilerules.model.explaining.readings import READING_NOTES
from tilerules.model.explaining.stated import Stated
from tilerules.model.explaining.words import tile_in_words
from tilerules.model.fields.maps import OPTIONAL
from tilerules.model.pixels import DONT_CARE, REACH
from tilerules.model.tiles.tile import Tile


@dataclass(frozen=True)
class Note:
    """A hint that names the key to use. Its `name` in a problem's `quiet` turns it off."""

    name: str
    text: str


def _first(problem: Stated, test: Callable[[Tile], object]) -> str | None:
    tiles = problem.tiles
    return next((tile_in_words(i, len(tiles)) for i, tile in enumerate(tiles) if test(tile)), None)


def _overlap(problem: Stated) -> str | None:
    if problem.solid or not problem.tileset.kernels_can_overlap:
        return None
    return "kernels can overlap, and every match counts; for pieces that cannot, set solid = true"


def _hull(problem: Stated) -> str | None:
    if problem.goal != "min" or not problem.tileset.has_hull:
        return None
    return "a 0 keeps other kernels off its cell as well as covering it; to cover alone, draw +"


def _one_row(problem: Stated) -> str | None:
    turned = _first(problem, lambda tile: tile.symmetry in ("rotate", "all"))
    if problem.tileset.dimensions > 1 or not turned:
        return None
    return f"{turned} is one row, so the problem is 1D; to turn it in a plane, set dimensions = 2"


def _is_masked(problem: Stated) -> bool:
    return problem.mask is not None or (problem.map is not None and problem.map.mask is not None)


def _stick_out(problem: Stated) -> str | None:
    masked = _is_masked(problem)

    def can_stick_out(tile: Tile) -> bool:
        if not tile.forbidden or tile.inside:
            return False
        zeros, kernel = np.argwhere(tile.pixels == 0), np.argwhere(tile.pixels > 0)
        if len(kernel) and not masked:
            # The kernel lies in the field, and so does all of the box around it.
            zeros = zeros[((zeros < kernel.min(axis=0)) | (zeros > kernel.max(axis=0))).any(axis=1)]
        return len(zeros) > 0

    loose = _first(problem, can_stick_out)
    if not loose or not (masked or "fixed" in problem.boundary):
        return None
    return (
        f"{loose} is forbidden even where its 0s stick out of the field; "
        "to forbid it only within, give it inside = true"
    )


def _filler_outside(problem: Stated) -> str | None:
    """A filler whose 0s can all lie outside the field while its reach covers a cell within."""
    if not (_is_masked(problem) or "fixed" in problem.boundary):
        return None

    def can_reach_in(tile: Tile) -> bool:
        if max(tile.flat) != 0 or REACH not in tile.flat or tile.forbidden or tile.inside:
            return False
        zeros, reach = np.argwhere(tile.pixels == 0), np.argwhere(tile.pixels == REACH)
        beyond_the_zeros = (reach < zeros.min(axis=0)) | (reach > zeros.max(axis=0))
        return _is_masked(problem) or bool(beyond_the_zeros.any())

    filler = _first(problem, can_reach_in)
    return filler and (
        f"{filler} has no kernel, so it also matches outside the field, where cells read 0, and "
        "covers cells from there; to keep it within, draw a new colour for its 0s and give it "
        "weight = 0"
    )


def _cyclic_map(problem: Stated) -> str | None:
    if problem.map is None or "fixed" in problem.boundary:
        return None
    return 'the map wraps around at its edges; for a floor plan, set boundary = "fixed"'


def _filler_weight(problem: Stated) -> str | None:
    filler = _first(problem, lambda tile: max(tile.flat) <= 0 and tile.weight not in (0, 1))
    return filler and f"{filler} has no kernel, so its weight is ignored; draw a colour in it"


def _frequency(problem: Stated) -> str | None:
    if not problem.has_frequencies:
        return None
    if problem.goal != "any":
        return (
            f'the goal "{problem.goal}" ranks patterns by score, in which frequency has no say; '
            'set goal = "any", or use weight'
        )

    def has_share(tile: Tile) -> bool:
        return not tile.forbidden and (max(tile.flat) > 0 or not problem.solid)

    if idle := _first(problem, lambda tile: tile.frequency not in (0, 1) and not has_share(tile)):
        return f"{idle} is forbidden or is no piece, so its frequency is ignored; remove that key"
    if sum(map(has_share, problem.tiles)) == 1 and not problem.tileset.window:
        return (
            "a frequency is relative to those of the other tiles, and there is no other; "
            "remove it, or add a tile"
        )
    return None


def _weight(problem: Stated) -> str | None:
    weights = {each.weight for each in problem.tileset.orientations if each.counted}
    if problem.has_frequencies or len(weights) == 1:
        return None
    fix = "to say how often each tile should occur, write frequency in place of weight"
    if problem.goal == "any":
        return f'the goal "any" ranks all valid patterns alike, so weight has no say; {fix}'
    if problem.goal == "max" and min(weights) > 0 and (heaviest := _sole_winner(problem)):
        return (
            f"weight is a score, so the best pattern is {heaviest} wherever it fits; "
            f'{fix}, and set goal = "any"'
        )
    return None


def _sole_winner(problem: Stated) -> str | None:
    """The tile that earns most for each cell, if nothing keeps it from filling the field."""
    tiles = [tile for tile in problem.tiles if not tile.forbidden and max(tile.flat) > 0]
    levels = {problem.allowed_levels(value) for value in problem.tileset.values[1:]}
    rationed = any(tile.count for tile in tiles)
    if rationed or problem.has_layout_keys or not levels <= {COVERED, ANY_LEVEL}:
        return None
    # A hull, a reach or an outline makes a packing, in which weights are well meant.
    if any(min(tile.flat) <= 0 for tile in tiles) and not problem.tileset.window:
        return None
    best = max(tiles, key=lambda tile: tile.weight / len(tile.flat))
    colours, one_size = set(best.flat), len({len(tile.flat) for tile in tiles}) == 1
    if any(tile.forbidden and set(tile.flat) - {DONT_CARE} <= colours for tile in problem.tiles):
        return None
    # Pieces lie side by side. Other tiles overlap, which is sure to work only with one colour.
    fills = (one_size or len(best.flat) == 1) if problem.solid else (one_size and len(colours) == 1)
    return _first(problem, lambda tile: tile is best) if fills else None


def _none_in_stock(problem: Stated) -> str | None:
    """A forbidden tile that is drawn like a piece, and that other pieces may form between them."""
    if not problem.solid:
        return None
    pieces = [t for t in problem.tiles if not t.forbidden and max(t.flat) > 0 and 0 not in t.flat]
    has_stock = any(tile.count for tile in pieces)

    def is_like_a_piece(tile: Tile) -> bool:
        colours = _colours(tile)
        if not tile.forbidden or 0 in tile.flat or not colours:
            return False
        if has_stock:
            return colours <= set().union(*map(_colours, pieces))
        # Where each cell is a piece, a forbidden tile is the usual way to rule out neighbours.
        return any(_colours(each) == colours and (each.pixels > 0).sum() > 1 for each in pieces)

    doubtful = _first(problem, is_like_a_piece)
    return doubtful and (
        f"count = 0 forbids {doubtful} even where other pieces form its drawing; for none of this "
        'piece, remove its count, give it a name such as "none", and write '
        'limits = [{ tiles = "none", count = 0 }]'
    )


def _colours(tile: Tile) -> set[int]:
    return {value for value in tile.flat if value > 0}


def _pinned_zero(problem: Stated) -> str | None:
    drawn_map, tiles = problem.map, problem.tileset
    pinned = [list(cell) for cell, value in problem.pins if value == 0]
    if drawn_map:
        if pinned:
            optional = set(map(tuple, np.argwhere(drawn_map.signs == OPTIONAL).tolist()))
            pinned = [cell for cell in pinned if tuple(cell) not in optional]
        pinned += np.argwhere(drawn_map.signs == 0)[:1].tolist()
    if not pinned or (0 in problem.allowed_levels(0) and not tiles.window):
        return None
    if any(value in (0, REACH) for variant in tiles.variants for _, value in variant.pixels):
        return None
    return (
        f"{pinned[0]} is pinned to 0 and needs cover, but no tile can lie on a 0, so no pattern is "
        "valid; to leave the cell out of the field, draw - for it in a map"
    )


NOTES: dict[str, Callable[[Stated], str | None]] = {
    **READING_NOTES,
    "one-row": _one_row,
    "overlap": _overlap,
    "hull": _hull,
    "stick-out": _stick_out,
    "cyclic-map": _cyclic_map,
    "filler-weight": _filler_weight,
    "filler-outside": _filler_outside,
    "frequency": _frequency,
    "weight": _weight,
    "none-in-stock": _none_in_stock,
    "pinned-zero": _pinned_zero,
    **LAYOUT_NOTES,
}

# These notes say that no pattern is valid.
NO_PATTERN_NOTES = ("pinned-zero", "empty-region")

# A window overlaps the others, lies wholly in the field, and can be turned only in its own box.
_NOT_FOR_WINDOWS = ("one-row", "overlap", "hull", "stick-out", "kept-apart")


def notes_on(problem: Stated, quiet: tuple[str, ...]) -> list[Note]:
    if problem.tileset.window:
        quiet += _NOT_FOR_WINDOWS
    texts = {name: write(problem) for name, write in NOTES.items() if name not in quiet}
    return [Note(name, text) for name, text in texts.items() if text]
