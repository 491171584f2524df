"""A grid of rewards from a table, an array or a grey picture."""

import warnings
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from tilerules.base.checks import quote
from tilerules.base.errors import InputError, InputWarning, blaming
from tilerules.files import images
from tilerules.files.grids.counts import Numbers, without_counts
from tilerules.files.grids.entries import Entries, place_of
from tilerules.files.grids.sources import Target, open_picture, read_grid
from tilerules.model.blanks import BLANK
from tilerules.model.fields.reward import Reward, parse_reward
from tilerules.model.lattice import Offset

# As on a map, so that rewards can be typed into a copy of the floor plan.
_NO_REWARD = (BLANK, ".", "#", "-")
# A first row or column that counts so far, beyond all other rewards, is taken for a heading.
_LONG_COUNT = 6


def read_reward(path: Path, target: Target, size: Offset | None) -> Reward | None:
    """`size` is the field's, if it is known. It tells a heading from a row of rewards."""
    with blaming(path):
        if images.holds_image(path):
            return parse_reward(_brightness(path))
        entries = read_grid(path, target._replace(numbers=True))
        if not isinstance(entries, Entries):
            raise InputError("the array holds colours; save one number for each cell")
        if entries.doubt:
            warnings.warn(InputWarning(f"{path}: {entries.doubt}"), stacklevel=2)
        entries = _without_headings(entries, path, size)
        for entry, word in entries.words.items():
            if word not in _NO_REWARD:
                place = place_of(entries.index, entry)
                raise InputError(f"{quote(word)} in {place} is not a number; give each cell one")
        numbers = np.nan_to_num(entries.numbers, posinf=np.inf, neginf=-np.inf)[entries.index]
        return parse_reward(numbers[0] if numbers.ndim == 2 and len(numbers) == 1 else numbers)


def _without_headings(entries: Entries, path: Path, size: Offset | None) -> Entries:
    def is_heading(count: Numbers, others: Numbers, axis: int) -> bool:
        if size is not None:
            return len(size) == 2 and len(others) == size[axis]
        return len(count) >= _LONG_COUNT and count[0] == 0 and not (others >= count[-1] - 1).any()

    entries, doubt = without_counts(entries, is_heading)
    if doubt and size is None:
        fix = "or state the problem's size"
        warnings.warn(InputWarning(f"{path}: {doubt}, {fix}"), stacklevel=2)
    return entries


def _brightness(path: Path) -> NDArray[np.number]:
    """Black is 0. White is 255, or 65,535 in a picture of 16 bits."""
    image = open_picture(path)
    levels = images.grey_levels(image)
    if levels is None:
        pixels = images.pixels_of(image)
        if (np.ptp(pixels[..., :3], axis=-1) * (pixels[..., 3] > 0)).any():
            raise InputError("the picture has colours, which are no numbers; save it in greyscale")
        levels = pixels[..., 0] * (pixels[..., 3] > 0)
    return levels[0] if len(levels) == 1 else levels
