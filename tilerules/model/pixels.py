"""Drawings of pixels, read and written.

A row is text with one character for each pixel, such as "01#", or a list such as [0, 12, "#"].
Only a list can hold a colour above 9, since "10 01" is two rows of two pixels.
"""

import itertools
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from tilerules.base.checks import quote
from tilerules.base.errors import InputError
from tilerules.model.blanks import BLANK, SEPARATORS, Readings, Rows, has_signs, lay_out
from tilerules.model.lattice import Offset, subtract
from tilerules.model.values import HIGHEST_DIGIT, HIGHEST_VALUE, Sign, Signs

Pixel = tuple[Offset, int]
Drawing = str | Sequence[Any] | NDArray[Any]
Item = TypeVar("Item", bound=np.generic)

DONT_CARE = -1
REACH = -2

# A note shows a drawing of at most so many cells.
_MOST_SHOWN = 60


def outlines_a_shape(readings: Readings) -> bool:
    """Whether blanks stand for "don't care": only colours are drawn, and the rows touch."""
    colours = set("".join(readings.closed))
    if not colours <= set("123456789") or (readings.has_inner_blanks and len(colours) > 1):
        return False
    if not any(readings.indents) and not readings.has_inner_blanks:
        return False
    # In a narrow piece, one row that juts out is as likely to be meant.
    if not readings.ragged and readings.has_stray_row and len(readings.closed[0]) > 2:
        return False
    spans = [(len(row) - len(row.lstrip()), len(row.rstrip())) for row in readings.kept]
    # Lone pixels may touch at a corner.
    slack = int(all(len(row) == 1 for row in readings.closed))
    return all(max(a[0], b[0]) < min(a[1], b[1]) + slack for a, b in itertools.pairwise(spans))


@dataclass(frozen=True)
class Alphabet:
    """The signs of one kind of drawing besides the digits, and a `legend` for error messages.

    `keeps_blanks` says whether the blanks of a drawing are cells, which then get the code `blank`.
    `padding` is the advice for a row that is too short.
    """

    signs: Mapping[str, int]
    legend: str
    keeps_blanks: Callable[[Readings], bool] = outlines_a_shape
    blank: int = DONT_CARE
    padding: str = "pad them with #"

    @cached_property
    def codes(self) -> dict[str, int]:
        return {str(digit): digit for digit in range(HIGHEST_DIGIT + 1)} | dict(self.signs)

    @cached_property
    def symbols(self) -> dict[int, str]:
        return {code: symbol for symbol, code in self.codes.items()}


PIXELS = Alphabet(
    {"#": DONT_CARE, "+": REACH}, "0 (hull), 1-9 (kernel colours), + (reach) and # (don't care)"
)


class DrawingError(InputError):
    """A mistake in one row of a drawing; `row` is that row's text, to find it in a file by."""

    def __init__(self, message: str, row: str = "") -> None:
        super().__init__(message)
        self.row = row.strip()


class Drawn(NamedTuple):
    """A drawing's codes. `doubt` says which blanks were left out, though they might be cells."""

    signs: Signs
    has_blank_cells: bool = False
    doubt: str | None = None

    def note(self) -> str | None:
        """How the blanks of a tile or a mask were read, if that could be meant otherwise."""
        if not (self.has_blank_cells or self.doubt):
            return None
        if self.signs.size <= _MOST_SHOWN and self.signs.ndim < 3 and fits_digits(self.signs):
            shown = f'"{" / ".join(to_rows(self.signs))}"'
        else:
            shown = "x".join(map(str, self.signs.shape))
        reason = self.doubt or "each blank in it stands for #"
        fix = "line the rows up, and write # wherever a blank stands for a cell"
        return f"is read as {shown}, since {reason}; {fix}"


def parse_drawing(drawing: Drawing, alphabet: Alphabet = PIXELS) -> Signs:
    """Pixels from text, a list of rows, a list of layers or an array. One row alone is 1D."""
    return read_drawing(drawing, alphabet).signs


