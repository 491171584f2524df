"""Assertions for a user's tests. Each failure shows the field that caused it."""

from typing import Any

import numpy as np

from tilerules.analysis.verify import verify
from tilerules.checking.check import check
from tilerules.checking.properties.reaches_valid import ReachesValid
from tilerules.checking.reporting.report import Report
from tilerules.checking.reporting.verdict import fault, list_cells, picture
from tilerules.files.library import ProblemSource
from tilerules.model.problem import RuleChoice


def assert_sound(
    problem: ProblemSource, rule: RuleChoice = None, *, seed: int | None = 0, **settings: Any
) -> Report:
    """Assert that `tilerules.check` passes. `settings` are its arguments; the seed is fixed.

    A test must not pass by testing nothing. So each of the `properties` named must be exercised;
    if none is named, a valid pattern must at least have been reached.
    """
    __tracebackhide__ = True
    report = check(problem, rule=rule, seed=seed, **settings)
    needed = [ReachesValid.name] if settings.get("properties") is None else report.properties
    if not report.passed or any(report.properties[name].status != "passed" for name in needed):
        raise AssertionError(f"{report.conclusion}\n{report}")
    return report


def assert_valid(problem: ProblemSource, pattern: Any, **settings: Any) -> None:
    """Assert that the tiles allow a pattern. `settings` are those of `tilerules.verify`."""
    __tracebackhide__ = True
    # The zeros in cells that a run has not filled may well fit the tiles.
    if np.any(getattr(pattern, "unfilled", None)):
        raise AssertionError("the pattern is not valid, since some of its cells are not filled")
    analysis = verify(problem, pattern, **settings)
    if not analysis.valid:
        cells = analysis.offending.tolist()
        where = f" at {list_cells(cells)}" if cells else ""
        lines = [f"the pattern is not valid{where}", *picture(analysis.field), fault(analysis)]
        raise AssertionError("\n".join(lines))
