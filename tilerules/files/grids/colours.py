"""A picture as a grid of colours, before anything is known of what they stand for."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from tilerules.base.checks import quote
from tilerules.base.errors import InputError
from tilerules.files.grids.entries import Index, indexed, span_in
from tilerules.files.images import Pixels, colour_named

TRANSPARENT = "transparent"
# How far red, green or blue may be from those of a colour that it is taken for. More allows for
# coarser JPEG files, and less tells closer colours apart.
TOLERANCE = 32

_CLEAR_KEY = 2**24
# A picture with more greys or colours than these has blurred edges or noise.
_MOST_GREYS, _MOST_COLOURS = 8, 64
# In such a picture, a colour on a smaller share of the pixels is taken for noise.
_LEAST_SHARE = 0.0003


@dataclass(frozen=True, eq=False)
class Colours:
    """`rgb[i]` is how colour `i` looks on white paper, and `clear[i]` whether it is transparent."""

    index: Index
    rgb: NDArray[np.int16]
    clear: NDArray[np.bool]

    @cached_property
    def brightness(self) -> NDArray[np.int64]:
        """From 0 to 255, as Pillow turns a colour into a grey."""
        return np.rint(self.rgb @ [0.299, 0.587, 0.114]).astype(np.int64)

    @cached_property
    def is_grey(self) -> NDArray[np.bool]:
        grey: NDArray[np.bool] = np.ptp(self.rgb, axis=1) <= TOLERANCE // 2
        return grey

    @cached_property
    def counts(self) -> NDArray[np.int64]:
        return count_entries(self.index, len(self.rgb))

    @cached_property
    def is_noisy(self) -> bool:
        return len(self.rgb) > _MOST_COLOURS or int(self.is_grey.sum()) > _MOST_GREYS

    @cached_property
    def main(self) -> NDArray[np.intp]:
        """For each colour, the common one of which it is a noisy form: itself, another, or -1."""
        if not self.is_noisy:
            return np.arange(len(self.rgb))
        main = np.full(len(self.rgb), -1)
        for _ in range(_MOST_COLOURS):
            commonest = int(np.where(main < 0, self.counts, 0).argmax())
            near = (main < 0) & self.near(commonest)
            near &= self.clear == self.clear[commonest]
            if self.counts[near].sum() < max(1, _LEAST_SHARE * self.index.size):
                break
            main[near] = commonest
        return main

    def name(self, colour: int) -> str:
        """The colour as a user would type it."""
        return TRANSPARENT if self.clear[colour] else f"#{bytes(self.rgb[colour].tolist()).hex()}"

    def named(self, name: str) -> NDArray[np.bool]:
        """Which colours a user means by a colour, a brightness or a range of brightness."""
        if name.lower() == TRANSPARENT:
            return self.clear
        span = span_in(name)
        if span and span.low != span.high:
            return span.holds(self.brightness) & ~self.clear
        wanted = (round(span.low),) * 3 if span and 0 <= span.low <= 255 else colour_named(name)
        if wanted is None:
            raise InputError(
                f"{quote(name)} is not a colour; write one as #4682b4, black or {TRANSPARENT}, "
                "or give a range of brightness such as 0..150"
            )
        distance = np.where(self.clear, 256, np.abs(self.rgb - wanted).max(axis=1))
        return distance <= min(TOLERANCE, TOLERANCE if self.is_noisy else distance.min())

    def near(self, colour: int, tolerance: int = TOLERANCE) -> NDArray[np.bool]:
        near: NDArray[np.bool] = np.abs(self.rgb - self.rgb[colour]).max(axis=1) <= tolerance
        return near


def count_entries(index: Index, entries: int) -> NDArray[np.int64]:
    counts, flat, step = np.zeros(entries, dtype=np.int64), index.reshape(-1), 2**22
    for start in range(0, len(flat), step):
        counts += np.bincount(flat[start : start + step], minlength=entries)
    return counts


def from_pixels(pixels: Pixels) -> Colours:
    stored, index = indexed(np.ascontiguousarray(pixels).view(np.uint32)[..., 0])
    parts = stored.view(np.uint8).reshape(-1, 4).astype(np.int32)
    alpha = parts[:, 3:]
    on_white = (parts[:, :3] * alpha + 255 * (255 - alpha) + 127) // 255
    # The faint edge of a white shape is as good as transparent.
    clear = (alpha[:, 0] < 128) & (on_white.min(axis=1) >= 255 - TOLERANCE)
    keys, merged = indexed(np.where(clear, _CLEAR_KEY, on_white @ [2**16, 2**8, 1]))
    rgb = np.where(keys[:, None] == _CLEAR_KEY, 255, keys[:, None] >> [16, 8, 0] & 255)
    return Colours(merged[index], rgb.astype(np.int16), keys == _CLEAR_KEY)
