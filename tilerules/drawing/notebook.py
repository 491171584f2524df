"""What Jupyter shows for our values: a picture, a table or both, with no script in them."""

import base64
import io
from collections.abc import Iterable, Sequence
from html import escape
from typing import Any

from tilerules.analysis.cover import Analysis
from tilerules.drawing.content import sheets
from tilerules.drawing.content.arrangement import Sheet, arrange
from tilerules.drawing.content.exhibit import exhibit_of
from tilerules.drawing.content.kinds import Listing, Tabular
from tilerules.drawing.content.tile_sheets import template_sheet, tile_sheet
from tilerules.drawing.formats.raster import render
from tilerules.drawing.style import Style
from tilerules.model.problem import PLACE_RULE, REFILL_RULE, Problem
from tilerules.model.tiles.templates import Templates
from tilerules.periodic.result import Density
from tilerules.running.result import Result
from tilerules.solving.solution import Solution

_SIDE = 512
_USUAL_SIDE = 480
_MOST_ROWS = 200
_RESULT_KEYS = ("rule", "order", "engine", "seed", "steps", "stable", "last_change")
_REFILL_KEYS = ("rule", "engine", "seed", "steps")
_SOLUTION_KEYS = ("tiles", "score", "bound", "optimal", "infeasible", "method", "proof")
_DENSITY_KEYS = ("density", "bound", "optimal", "infeasible", "periods", "proof")
_ENUMERATION_KEYS = ("tiles", "score", "patterns", "classes", "symmetries")


def to_html(value: Any) -> str:
    style = Style()
    if isinstance(value, Problem):
        return _picture(tile_sheet(value, style)) + _facts(_settings(value))
    if isinstance(value, Templates):
        return _picture(template_sheet(value, "", style))
    if isinstance(value, Analysis):
        if value.distance is not None:
            return _pattern(value) + _facts({"distance": f"{value.distance:.2f}"})
        cover = "" if value.problem.windows else _summary(value, ["distribution"])
        return _pattern(value) + cover
    if isinstance(value, Tabular):
        return _table(*value.table())
    if isinstance(value, Listing):
        listed = value.fields is not None and len(value.fields)
        gallery = _picture(sheets.gallery_sheet(value, style)) if listed else ""
        return gallery + _summary(value, _ENUMERATION_KEYS)
    if isinstance(value, Result):
        keys = _REFILL_KEYS if value.rule_kind == "refill" else _RESULT_KEYS
        return _pattern(value) + _summary(value, keys)
    if isinstance(value, Solution):
        return (_pattern(value) if value.analysis else "") + _summary(value, _SOLUTION_KEYS)
    if isinstance(value, Density):
        return (_pattern(value) if value.analysis else "") + _summary(value, _DENSITY_KEYS)
    return f"<pre>{escape(repr(value))}</pre>"


def _pattern(value: Analysis | Result | Solution | Density) -> str:
    exhibit = exhibit_of(value)
    return _picture(
        sheets.pattern_sheet(exhibit.analysis, exhibit.remark, exhibit.styled(Style()), _SIDE)
    )


def _picture(sheet: Sheet) -> str:
    """A PNG, since notebook viewers strip inline SVG."""
    stream = io.BytesIO()
    render(arrange(sheet, Style(), _USUAL_SIDE)).save(stream, "PNG")
    source = f"data:image/png;base64,{base64.b64encode(stream.getvalue()).decode()}"
    words = "; ".join(filter(None, [sheet.title, *sheet.notes]))
    return f'<img src="{source}" alt="{escape(words)}">'


def _settings(problem: Problem) -> dict[str, Any]:
    return {
        "lattice": f"{problem.dimensions}D {problem.lattice}",
        "boundary": ", ".join(dict.fromkeys(problem.boundary)),
        "goal": problem.goal,
        "gaps": problem.gaps,
        "meaning": problem.statement,
        "rules": ", ".join(_rule_names(problem)),
    }


def _rule_names(problem: Problem) -> list[str]:
    """Refill is listed where a run tries it first. Whether it applies can take seconds to tell."""
    refill = [REFILL_RULE] if problem.goal == "any" else []
    return list(dict.fromkeys([*problem.rules, *refill, PLACE_RULE]))


def _summary(value: Any, keys: Sequence[str]) -> str:
    facts = {key: getattr(value, key) for key in keys}
    if not value.problem.weighted:
        facts.pop("score", None)
    return _facts({key: fact for key, fact in facts.items() if fact is not None})


def _facts(facts: dict[str, Any]) -> str:
    return _table([key.replace("_", " ") for key in facts], [list(map(_written, facts.values()))])


def _written(value: Any) -> str:
    return ("yes" if value else "no") if isinstance(value, bool) else str(value)


def _table(headers: Sequence[str], rows: Sequence[Sequence[str]]) -> str:
    body = "".join(_row("td", row) for row in rows[:_MOST_ROWS])
    more = f"<p>The first {_MOST_ROWS} of {len(rows):,} rows.</p>" * (len(rows) > _MOST_ROWS)
    return f"<table><thead>{_row('th', headers)}</thead><tbody>{body}</tbody></table>{more}"


def _row(tag: str, cells: Iterable[str]) -> str:
    return f"<tr>{''.join(f'<{tag}>{escape(str(cell))}</{tag}>' for cell in cells)}</tr>"
