"""The properties that can be read off one field, without running the rule from it."""

from abc import abstractmethod
from functools import reduce

import numpy as np

from tilerules.checking.batches.field_batch import FieldBatch, Flags
from tilerules.checking.properties.base import Property
from tilerules.checking.reporting.verdict import fault, list_cells
from tilerules.checking.search.sampling import fields_from_runs, search
from tilerules.checking.search.shrinking import shrink
from tilerules.checking.subject.rule_under_test import RuleUnderTest
from tilerules.checking.subject.sized_rule import SizedRule
from tilerules.model.fields.grid import Field


class StaticProperty(Property):
    """Says that every field that meets a premise meets a conclusion."""

    about_cell_stages = True

    def __init__(self, subject: RuleUnderTest, *, named: bool = False) -> None:
        super().__init__(subject, named=named)
        self._seen: set[tuple[SizedRule, bytes]] = set()

    @abstractmethod
    def premise(self, batch: FieldBatch) -> Flags: ...

    def conclusion(self, batch: FieldBatch) -> Flags:
        return batch.valid

    def applies_to(self, sized: SizedRule, field: Field) -> bool:
        return bool(self.premise(sized.batch([field]))[0])

    def examine(self) -> None:
        subject = self.subject
        found = next(filter(None, map(self._exhaust, subject.exhausted)), None)
        if not found:
            larger = self.worth_examining(subject.sampled)
            found = search(subject, larger, subject.tries(96, 10), self._sample)
            if found:
                found = shrink(subject, *found, self._first_failing, subject.tries(4000, 400))
        if found:
            self.fail(*found, subject.seed)

    def _judge(self, sized: SizedRule, batch: FieldBatch) -> tuple[int, Field | None]:
        """How many fields meet the premise, and the emptiest that misses the conclusion."""
        cases = batch.stack[:, self.premise(batch)]
        if cases.size:
            failing = cases[:, ~self.conclusion(sized.batch(cases))]
            if failing.size:
                emptiest = np.count_nonzero(failing, axis=0).argmin()
                return cases.shape[1], sized.numbered.field(failing[:, emptiest])
        return cases.shape[1], None

    def _lacks_valid_pattern(self, sized: SizedRule) -> bool:
        return self.needs_valid_pattern and not sized.solvable

    def _exhaust(self, sized: SizedRule) -> tuple[SizedRule, Field] | None:
        if self.needs_valid_pattern and sized.solvable is None:
            sized.met_valid = any(batch.valid.any() for batch in sized.every_batch())
        if self._lacks_valid_pattern(sized):
            self.verdict.skip(sized.shape, False)
            return None
        for batch in sized.every_batch():
            cases, failing = self._judge(sized, batch)
            self.verdict.cases += cases
            if failing is not None:
                return sized, failing
        self.verdict.proved.append(sized.shape)
        return None

    def _sample(self, sized: SizedRule, seed: int) -> tuple[SizedRule, Field] | None:
        fields = {(sized, f.tobytes()): f for f in fields_from_runs(self.subject, sized, seed)}
        fresh = [field for key, field in fields.items() if key not in self._seen]
        batches = list(sized.batches(sized.numbered.stack(fresh))) if fresh else []
        if sized.solvable is None:
            sized.met_valid = any(batch.valid.any() for batch in batches)
        if self._lacks_valid_pattern(sized):
            self.verdict.skip(sized.shape, sized.solvable)
            return None
        self._seen.update(fields)
        for batch in batches:
            cases, failing = self._judge(sized, batch)
            self.verdict.add_samples(sized.shape, batch.stack.shape[1], cases)
            if failing is not None:
                return sized, failing
        return None

    def _first_failing(self, sized: SizedRule, fields: list[Field]) -> Field | None:
        failing = self._judge(sized, sized.batch(fields))[1]
        return None if failing is None or self._lacks_valid_pattern(sized) else failing


class StableIsValid(StaticProperty):
    name = "stable-is-valid"
    claim = "every stable state is a valid pattern"
    case_noun = "stable state"

    @property
    def obstacle(self) -> str | None:
        stage = self.subject.non_cell_stage
        if stage and self.subject.program.refill:
            return f"{stage.label} stops at a dead end too, and reports it"
        return f"{stage.label} is never stable" if stage else None

    def premise(self, batch: FieldBatch) -> Flags:
        return batch.stable(self.subject.chances_at_end)

    def examine(self) -> None:
        super().examine()
        if self.verdict.status == "not exercised" and (self.verdict.proved or self.verdict.sampled):
            self.verdict.notes.append("that is no fault in a rule that is meant to keep searching")

    def explain(self, sized: SizedRule, field: Field, seed: int) -> str | None:
        analysis, sites = sized.analysis(field), sized.sites(field)
        if analysis.valid or any(site.can_change(self.subject.chances_at_end) for site in sites):
            return None
        late = any(site.can_change(self.subject.chances_ever) for site in sites)
        when = " once the schedules have ended" * late
        return f"no cell can change{when}, yet {fault(sized.analysis(field))}"


class AdjustKeepsValid(StaticProperty):
    name = "adjust-keeps-valid"
    claim = "valid gap-free patterns are fixed points of adjust"
    case_noun = "gap-free pattern"

    def premise(self, batch: FieldBatch) -> Flags:
        return np.asarray(batch.covered.all(axis=0)) & batch.valid

    def conclusion(self, batch: FieldBatch) -> Flags:
        return batch.stable(self.subject.adjust_chances)

    @property
    def obstacle(self) -> str | None:
        return None if any(self.subject.adjust_chances) else "the rule has no adjust stage"

    def explain(self, sized: SizedRule, field: Field, seed: int) -> str | None:
        analysis, chances = sized.analysis(field), self.subject.adjust_chances
        if not analysis.valid or 0 in analysis.cover:
            return None
        changing = [site for site in sized.sites(field) if site.can_change(chances)]
        if not changing:
            return None
        site, program = changing[0], sized.program
        stage = next(
            label
            for label, clause, p in zip(program.stages, program.clauses, chances, strict=True)
            if p and set(site.choices(clause, site.value)) != {site.value}
        )
        return f"the pattern is valid, yet stage {stage} changes {list_cells([site.cell])}"


class AcceptedIsValid(StaticProperty):
    """Templates accept a field if each cell has a hit for its own value, or is a permitted gap."""

    name = "accepted-is-valid"
    claim = "the reduced templates accept nothing that the tiles forbid"
    case_noun = "accepted field"
    needs_valid_pattern = False

    @property
    def obstacle(self) -> str | None:
        if not self.subject.program.clauses:
            return "the rule uses no templates"
        beyond = self.subject.tables.criteria.features_beyond_cover
        return f"templates cannot express {', '.join(beyond)}" if beyond else None

    def premise(self, batch: FieldBatch) -> Flags:
        values = self.subject.program.values
        cells = reduce(np.logical_or, ((batch.own == v) & (batch.hits[v] > 0) for v in values))
        return np.asarray((cells | batch.may_be_bare & (batch.hits[None] == 0)).all(axis=0))

    def explain(self, sized: SizedRule, field: Field, seed: int) -> str | None:
        bare = sized.batch([field]).may_be_bare[:, 0]
        accepted = all(
            site.value in site.hits if site.hits else may_be_bare
            for site, may_be_bare in zip(sized.sites(field), bare, strict=True)
        )
        if not accepted or sized.analysis(field).valid:
            return None
        return (
            f"templates = {sized.program.templates.reduction!r} accepts every cell, "
            f"yet {fault(sized.analysis(field))}; keep more of each template"
        )
