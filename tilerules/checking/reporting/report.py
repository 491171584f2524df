"""What a check found."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from tilerules.base.display import Displayable
from tilerules.checking.reporting.verdict import Verdict
from tilerules.model.problem import Problem


@dataclass(frozen=True)
class Finding:
    """Something worth knowing that does not fail the check. `proved` is false if it was sampled."""

    kind: str
    message: str
    proved: bool


@dataclass(frozen=True, eq=False, repr=False)
class Report(Displayable):
    """A verdict for each property, by name. `complete` is false after Ctrl-C."""

    problem: Problem
    rule: str
    seed: int
    properties: dict[str, Verdict]
    findings: list[Finding]
    complete: bool = True
    rule_reason: str | None = None
    """Why this rule was checked, if none was named."""

    @property
    def passed(self) -> bool:
        """Whether the check ran to its end and no property failed."""
        return self.complete and all(verdict.passed for verdict in self.properties.values())

    def __bool__(self) -> bool:
        return self.passed

    @property
    def title(self) -> str:
        why = f" ({self.rule_reason})" if self.rule_reason else ""
        return f"{self.problem.name}, rule {self.rule}{why}, seed {self.seed}"

    @property
    def conclusion(self) -> str:
        failed, idle = (
            ", ".join(v.name for v in self.properties.values() if v.applies and v.status == status)
            for status in ("failed", "not exercised")
        )
        if not self.complete:
            return "Interrupted before the end." + f" Failed so far: {failed}." * bool(failed)
        if failed:
            return f"Failed: {failed}."
        return f"Nothing failed, but never exercised: {idle}." if idle else "Passed."

    def table(self) -> tuple[list[str], list[list[str]]]:
        """Headers, and a row of strings for each property and each finding."""
        rows = [[name, v.status, "; ".join(v.evidence())] for name, v in self.properties.items()]
        rows += [[finding.kind, "finding", finding.message] for finding in self.findings]
        return ["property", "verdict", "evidence"], rows

    def to_data(self) -> dict[str, Any]:
        """What `check --json` prints, with the patterns still as arrays."""
        return {
            "problem": self.problem.name,
            "rule": self.rule,
            "rule_reason": self.rule_reason,
            "seed": self.seed,
            "passed": self.passed,
            "interrupted": not self.complete,
            "properties": [verdict.to_data() for verdict in self.properties.values()],
            "findings": [vars(finding) for finding in self.findings],
        }

    def closing_lines(self) -> Iterator[str]:
        for finding in self.findings:
            yield f"Finding: {finding.message}"
        yield self.conclusion

    def __repr__(self) -> str:
        lines = [self.title]
        for verdict in self.properties.values():
            lines += verdict.lines()
            if verdict.counterexample:
                lines += [f"    {line}" for line in verdict.counterexample.lines()]
        return "\n".join([*lines, *self.closing_lines()])
