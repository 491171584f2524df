"""The sheets that show patterns, within a budget of `side` cells each way."""

import dataclasses
import math
from collections.abc import Iterable

from tilerules.analysis.cover import Analysis, analyse
from tilerules.base.errors import InputError
from tilerules.base.words import counted
from tilerules.drawing.cells.excerpt import Excerpt
from tilerules.drawing.cells.overview import overview
from tilerules.drawing.cells.painting import pattern_panels
from tilerules.drawing.cells.panel import Panel, side_by_side
from tilerules.drawing.content.arrangement import LARGEST_SIDE, NUMBERED_CELL, Sheet
from tilerules.drawing.content.evolution import MOST_REPLAYED_CELLS, micro_moments
from tilerules.drawing.content.exhibit import Exhibit
from tilerules.drawing.content.kinds import Listing
from tilerules.drawing.style import Style
from tilerules.drawing.words import first_reasons, joined, settings_of, title_of, verdict, worth
from tilerules.model.fields.grid import Field

_MOST_PANELS = 400
_MOST_SHEET_CELLS = 2**16


def excerpt_for(analysis: Analysis, style: Style, side: int) -> Excerpt:
    """As much as can be drawn with the cells at the size that the style needs."""
    cell = style.cell_size or (NUMBERED_CELL if style.numbers else 1)
    return Excerpt.square(analysis.grid, style, min(side, LARGEST_SIDE // cell))


def pattern_sheet(analysis: Analysis, remark: str, style: Style, side: int) -> Sheet:
    excerpt = excerpt_for(analysis, style, side)
    panels, note = (
        pattern_panels(analysis, excerpt, style),
        joined(excerpt.note, _numbers_note(style)),
    )
    if style.periods:
        # The torus that holds the pattern, and its tiles, are of no interest.
        return Sheet(f"{analysis.problem.name}, on the plane", [remark, note], panels)
    notes = [verdict(analysis, remark), *first_reasons(analysis), note]
    return Sheet(title_of(analysis), notes, panels)


def whole_pattern_sheet(exhibit: Exhibit, style: Style) -> Sheet:
    """For a raster: a plain 2D field that is too large is averaged, not cropped."""
    analysis = exhibit.analysis
    plain = style.repeat == (1, 1) and not style.numbers and not style.cell_size
    if not plain or analysis.field.ndim != 2 or max(analysis.grid.shape) <= LARGEST_SIDE:
        return pattern_sheet(analysis, exhibit.remark, style, LARGEST_SIDE)
    panel, key, block = overview(analysis, style)
    notes = [verdict(analysis, exhibit.remark), f"averaged over {block}x{block} cells"]
    return Sheet(title_of(analysis), notes, [panel], key)


def _numbers_note(style: Style) -> str:
    return "numbers are cover levels" if style.numbers else ""


def gallery_sheet(enumeration: Listing, style: Style) -> Sheet:
    problem, fields = enumeration.problem, enumeration.fields
    if fields is None or not len(fields):
        fix = 'ask for listing="classes" or "patterns"' if fields is None else "none is valid"
        raise InputError(f"there are no patterns to draw; {fix}")
    shown = room_for(fields[0].size * math.prod(style.repeat), len(fields))
    laid = enumeration.laid
    analyses = [analyse(problem, fields[i], laid=laid[i] if laid else None) for i in range(shown)]
    excerpt = excerpt_for(analyses[0], style, math.isqrt(_MOST_SHEET_CELLS))
    panels = [_whole(each, excerpt, style, worth(each).replace(", ", "\n")) for each in analyses]
    counts = joined(counted(len(fields), "pattern"), first_note(shown, len(fields)))
    return Sheet(title_of(analyses[0]), [counts, _panel_note(excerpt, style)], panels)


def micro_step_sheet(exhibit: Exhibit, count: int, style: Style) -> Sheet:
    run = exhibit.run
    if run is None:
        raise InputError("only a run has micro-steps; leave that option out")
    if run.field.size * count > 16 * MOST_REPLAYED_CELLS or run.field.size > MOST_REPLAYED_CELLS:
        raise InputError("the field is too large to draw by micro-step; choose a smaller size")
    excerpt = excerpt_for(run.analysis, style, math.isqrt(_MOST_SHEET_CELLS // (count + 1)))
    panels = list(_micro_panels(micro_moments(run, count), excerpt, style))
    heading = f"{settings_of(run)}: the first {counted(count, 'micro-step')}"
    return Sheet(title_of(run.analysis), [heading, _panel_note(excerpt, style)], panels)


def _micro_panels(states: Iterable[Analysis], excerpt: Excerpt, style: Style) -> Iterable[Panel]:
    last = None
    for done, analysis in enumerate(states):
        yield _whole(analysis, excerpt, style, str(done or "start"), (last or analysis).field)
        last = analysis


def _whole(
    analysis: Analysis, excerpt: Excerpt, style: Style, caption: str, before: Field | None = None
) -> Panel:
    """One panel for a pattern, even if it has layers."""
    layers = pattern_panels(analysis, excerpt, style, before)
    cells = side_by_side([layer.cells for layer in layers])
    return dataclasses.replace(layers[0], cells=cells, caption=caption)


def _panel_note(excerpt: Excerpt, style: Style) -> str:
    return joined(layers_note(len(excerpt.shape)), excerpt.note, _numbers_note(style))


def layers_note(dimensions: int) -> str:
    return "layers side by side" if dimensions == 3 else ""


def room_for(cells_each: int, count: int) -> int:
    return max(1, min(count, _MOST_PANELS, _MOST_SHEET_CELLS // cells_each))


def first_note(shown: int, count: int) -> str:
    return f"showing the first {shown:,}" if shown < count else ""
