"""The property that the rule gets to a valid pattern, wherever it starts."""

from collections import defaultdict

from tilerules.base import limits
from tilerules.checking.properties.base import Property
from tilerules.checking.reporting.report import Finding
from tilerules.checking.reporting.verdict import list_sizes
from tilerules.checking.search.sampling import run_to, settled
from tilerules.checking.search.shrinking import shrink
from tilerules.checking.search.traps import (
    MOST_MAPPED_FIELDS,
    confirmed,
    first_trapped,
    trap_around,
)
from tilerules.checking.subject.sized_rule import SizedRule
from tilerules.engine.dice import derive_seed
from tilerules.engine.machine import Machine
from tilerules.model.fields.grid import Field
from tilerules.running.start import NAMED_STARTS, Start

# The updates in one run, for the point tile. More takes longer, and calls fewer rules slow.
_RUN_WORK = 1_000_000
# The runs from each kind of start.
_RUNS = 3
# Before slowness fails a rule, it gets runs this many times as long.
_PATIENCE = 10
# On a sampled size, a trap is looked for up to this many fields. Larger ones count as slowness.
_SMALL_TRAP = 256
# At an effort of 1, a size with up to this many fields is proved. The time grows in proportion.
_MAPPED_BY_DEFAULT = 2**17


class ReachesValid(Property):
    """A trap fails it for certain. Slowness fails it only if a start succeeds on no size at all."""

    name = "reaches-valid"
    claim = "a valid pattern is reached from zeros, ones and random starts"
    sample_noun = "run"
    case_noun = "successful start"

    def applies_to(self, sized: SizedRule, field: Field) -> bool:
        return True

    def examine(self) -> None:
        unproved = []
        for sized in self.worth_examining(self.subject.exhausted):
            if not self._prove(sized):
                unproved.append(sized)
            if not self.verdict.passed:
                return
        if self.verdict.proved:
            self.verdict.notes.append("the proofs are for the pure-random order, from any field")
        self._sample(self.worth_examining(self.subject.sampled), unproved)

    def _prove(self, sized: SizedRule) -> bool:
        """Whether the size could be settled, one way or the other, from all its fields."""
        subject = self.subject
        most = min(MOST_MAPPED_FIELDS, _MAPPED_BY_DEFAULT * subject.effort)
        hidden_state = subject.program.stored_cap or subject.non_cell_stage
        if hidden_state or sized.field_count > most or not sized.solvable:
            return False
        if first_trapped(sized, subject.chances_at_end) is not None:
            if (start := first_trapped(sized, subject.chances_ever)) is not None:
                self.fail(sized, start, subject.seed)
            return start is not None
        # A repeating schedule that touches 0 or 1 does not allow every move at every time.
        if any(p.repeat and {p.start, p.end} & {0, 1} for p in subject.schedules):
            return False
        self.verdict.proved.append(sized.shape)
        self.verdict.cases += sized.field_count
        return True

    def _sample(self, larger: list[SizedRule], tiny: list[SizedRule]) -> None:
        missed: dict[str, list[tuple[SizedRule, Field]]] = defaultdict(list)
        reached = set()
        for sized in [*tiny, *larger]:
            outcomes = {name: self._try_start(sized, name) for name in NAMED_STARTS}
            if not self.verdict.passed:
                return
            if not sized.solvable:
                self.verdict.skip(sized.shape, None)
                continue
            for name, (start, runs, successes) in outcomes.items():
                self.verdict.add_samples(sized.shape, runs, successes)
                if not successes:
                    missed[name].append((sized, start))
                elif sized in larger or not larger:
                    reached.add(name)
        self._report_misses(missed, reached)

    def _try_start(self, sized: SizedRule, name: str) -> tuple[Field, int, int]:
        """The last start of that kind, the runs made, and how many of them met a valid pattern."""
        subject, successes = self.subject, 0
        runs = subject.tries(_RUNS, 1) if sized.solvable else 1
        for number in range(runs):
            seed = derive_seed(subject.seed, NAMED_STARTS.index(name), number, *sized.shape)
            start = Start(name).field(sized.grid, sized.program.values, seed)
            machine, met = self._run(sized, start, seed, self._steps(sized))
            successes += met
            if (
                not met
                and self.verdict.passed
                and self._first_trapped(sized, [machine.field()]) is not None
            ):
                found = shrink(subject, sized, machine.field(), self._first_trapped, 200)
                self.fail(*found, subject.seed)
        return start, runs, successes

    def _report_misses(
        self, missed: dict[str, list[tuple[SizedRule, Field]]], reached: set[str]
    ) -> None:
        for name, misses in missed.items():
            if name not in reached and self.explain(*misses[0], self.subject.seed):
                self.fail(*misses[0], self.subject.seed)
                return
        if slow := [sized for misses in missed.values() for sized, _ in misses]:
            steps = min(map(self._steps, slow))
            message = (
                f"from {' and '.join(missed)} starts, runs of {steps:,} steps "
                f"or more met no valid pattern on {list_sizes([sized.shape for sized in slow])}, "
                "although one exists"
            )
            self.findings.append(Finding("slow", message, proved=False))

    def _steps(self, sized: SizedRule) -> int:
        affordable = int(_RUN_WORK / (sized.grid.cell_count * self.subject.update_cost))
        return min(max(affordable, 100), limits.DEFAULT_STEPS)

    def _run(self, sized: SizedRule, start: Field, seed: int, steps: int) -> tuple[Machine, bool]:
        """Whether a run meets a valid pattern, which as in `run` may be a state once settled."""
        machine, step = sized.kernel(start, seed), 0
        while step < steps:
            step = min(steps, 4 + 2 * step)
            run_to(machine, step)
            best = machine if machine.best else settled(machine)
            if best.best and sized.best_of(best).valid:
                sized.met_valid = True
                return machine, True
        return machine, False

    def _first_trapped(self, sized: SizedRule, fields: list[Field]) -> Field | None:
        trapped = (
            f for f in fields if trap_around(sized, f, self.subject.chances_ever, _SMALL_TRAP)
        )
        found = next(trapped, None)
        return found if found is not None and sized.solvable else None

    def explain(self, sized: SizedRule, field: Field, seed: int) -> str | None:
        chances = self.subject.chances_ever
        most = sized.field_count if sized.field_count <= MOST_MAPPED_FIELDS else _SMALL_TRAP
        trap = trap_around(sized, field, chances, most)
        if trap and confirmed(sized, trap, chances):
            if len(trap) == 1:
                return "this start is not valid and can never change"
            return f"this start can only ever become {len(trap):,} fields, none of them valid"
        steps = _PATIENCE * self._steps(sized)
        if any(self._run(sized, field, derive_seed(seed, n), steps)[1] for n in range(_RUNS)):
            return None
        return f"{_RUNS} runs of {steps:,} steps from this start met no valid pattern"
