"""What tuning found."""

import dataclasses
from dataclasses import dataclass
from typing import Any

from tilerules.base.display import Displayable
from tilerules.model.lattice import Offset
from tilerules.model.problem import Problem
from tilerules.model.rules.rule import Rule
from tilerules.tuning.trial import Timing


@dataclass(frozen=True)
class Tuning(Displayable):
    """`problem` has the outcome as its default rule. Unless `improved`, that is the original again.

    `before` and `after` time the original and the search's winner to `score` on fresh seeds.
    `tiles` is the tile count of a pattern that has that score. A rule with `Place` is judged by its
    mean best score in `steps` steps; for other rules that is None.

    If the goal is "any", every rule is timed to its first valid pattern, and `score` is None.
    """

    problem: Problem = dataclasses.field(repr=False)
    size: Offset
    seed: int
    trials: int
    tiles: int | None
    original: dict[str, float]
    parameters: dict[str, float]
    before: Timing | None
    after: Timing | None
    improved: bool
    score: int | None
    steps: int | None

    @property
    def rule(self) -> Rule:
        return self.problem.rule()

    def table(self) -> tuple[list[str], list[list[str]]]:
        rows = [[key, f"{p:g}", f"{self.parameters[key]:g}"] for key, p in self.original.items()]
        if self.before and self.after:
            timings = self.before, self.after
            target = "a valid pattern" if self.score is None else self.score
            rows.append([f"runs that met {target}", *(f"{t.reached} of {t.runs}" for t in timings)])
            rows.append(["steps for each", *map(_steps_text, timings)])
            if self.steps is not None:
                rows.append([f"best score in {self.steps:,} steps", *map(_score_text, timings)])
        return ["", "before", "found"], rows

    def to_data(self) -> dict[str, Any]:
        """What `tune --json` prints."""
        return vars(self) | {
            "problem": self.problem.name,
            "rule": self.problem.default_rule,
            "before": self.before and dataclasses.asdict(self.before),
            "after": self.after and dataclasses.asdict(self.after),
        }


def _score_text(timing: Timing) -> str:
    if timing.mean_score is None:
        return "-"
    some = f" ({timing.valid} valid)" if timing.valid < timing.runs else ""
    return f"{timing.mean_score:,.2f} +/- {timing.score_error:,.2f}{some}"


def _steps_text(timing: Timing) -> str:
    if timing.mean_steps is None:
        return "-"
    return f"{timing.mean_steps:,.1f} +/- {timing.standard_error:,.1f}"
