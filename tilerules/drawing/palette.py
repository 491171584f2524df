"""The colours of cells, under the names that a legend gives them."""

import colorsys
from dataclasses import dataclass

from tilerules.model.values import HIGHEST_VALUE

Colour = tuple[int, int, int]

WHITE: Colour = (255, 255, 255)
INK: Colour = (32, 36, 42)
FAINT_INK: Colour = (95, 102, 112)
PALE: Colour = (236, 238, 241)
SLATE: Colour = (72, 78, 90)

_GOLDEN_SECTION = (5**0.5 - 1) / 2


@dataclass(frozen=True)
class Palette:
    """`kernels` has the values from 1; the last of `levels` stands for all higher ones too.

    `pieces` tells a solid problem's tiles apart, and `prices` runs from the lowest to the highest.
    """

    kernels: tuple[Colour, ...]
    levels: tuple[Colour, ...]
    alert: Colour
    reach: Colour
    pieces: tuple[Colour, ...]
    prices: tuple[Colour, ...]


def _colours(codes: str) -> tuple[Colour, ...]:
    return tuple((r, g, b) for r, g, b in map(bytes.fromhex, codes.split()))


def _kernels(codes: str) -> tuple[Colour, ...]:
    """The chosen colours, then one for each further value, each far in hue from the last."""
    chosen = list(_colours(codes))
    for value in range(len(chosen), HIGHEST_VALUE):
        hue, lightness = value * _GOLDEN_SECTION % 1, (0.45, 0.7, 0.3)[value % 3]
        parts = colorsys.hls_to_rgb(hue, lightness, (0.75, 0.45)[value % 2])
        red, green, blue = (round(255 * part) for part in parts)
        chosen.append((red, green, blue))
    return tuple(chosen)


# Ever darker, so it serves both palettes.
_HEAT = _colours("ffffff fde9c9 fbc58a f79562 e8635a c43c6b 8f2a7a 55207a")

PALETTES = {
    # Levels 0 to 4 are the paper's; above them, the green sinks through teal and plum to black.
    "paper": Palette(
        kernels=_kernels("1f4fd8 f28a1e b03fc4 2cc3e6 8a5a2b ff9ccb 15182b 8c93a0 a99cff"),
        levels=_colours(
            "ffffff ffe94d b5e887 55bd55 1f7f3a 136a5c 1b555f 37435c 4a3352 48253b 361a26 1d1216"
        ),
        alert=(224, 24, 32),
        reach=(208, 236, 250),
        pieces=_colours(
            "1f4fd8 f28a1e b03fc4 2cc3e6 8a5a2b ff9ccb 0f9488 8c93a0 a99cff c2275f 24307a f5bf8a"
        ),
        prices=_HEAT,
    ),
    # Hulls differ by lightness alone, and lie on the other side of blue-yellow from the kernel.
    "colour-blind": Palette(
        kernels=_kernels("0062b2 7cc7f2 cc79a7 009e73 332288 b8b8c8 882255 5c6470 c9b8ff"),
        levels=_colours(
            "ffffff fff3b8 fdd367 f5a52e d9760f b55708 944208 78340a 60290b 4b200b 39190a 291208"
        ),
        alert=(0, 0, 0),
        reach=(220, 236, 246),
        pieces=_colours(
            "0062b2 7cc7f2 cc79a7 009e73 332288 b8b8c8 882255 44aa99 c9b8ff aa4499 117733 6699cc"
        ),
        prices=_HEAT,
    ),
}


def mix(colour: Colour, other: Colour, share: float) -> Colour:
    red, green, blue = (round(a + (b - a) * share) for a, b in zip(colour, other, strict=True))
    return red, green, blue


def edge_of(colour: Colour) -> Colour:
    return mix(colour, INK, 0.13)


def ink_on(colour: Colour) -> Colour:
    """The colour of text that can be read on `colour`."""
    red, green, blue = colour
    return INK if 0.3 * red + 0.59 * green + 0.11 * blue > 135 else WHITE


def css(colour: Colour) -> str:
    return f"#{bytes(colour).hex()}"
