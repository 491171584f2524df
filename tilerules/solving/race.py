"""What the methods share while they race: the best pattern, the bound and the clock."""

import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

import numpy as np
from numpy.typing import NDArray

from tilerules.analysis.cover import Analysis, analyse
from tilerules.base import limits
from tilerules.base.work import Work
from tilerules.constraints.features import DeclinedError, reason_to_decline
from tilerules.constraints.instance import Instance, tabulate
from tilerules.constraints.layout import Layout, orbit_labels, pixel_count
from tilerules.constraints.lowering import Constraints, lower
from tilerules.model.fields.grid import Field, Grid
from tilerules.model.fields.laid import Laid
from tilerules.model.problem import Problem
from tilerules.solving.bounds import counting
from tilerules.solving.bounds.packing import Clique

_COUNTING_SHARE = 0.15
"""Of the time. More gives a huge field a tighter first bound, and leaves less for the searches."""
_POLL_SECONDS = 0.02
"""How soon a library's solver is told that the race is over. Sooner takes Python's lock more."""
_BEYOND_ANY_SCORE = 2**61
"""Stands for the bound while nothing is proved."""


class UnsoundProofError(RuntimeError):
    """The solver has contradicted itself, so none of its answers can be trusted."""

    def __init__(self, what: str) -> None:
        super().__init__(
            f"internal error: {what}; please report this with the problem and the seed"
        )


def decline_past(amount: int, limit: int, what: str = "pixels of placements") -> None:
    """Decline a problem that has more of `what` than the method's `limit`."""
    if amount > limit:
        raise DeclinedError(f"it takes up to {limit:,} {what}, and this problem has {amount:,}")


