"""What pictures say about the patterns in them."""

import numpy as np

from tilerules.analysis.cover import Analysis
from tilerules.analysis.totals import BrokenLimit
from tilerules.base.words import counted
from tilerules.model.explaining.words import numbers_in_words, tile_in_words
from tilerules.model.fields.grid import format_size
from tilerules.model.problem import Problem
from tilerules.model.tiles.templates import Templates
from tilerules.model.tiles.tile import Tile
from tilerules.running.result import Result
from tilerules.running.unfinished import UnfinishedAnalysis

# Every panel of a sheet is as wide as the longest caption.
_LONGEST_NAME = 24


def one_line(text: str) -> str:
    """A user's text without the control characters that XML forbids and fonts lack."""
    return " ".join("".join(c if c.isprintable() else " " for c in text).split())


def joined(*parts: str) -> str:
    return ", ".join(part for part in parts if part)


def title_of(analysis: Analysis) -> str:
    edges = analysis.problem.boundary
    boundary = "/".join(edges) if len(set(edges)) > 1 else edges[0]
    return f"{analysis.problem.name}, {format_size(analysis.grid.shape)} {boundary}"


def verdict(analysis: Analysis, heading: str = "") -> str:
    judged = f"{worth(analysis)}, {faults(analysis) or 'valid'}"
    if analysis.problem.windows and analysis.problem.goal == "any":
        # A window lies at every cell, so their number says nothing.
        judged = faults(analysis) or f"valid, at distance {analysis.distance:.2f}"
    if analysis.undecided:
        judged = f"undecided; this attempt at a split has {judged}"
    return f"{heading}: {judged}" if heading else judged


def worth(analysis: Analysis) -> str:
    """The number of tiles or pieces and, with weights or a reward, the score."""
    tiles = counted(analysis.tiles, "piece" if analysis.problem.solid else "tile")
    return f"{tiles}, score {analysis.score:,}" if analysis.problem.weighted else tiles


def faults(analysis: Analysis) -> str:
    """What makes a pattern invalid; nothing if it is valid."""
    if isinstance(analysis, UnfinishedAnalysis):
        return f"{counted(_unfilled_count(analysis), 'cell')} not filled"
    limits = sum(isinstance(each, BrokenLimit) for each in analysis.broken_counts)
    numbers = {
        "invalid cell": analysis.offending_count,
        "broken count": len(analysis.broken_counts) - limits,
        "broken limit": limits,
    }
    return joined(*(counted(number, what) for what, number in numbers.items() if number))


def first_reasons(analysis: Analysis) -> list[str]:
    """Why the first offending cell offends, and which count or limit is the first to be broken.

    They are given only with layout keys. Otherwise the colours show what is wrong.
    """
    if not analysis.problem.has_layout_keys or isinstance(analysis, UnfinishedAnalysis):
        return []
    reasons = [broken.text for broken in analysis.broken_counts[:1]]
    if analysis.offending_count:
        cell = next(part[0] for part in analysis.offending_in_parts() if len(part)).tolist()
        reasons.insert(0, f"cell {cell} {analysis.why(cell)}")
    return reasons


def _unfilled_count(analysis: UnfinishedAnalysis) -> int:
    return int(np.count_nonzero(analysis.unfilled))


def measure_of(analysis: Analysis) -> tuple[str, int]:
    """The name and the amount of what a chart of a run shows."""
    problem = analysis.problem
    if problem.windows and problem.goal == "any":
        missing = analysis.offending_count
        if isinstance(analysis, UnfinishedAnalysis):
            missing = _unfilled_count(analysis)
        return "Valid cells", analysis.grid.cell_count - missing
    return "Score" if problem.weighted else "Tiles", analysis.score


def tile_name(index: int, problem: Problem) -> str:
    """Its own name, on one short line; or else its place in the file."""
    name = one_line(problem.tiles[index].name or "")
    if len(name) > _LONGEST_NAME:
        return f"{name[: _LONGEST_NAME - 3]}..."
    return name or tile_in_words(index, len(problem.tiles)).removeprefix("the ")


def terms_of(tile: Tile) -> list[str]:
    """What a tile's drawing does not show."""
    terms = []
    if tile.forbidden:
        terms.append("forbidden")
    elif tile.weight != 1 and tile.pixels.max() > 0:
        terms.append(f"weight {tile.weight:,}")
    if tile.count is not None and not tile.forbidden:
        terms.append(numbers_in_words(tile.count))
    return [*terms, "inside"] if tile.inside else terms


def settings_of(run: Result) -> str:
    order = "" if run.rule_kind == "refill" else f"{run.order} order"
    return joined(f"rule {run.rule}", order, f"seed {run.seed}")


def reduction_of(templates: Templates) -> str:
    kept = templates.reduction
    return kept if isinstance(kept, str) else f"{format_size([kept] * templates.dimensions)} window"
