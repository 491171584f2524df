"""What every property offers."""

from abc import ABC, abstractmethod
from typing import ClassVar

from tilerules.checking.reporting.report import Finding
from tilerules.checking.reporting.verdict import Counterexample, Verdict
from tilerules.checking.subject.rule_under_test import RuleUnderTest
from tilerules.checking.subject.sized_rule import SizedRule
from tilerules.model.fields.grid import Field


class Property(ABC):
    """One property of one subject. It fills in `verdict`, and may add `findings`."""

    name: ClassVar[str]
    claim: ClassVar[str]
    sample_noun: ClassVar[str] = "field"
    case_noun: ClassVar[str]
    needs_valid_pattern: ClassVar[bool] = True
    about_cell_stages: ClassVar[bool] = False

    def __init__(self, subject: RuleUnderTest, *, named: bool = False) -> None:
        """`named` says that the user asked for this property by its name."""
        self.subject, self.named = subject, named
        self.verdict = Verdict(self.name, self.claim, self.sample_noun, self.case_noun)
        self.findings: list[Finding] = []

    @property
    def obstacle(self) -> str | None:
        """Why the property says nothing of this rule and problem, if it does not."""
        return None

    @abstractmethod
    def examine(self) -> None:
        """Look for a counterexample on all the subject's sizes."""

    @abstractmethod
    def explain(self, sized: SizedRule, field: Field, seed: int) -> str | None:
        """How the property fails on `field`, by the reference and the analysis, or None."""

    @abstractmethod
    def applies_to(self, sized: SizedRule, field: Field) -> bool:
        """Whether the property says anything about `field`."""

    def worth_examining(self, sizes: list[SizedRule]) -> list[SizedRule]:
        """Skips the sizes that are proved to have no valid pattern, if the property needs one."""
        unsolvable = [a for a in sizes if self.needs_valid_pattern and a.solvable is False]
        for sized in unsolvable:
            self.verdict.skip(sized.shape, False)
        return [sized for sized in sizes if sized not in unsolvable]

    def examine_one(self, sized: SizedRule, field: Field) -> None:
        if not self.worth_examining([sized]):
            return
        self.verdict.add_samples(sized.shape, 1, self.applies_to(sized, field))
        seed = self.subject.seed
        if explanation := self.explain(sized, field, seed):
            self.verdict.counterexample = Counterexample(sized.analysis(field), explanation, seed)

    def fail(self, sized: SizedRule, field: Field, seed: int) -> None:
        """Report a field that the search turned up, once it is confirmed."""
        explanation = self.explain(sized, field, seed)
        if explanation is None:
            raise RuntimeError(f"the reference rejects a counterexample to {self.name}; a bug")
        self.verdict.counterexample = Counterexample(sized.analysis(field), explanation, seed)
