"""An experiment's rows: held as arrays, in the order in which they are written."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tilerules.engine.outcomes import blank_outcomes
from tilerules.experiments.design import Batch, Design
from tilerules.model.fields.grid import format_size

MEASURES = ("steps", "stable", "valid", "tiles", "best_tiles", "best_step", "last_change")
# Each column of scores, and the column of tile counts that says where it has a value.
SCORES = {"score": "tiles", "best_score": "best_tiles", "score_trace": "trace"}
TRACES = ("trace", "score_trace")


class Rows:
    """The first `done` rows are filled in."""

    def __init__(self, design: Design) -> None:
        self.design, self.done = design, 0
        plan = design.arms[0].plan
        blank = blank_outcomes(0, plan.setup, design.steps, range(0), design.trace)._asdict()
        # Untouched, these take no memory.
        self.arrays: dict[str, NDArray[Any]] = {
            name: np.empty((design.total, *blank[name].shape[1:]), blank[name].dtype)
            for name in (*MEASURES, "trace")
        }
        for name, tiles in SCORES.items():
            own = np.empty_like(self.arrays[tiles], blank[name].dtype)
            self.arrays[name] = own if plan.problem.weighted else self.arrays[tiles]
        self._keys = list(dict.fromkeys(key for arm in design.arms for key in arm.parameters))

    @property
    def label_names(self) -> list[str]:
        return ["size", "rule", "order", "init", *self._keys, "engine"]

    @property
    def measure_names(self) -> list[str]:
        """The measures that the file has. Format 1 had no weights, and so no scores."""
        names = [*MEASURES, "trace", *(SCORES if self.design.version > 1 else ())]
        return [name for name in names if self.design.trace or name not in TRACES]

    @property
    def header(self) -> list[str]:
        return ["row", *self.label_names, "seed", "lane", *self.measure_names]

    def add(self, measures: Mapping[str, Any]) -> None:
        count = len(measures["steps"])
        for name in self.measure_names:
            self.arrays[name][self.done : self.done + count] = measures[name]
        self.done += count

    def labels(self, arm_index: int) -> list[Any]:
        arm = self.design.arms[arm_index]
        setup = arm.plan.setup
        named = [format_size(setup.grid.shape), arm.plan.rule_name, setup.order, arm.init]
        return [*named, *map(arm.parameters.get, self._keys), arm.engine.name]

    def numbers(self, batch: Batch) -> dict[str, list[Any]]:
        """The columns of a batch's rows other than its labels, with None for no value."""
        first, lanes = batch.arm * self.design.runs + batch.first, range(batch.count)
        shared = self.design.arms[batch.arm].shares_seed
        columns: dict[str, list[Any]] = {
            "row": [first + lane + 1 for lane in lanes],
            "seed": [batch.seed + (0 if shared else lane) for lane in lanes],
            "lane": [lane if shared else None for lane in lanes],
        }
        span = slice(first, first + batch.count)
        for name in self.measure_names:
            values, known = self.arrays[name][span], self.arrays[SCORES.get(name, name)][span] >= 0
            if name in TRACES:
                columns[name] = [
                    trace[kept].tolist() for trace, kept in zip(values, known, strict=True)
                ]
            else:
                columns[name] = np.ma.masked_array(values, ~known).tolist()
        return columns

    def finished_batches(self) -> Iterator[Batch]:
        for batch in self.design.batches():
            if batch.arm * self.design.runs + batch.first >= self.done:
                return
            yield batch

    def __iter__(self) -> Iterator[dict[str, Any]]:
        header = self.header
        for batch in self.finished_batches():
            labels = self.labels(batch.arm)
            for row, *rest in zip(*self.numbers(batch).values(), strict=True):
                found = dict(zip(header, (row, *labels, *rest), strict=True))
                for name, tiles in SCORES.items():
                    if tiles in found:
                        found.setdefault(name, found[tiles])
                yield found
