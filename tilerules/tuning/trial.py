"""How well a set of parameters does: how soon it reaches a score, or how far it gets."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from tilerules.engine.outcomes import Outcomes


@dataclass(frozen=True)
class Timing:
    """Of `runs` runs, `reached` met the target. The means are None if none did.

    `valid` runs met a valid pattern; `mean_score` is the mean of their best, with `score_error`.
    """

    runs: int
    reached: int
    mean_steps: float | None
    standard_error: float | None
    valid: int = 0
    mean_score: float | None = None
    score_error: float | None = None


@dataclass(frozen=True)
class Trial:
    """Runs of at most `limit` steps. `scores` are their best, times `sign`.

    That is -1 if lower is better, and 0 if the score does not matter.
    """

    scores: NDArray[np.float64]
    steps: NDArray[np.int64]
    limit: int
    sign: int = 1
    top_tiles: int | None = None
    """The tile count of a pattern with the highest of the scores."""

    @classmethod
    def of(cls, batches: Sequence[Outcomes], limit: int, sign: int) -> "Trial":
        tiles = np.concatenate([batch.best_tiles for batch in batches])
        scores = np.concatenate([sign * batch.best_score for batch in batches], dtype=np.float64)
        scores[tiles < 0] = -np.inf
        steps = np.concatenate([batch.best_step for batch in batches])
        return cls(
            scores, steps, limit, sign, int(tiles[scores.argmax()]) if tiles.max() >= 0 else None
        )

    def timing(self, target: float) -> Timing:
        """All steps spent for each success. A failed run is charged the limit, even if stuck."""
        reached = np.isfinite(self.scores) & (self.scores >= target)
        if not (count := int(reached.sum())):
            return Timing(len(reached), 0, None, None, *self._quality())
        spent = np.where(reached, self.steps, self.limit)
        mean = float(spent.sum() / count)
        # The delta method for a ratio of two sums.
        error = math.sqrt(((spent - mean * reached) ** 2).sum()) / count
        return Timing(len(reached), count, mean, error, *self._quality())

    def _quality(self) -> tuple[int, float | None, float | None]:
        scores = self.sign * self.scores[np.isfinite(self.scores)]
        if not len(scores) or not self.sign:
            return len(scores), None, None
        return len(scores), float(scores.mean()), float(scores.std() / math.sqrt(len(scores)))

    def badness(self, target: float, by_score: bool) -> tuple[float, ...]:
        """Orders trials by their steps to the target and by how near they come to it.

        With `by_score` the second comes first.
        """
        timing = self.timing(target)
        steps = math.inf if timing.mean_steps is None else timing.mean_steps
        shortfall = math.inf if timing.mean_score is None else -self.sign * timing.mean_score
        quality = -timing.valid / timing.runs, shortfall
        return (*quality, steps) if by_score else (steps, *quality)