def read_drawing(
    drawing: Drawing, alphabet: Alphabet = PIXELS, *, staggered: bool = False
) -> Drawn:
    """Like `parse_drawing`, but also says how blanks were read. See `lay_out` for `staggered`."""
    if (values := _plain_values(drawing)) is not None:
        return Drawn(values[0] if values.ndim == 2 and len(values) == 1 else values)
    if isinstance(drawing, np.ndarray):
        drawing = (drawing.astype(int) if drawing.dtype == bool else drawing).tolist()
    if not isinstance(drawing, str | Sequence):
        raise DrawingError(f'pixels must be a drawing such as "010", not {quote(drawing)}')
    drawing = _with_signs_as_codes(drawing, alphabet)
    if _is_layer(drawing):
        flat = _read_layer(drawing, alphabet, staggered)
        return flat._replace(signs=flat.signs[0]) if len(flat.signs) == 1 else flat
    if not all(_is_layer(layer) for layer in drawing):
        raise DrawingError(
            'pixels must be rows such as "01#" or [0, 12, "#"] or, in 3D, a list of such layers'
        )
    layers = [_read_layer(layer, alphabet, staggered) for layer in drawing]
    doubt = next((layer.doubt for layer in layers if layer.doubt), None)
    has_blank_cells = any(layer.has_blank_cells for layer in layers)
    if has_blank_cells and not staggered and len({layer.signs.shape for layer in layers}) > 1:
        doubt = "its layers fit only without the indents of their rows, so those are left out"
        return read_drawing(drawing, alphabet, staggered=True)._replace(doubt=doubt)
    return Drawn(stacked([layer.signs for layer in layers]), has_blank_cells, doubt)


def stacked(layers: list[NDArray[Item]]) -> NDArray[Item]:
    for number, layer in enumerate(layers, 1):
        if layer.shape != layers[0].shape:
            sizes = ["x".join(map(str, each.shape)) for each in (layer, layers[0])]
            raise DrawingError(
                f"layer {number} is {sizes[0]}, but layer 1 is {sizes[1]}; make them the same size"
            )
    return np.stack(layers)


def _plain_values(drawing: Drawing) -> Signs | None:
    """A short cut for what learnt tiles are: an array of values, or rows of digits and slashes."""
    if isinstance(drawing, str):
        rows = drawing.split(" / ")
        digits = "".join(rows)
        if not (digits.isascii() and digits.isdigit() and len(set(map(len, rows))) == 1):
            return None
        return np.frombuffer(digits.encode(), np.uint8).reshape(len(rows), -1) - Sign(ord("0"))
    if not isinstance(drawing, np.ndarray | list):
        return None
    if isinstance(drawing, list) and any(isinstance(row, str) for row in drawing):
        return None
    try:
        array = np.asarray(drawing)
    except ValueError:  # The rows differ in length.
        return None
    if array.dtype.kind not in "iu" or not array.size or not 1 <= array.ndim <= 3:
        return None
    values = array.astype(np.uint8)
    return values.astype(Sign) if (values == array).all() else None


def _with_signs_as_codes(drawing: Sequence[Any], alphabet: Alphabet) -> Sequence[Any]:
    """The drawing with the signs in its lists of numbers replaced: [12, "#"] becomes [12, -1].

    A list of signs alone is such a row only if it stands beside rows of numbers. Elsewhere,
    ["#", "+"] is two rows of text.
    """
    lists = [drawing]
    for depth in range(3):
        items = [item for each in lists if not isinstance(each, str) for item in each]
        if numbers := [item for item in items if isinstance(item, int)]:
            # [[1], ["#"]] is two layers of one pixel each, just as [["1"], ["#"]] is.
            layers = depth == 1 and max(map(len, lists)) == 1 and max(numbers) <= HIGHEST_DIGIT
            plain = layers or len(numbers) == len(items)
            return drawing if plain else _replace_signs(drawing, depth, alphabet)
        lists = [item for item in items if isinstance(item, Sequence)]
    return drawing


