"""Drawings of pixels, read and written.

A row is text with one character for each pixel, such as "01#", or a list such as [0, 12, "#"].
Only a list can hold a colour above 9, since "10 01" is two rows of two pixels.
"""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tilerules.base.checks import quote
from tilerules.base.errors import InputError
from tilerules.model.lattice import Offset, subtract
from tilerules.model.values import HIGHEST_DIGIT, HIGHEST_VALUE, Sign, Signs

Pixel = tuple[Offset, int]
Drawing = str | Sequence[Any] | NDArray[Any]

DONT_CARE = -1
REACH = -2

_SEPARATORS = re.compile(r"[\s,;]+")


@dataclass(frozen=True)
class Alphabet:
    """The signs of one kind of drawing besides the digits, and a `legend` for error messages.

    With `refuses_blanks`, a blank that stands where a cell should be is not passed over.
    """

    signs: Mapping[str, int]
    legend: str
    refuses_blanks: bool = False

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


def parse_drawing(drawing: Drawing, alphabet: Alphabet = PIXELS) -> Signs:
    """Pixels from text, a list of rows, a list of layers or an array. One row alone is 1D."""
    if (values := _plain_values(drawing)) is not None:
        return values[0] if values.ndim == 2 and len(values) == 1 else values
    if isinstance(drawing, np.ndarray):
        drawing = (drawing.astype(int) if drawing.dtype == bool else drawing).tolist()
    if not isinstance(drawing, str | Sequence):
        raise DrawingError(f'pixels must be a drawing such as "010", not {quote(drawing)}')
    drawing = _with_signs_as_codes(drawing, alphabet)
    if _is_layer(drawing):
        rows = _parse_layer(drawing, alphabet)
        return rows[0] if len(rows) == 1 else rows
    if not all(_is_layer(layer) for layer in drawing):
        raise DrawingError(
            'pixels must be rows such as "01#" or [0, 12, "#"] or, in 3D, a list of such layers'
        )
    layers = [_parse_layer(layer, alphabet) for layer in drawing]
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


def _rows_of(layer: Sequence[Any]) -> list[str | Sequence[int]]:
    """The rows of a layer that are not empty."""
    if isinstance(layer, str):
        lines = [row for row in layer.replace("/", "\n").splitlines() if row.strip(" \t,;")]
        groups = _SEPARATORS.split(lines[0].strip(" \t,;")) if len(lines) == 1 else []
        # "000 010 000" is three rows on one line, while "0 1 0" is one row.
        texts = groups if any(len(group) > 1 for group in groups) else lines
        return [text for text in texts if text.strip()]
    listed = [layer] if _is_row(layer) else layer
    rows = [row.strip(" /") if isinstance(row, str) else row for row in listed]
    return [row for row in rows if (row.strip() if isinstance(row, str) else row)]


def _parse_layer(layer: Sequence[Any], alphabet: Alphabet) -> Signs:
    written = _rows_of(layer)
    rows = [_SEPARATORS.sub("", row) if isinstance(row, str) else row for row in written]
    if not any(rows):
        raise DrawingError('the drawing is empty; draw rows of pixels, such as "010"')
    texts = [row if isinstance(row, str) else "" for row in written]
    blank = _blank_among(texts) if alphabet.refuses_blanks else None
    widths = [len(row) for row in rows]
    usual = max(dict.fromkeys(widths), key=widths.count)
    codes = []
    for number, (text, row) in enumerate(zip(texts, rows, strict=True), 1):
        codes.append(_row_codes(row, number, text, alphabet))
        if blank and blank.search(text):
            raise DrawingError(
                f"row {number} leaves a cell blank; draw with {alphabet.legend}", text
            )
        if len(row) != usual:
            fix = "make the rows the same length (pad them with #)"
            if len(_SEPARATORS.split(text.strip())) == usual > 1:
                fix = "to draw a colour above 9, write each row as a list, such as [0, 12, 0]"
            raise DrawingError(
                f"row {number} has {len(row)} pixels, but row {widths.index(usual) + 1} has "
                f"{usual}; {fix}",
                text,
            )
    return np.array(codes, dtype=Sign)


def _row_codes(
    row: str | Sequence[int], number: int, text: str, alphabet: Alphabet
) -> Sequence[int]:
    """The codes of row `number`, which the user wrote as `text`."""
    if not isinstance(row, str):
        for code in row:
            if not 0 <= code <= HIGHEST_VALUE and code not in alphabet.symbols:
                raise DrawingError(_not_a_pixel(code, f"row {number}", alphabet))
        return row
    codes = alphabet.codes
    try:
        return [codes[symbol] for symbol in row]
    except KeyError as error:
        raise DrawingError(
            f"{error.args[0]!r} in row {number} is not a pixel; draw with {alphabet.legend}", text
        ) from None


def _blank_among(texts: list[str]) -> re.Pattern[str]:
    """An empty entry between two signs or, if any signs touch, a space between two."""
    sign = r"[^\s,;]"
    packed = any(re.search(sign * 2, text) for text in texts)
    gap = r"\s+" if packed else r" *(?:[,;\t] *){2,}"
    return re.compile(sign + gap + sign)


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
