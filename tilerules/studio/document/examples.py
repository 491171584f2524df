"""The example beside a learnt problem: read from a file, learnt again, and saved.

The page keeps the example. Its values never change their meaning while it is painted, so the cells
that are painted on the field keep their colours when it is learnt again.
"""

import contextlib
import io
from typing import NamedTuple

import numpy as np
from PIL import Image

import tilerules as tr
from tilerules.base import limits
from tilerules.files.examples.reading import enlargement, read_example
from tilerules.files.examples.symbols import is_pictorial
from tilerules.files.examples.writing import picture_of, text_of
from tilerules.files.shipped import ExampleFile
from tilerules.learning.example import Example, learn_problem
from tilerules.model.fields.maps import ORDINARY
from tilerules.model.palette import Palette, parse_palette
from tilerules.studio.document.editing import signs_of, with_field
from tilerules.studio.document.form import palette_data, terms_suffix
from tilerules.studio.document.loading import load_text
from tilerules.studio.document.notices import notices
from tilerules.studio.requests import Learn, PageExample
from tilerules.studio.signs import CODES, from_sign_rows, to_sign_rows


class Learnt(NamedTuple):
    text: str
    example: PageExample


def learn_file(file: ExampleFile, name: str) -> tuple[str, PageExample | None, list[str]]:
    """The problem's text, the example unless it is 1D or 3D, and what was noticed on the way.

    A picture that was enlarged is scaled back, since its single pixels would teach nothing.
    """
    with notices() as notes:
        example = read_example(file.path, file.cell or 1, None)
        if example.palette.kind == "colour" and (scale := enlargement(example)) > 1:
            example = Example(example.field[::scale, ::scale], example.palette)
            notes.append(f"the picture is enlarged, so each square of {scale} pixels is one cell")
        _check_size(example)
        if example.field.ndim != 2:
            return tr.dumps(learn_problem(example, name=name)), None, notes
        # A window fits in a tiny example only with Wrap, which cannot be set until it is open.
        wrap = file.wrap or min(example.field.shape) < file.window
        settings = {"window": file.window, "symmetry": file.symmetry, "wrap": wrap}
        shown = PageExample.model_validate(_cells_and_palette(example) | settings)
        return learnt_text(shown, name), shown, notes


def learn_again(text: str, name: str, change: Learn) -> Learnt:
    with notices():
        shown, recut = change.example, change.cell is not None
        if change.cell is not None:
            example = read_example(_picture(_example_of(shown)), change.cell, 2)
            _check_size(example)
            shown = shown.model_copy(update=_cells_and_palette(example))
        return Learnt(learnt_text(shown, name, text, keep_pins=not recut), shown)


def learnt_text(shown: PageExample, name: str, before: str = "", *, keep_pins: bool = True) -> str:
    """The learnt problem's text. It keeps what the problem `before` says of its field.

    Without `keep_pins` the values have a new meaning, so all that names a value is dropped.
    """
    example = _example_of(shown)
    if not example.field.any():
        raise tr.InputError("the example would be all background; leave a cell of another colour")
    problem = learn_problem(
        example, name=name, window=shown.window, symmetry=shown.symmetry, wrap=shown.wrap
    )
    old = None
    with contextlib.suppress(tr.InputError):
        old = load_text(before, name)
    if old is None or old.dimensions != 2:
        return tr.dumps(problem)
    signs = signs_of(old.grid())
    kept = list(example.palette.by_value) if keep_pins else []
    signs[(signs >= 0) & ~np.isin(signs, kept)] = ORDINARY
    own: dict[str, object] = {"boundary": old.boundary, "reward": old.reward}
    if keep_pins:
        on_values = tuple(limit for limit in old.limits if limit.values)
        own |= {"connected": old.connected, "limits": on_values}
    if changes := {key: value for key, value in own.items() if value != getattr(problem, key)}:
        problem = problem.replace(**changes)
    return with_field(tr.dumps(problem), signs)


def example_file(shown: PageExample) -> tuple[str, bytes]:
    """The suffix and the content of a file that reads as this example."""
    example = _example_of(shown)
    suffix = terms_suffix(example.palette)
    if suffix != ".png":
        return suffix, b"".join(text_of(example.field, example.palette, suffix))
    stream = io.BytesIO()
    _picture(example).save(stream, "PNG")
    return suffix, stream.getvalue()


def _example_of(shown: PageExample) -> Example:
    """The example as `learn` takes it, with only those colours that some cell has."""
    whole = parse_palette({CODES[sign]: entry for sign, entry in shown.palette.items()})
    cells = from_sign_rows(shown.rows).astype(np.uint8)
    used = tuple((value, whole.by_value[value]) for value in np.unique(cells).tolist())
    return Example(cells, Palette(used))


def _cells_and_palette(example: Example) -> dict[str, object]:
    return {"rows": to_sign_rows(example.field), "palette": palette_data(example.palette)}


def _picture(example: Example) -> Image.Image:
    palette = example.palette
    if not is_pictorial(palette):
        raise tr.InputError("only a picture has a cell size")
    pixels = picture_of(example.field, palette, palette.block_side, invalid=None, mask=None)
    return Image.fromarray(pixels)


def _check_size(example: Example) -> None:
    fix = "crop it, or give the cell size if it is drawn from sprites"
    limits.check_limit(example.field.size, limits.STUDIO_CELLS, "cells in the example", fix)
