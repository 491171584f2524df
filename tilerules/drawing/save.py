"""Saving anything as a pattern file or a picture, by the suffix of its name."""

import io
from pathlib import Path
from typing import Any, BinaryIO

from tilerules.base.errors import InputError, blaming
from tilerules.drawing.content import sheets
from tilerules.drawing.content.arrangement import Sheet
from tilerules.drawing.content.evolution import Progress
from tilerules.drawing.content.exhibit import Exhibit, exhibit_of
from tilerules.drawing.content.kinds import Listing
from tilerules.drawing.content.tile_sheets import problem_sheet, template_sheet
from tilerules.drawing.formats.bare import bare_cell_size
from tilerules.drawing.formats.writers import SVG_SIDE, WRITERS
from tilerules.drawing.style import Style, parse_style
from tilerules.files.atomic import PathLike, atomic_writer, check_writable
from tilerules.files.examples.writing import check_picture_size, is_text_for, text_of
from tilerules.files.library import ProblemSource, load
from tilerules.files.patterns import FORMATS, check_holds, suffix_of
from tilerules.model.fields.grid import Size, parse_size
from tilerules.model.problem import Problem
from tilerules.model.tiles.templates import Templates


def check_destination(
    path: PathLike, problem: Problem | None = None, *, pictures_only: bool = False
) -> None:
    """Refuse, before long work, a file that `save` could not write for a pattern of `problem`."""
    suffix = suffix_of(path, [*WRITERS, *FORMATS])
    if pictures_only and suffix not in WRITERS:
        cause = f"a sheet can only be saved as a picture; use one of {', '.join(WRITERS)}"
        raise InputError(cause, source=str(path))
    check_writable(path)
    if problem is not None and suffix in FORMATS:
        check_holds(path, problem.dimensions, max(problem.values))


def check_room(path: PathLike, problem: Problem, size: Size | None, **style: Any) -> None:
    """Refuse, before long work, a bare picture that would have too many pixels."""
    chosen = parse_style(style)
    if Path(path).suffix.lower() == ".png" and (side := bare_cell_size(problem, chosen)):
        drawn = problem.map.shape if problem.map else problem.size
        with blaming(path):
            check_picture_size(
                parse_size(size or drawn or 1, problem.dimensions) + chosen.repeat, side
            )


def save(
    thing: Any,
    path: PathLike,
    *,
    problem: ProblemSource | None = None,
    progress: Progress | None = None,
    **style: Any,
) -> None:
    """Write `thing` as .txt, .csv, .npy, .rle, .cells or .json, or as .png, .svg, .gif or .html.

    A result gives its best pattern, or else its last state; GIF and HTML show its evolution. An
    array needs `problem` for a picture. A problem or its templates give a sheet of templates, and
    an enumeration a gallery. A density gives its pattern repeated, with one period outlined.
    With a palette, a pattern is written in its example's terms: a PNG is the bare picture, .txt has
    the same characters and .csv the same tile numbers.
    `style` takes `palette`, `kernels_only`, `levels`, `numbers`,
    `repeat`, `micro_steps`, `cell_size` and `bare`.
    """
    if isinstance(thing, Problem) and Path(path).suffix.lower() == ".toml":
        raise InputError("save draws a problem; write its file with save_problem", source=str(path))
    chosen = parse_style(style)
    content = _content(thing, None if problem is None else load(problem), chosen)
    check_destination(path, pictures_only=isinstance(content, Sheet))
    suffix = suffix_of(path, [*WRITERS, *FORMATS])
    if isinstance(content, Exhibit) and suffix in FORMATS:
        check_holds(path, content.field.ndim, int(content.field.max()))
    with atomic_writer(path) as stream:
        _write(content, suffix, chosen, stream, progress or _unreported)


def to_bytes(thing: Any, suffix: str, **style: Any) -> bytes:
    """What `save` would write to a file with that suffix."""
    chosen, stream = parse_style(style), io.BytesIO()
    _write(_content(thing, None, chosen), suffix, chosen, stream, _unreported)
    return stream.getvalue()


def _write(
    content: Exhibit | Sheet, suffix: str, style: Style, stream: BinaryIO, progress: Progress
) -> None:
    if isinstance(content, Exhibit):
        palette = content.problem.palette if content.problem else None
        if palette and is_text_for(palette, suffix):
            stream.writelines(text_of(content.field, palette, suffix))
            return
        if suffix in FORMATS:
            stream.writelines(
                FORMATS[suffix].write(content.to_file(with_details=suffix == ".json"))
            )
            return
        style = content.styled(style)
        if style.periods and suffix == ".html":
            content = sheets.pattern_sheet(content.analysis, content.remark, style, SVG_SIDE)
        elif style.micro_steps and not (content.run and suffix in (".gif", ".html")):
            content = sheets.micro_step_sheet(content, style.micro_steps, style)
    WRITERS[suffix](content, style, stream, progress)


def _unreported(done: float, note: str) -> None:
    pass


def _content(thing: Any, problem: Problem | None, style: Style) -> Exhibit | Sheet:
    if isinstance(thing, Problem):
        return problem_sheet(thing, style)
    if isinstance(thing, Templates):
        return template_sheet(thing, problem.name if problem else "", style)
    if isinstance(thing, Listing):
        return sheets.gallery_sheet(thing, style)
    return exhibit_of(thing, problem)