class Race:
    """One call of `solve`. Searches `offer` patterns, and proofs `limit` the score.

    - `best` is the record: the best valid pattern so far, which `method` found.
    - Every valid pattern scores from `least` to `most`. `proof` names what showed that, and is None
      while nothing has.
    - `improved` is when the record or the bound last changed.
    - `unfinished` names the methods that more time would take further, and `declined` gives the
      reason of each that cannot take the problem.
    - `cliques` and `packing` are those of `Counting`; there may be none.
    - `placements[shape]` is the most placements that the shape can have.
    - `start` is the user's own pattern, which need not be valid. `seed` is the user's too.
    - `over` is set when all methods should stop.
    """

    def __init__(
        self, problem: Problem, grid: Grid, deadline: float, constraints: Constraints | None = None
    ) -> None:
        self.problem, self.grid, self.deadline = problem, grid, deadline
        self.constraints = constraints or lower(problem)
        self.best: Analysis | None = None
        self.method: str | None = None
        self.least, self.most = -_BEYOND_ANY_SCORE, _BEYOND_ANY_SCORE
        self.proof: str | None = None
        self.improved = time.monotonic()
        self.unfinished: set[str] = set()
        self.declined: dict[str, str] = {}
        self.cliques: list[Clique] = []
        self.packing: list[Clique] = []
        self.placements = [grid.cell_count] * len(self.constraints.shapes)
        self.start: Analysis | None = None
        self.seed = 0
        self.over = threading.Event()
        self._lock = threading.RLock()
        self._tabulated: tuple[NDArray[np.int32], Instance] | None = None
        self._bound_by_counting()
        self._note_change()

    def _bound_by_counting(self) -> None:
        if reason := reason_to_decline(counting.SUPPORTED, self.constraints.features):
            self.declined["counting"] = reason
            return
        deadline = time.monotonic() + _COUNTING_SHARE * self.seconds_left
        counted = counting.Counting(self.constraints, self.grid, deadline)
        scores = counted.possible([shape.weight for shape in self.constraints.shapes], rewards=1)
        self.least, self.most, self.proof = scores.start, scores.stop - 1, "counting"
        self.cliques, self.packing = counted.cliques, counted.packing
        self.placements = counted.placements

    @property
    def maximising(self) -> bool:
        """Whether proofs lower `most`, rather than raise `least`. So they do for the goal "any"."""
        return self.constraints.maximise

    @property
    def any_will_do(self) -> bool:
        """Whether the first valid pattern ends the race."""
        return self.problem.goal == "any"

    @property
    def bound(self) -> int:
        return self.most if self.maximising else self.least

    @property
    def wanted(self) -> range:
        """The scores that would beat the best pattern and that no bound rules out."""
        if self.best is None:
            return range(self.least, self.most + 1)
        if self.any_will_do:
            return range(0)
        if self.maximising:
            return range(self.best.score + 1, self.most + 1)
        return range(self.least, self.best.score)

    @property
    def seconds_left(self) -> float:
        return max(0.0, self.deadline - time.monotonic())

    @property
    def pixels(self) -> int:
        return pixel_count(self.constraints, self.grid.shape)

    @property
    def possible_pixels(self) -> int:
        """Those of the placements that fit. Large pieces on a small field have far fewer."""
        shapes = zip(self.constraints.shapes, self.placements, strict=True)
        return sum(len(shape.offsets) * number for shape, number in shapes)

    def offer(self, field: Field, method: str, laid: Laid | None = None) -> Analysis:
        """Judge a pattern independently, and keep a copy if it is valid and the best so far."""
        analysis = analyse(
            self.problem, field.copy(), self.grid, None if laid is None else laid.copy()
        )
        with self._lock:
            better = self.best is None or self.problem.prefers(analysis.score, self.best.score)
            if analysis.valid and better:
                self.best, self.method = analysis, method
                self._note_change()
        return analysis

    def submit(self, field: Field, method: str, laid: Laid | None, score: int) -> None:
        """Offer a pattern that an exact method holds to be valid, and no worse than `score`."""
        analysis = self.offer(field, method, laid)
        if not analysis.valid or self.problem.prefers(score, analysis.score):
            raise UnsoundProofError(
                f"{method} took {analysis!r} for a valid pattern of score {score}"
            )

    def limit(self, bound: int, proof: str) -> None:
        """Record a proof that no valid pattern has a score beyond `bound`."""
        with self._lock:
            if self.constraints.sign * bound < self.constraints.sign * self.bound:
                if self.maximising:
                    self.most = bound
                else:
                    self.least = bound
                self.proof = proof
                self._note_change()

    def rule_out(self, scores: range, proof: str) -> None:
        """Record a proof that no valid pattern has one of `scores`, which reach up to a bound."""
        if scores:
            self.limit(scores.start - 1 if self.maximising else scores.stop, proof)

    def tabulated(self) -> tuple[NDArray[np.int32], Instance]:
        """The label of each cell, and the instance of the whole field, with nothing assumed."""
        if self._tabulated is None:
            decline_past(self.pixels, limits.TABULATED_PIXELS)
            labels = orbit_labels(self.grid)
            layout = Layout.of(self.constraints, self.grid, labels)
            self._tabulated = labels, tabulate(self.constraints, layout)
        return self._tabulated

    @contextmanager
    def proving(self, proof: str) -> Iterator[None]:
        """Mark work that may tighten the bound. If it is cut short, it stays `unfinished`."""
        self.unfinished.add(proof)
        try:
            yield
        except DeclinedError:
            self.unfinished.discard(proof)
            raise
        self.unfinished.discard(proof)

    @contextmanager
    def stopping(self, stop: Callable[[], object]) -> Iterator[None]:
        """Call `stop`, from another thread, if the race ends during a call that cannot yield."""
        done = threading.Event()

        def watch() -> None:
            while not done.wait(_POLL_SECONDS):
                if self.over.is_set():
                    stop()

        threading.Thread(target=watch, daemon=True).start()
        try:
            yield
        finally:
            done.set()

    def check(self) -> None:
        """Refuse a pattern that a bound has ruled out."""
        if self.best and not self.least <= self.best.score <= self.most:
            raise UnsoundProofError(
                f"{self.method} found a pattern of score {self.best.score}, "
                f"but {self.proof} allows only {self.least} to {self.most}"
            )

    def _note_change(self) -> None:
        self.improved = time.monotonic()
        if not self.wanted:
            self.over.set()
        self.check()


Method = Callable[[Race, np.random.Generator], Work[None]]
"""A way to look for patterns or bounds. It returns when it has nothing more to try, and raises
`DeclinedError` if it cannot take the problem."""
