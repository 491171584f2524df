"""A run's result in words: what happened, what to try next and what was written."""

import shlex
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np

from tilerules.analysis.best_score import cannot_be_beaten
from tilerules.analysis.cover import Analysis
from tilerules.base.checks import fold
from tilerules.base.words import counted
from tilerules.cli.output import progress
from tilerules.cli.picture_options import StyleOptions
from tilerules.drawing.content.evolution import MOST_REPLAYED_CELLS
from tilerules.drawing.save import save
from tilerules.drawing.words import faults, worth
from tilerules.model.explaining.notes import NO_PATTERN_NOTES
from tilerules.model.fields.grid import format_size
from tilerules.running.result import Result
from tilerules.running.unfinished import UnfinishedAnalysis

_LARGE_FIELD = 400
# From this distance on, most patterns look plainly unlike their example. On a field with fewer
# cells for each orientation, chance alone gives such distances.
_FAR_DISTANCE, _CELLS_TO_SHOW_A_TILE = 0.35, 8


def describe(
    result: Result, wanted_engine: str, *, rule_asked: bool, interrupted: bool
) -> Iterator[str]:
    expected = "scalar" if fold(wanted_engine) == "auto" else fold(wanted_engine)
    engine = f"{result.engine} engine" + f" ({result.engine_reason})" * (result.engine != expected)
    rule = f"rule {result.rule}"
    if not rule_asked and not result.problem.names_rule:
        rule += f" ({result.rule_reason})"
    order = "" if result.rule_kind == "refill" else f"{result.order}, "
    yield f"Problem: {result.problem.statement}."
    yield (
        f"{result.problem.name} {format_size(result.size)}, {rule}, {order}"
        f"seed {result.seed}, {engine}"
    )
    steps = counted(result.steps, "step")
    if result.rule_kind == "refill":
        yield f"{_refill_ending(result, interrupted)} after {steps}."
    elif result.stable:
        changed = f"last change at micro-step {result.last_change:,}"
        yield f"Stable after {steps} ({changed if result.last_change else 'nothing changed'})."
    elif interrupted:
        yield f"Interrupted: not stable after {steps}."
    elif result.rule_kind == "place" or _met_any_goal(result):
        yield f"Ran {steps}."
    else:
        yield f"Out of steps: not stable after {steps}."
    if result.rule_kind == "refill":
        yield _verdict(shown(result))
        return
    yield _verdict(result.analysis)
    if result.best is None:
        yield "No valid pattern was met."
    elif not result.valid or result.best.score != result.score:
        yield f"Best valid pattern met: {_best(result)}."


def _verdict(analysis: Analysis) -> str:
    if isinstance(analysis, UnfinishedAnalysis):
        return f"Unfinished: {faults(analysis)}, of {analysis.grid.cell_count:,}."
    figures = _figures(analysis)
    if analysis.distance is None:
        figures += f", cover {analysis.distribution}"
    return f"Valid: {figures}." if analysis.valid else f"Not valid{_faults(analysis)}: {figures}."


def _figures(analysis: Analysis) -> str:
    if analysis.distance is None:
        return worth(analysis)
    distance = f"distance {analysis.distance:.2f} from the wanted frequencies"
    # A window lies at every cell, so their number says nothing.
    only_distance = analysis.problem.windows and analysis.problem.goal == "any"
    return distance if only_distance else f"{worth(analysis)}, {distance}"


def _refill_ending(result: Result, interrupted: bool) -> str:
    if result.best:
        return "Filled, with the last holes closed by place," if result.best.settled else "Filled"
    if interrupted:
        return "Interrupted"
    return "Came to a dead end" if result.stable else "Out of steps"


def _refill_advice(result: Result) -> str:
    if result.dead_end is None:
        return "Next: try more --steps."
    cell, certain, cause = result.dead_end
    problem, grid = result.problem, result.analysis.grid
    if cause == "limits":
        return "Next: no way was found to meet the limits; try another --seed, or wider limits."
    if cause == "connected":
        found = "can join" if certain else "were found that join"
        ways = [
            *([] if certain else ["another --seed"]),
            *(["other pins"] if grid.pins else []),
            "more values in the group, such as those of doors",
        ]
        return f"Next: no tiles {found} {list(cell)} to its group; try {', or '.join(ways)}."
    ways = [
        *([] if certain else ["another --seed"]),
        *(["other pins there"] if grid.pins else []),
        *(["another --size"] if any(grid.cyclic) or not problem.windows else []),
        *(["learning with --wrap, --symmetry or a smaller --window"] if problem.windows else []),
    ]
    found = "can be made" if certain else "were found"
    return f"Next: no tiles {found} to fit near {list(cell)}; try {', or '.join(ways)}."


