"""Notes on how a drawing or a file was read, where it may have been meant otherwise."""

from collections.abc import Callable

from tilerules.model.explaining.stated import Stated
from tilerules.model.explaining.words import tile_in_words
from tilerules.model.fields.masks import DrawnMask


def _blanks(problem: Stated) -> str | None:
    tiles = problem.tiles
    notes = [f"{tile_in_words(i, len(tiles))} {t.doubt}" for i, t in enumerate(tiles) if t.doubt]
    others = f" (and likewise {len(notes) - 1} more)" if notes[1:] else ""
    return notes[0] + others if notes else None


def _map(problem: Stated) -> str | None:
    drawn = problem.mask if isinstance(problem.mask, DrawnMask) else problem.map
    return drawn.doubt if drawn else None


MAP_NOTE = "map-reading"
READING_NOTES: dict[str, Callable[[Stated], str | None]] = {"blanks": _blanks, MAP_NOTE: _map}
