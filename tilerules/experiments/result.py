"""What an experiment found."""

import math
from collections.abc import Iterator
from functools import cached_property
from typing import Any

from tilerules.analysis.cover import Analysis, analyse
from tilerules.base.checks import whole_number
from tilerules.base.display import Displayable
from tilerules.base.errors import InputError
from tilerules.engine.outcomes import Outcomes
from tilerules.experiments.design import Batch
from tilerules.experiments.group import Group
from tilerules.experiments.rows import Rows
from tilerules.experiments.summary import summary_table
from tilerules.model.fields.grid import Field
from tilerules.model.problem import Problem
from tilerules.running.run import run

_KEPT_CELLS = 2**24
# A run's steps, its last state and its best pattern.
_Replayed = tuple[int, Analysis, Analysis | None]


class Experiment(Displayable):
    """One `Group` for each combination of settings, and one row for each run."""

    def __init__(self, rows: Rows) -> None:
        self._rows, self._design = rows, rows.design
        self._replayed: tuple[tuple[Batch, range], Outcomes] | None = None

    @property
    def problem(self) -> Problem:
        return self._design.arms[0].plan.problem

    @property
    def seed(self) -> int:
        return self._design.seed

    @property
    def complete(self) -> bool:
        """False if Ctrl-C, or whatever ended the writing of its file, left runs undone."""
        return len(self) == self._design.total

    def __len__(self) -> int:
        return self._rows.done

    @cached_property
    def groups(self) -> list[Group]:
        runs = self._design.runs
        return [
            Group(
                size=arm.plan.setup.grid.shape,
                rule=arm.plan.rule_name,
                rule_reason=arm.plan.rule_reason,
                restless=arm.plan.setup.program.place is not None,
                order=arm.plan.setup.order,
                init=arm.init,
                parameters=arm.parameters,
                engine=arm.engine.name,
                engine_reason=arm.engine.reason,
                **{
                    name: a[: len(self)][first : first + runs]
                    for name, a in self._rows.arrays.items()
                },
                _stopped_when_stable=self._design.stop,
                _any_goal=arm.plan.setup.any_goal,
                _runs_per_order=arm.batch_size if arm.shares_seed else 1,
            )
            for first, arm in zip(range(0, len(self), runs), self._design.arms, strict=False)
        ]

    def rows(self) -> Iterator[dict[str, Any]]:
        """The rows of the CSV file, as `pandas.DataFrame` takes them."""
        return iter(self._rows)

    def pattern(self, row: int, *, best: bool = True) -> Field | None:
        """The best valid pattern of the run in `row`, counted from 1, or else its last state.

        The run is done again, and is checked against its row. None if it met no valid pattern.
        """
        analysis = self.analysis(row, best=best)
        return analysis.field.copy() if analysis else None

    def analysis(self, row: int, *, best: bool = True) -> Analysis | None:
        """That pattern with its verdict, and with its pieces if the problem is solid."""
        index = whole_number("the row", row, 1, len(self)) - 1
        batch = self._design.batch_of(index)
        replay = self._replay_lane if self._design.arms[batch.arm].shares_seed else self._replay_run
        steps, last, top = replay(batch, index % self._design.runs - batch.first)
        if top and not top.valid:
            raise RuntimeError(f"the kernel misjudged the best pattern of row {row}; this is a bug")
        found = {"steps": steps, "valid": last.valid, "tiles": last.tiles, "score": last.score}
        found |= {"best_tiles": top.tiles, "best_score": top.score} if top else {"best_tiles": -1}
        for name, value in found.items():
            if value != self._rows.arrays[name][index]:
                raise InputError(f"running row {row} again gave other {name}; was the file edited?")
        return top if best else last

    def _replay_run(self, batch: Batch, place: int) -> _Replayed:
        design, arm = self._design, self._design.arms[batch.arm]
        plan, setup = arm.plan, arm.plan.setup
        result = run(
            plan.problem,
            setup.grid.shape,
            rule=plan.rule,
            order=setup.order,
            init=plan.start,
            update_probability=setup.update_probability,
            engine=arm.engine.name,
            steps=design.steps,
            stop=design.stop,
            seed=batch.seed + place,
        )
        # An experiment measures the rule alone, so its rows know nothing of help from refill.
        best = result.best.analysis if result.best and not result.best.from_refill else None
        return result.steps, result.analysis, best

    def _replay_lane(self, batch: Batch, lane: int) -> _Replayed:
        ensemble = self._design.ensembles[batch.arm]
        grid = ensemble.setup.grid
        # Neighbouring rows are often asked for next, so their patterns are kept too.
        window = max(1, _KEPT_CELLS // math.prod(grid.shape))
        kept = range(batch.count)[lane - lane % window :][:window]
        if self._replayed is None or self._replayed[0] != (batch, kept):
            outcomes = ensemble.batch(batch.seed, batch.count, kept=kept)
            assert outcomes is not None
            self._replayed = (batch, kept), outcomes
        outcomes = self._replayed[1]
        last, best = (
            analyse(self.problem, fields[lane - kept.start].reshape(grid.shape).copy(), grid)
            for fields in (outcomes.fields, outcomes.best_fields)
        )
        return int(outcomes.steps[lane]), last, best if outcomes.best_tiles[lane] >= 0 else None

    def table(self) -> tuple[list[str], list[list[str]]]:
        """The summary as headers and rows of text."""
        setup, groups = self._design.arms[0].plan.setup, [each.to_data() for each in self.groups]
        return summary_table(groups, weighted=self.problem.weighted, any_goal=setup.any_goal)

    def to_data(self) -> dict[str, Any]:
        """What `experiment --json` prints."""
        return {
            "problem": self.problem.name,
            "seed": self.seed,
            "step_limit": self._design.steps,
            "complete": self.complete,
            "groups": [group.to_data() for group in self.groups],
        }

    def __repr__(self) -> str:
        return f"Experiment({self.problem.name!r}, groups={len(self.groups)}, rows={len(self)})"
