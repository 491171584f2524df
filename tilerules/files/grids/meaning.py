"""The signs of a map from its entries or colours, and the note on how they were read."""

import shlex
from functools import partial
from pathlib import Path

import numpy as np

from tilerules.base.checks import quote
from tilerules.base.errors import InputError
from tilerules.base.words import counted
from tilerules.files.fast_toml import inline
from tilerules.files.grids.colour_guesses import guess_colours
from tilerules.files.grids.colours import Colours, count_entries
from tilerules.files.grids.counts import Numbers, without_counts
from tilerules.files.grids.entries import Entries, place_of
from tilerules.files.grids.guesses import BY_PLACE, UNKNOWN, Guess, guess_entries
from tilerules.files.grids.legend import SIGN_OF_KEY, Legend, overruled
from tilerules.files.grids.scaling import scale_doubt, scaled_down
from tilerules.files.grids.sources import Target
from tilerules.model.fields.grid import format_size
from tilerules.model.fields.maps import (
    SIGNS,
    all_pinned,
    with_blanks_filled,
)
from tilerules.model.values import Signs

# A note names at most so many entries with one meaning.
_MOST_NAMED = 4


def signs_of(
    grid: Entries | Colours, legend: Legend, target: Target, path: Path | None
) -> tuple[Signs, str | None]:
    """The map's signs, and a note if anything had to be guessed. `path` is for the note."""
    doubts: list[str | None] = []
    if isinstance(grid, Entries):
        grid, counts = without_counts(grid, partial(_is_heading, target.values))
        doubts += [grid.doubt, counts]
        guess = guess_entries(grid, () if legend.names else target.values)
    else:
        grid, guess = guess_colours(grid)
    guess, absent = overruled(guess, grid, legend)
    _refuse_unknown(grid, guess, target.values)
    signs, blank = guess.signs[grid.index], guess.signs == BY_PLACE
    if absent:
        doubts.append(f"it has no {', '.join(map(quote, absent))}")
    if absent or not (guess.sure | blank).all():
        doubts.append(_in_words(grid, guess, path))
    if blank.any():
        signs, blanks = with_blanks_filled(signs, signs == BY_PLACE)
        doubts.append(f"{blanks} (to choose, give --floor blank or --outside blank)")
    if legend.cell is None and isinstance(grid, Colours) and (scale := scale_doubt(signs)):
        doubts.append(
            f"each pixel is a cell, though {scale[0]} (give --cell {scale[1]} to read that many "
            f"as one cell, or --cell 1 if you mean the pixels; {_as_table(path, cell=scale[1])})"
        )
    signs = scaled_down(signs, legend.cell or 1)
    if not legend.names and (signs >= 0).any():
        doubts.append(all_pinned(signs))
    if not any(doubts):
        return signs, None
    opening = f"{path.name if path else 'the map'} is read as {format_size(signs.shape)} cells"
    return signs, f"{opening}: {'; '.join(filter(None, doubts))}"


def _is_heading(values: tuple[int, ...], count: Numbers, others: Numbers, _axis: int) -> bool:
    """Whether its numbers can neither be pins nor be what the other cells hold."""
    return not np.isin(count, values).all() and count[-1] not in others


def _refuse_unknown(grid: Entries | Colours, guess: Guess, values: tuple[int, ...]) -> None:
    """With no `values`, any number may pin a cell."""
    is_no_value = (guess.signs >= 0) & ~np.isin(guess.signs, values) & bool(values)
    for entry in np.flatnonzero((guess.signs == UNKNOWN) | is_no_value)[:1].tolist():
        name = grid.name(entry)
        fault = "is a pin that no tile has" if is_no_value[entry] else "is not a sign of a map"
        raise InputError(
            f"{quote(name)} in {place_of(grid.index, entry)} {fault}; draw with {SIGNS.legend}, "
            f"or say what it stands for: --walls {shlex.quote(name)}, or --floor"
        )


def _in_words(grid: Entries | Colours, guess: Guess, path: Path | None) -> str:
    """What each entry was taken for, and how to say otherwise."""
    counts = count_entries(grid.index, len(guess.signs))
    by_count = np.argsort(-counts, kind="stable")
    by_count = by_count[counts[by_count] > 0]
    if isinstance(grid, Colours):
        by_count = by_count[grid.main[by_count] == by_count]
    parts, named = [], {}
    for key, sign in SIGN_OF_KEY.items():
        entries = by_count[guess.signs[by_count] == sign].tolist()
        if isinstance(grid, Colours) and grid.is_noisy:
            entries = entries[:1] + [each for each in entries[1:] if not guess.sure[each]]
        names = list(map(grid.name, entries[:_MOST_NAMED]))
        if entries[_MOST_NAMED:] and isinstance(grid, Entries) and not grid.words:
            ends = sorted(entries, key=grid.numbers.__getitem__)
            names = [f"{grid.name(ends[0])}..{grid.name(ends[-1])}"]
        elif entries[_MOST_NAMED:]:
            names.append("others")
        if names:
            unit = "pixel" if isinstance(grid, Colours) else "cell"
            total = counted(int(counts[guess.signs == sign].sum()), unit)
            parts.append(f"{', '.join(names)} as {key} ({total})")
            named[key] = ",".join(name for name in names if name != "others")
    # Naming the walls settles all the rest.
    confirming = {"walls": named["walls"]} if "walls" in named else named
    options = " ".join(f"--{key} {shlex.quote(names)}" for key, names in confirming.items())
    return (
        f"{', '.join(parts)} (to confirm that, give {options}; to change it, name others with "
        f"--walls, --floor, --optional, --outside or --pinned; {_as_table(path, **confirming)})"
    )


def _as_table(path: Path | None, **settings: str | int) -> str:
    table = inline({"source": path.name if path else "...", **settings})
    return f"in a problem file or Python, the map is then the table {table}"