def _replace_signs(item: Any, depth: int, alphabet: Alphabet) -> Any:
    """`depth` says how far within `item` the rows lie."""
    if isinstance(item, str) or not isinstance(item, Sequence):
        return item
    if depth:
        return [_replace_signs(part, depth - 1, alphabet) for part in item]
    row = [alphabet.signs.get(pixel, pixel) if isinstance(pixel, str) else pixel for pixel in item]
    strange = [pixel for pixel in row if not isinstance(pixel, int)]
    if strange and any(isinstance(pixel, int) for pixel in item):
        raise DrawingError(_not_a_pixel(strange[0], "a list of numbers", alphabet))
    return item if strange else row


def _not_a_pixel(pixel: object, place: str, alphabet: Alphabet) -> str:
    signs = ", ".join(f'"{sign}"' for sign in alphabet.signs)
    return f"{quote(pixel)} in {place} is not a pixel; use 0 to {HIGHEST_VALUE}, or {signs}"


def _is_row(item: object) -> bool:
    if isinstance(item, str):
        return "\n" not in item and "/" not in item.strip(" /")
    return isinstance(item, Sequence) and all(isinstance(pixel, int) for pixel in item)


def _is_layer(item: object) -> bool:
    if isinstance(item, str) or _is_row(item):
        return True
    return isinstance(item, Sequence) and all(map(_is_row, item))


def lines_of(text: str) -> list[str]:
    """The rows of a drawing, with their blanks. A line break or a slash ends a row."""
    if "/" in text:
        parts = text.replace("/", "\n").splitlines()
        # Blanks around a slash only set it off, unless they fill a box as in " 11/11 ".
        fill_box = " / " not in text and len(set(map(len, parts))) == 1
        lines = parts if fill_box else [part.strip() for part in parts if part.strip()]
    else:
        lines = f"{text}\n".splitlines() if text.endswith("\n") else text.splitlines()
    drawn = list(filter(has_signs, lines))
    groups = SEPARATORS.split(drawn[0].strip(" \t,;")) if len(drawn) == 1 else []
    # "000 010 000" is three rows on one line, while "0 1 0" is one row.
    return groups if any(len(group) > 1 for group in groups) else lines


def rows_of(lines: list[str], alphabet: Alphabet, *, staggered: bool) -> Rows:
    """Rows of one length, with one character for each cell."""
    laid = lay_out(lines, alphabet.keeps_blanks, staggered=staggered)
    _check_widths(laid.rows, list(filter(has_signs, lines)), alphabet)
    return laid


def _read_layer(layer: Sequence[Any], alphabet: Alphabet, staggered: bool) -> Drawn:
    if isinstance(layer, str):
        lines = lines_of(layer)
    else:
        listed = [row for row in ([layer] if _is_row(layer) else layer) if row]
        texts = [row for row in listed if isinstance(row, str)]
        if len(texts) < len(listed):
            return Drawn(_listed_codes(listed, alphabet))
        # No row of a list follows opening quotes, which the first line here makes plain.
        lines = ["", *(row.strip(" /") if "/" in row else row for row in texts)]
    for number, line in enumerate(filter(has_signs, lines), 1):
        _check_signs(line, number, alphabet)
    rows, doubt = rows_of(lines, alphabet, staggered=staggered)
    codes = np.zeros(128, dtype=Sign)
    for symbol, code in (alphabet.codes | {BLANK: alphabet.blank}).items():
        codes[ord(symbol)] = code
    text = "".join(rows)
    signs = codes[np.frombuffer(text.encode(), np.uint8)].reshape(len(rows), -1)
    return Drawn(signs, BLANK in text, doubt)


def _listed_codes(listed: list[str | Sequence[int]], alphabet: Alphabet) -> Signs:
    """A layer in which some rows are lists of codes."""
    written = [row for row in listed if not isinstance(row, str) or row.strip(" /")]
    rows: list[Sequence[int]] = []
    for number, row in enumerate(written, 1):
        if isinstance(row, str):
            _check_signs(row.strip(" /"), number, alphabet)
            rows.append([alphabet.codes[sign] for sign in SEPARATORS.sub("", row.strip(" /"))])
            continue
        for code in row:
            if not 0 <= code <= HIGHEST_VALUE and code not in alphabet.symbols:
                raise DrawingError(_not_a_pixel(code, f"row {number}", alphabet))
        rows.append(row)
    _check_widths(rows, [row if isinstance(row, str) else "" for row in written], alphabet)
    return np.array(rows, dtype=Sign)


