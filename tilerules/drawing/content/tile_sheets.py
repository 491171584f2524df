"""The sheets that show a problem: its tiles, or its templates."""

import dataclasses
import math

from tilerules.base.words import counted
from tilerules.drawing.cells.painting import coloured_by_tile, is_kernel, piece_look
from tilerules.drawing.cells.panel import Look
from tilerules.drawing.cells.pixels import pixel_panel
from tilerules.drawing.cells.values import value_looks
from tilerules.drawing.content.arrangement import Sheet
from tilerules.drawing.content.sheets import first_note, layers_note, room_for
from tilerules.drawing.palette import WHITE
from tilerules.drawing.style import Style
from tilerules.drawing.words import joined, reduction_of, terms_of, tile_name
from tilerules.model.problem import Problem
from tilerules.model.tiles.templates import Templates, reach
from tilerules.model.tiles.tileset import Orientation


def problem_sheet(problem: Problem, style: Style) -> Sheet:
    """The templates or, if they would not tell the whole of it, the tiles."""
    has_terms = any(map(terms_of, problem.tiles)) or problem.has_frequencies
    if problem.cell_stage_obstacle or problem.palette or problem.has_layout_keys or has_terms:
        return tile_sheet(problem, style)
    return template_sheet(problem.templates(), problem.name, style)


def tile_sheet(problem: Problem, style: Style) -> Sheet:
    """Every orientation of every tile, with its name and terms. Windows are shown unturned."""
    orientations = listed = problem.tileset.orientations
    if problem.windows:
        firsts = {each.tiles[0]: each for each in reversed(orientations)}
        listed = tuple(firsts[tile] for tile in sorted(firsts))
    shown = room_for(max(math.prod(tile.shape) for tile in problem.tiles), len(listed))
    coloured = any(max(tile.flat) > 1 for tile in problem.tiles)
    by_value, panels = value_looks(problem, style), []
    for each in listed[:shown]:
        panel = pixel_panel(
            each.variant.to_array(),
            style,
            hexagonal=problem.lattice == "hex",
            coloured=coloured,
            forbidden=each.forbidden,
            by_value=by_value,
        )
        looks = panel.looks
        if each.piece and coloured_by_tile(problem):
            # The captions name the tiles, so the legend need not.
            own = piece_look(Look(WHITE), each.tiles[0] + 1, problem, style).colour
            looks = [Look(own) if is_kernel(look) else look for look in looks]
        panels.append(dataclasses.replace(panel, looks=looks, caption=_caption(each, problem)))
    counts = joined(
        counted(len(problem.tiles), "tile"),
        counted(len(orientations), "orientation"),
        layers_note(problem.dimensions),
        first_note(shown, len(listed)),
        "each under its frequency" if problem.windows else "",
    )
    # No drawing of a tile shows the layout keys.
    statement = problem.statement if problem.has_layout_keys else ""
    return Sheet(problem.name, [problem.description, statement, counts], panels)


def _caption(orientation: Orientation, problem: Problem) -> str:
    index = orientation.tiles[0]
    tile = problem.tiles[index]
    is_named = tile.name or (len(problem.tiles) > 1 and not problem.windows)
    name = [tile_name(index, problem)] if is_named else []
    if problem.windows:
        return "\n".join([*name, f"{tile.frequency:g}", *terms_of(tile)])
    share = [f"frequency {tile.frequency:g}"] if problem.has_frequencies else []
    return "\n".join([*name, *terms_of(tile), *share])


def template_sheet(templates: Templates, name: str, style: Style) -> Sheet:
    box = [2 * side + 1 for side in reach(templates.offsets, templates.dimensions)]
    shown = room_for(math.prod(box), len(templates))
    arrays = dataclasses.replace(templates, members=templates.members[:shown]).to_arrays()
    hexagonal, coloured = templates.lattice == "hex", any(array.max() > 1 for array in arrays)
    panels = [
        pixel_panel(array, style, hexagonal=hexagonal, coloured=coloured, reference=True)
        for array in arrays
    ]
    numbered = [dataclasses.replace(p, caption=f"A{n}") for n, p in enumerate(panels, 1)]
    layers = layers_note(templates.dimensions)
    notes = [joined(reduction_of(templates), layers, first_note(shown, len(templates)))]
    return Sheet(joined(name, counted(len(templates), "template")), notes, numbered)
