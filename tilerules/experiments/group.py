"""The runs of one combination of settings, and their summary."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tilerules.experiments import statistics
from tilerules.model.lattice import Offset


@dataclass(frozen=True, eq=False)
class Group:
    """The arrays have an entry for each run, with -1 where the CSV has an empty cell.

    A score may be -1, so `best_score` and `score_trace` are masked there as well. A `restless`
    rule has `Place`, and is never stable.
    """

    size: Offset
    rule: str
    order: str
    init: str
    parameters: dict[str, Any]
    engine: str
    engine_reason: str = field(repr=False)
    steps: NDArray[np.int64] = field(repr=False)
    stable: NDArray[np.bool] = field(repr=False)
    valid: NDArray[np.bool] = field(repr=False)
    tiles: NDArray[np.int64] = field(repr=False)
    best_tiles: NDArray[np.int64] = field(repr=False)
    best_step: NDArray[np.int64] = field(repr=False)
    last_change: NDArray[np.int64] = field(repr=False)
    trace: NDArray[np.int32] = field(repr=False)
    score: NDArray[np.int64] = field(repr=False)
    best_score: NDArray[np.int64] = field(repr=False)
    score_trace: NDArray[np.int32 | np.int64] = field(repr=False)
    rule_reason: str = field(repr=False)
    restless: bool = field(repr=False)
    _stopped_when_stable: bool = field(repr=False)
    _runs_per_order: int = field(repr=False)
    _any_goal: bool = field(repr=False, default=False)

    def __post_init__(self) -> None:
        vars(self).update(
            best_score=np.ma.masked_array(self.best_score, self.best_tiles < 0),
            score_trace=np.ma.masked_array(self.score_trace, self.trace < 0),
        )

    @property
    def runs(self) -> int:
        return len(self.steps)

    @property
    def stable_share(self) -> float:
        return float(self.stable.mean())

    @property
    def _finished(self) -> NDArray[np.bool]:
        """The runs that ended stable or, if the goal is "any", valid."""
        return self.valid if self._any_goal else self.stable

    @property
    def _timed(self) -> NDArray[np.bool]:
        """The runs whose steps are the time that they took to finish."""
        return self._finished & self._stopped_when_stable

    @property
    def out_of_steps(self) -> int:
        """How many runs were still going at the step limit."""
        return int((~(self.stable | self._finished)).sum())

    @property
    def mean_steps(self) -> float | None:
        """The mean steps to stability, over the runs that got there.

        If the goal is "any", it is the mean steps to a valid pattern.
        """
        return statistics.mean(self.steps, self._timed)

    @property
    def mean_tiles(self) -> float:
        """The mean tile count of all last states, stable or not."""
        return float(self.tiles.mean())

    @property
    def mean_trace(self) -> list[float]:
        """The mean tile count at each traced step; a stable run keeps its last count."""
        return [float(np.where(tiles < 0, self.tiles, tiles).mean()) for tiles in self.trace.T]

    @property
    def mean_score(self) -> float:
        """The mean score of all last states, stable or not."""
        return float(self.score.mean())

    @property
    def mean_score_trace(self) -> list[float]:
        """The mean score at each traced step; a stable run keeps its last score."""
        filled = np.where(self.trace < 0, self.score[:, None], np.ma.getdata(self.score_trace))
        return [float(scores.mean()) for scores in filled.T]

    def _estimate(
        self, name: str, values: NDArray[np.int64], counted: NDArray[np.bool]
    ) -> dict[str, Any]:
        return {
            f"mean_{name}": statistics.mean(values, counted),
            f"mean_{name}_interval": statistics.interval(values, counted, self._runs_per_order),
        }

    def to_data(self) -> dict[str, Any]:
        """The summary. Intervals have 95% confidence."""
        labels = ("rule", "order", "init", "parameters", "engine", "engine_reason", "runs")
        return {
            "size": list(self.size),
            **{name: getattr(self, name) for name in labels},
            "rule_reason": self.rule_reason,
            "stable_share": self.stable_share,
            "out_of_steps": self.out_of_steps,
            "valid_share": float(self.valid.mean()),
            **self._estimate("steps", self.steps, self._timed),
            "steps_quantiles": statistics.quantiles(self.steps, self._timed),
            **self._distribution("tiles", self.tiles, self.best_tiles),
            **self._distribution("score", self.score, np.ma.getdata(self.best_score)),
            **({"mean_trace": self.mean_trace} if self.trace.size else {}),
            **({"mean_score_trace": self.mean_score_trace} if self.trace.size else {}),
        }

    def _distribution(
        self, name: str, last: NDArray[np.int64], best: NDArray[np.int64]
    ) -> dict[str, Any]:
        met = self.best_tiles >= 0
        return {
            **self._estimate(name, last, np.ones_like(met)),
            **self._estimate(f"stable_{name}", last, self.stable),
            **self._estimate(f"best_{name}", best, met),
            f"{name}_histogram": statistics.histogram(last),
            f"best_{name}_histogram": statistics.histogram(best[met]),
        }