def _check_signs(text: str, number: int, alphabet: Alphabet) -> None:
    strange = [sign for sign in set(text) - alphabet.codes.keys() if has_signs(sign)]
    if strange:
        sign = min(strange, key=text.index)
        raise DrawingError(
            f"{sign!r} in row {number} is not a pixel; draw with {alphabet.legend}", text
        )


def _check_widths(rows: Sequence[Sequence[object]], texts: list[str], alphabet: Alphabet) -> None:
    """`texts` are the rows as the user wrote them."""
    if not any(rows):
        raise DrawingError('the drawing is empty; draw rows of pixels, such as "010"')
    widths = [len(row) for row in rows]
    usual = max(dict.fromkeys(widths), key=widths.count)
    for number, (text, width) in enumerate(zip(texts, widths, strict=False), 1):
        if width != usual:
            fix = f"make the rows the same length ({alphabet.padding})"
            if len(SEPARATORS.split(text.strip())) == usual > 1:
                fix = "to draw a colour above 9, write each row as a list, such as [0, 12, 0]"
            raise DrawingError(
                f"row {number} has {width} pixels, but row {widths.index(usual) + 1} has "
                f"{usual}; {fix}",
                text,
            )


def bounds(offsets: Iterable[Offset]) -> tuple[Offset, Offset]:
    """The lowest and the highest corner of the box around `offsets`."""
    axes = list(zip(*offsets, strict=True))
    return tuple(map(min, axes)), tuple(map(max, axes))


def to_array(pixels: Sequence[Pixel], box: tuple[Offset, Offset] | None = None) -> Signs:
    """`pixels` in their own box, or in `box`, with DONT_CARE elsewhere."""
    low, high = box or bounds(offset for offset, _ in pixels)
    array = np.full([side + 1 for side in subtract(high, low)], DONT_CARE, dtype=Sign)
    for offset, value in pixels:
        array[subtract(offset, low)] = value
    return array


def fits_digits(array: NDArray[np.integer | np.bool]) -> bool:
    """Whether each entry can be written as one character."""
    return int(array.max(initial=0)) <= HIGHEST_DIGIT


def to_rows(array: NDArray[np.integer | np.bool], alphabet: Alphabet = PIXELS) -> list[Any]:
    """The rows of a drawing; in 3D, a list of layers of them.

    Each row is a string or, if the drawing has a colour above 9, a list of numbers and signs.
    """
    write = _text_rows if fits_digits(array) else _number_rows
    if array.ndim == 3:
        return [write(layer, alphabet) for layer in array]
    return write(np.atleast_2d(array), alphabet)


def _text_rows(layer: NDArray[np.integer | np.bool], alphabet: Alphabet) -> list[str]:
    # A negative code counts from the end of the table.
    symbols = np.zeros(len(alphabet.symbols) - min(0, *alphabet.symbols), dtype=np.uint8)
    symbols[list(alphabet.symbols)] = list(map(ord, alphabet.symbols.values()))
    return [symbols[row.astype(Sign)].tobytes().decode() for row in layer]


def _number_rows(layer: NDArray[np.integer | np.bool], alphabet: Alphabet) -> list[list[int | str]]:
    symbols = alphabet.symbols
    if layer.min() >= 0:
        return list(layer.tolist())
    return [[symbols[code] if code < 0 else code for code in row] for row in layer.tolist()]


def to_lines(array: NDArray[np.integer | np.bool]) -> list[str]:
    """A drawing as lines of text to show, with the layers of a 3D one side by side."""
    layers = to_rows(array) if array.ndim == 3 else [to_rows(array)]
    if fits_digits(array):
        return [" ".join(row) for row in zip(*layers, strict=True)]
    width = len(str(array.max()))
    return [
        " | ".join(" ".join(f"{pixel:>{width}}" for pixel in row) for row in rows)
        for rows in zip(*layers, strict=True)
    ]
