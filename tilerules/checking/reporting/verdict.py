"""The verdict on one property, and the evidence for it."""

import dataclasses
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, Literal

from tilerules.analysis.cover import Analysis
from tilerules.base.words import counted
from tilerules.checking.field_sizes import in_order, shapes_with
from tilerules.model.fields.grid import Field, format_size
from tilerules.model.lattice import Offset
from tilerules.model.pixels import to_lines

_MOST_LISTED = 5


@dataclass(frozen=True, eq=False)
class Counterexample:
    """A field on which a property fails, with the seed under which it does."""

    analysis: Analysis
    explanation: str
    seed: int

    @property
    def field(self) -> Field:
        return self.analysis.field

    def lines(self) -> Iterator[str]:
        yield from picture(self.field)
        yield f"To repeat it, pass this field as pattern=, with seed={self.seed}."

    def to_data(self) -> dict[str, Any]:
        return {
            "size": list(self.field.shape),
            "field": self.field,
            "explanation": self.explanation,
            "seed": self.seed,
        }


@dataclass(eq=False)
class Verdict:
    """`proved` lists the sizes of which every field was examined; `samples` counts what was tried
    on the `sampled` ones. `cases` counts, over both, those that the property speaks of."""

    name: str
    claim: str
    sample_noun: str
    case_noun: str
    proved: list[Offset] = dataclasses.field(default_factory=list)
    sampled: list[Offset] = dataclasses.field(default_factory=list)
    samples: int = 0
    cases: int = 0
    skipped: dict[str, list[Offset]] = dataclasses.field(default_factory=dict)
    notes: list[str] = dataclasses.field(default_factory=list)
    counterexample: Counterexample | None = None
    applies: bool = True

    @property
    def passed(self) -> bool:
        return self.counterexample is None

    @property
    def status(self) -> Literal["passed", "failed", "not exercised"]:
        return "failed" if not self.passed else "passed" if self.cases else "not exercised"

    def add_samples(self, shape: Offset, samples: int, cases: int) -> None:
        self.sampled = in_order([*self.sampled, shape])
        # A run may since have shown that the size has a valid pattern.
        kept = {why: [x for x in shapes if x != shape] for why, shapes in self.skipped.items()}
        self.skipped = {why: shapes for why, shapes in kept.items() if shapes}
        self.samples += samples
        self.cases += cases

    def mark_not_applicable(self, reason: str) -> None:
        """The property says nothing of this rule and problem."""
        self.applies = False
        self.notes.append(reason)

    def skip(self, shape: Offset, solvable: bool | None) -> None:
        """Leave out a size on which the rule cannot be blamed for lacking a valid pattern."""
        ending = "was found" if solvable is None else "exists"
        self.skip_where(shape, f"no valid pattern {ending}")

    def skip_where(self, shape: Offset, reason: str) -> None:
        self.skipped[reason] = in_order([*self.skipped.get(reason, []), shape])

    def evidence(self) -> Iterator[str]:
        if self.counterexample:
            size = format_size(self.counterexample.field.shape)
            yield f"on {size}, {self.counterexample.explanation}"
            return
        if self.proved:
            yield f"proved on {self._describe_proved()}"
        if self.sampled:
            samples = counted(self.samples, self.sample_noun)
            yield f"sampled {samples} on {list_sizes(self.sampled, most=16)}"
        if self.proved or self.sampled:
            yield f"{counted(self.cases, self.case_noun)} in all"
        for reason, shapes in self.skipped.items():
            yield f"skipped {list_sizes(shapes)}, where {reason}"
        yield from self.notes

    def _describe_proved(self) -> str:
        """Exactly which sizes, in few words."""
        skipped = {shape for shapes in self.skipped.values() for shape in shapes}
        settled, axes, cells = skipped.union(self.proved), len(self.proved[0]), 0
        while settled.issuperset(shapes_with(cells + 1, axes)):
            cells += 1
        larger = [shape for shape in self.proved if math.prod(shape) > cells]
        if len(self.proved) - len(larger) <= _MOST_LISTED:
            return list_sizes(self.proved, most=len(self.proved))
        some = any(math.prod(shape) <= cells for shape in skipped)
        words = f"every size of up to {cells} cells" + " that is not skipped" * some
        return words + f", and on {list_sizes(larger, most=len(larger))}" * bool(larger)

    def lines(self) -> Iterator[str]:
        yield f"{self.status.upper() if self.applies else 'SKIPPED'} {self.name}: {self.claim}"
        yield from (f"    {line}" for line in self.evidence())

    def to_data(self) -> dict[str, Any]:
        return {
            "name": self.name,
            "claim": self.claim,
            "passed": self.passed,
            "status": self.status,
            "applies": self.applies,
            "evidence": list(self.evidence()),
            "proved": self.proved,
            "sampled": self.sampled,
            "samples": self.samples,
            "cases": self.cases,
            "skipped": [{"reason": why, "sizes": sizes} for why, sizes in self.skipped.items()],
            "counterexample": self.counterexample and self.counterexample.to_data(),
        }


def list_sizes(shapes: Sequence[Offset], most: int = _MOST_LISTED) -> str:
    names = [format_size(shape) for shape in in_order(shapes)]
    if len(names) <= most:
        return f"size{'s' * (len(names) > 1)} {', '.join(names)}"
    return f"{len(names)} sizes ({', '.join([*names[:2], '...', *names[-3:]])})"


def list_cells(cells: Sequence[Sequence[int]]) -> str:
    shown = ", ".join(str([int(x) for x in cell]) for cell in cells[:3])
    return f"cell{'s' * (len(cells) > 1)} {shown}" + f" and {len(cells) - 3} more" * (
        len(cells) > 3
    )


def fault(analysis: Analysis) -> str:
    """What makes a pattern invalid, as a clause."""
    if not analysis.offending_count:
        return analysis.broken_counts[0].text
    cell, others = analysis.offending[0].tolist(), analysis.offending_count - 1
    more = f" ({counted(others, 'other cell')} too)" if others else ""
    return f"cell {cell} {analysis.why(cell)}{more}"


def picture(field: Field) -> Iterator[str]:
    """Rows of values, with a blank line after each layer of a 3D field."""
    for layer in field if field.ndim == 3 else [field]:
        yield from to_lines(layer) + [""] * (field.ndim == 3)
