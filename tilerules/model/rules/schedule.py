"""Probabilities that change over the steps."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tilerules.base import limits
from tilerules.base.checks import choose, from_table, probability, whole_number
from tilerules.base.errors import InputError


@dataclass(frozen=True)
class Schedule:
    """A probability that moves from `start` in the first step to `end` in step number `steps`.

    After that it stays at `end` or, with `repeat`, begins again.
    """

    start: float
    end: float
    steps: int
    curve: str = "linear"
    repeat: bool = False

    def __post_init__(self) -> None:
        vars(self).update(
            start=probability("start", self.start),
            end=probability("end", self.end),
            steps=whole_number("a schedule's steps", self.steps, 2, limits.STEPS),
            curve=choose("curve", self.curve, ("linear", "geometric")),
        )
        if self.curve == "geometric" and 0 in (self.start, self.end):
            raise InputError('a geometric schedule cannot touch 0; use curve = "linear"')


Probability = float | Schedule


def parse_probability(p: Any) -> Probability:
    if isinstance(p, Mapping):
        return from_table(Schedule, p)
    return p if isinstance(p, Schedule) else probability("p", p)


def probability_at(p: Probability, steps: NDArray[np.int64]) -> NDArray[np.float64]:
    """The probability in force after each number of finished `steps`."""
    if not isinstance(p, Schedule):
        return np.full(steps.shape, p)
    progress = (steps % p.steps if p.repeat else np.minimum(steps, p.steps - 1)) / (p.steps - 1)
    if p.curve == "geometric":
        between = p.start * (p.end / p.start) ** progress
    else:
        between = p.start + (p.end - p.start) * progress
    return np.where(progress == 1, p.end, between)


def outlook(p: Probability, steps: NDArray[np.int64]) -> tuple[NDArray[np.bool], NDArray[np.bool]]:
    """Whether a stage may still fire, and whether it may still not, from each of `steps` on."""
    if isinstance(p, Schedule):
        # A schedule is monotonic, so its extremes lie at the ends of what is left of it.
        first, last = probability_at(p, steps * (not p.repeat)), p.end
    else:
        first, last = probability_at(p, steps), p
    return np.maximum(first, last) > 0, np.minimum(first, last) < 1
