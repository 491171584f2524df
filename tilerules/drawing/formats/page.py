"""HTML pages that need no other file: a player for a pattern or run, or a still sheet."""

import contextlib
import json
import math
import re
from html import escape
from importlib import resources
from string import Template
from typing import Any

import numpy as np

from tilerules.analysis.cover import Analysis
from tilerules.analysis.regions import PaddedRegion
from tilerules.base.errors import InputError
from tilerules.drawing.cells.painting import pattern_looks, price_looks
from tilerules.drawing.cells.panel import Look
from tilerules.drawing.content.arrangement import Sheet, arrange
from tilerules.drawing.content.evolution import Moment, Progress, moments
from tilerules.drawing.content.exhibit import Exhibit
from tilerules.drawing.content.sheets import excerpt_for
from tilerules.drawing.formats.canvas import Canvas, to_letters
from tilerules.drawing.formats.svg import to_svg
from tilerules.drawing.style import Style
from tilerules.drawing.words import (
    joined,
    measure_of,
    one_line,
    reduction_of,
    settings_of,
    title_of,
    verdict,
)
from tilerules.model.problem import PLACE_RULE
from tilerules.model.tiles.templates import Templates, reach
from tilerules.running.unfinished import UnfinishedAnalysis

_SIDE = 128
_USUAL_SIDE = 480
_MOST_FRAMES = 500
_MOST_CELLS = 2**21
_SCRIPTS = ("canvas.js", "chart.js", "tiles.js", "player.js")


def still_page(sheet: Sheet, style: Style) -> str:
    return _page(sheet.title, to_svg(arrange(sheet, style), sheet.title))


def player_page(exhibit: Exhibit, style: Style, report: Progress) -> str:
    data = json.dumps(_Recording(exhibit, style).data(report), separators=(",", ":"))
    # The modules that the studio imports become parts of one script here.
    script = re.sub("(?m)^export ", "", "".join(map(_asset, _SCRIPTS)))
    # No "<" is left in the data, so no name can end its script element.
    safe = data.replace("<", "\\u003c")
    body = Template(_asset("player.html")).substitute(data=safe, script=script)
    return _page(title_of(exhibit.analysis), body)


def _asset(name: str) -> str:
    return (resources.files(__package__) / "assets" / name).read_text(encoding="utf-8")


def _page(title: str, body: str) -> str:
    page, style = Template(_asset("page.html")), _asset("shared.css") + _asset("page.css")
    return page.substitute(title=escape(one_line(title)), style=style, body=body)


class _Recording:
    """The player's data. Frames share their looks, and the shapes of their placements."""

    def __init__(self, exhibit: Exhibit, style: Style) -> None:
        self._exhibit, self._style = exhibit, style
        self._problem = problem = exhibit.analysis.problem
        self._excerpt = excerpt_for(exhibit.analysis, style, _SIDE)
        self._canvas = Canvas(exhibit.analysis, self._excerpt, style, _USUAL_SIDE)
        self._templates = _templates_of(exhibit)
        self._margin = reach(self._templates.offsets if self._templates else (), problem.dimensions)
        self._looks: set[Look] = set()
        self._price_looks: set[Look] = set()
        self._shapes: dict[tuple[int, bytes], int] = {}

    def data(self, report: Progress) -> dict[str, Any]:
        analysis, run, canvas = self._exhibit.analysis, self._exhibit.run, self._canvas
        shown = analysis.field[self._excerpt.region].shape
        cells = math.prod(side + 2 * edge for side, edge in zip(shown, self._margin, strict=True))
        most = max(2, min(_MOST_FRAMES, _MOST_CELLS // cells))
        frames = [self._frame(moment) for moment in moments(self._exhibit, most, report)]
        settings = joined(settings_of(run) if run else "", self._excerpt.note)
        return {
            "title": title_of(analysis),
            "notes": [self._problem.description, settings],
            "measure": measure_of(analysis)[0],
            "grid": {"shape": analysis.grid.shape, "cyclic": analysis.grid.cyclic},
            "windows": self._problem.windows,
            "margin": self._margin,
            "picture": canvas.picture(),
            "looks": canvas.new_looks(),
            "legend": canvas.legend(self._looks),
            "priceLegend": canvas.legend(self._price_looks),
            "frames": frames,
            "shapes": [self._shape_data(*shape) for shape in self._shapes],
            "templates": [template.neighbours for template in self._templates or ()],
            "reduction": reduction_of(self._templates) if self._templates else "",
        }

    def _frame(self, moment: Moment) -> dict[str, Any]:
        """The values have a margin, in which the page can match templates.

        Windows are not listed, since one lies at every cell.
        """
        analysis, region = moment.analysis, self._excerpt.region
        painted = pattern_looks(analysis, region, self._style)
        self._looks.update(painted[1])
        values = PaddedRegion(analysis.field, analysis.grid, region, self._margin).cells
        frame = {
            "step": moment.step,
            "caption": verdict(analysis, moment.caption),
            "score": measure_of(analysis)[1],
            "valid": analysis.valid,
            "looks": self._canvas.letters(painted),
            "values": to_letters(values),
            "levels": to_letters(analysis.view(region).levels),
            "placements": [] if self._problem.windows else list(self._placements(analysis).items()),
        }
        if isinstance(analysis, UnfinishedAnalysis):
            frame["unfilled"] = to_letters(analysis.unfilled[region].astype(np.uint8))
        if moment.prices is not None:
            painted = price_looks(analysis, moment.prices, region, self._style)
            self._price_looks.update(painted[1])
            frame["prices"] = self._canvas.letters(painted)
        return frame

    def _placements(self, analysis: Analysis) -> dict[int, list[int]]:
        """For each shape, which is an orientation and the pixels of it that cover, the anchors."""
        found: dict[int, list[int]] = {}
        for orientation, anchors, seen in analysis.placements(self._excerpt.region):
            packed = np.ascontiguousarray(seen).view(f"V{seen.shape[1]}").ravel()
            kinds, kind_of = np.unique(packed, return_inverse=True)
            for index, kind in enumerate(kinds):
                shape = self._shapes.setdefault((orientation, kind.tobytes()), len(self._shapes))
                found.setdefault(shape, []).extend(anchors[kind_of == index].ravel().tolist())
        return found

    def _shape_data(self, index: int, seen: bytes) -> dict[str, Any]:
        orientations = self._problem.tileset.orientations
        own = orientations[index]
        name = self._problem.tiles[own.tiles[0]].name
        pairs = zip(own.variant.pixels, seen, strict=True)
        return {
            "name": name or ("Piece" if own.piece else "Tile" if own.counted else "Filler"),
            "which": f", orientation {index + 1}" if len(orientations) > 1 else "",
            "offsets": [offset for (offset, _), covers in pairs if covers],
        }


def _templates_of(exhibit: Exhibit) -> Templates | None:
    """Those of the rule that ran, or else the default one's; None where no rule counts hits."""
    problem, run = exhibit.analysis.problem, exhibit.run
    if problem.cell_stage_obstacle or (
        run and (run.rule == PLACE_RULE or run.rule_kind == "refill")
    ):
        return None
    # A tile may have more pixels than there may be templates.
    with contextlib.suppress(InputError):
        return run.templates if run else problem.templates()
    return None
