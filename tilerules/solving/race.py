"""What the methods share while they race: the best pattern, the bound and the clock."""

import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

import numpy as np

from tilerules.analysis.cover import Analysis, analyse
from tilerules.base.work import Work
from tilerules.constraints.features import DeclinedError as DeclinedError
from tilerules.constraints.instance import Instance, tabulate
from tilerules.constraints.layout import Layout, orbit_labels, pixel_count
from tilerules.constraints.lowering import lower
from tilerules.constraints.ragged import Integers
from tilerules.model.fields.grid import Field, Grid
from tilerules.model.problem import Problem
from tilerules.solving.bounds.counting import Counting

_COUNTING_SHARE = 0.15
_POLL_SECONDS = 0.02


class UnsoundProofError(RuntimeError):
    """The solver has contradicted itself, so none of its answers can be trusted."""

    def __init__(self, what: str) -> None:
        super().__init__(
            f"internal error: {what}; please report this with the problem and the seed"
        )


class Race:
    """Valid patterns score from `least` to `most`. Only `offer` can change `best`.

    `cliques` are all that were found, and `packing` has one for each counted shape. `improved` is
    when the record or the bound last changed, and `unfinished` names the proofs that more time
    would take further. `start` is the user's own pattern, which need not be valid.
    """

    def __init__(self, problem: Problem, grid: Grid, deadline: float) -> None:
        self.problem, self.grid, self.deadline = problem, grid, deadline
        self.constraints = lower(problem)
        self.improved = time.monotonic()
        counting = Counting(
            self.constraints, grid, self.improved + _COUNTING_SHARE * self.seconds_left
        )
        scores = counting.possible([shape.weight for shape in self.constraints.shapes])
        self.least, self.most = scores.start, scores.stop - 1
        self.cliques, self.packing = counting.cliques, counting.packing
        self.best: Analysis | None = None
        self.method: str | None = None
        self.proof = "counting"
        self.unfinished: set[str] = set()
        self.declined: dict[str, str] = {}
        self.start: Analysis | None = None
        self.over = threading.Event()
        self._lock = threading.RLock()
        self._whole: tuple[Integers, Instance] | None = None
        self._note_change()

    @property
    def maximising(self) -> bool:
        return self.constraints.maximise

    @property
    def bound(self) -> int:
        return self.most if self.maximising else self.least

    @property
    def wanted(self) -> range:
        """The scores that would beat the best pattern and that no bound rules out."""
        if self.best is None:
            return range(self.least, self.most + 1)
        if self.maximising:
            return range(self.best.score + 1, self.most + 1)
        return range(self.least, self.best.score)

    @property
    def seconds_left(self) -> float:
        return max(0.0, self.deadline - time.monotonic())

    @property
    def pixels(self) -> int:
        return pixel_count(self.constraints, self.grid.shape)

    def offer(self, field: Field, method: str, laid: Integers | None = None) -> Analysis:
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

    def submit(self, field: Field, method: str, laid: Integers | None, score: int) -> None:
        """Offer a pattern that an exact method holds to be valid, and no worse than `score`."""
        analysis = self.offer(field, method, laid)
        if not analysis.valid or self.problem.prefers(score, analysis.score):
            raise UnsoundProofError(
                f"{method} took {analysis!r} for a valid pattern of score {score}"
            )

    def limit(self, bound: int, proof: str) -> None:
        """Record a proof that no valid pattern is better than `bound`."""
        with self._lock:
            if self.problem.prefers(self.bound, bound):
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

    def whole(self) -> tuple[Integers, Instance]:
        """The labels and the instance of the field as it is, with nothing assumed."""
        if self._whole is None:
            labels = orbit_labels(self.grid)
            layout = Layout.of(self.constraints, self.grid, labels)
            self._whole = labels, tabulate(self.constraints, layout)
        return self._whole

    @contextmanager
    def proving(self, proof: str) -> Iterator[None]:
        """Mark work that may tighten the bound. If it is cut short, it stays `unfinished`."""
        self.unfinished.add(proof)
        yield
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
