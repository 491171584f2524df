"""What a run found."""

import dataclasses
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal

import numpy as np
from numpy.typing import DTypeLike, NDArray

from tilerules.analysis.cover import Analysis
from tilerules.analysis.pieces import Piece
from tilerules.base.display import Displayable
from tilerules.engine.partly_filled import DeadEnd
from tilerules.model.fields.grid import Field
from tilerules.model.lattice import Offset
from tilerules.model.problem import Problem
from tilerules.model.tiles.templates import Reduction, Templates

RuleKind = Literal["cellwise", "place", "refill"]


@dataclass(frozen=True, eq=False)
class Best:
    """The best valid pattern met. If `settled`, it was made after the last step.

    It was then made from the last state, unless it is `from_refill`: where settling does not give
    a run of `Place` a valid pattern either, `Refill` makes a new one and `Place` improves that.
    """

    tiles: int
    step: int
    field: Field = dataclasses.field(repr=False)
    settled: bool
    score: int
    _judge: Callable[[], Analysis] = dataclasses.field(repr=False)
    from_refill: bool = dataclasses.field(default=False, repr=False)

    @cached_property
    def analysis(self) -> Analysis:
        return self._judge()

    @property
    def pieces(self) -> list[Piece] | None:
        return self.analysis.pieces

    def to_data(self) -> dict[str, Any]:
        data = {key: getattr(self, key) for key in ("tiles", "score", "step", "field", "settled")}
        if self.from_refill:
            data["from_refill"] = True
        return data if self.pieces is None else data | {"pieces": self.pieces}

    def __array__(self, dtype: DTypeLike | None = None, copy: bool | None = None) -> NDArray[Any]:
        return np.array(self.field, dtype=dtype, copy=copy)


@dataclass(frozen=True, eq=False)
class Result(Displayable):
    """A run's last state, judged by `analysis`, and the best valid pattern that it met.

    `last_change` is the micro-step, counted from 1, in which a value last changed, or 0.
    `replay()` gives a new `Simulation` that repeats the run from its start. `rule_kind` is "place"
    or "refill" if the rule has that stage, and otherwise "cellwise".

    With refill, `unfilled` is true on each cell that has no value yet, and `dead_end` says where
    no tiles were found to fit. With any other rule, both are None.
    """

    rule: str
    rule_reason: str = dataclasses.field(repr=False)
    order: str
    engine: str
    engine_reason: str = dataclasses.field(repr=False)
    seed: int
    steps: int
    stable: bool
    last_change: int
    analysis: Analysis
    reduction: Reduction = dataclasses.field(repr=False)
    best: Best | None
    replay: Callable[[], Any] = dataclasses.field(repr=False)
    rule_kind: RuleKind = dataclasses.field(default="cellwise", repr=False)
    unfilled: NDArray[np.bool] | None = dataclasses.field(default=None, repr=False)
    dead_end: DeadEnd | None = dataclasses.field(default=None, repr=False)

    @property
    def problem(self) -> Problem:
        return self.analysis.problem

    @property
    def size(self) -> Offset:
        return self.field.shape

    @property
    def field(self) -> Field:
        return self.analysis.field

    @property
    def valid(self) -> bool:
        return self.analysis.valid

    @property
    def tiles(self) -> int:
        return self.analysis.tiles

    @property
    def score(self) -> int:
        return self.analysis.score

    @property
    def pieces(self) -> list[Piece] | None:
        return self.analysis.pieces

    @property
    def templates(self) -> Templates:
        return self.problem.templates(self.reduction)

    @property
    def cover(self) -> dict[int, int]:
        """The number of cells at each cover level."""
        return self.analysis.cover

    def __array__(self, dtype: DTypeLike | None = None, copy: bool | None = None) -> NDArray[Any]:
        return np.array(self.field, dtype=dtype, copy=copy)

    def to_data(self) -> dict[str, Any]:
        """What `run --json` prints, with the patterns still as arrays."""
        chosen = ("rule", "rule_reason", "order", "engine", "engine_reason", "seed")
        own = (*chosen, "steps", "stable", "last_change")
        return {
            "problem": self.problem.name,
            "statement": self.problem.statement,
            **{name: getattr(self, name) for name in own},
            **self.analysis.to_data(),
            "best": self.best and self.best.to_data(),
            **self._refill_data(),
        }

    def _refill_data(self) -> dict[str, Any]:
        if self.unfilled is None:
            return {}
        end = self.dead_end
        return {
            "unfilled_cells": int(np.count_nonzero(self.unfilled)),
            "dead_end": None if end is None else end._asdict() | {"cell": list(end.cell)},
        }