def _likeness_advice(analysis: Analysis) -> Iterator[str]:
    """For a valid pattern of windows, which may still look nothing like its example."""
    tiles, grid = analysis.problem.tileset, analysis.grid
    assert tiles.window is not None
    axes = zip(grid.shape, tiles.window, grid.cyclic, strict=True)
    if any(side < window and not cyclic for side, window, cyclic in axes):
        yield f"Next: no window of {format_size(tiles.window)} fits; choose a larger --size."
        return
    can_show_all = grid.cell_count >= _CELLS_TO_SHOW_A_TILE * len(tiles.orientations)
    if can_show_all and (shrunk := next(_shrunk_groups(analysis), None)):
        yield (
            f"Next: {shrunk}, since what could not be joined was removed. "
            "Try more values in the group, such as those of doors."
        )
    elif can_show_all and (analysis.distance or 0) > _FAR_DISTANCE:
        if analysis.problem.connected:
            yield (
                "Next: this is far from the example. The tiles may seldom join the connected "
                "cells; try more values in the group, such as those of doors."
            )
            return
        yield (
            "Next: this is far from the example. Try another --seed, or learning with --wrap, "
            "--symmetry all or a larger --window."
        )


def _shrunk_groups(analysis: Analysis) -> Iterator[str]:
    """Words for each group of `connected` that has less than half its wanted share of the cells."""
    tiles = analysis.problem.tiles
    for group in analysis.problem.connected:
        in_tiles = sum(tile.frequency * np.isin(tile.flat, group.values).mean() for tile in tiles)
        wanted = in_tiles / (sum(tile.frequency for tile in tiles) or 1)
        in_field = np.isin(analysis.field, group.values)
        share = (
            in_field.mean() if analysis.grid.mask is None else in_field[analysis.grid.mask].mean()
        )
        if share < wanted / 2:
            yield f"a connected group has {share:.1%} of the cells, and {wanted:.1%} in the example"


def shown(result: Result) -> Analysis:
    """The pattern to print. Between the ends of its cycles, the last state of place says little."""
    shows_best = result.rule_kind != "cellwise"
    return result.best.analysis if result.best and shows_best else result.analysis


def _met_any_goal(result: Result) -> bool:
    return result.problem.goal == "any" and result.best is not None


def _faults(analysis: Analysis) -> str:
    cells = f" at {counted(analysis.offending_count, 'cell')}" if analysis.offending_count else ""
    counts = "; ".join(count.text for count in analysis.broken_counts)
    return f"{cells} ({counts})" if counts else cells


def _best(result: Result) -> str:
    assert result.best is not None
    when = "by settling the last state" if result.best.settled else f"at step {result.best.step:,}"
    if result.best.from_refill:
        when = "made afresh by refill and improved by place"
    return f"{_figures(result.best.analysis)}, {when}"


def advice(result: Result, problem_words: list[str], rule_words: list[str]) -> Iterator[str]:
    """The words are the run's own arguments, so that a suggested command is about the same run."""
    if result.best and result.problem.windows and result.problem.goal == "any":
        yield from _likeness_advice(result.best.analysis)
    if (result.stable and result.valid) or _met_any_goal(result):
        return
    if not result.best and any(note.name in NO_PATTERN_NOTES for note in result.problem.notes):
        yield "Next: see the note above, which says why no pattern is valid."
        return
    if result.rule_kind == "refill":
        yield from [] if result.best else [_refill_advice(result)]
        return
    if result.best and cannot_be_beaten(result.best.analysis):
        yield "No valid pattern has a better score, so more steps would not help."
        return
    size, suggested = format_size(result.size), result.problem.odd_size_rule
    solve = shlex.join(["tilerules", "solve", *problem_words, "--size", size])
    if suggested not in (None, result.rule) and any(side % 2 for side in result.size):
        yield f"Next: on an odd size, try --rule {suggested} and keep the best pattern met."
    elif result.stable:
        check = shlex.join(["tilerules", "check", *problem_words, *rule_words])
        yield f"Next: the rule is stuck in an invalid pattern; `{check}` shows why."
    elif result.rule_kind == "cellwise" and result.analysis.grid.cell_count >= _LARGE_FIELD:
        yield (
            "Next: on a field this large, rules that change single cells usually end well behind "
            f"--rule place; try that, or `{solve}`."
        )
    else:
        yield f"Next: try more --steps, or `{solve}`{' for the optimum' * bool(result.best)}."


def save_outputs(
    result: Result,
    paths: list[Path],
    style: StyleOptions,
    tell: Callable[[str], None],
    interrupted: bool,
) -> None:
    def replays(path: Path) -> bool:
        stills = (".png", ".svg") if style["micro_steps"] else ()
        return path.suffix.lower() in (".gif", ".html", *stills)

    pattern = "the last state, which is not valid,"
    if result.rule_kind == "refill":
        pattern = "the pattern" if result.best else "the unfinished pattern"
    elif result.best:
        pattern = f"the best valid pattern ({_best(result)})"
    # Playing the run again takes as long as it did, and Ctrl-C in that must not lose the pattern.
    for path in sorted(paths, key=replays):
        with progress(str(path)) as report:
            if replays(path) and interrupted:
                still = style | {"micro_steps": None}
                save((result.best or result).analysis, path, **still)
            else:
                save(result, path, progress=report, **style)
        evolves = replays(path) and not interrupted and result.field.size <= MOST_REPLAYED_CELLS
        tell(f"Wrote {'the evolution' if evolves else pattern} to {path}")
