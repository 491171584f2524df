"""The property that a run reports its patterns correctly."""

from tilerules.analysis.cover import Analysis, analyse
from tilerules.checking.properties.base import Property
from tilerules.checking.reporting.verdict import fault
from tilerules.checking.search.sampling import run_to, search, settled, starts
from tilerules.checking.subject.sized_rule import SizedRule
from tilerules.engine.machine import Machine, Measure
from tilerules.model.fields.grid import Field

# The steps after which a run is compared with the analysis.
_STEPS = (1, 4, 16, 64)


class BestIsValid(Property):
    name = "best-is-valid"
    claim = "the tiles confirm a run's scores, and that its best pattern is valid"
    sample_noun = "run"
    case_noun = "best pattern"

    def applies_to(self, sized: SizedRule, field: Field) -> bool:
        return self._follow(sized, field, self.subject.seed)[0]

    def examine(self) -> None:
        subject = self.subject
        sizes = [sized for sized in subject.exhausted[-4:] + subject.sampled if sized.solvable]
        if found := search(subject, sizes, subject.tries(12, 4), self._sample):
            self.fail(*found)

    def _sample(self, sized: SizedRule, seed: int) -> tuple[SizedRule, Field, int] | None:
        fields = starts(sized, seed)
        start = fields[seed % len(fields)]
        has_best, error = self._follow(sized, start, seed)
        self.verdict.add_samples(sized.shape, 1, has_best)
        return (sized, start, seed) if error else None

    def explain(self, sized: SizedRule, field: Field, seed: int) -> str | None:
        return self._follow(sized, field, seed)[1]

    def _follow(self, sized: SizedRule, start: Field, seed: int) -> tuple[bool, str | None]:
        """Whether the run has a best pattern, and what it gets wrong."""
        machine = sized.kernel(start, seed)
        for step in _STEPS:
            claimed = run_to(machine, step).measure()
            judged = _measure(analyse(sized.problem, machine.field(), sized.grid, machine.laid()))
            if claimed != judged:
                return False, f"by step {step} from this start, it takes {judged} for {claimed}"
        quiet = settled(machine)
        error = _error_in_best(sized, machine) or _error_in_best(sized, quiet)
        return bool(machine.best or quiet.best), error


def _measure(analysis: Analysis) -> Measure:
    return Measure(analysis.valid, analysis.score, analysis.tiles)


def _error_in_best(sized: SizedRule, machine: Machine) -> str | None:
    if machine.best is None:
        return None
    claimed, analysis = Measure(True, machine.best[0], machine.best_tiles), sized.best_of(machine)
    if not analysis.valid:
        return f"in the best pattern from this start, {fault(analysis)}"
    if claimed != _measure(analysis):
        return f"the best pattern from this start has {_measure(analysis)}, not {claimed}"
    return None
