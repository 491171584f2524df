"""The pattern that a result, solution, analysis or array stands for."""

import dataclasses
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from tilerules.analysis.cover import Analysis, analyse, analyse_pieces
from tilerules.analysis.regions import slabs
from tilerules.base.errors import InputError
from tilerules.drawing.content.kinds import Running
from tilerules.drawing.style import Style
from tilerules.files.patterns.pattern_file import PatternFile
from tilerules.files.problem_writer import problem_to_data
from tilerules.model.fields.grid import Field
from tilerules.model.fields.pattern import as_pattern
from tilerules.model.problem import Problem
from tilerules.periodic.result import Density
from tilerules.running.result import Result
from tilerules.solving.solution import Solution


@dataclass(frozen=True, eq=False)
class Exhibit:
    """`remark` says which pattern of its `source` this is; `judged` saves analysing it again."""

    field: Field
    problem: Problem | None
    source: Result | Solution | Density | None = None
    remark: str = ""
    judged: Analysis | None = None

    @cached_property
    def analysis(self) -> Analysis:
        if self.problem is None:
            raise InputError("a picture of an array needs its tiles; pass problem=...")
        return self.judged or analyse(self.problem, self.field)

    @property
    def run(self) -> Result | None:
        return self.source if isinstance(self.source, Result) else None

    def styled(self, style: Style) -> Style:
        """`style`, with the periods of a pattern of the plane."""
        periods = self.source.periods if isinstance(self.source, Density) else None
        return dataclasses.replace(style, periods=periods or ())

    def to_file(self, *, with_details: bool) -> PatternFile:
        if self.problem is None:
            return PatternFile(self.field)
        details, data = self._details() if with_details else {}, problem_to_data(self.problem)
        return PatternFile(self.field, self.problem.boundary, data, details)

    def _details(self) -> dict[str, Any]:
        """The source's own JSON, in which the verdict is that on the field written."""
        details = self.source.to_data() if self.source else {}
        if self.run and self.field is not self.run.field:
            details["last"] = {key: details[key] for key in ("valid", "tiles", "score", "cover")}
        return details | self.analysis.to_data()


def exhibit_of(thing: Any, problem: Problem | None = None) -> Exhibit:
    """With `problem`, the pattern is judged by that, whatever problem it came from."""
    if isinstance(thing, Running):
        thing = thing.result()
    if isinstance(thing, Analysis):
        own = Exhibit(thing.field, thing.problem, judged=thing)
    elif isinstance(thing, Result):
        own = _best_or_last(thing)
    elif isinstance(thing, Solution):
        own = _found(thing)
    elif isinstance(thing, Density):
        if thing.analysis is None:
            raise InputError("no periodic pattern was found, so there is none to save")
        own = Exhibit(thing.analysis.field, thing.problem, thing, thing.summary, thing.analysis)
    else:
        own = Exhibit(as_pattern(thing), None)
    if problem is None:
        return own
    field, pieces = as_pattern(own.field, problem.dimensions), own.judged and own.judged.pieces
    kept = pieces and own.problem and own.problem.tiles == problem.tiles
    return Exhibit(field, problem, judged=analyse_pieces(problem, field, pieces) if kept else None)


def _best_or_last(result: Result) -> Exhibit:
    best, last = result.best, result.field
    if best is None or (result.valid and _same(best.analysis, result.analysis)):
        remark = f"{'stable at' if result.stable else 'after'} step {result.steps:,}"
        return Exhibit(last, result.problem, result, remark, result.analysis)
    if best.from_refill:
        when = "from refill after"
    else:
        when = "settled after" if best.settled else "met at"
    remark = f"best pattern, {when} step {best.step:,}"
    return Exhibit(best.field, result.problem, result, remark, best.analysis)


def _same(one: Analysis, other: Analysis) -> bool:
    # A slab at a time, since comparing two huge fields at once would make a third.
    parts = slabs(one.field.shape)
    return all(np.array_equal(one.field[s], other.field[s]) for s in parts) and (
        one.laid is None or other.laid is None or np.array_equal(one.laid, other.laid)
    )


def _found(solution: Solution) -> Exhibit:
    if solution.analysis is None:
        raise InputError("no valid pattern was found, so there is none to save")
    remark = "no bound" if solution.bound is None else f"bound {solution.bound:,}"
    if solution.optimal:
        remark = "valid" if solution.problem.goal == "any" else "proved optimal"
    return Exhibit(solution.analysis.field, solution.problem, solution, remark, solution.analysis)
