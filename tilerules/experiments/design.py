"""An experiment's runs, divided into batches and given seeds before any worker is involved."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from tilerules.analysis.cover import analyse_pieces
from tilerules.analysis.pieces import Piece, describe_pieces
from tilerules.base import limits
from tilerules.base.checks import choose, whole_number
from tilerules.engine.dice import derive_seed
from tilerules.files.problem_reader import problem_from_data
from tilerules.model.pixels import to_rows
from tilerules.model.problem import Problem
from tilerules.running.batches import batch_engine
from tilerules.running.engines import BACKENDS, Engine
from tilerules.running.ensemble import Ensemble
from tilerules.running.plan import Plan, make_plan, with_revision_stated
from tilerules.running.start import NAMED_STARTS

# A seed of up to 15 digits survives a spreadsheet.
_SEEDS = 2**48
# The version of an experiment's files. Version 2 added the columns of scores. Version 3 is
# written only for a later revision of place, or a problem in version 3 of its format.
VERSION, NEWEST_VERSION = 2, 3


@dataclass(frozen=True, eq=False)
class Arm:
    """One combination of settings, and how its runs are done."""

    plan: Plan
    parameters: dict[str, Any]
    init: str
    engine: Engine
    batch_size: int

    @property
    def shares_seed(self) -> bool:
        """Whether the runs of a batch share one seed, and are told apart by their lanes."""
        return batch_engine(self.engine, self.plan.setup, self.plan.start).shares_seed


@dataclass(frozen=True)
class Batch:
    """Runs `first` up to `first + count` of one arm."""

    arm: int
    first: int
    count: int
    seed: int


@dataclass(frozen=True, eq=False)
class Design:
    arms: list[Arm]
    runs: int
    steps: int
    stop: bool
    trace: int
    seed: int
    engine: str
    version: int = VERSION

    def __post_init__(self) -> None:
        whole_number("runs", self.runs, 1)
        whole_number("steps", self.steps, 0, limits.STEPS)
        limits.check_limit(self.total, limits.RUNS, "runs in one experiment", "split it up")
        if whole_number("trace", self.trace, 0, limits.STEPS):
            samples, fix = self.steps // self.trace, "trace less often, or over fewer steps"
            limits.check_limit(samples, limits.TRACE_SAMPLES, "samples in one trace", fix)
            limits.check_limit(samples * self.total, limits.TRACE_TOTAL, "samples in all", fix)

    @property
    def total(self) -> int:
        return self.runs * len(self.arms)

    @cached_property
    def ensembles(self) -> list[Ensemble]:
        return [
            Ensemble(arm.plan.setup, arm.plan.start, arm.engine, self.steps, self.stop, self.trace)
            for arm in self.arms
        ]

    def batch_of(self, row: int) -> Batch:
        """The batch that holds a row, counted from 0."""
        arm, run = divmod(row, self.runs)
        size = self.arms[arm].batch_size
        first = run - run % size
        seed = derive_seed(self.seed, arm, first) % _SEEDS
        return Batch(arm, first, min(size, self.runs - first), seed)

    def batches(self, row: int = 0) -> Iterator[Batch]:
        """The batches in the order of their rows, from the one that starts at `row`."""
        while row < self.total:
            yield (batch := self.batch_of(row))
            row += batch.count

    def settings(self) -> dict[str, Any]:
        """What the user chose. Each rule has the name that the rows give it."""
        return self._settings(lambda plan: plan.rule_name)

    def settings_to_compare(self, problem: Problem) -> dict[str, Any]:
        """What must be the same for a file to be carried on with `problem`.

        It does not matter by which name a derived rule was asked for.
        """
        settings = self._settings(lambda plan: plan.stored_rule_name(problem))
        return settings | {"groups": list(map(with_revision_stated, settings["groups"]))}

    def _settings(self, name_rule: Callable[[Plan], str]) -> dict[str, Any]:
        own = {name: getattr(self, name) for name in ("runs", "steps", "stop", "trace", "seed")}
        groups = [
            {"parameters": arm.parameters, **arm.plan.to_data(name_rule(arm.plan))}
            for arm in self.arms
        ]
        return {**own, "engine": self.engine, "groups": groups}

    def execution(self) -> list[dict[str, Any]]:
        """What was chosen for the user, kept so that later releases carry a file on unchanged."""
        return [
            {
                "backend": arm.engine.backend,
                "reason": arm.engine.reason,
                "batch_size": arm.batch_size,
                "init": arm.init,
                "pattern": None if (start := arm.plan.start.pattern) is None else to_rows(start),
                "pieces": _pieces(arm.plan),
                "rule_reason": arm.plan.rule_reason,
            }
            for arm in self.arms
        ]

    @classmethod
    def from_data(
        cls, settings: dict[str, Any], execution: list[dict[str, Any]], version: int
    ) -> "Design":
        arms = [_arm(*pair) for pair in zip(settings["groups"], execution, strict=True)]
        return cls(
            arms,
            version=version,
            **{key: value for key, value in settings.items() if key != "groups"},
        )


def _pieces(plan: Plan) -> list[Piece] | None:
    laid = plan.start.laid
    return None if laid is None else describe_pieces(plan.problem, plan.setup.grid, laid)


def _arm(group: dict[str, Any], execution: dict[str, Any]) -> Arm:
    problem = problem_from_data(group["problem"])
    init = execution["pattern"] or choose("start", group["init"], NAMED_STARTS)
    if execution.get("pieces") is not None:
        init = analyse_pieces(problem, init, execution["pieces"])
    plan = make_plan(
        problem,
        order=group["order"],
        init=init,
        update_probability=group.get("update_probability", 0.5),
    )
    plan = replace(
        plan.as_stored(group), rule_reason=str(execution.get("rule_reason", "the file's own"))
    )
    engine = Engine(choose("back end", execution["backend"], BACKENDS), execution["reason"])
    batch_size = whole_number("the batch size", execution["batch_size"], 1, 2**20)
    return Arm(plan, dict(group["parameters"]), str(execution["init"]), engine, batch_size)
