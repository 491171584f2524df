"""What is odd about a rule without being wrong: templates that disagree, and idle stages."""

from collections.abc import Iterable, Iterator

import numpy as np

from tilerules.checking.batches.field_batch import FieldBatch
from tilerules.checking.batches.numbered_grid import NumberedGrid
from tilerules.checking.reporting.report import Finding
from tilerules.checking.search.sampling import fields_from_runs
from tilerules.checking.subject.rule_under_test import RuleUnderTest
from tilerules.model.fields.grid import Grid
from tilerules.model.lattice import add
from tilerules.model.program import Program

# Estimated nanoseconds that trying every neighbourhood may take. Beyond it, fields are sampled.
_NEIGHBOURHOOD_WORK = 3e8


def disagreeing_templates(program: Program) -> Iterator[Finding]:
    """Two templates can hit together unless they want different values of one neighbour."""
    templates = program.templates
    pixels = np.stack(templates.to_arrays(centre=False)).reshape(len(templates), -1)
    wants = np.concatenate([pixels == v for v in program.values], axis=1, dtype=np.float32)
    refuses = np.tile(pixels >= 0, len(program.values)) - wants
    values = np.array([template.value for template in templates])
    pairs = np.argwhere((wants @ refuses.T == 0) & (values[:, None] < values))
    if len(pairs):
        # A reach pixel's template is here once for each value, and is numbered once.
        centre = (0,) * templates.dimensions
        numbers = np.cumsum([not dict(t.neighbours).get(centre) for t in templates])
        first, second = pairs[0]
        message = (
            f"templates for different values can hit one cell together (pairs: {len(pairs):,}), "
            f"such as A{numbers[first]} for {values[first]} "
            f"and A{numbers[second]} for {values[second]}; "
            "adjust then keeps the cell's value if one of them has it"
        )
        yield Finding("disagreeing-templates", message, proved=True)


def idle_stages(subject: RuleUnderTest) -> Iterator[Finding]:
    """The stages that change no cell, in any neighbourhood or else in any field tried."""
    program = subject.program
    fields = len(program.values) ** min(len(program.footprint), 64)
    affordable = fields * subject.tables.cost <= _NEIGHBOURHOOD_WORK * subject.effort
    proved = affordable and not program.stored_cap
    switched_on = {
        label for label, p in zip(program.stages, subject.chances_ever, strict=True) if p
    }
    idle, tried = _idle(subject, switched_on, (_neighbourhoods if proved else _fields)(subject))
    for label in dict.fromkeys(program.stages):
        if label not in switched_on:
            yield Finding("idle-stage", f"stage {label} can never fire: its probability is 0", True)
        elif label in idle and proved:
            message = (
                f"stage {label} can never fire: it changes none of the {tried:,} neighbourhoods"
            )
            yield Finding("idle-stage", message, proved=True)
        elif label in idle:
            message = f"stage {label} may never fire: it changed no cell in {tried:,} fields tried"
            yield Finding("idle-stage", message, proved=False)


def _idle(
    subject: RuleUnderTest, labels: set[str], batches: Iterable[FieldBatch]
) -> tuple[set[str], int]:
    acting: set[int] = set()
    tried = 0
    for batch in batches:
        batch.outcomes(subject.chances_ever, acting)
        tried += batch.stack.shape[1]
        labels = labels - {subject.program.stages[clause] for clause in acting}
        if not labels:
            break
    return labels, tried


def _neighbourhoods(subject: RuleUnderTest) -> Iterator[FieldBatch]:
    """All that one cell can see, on a field of any size."""
    program, centre = subject.program, subject.program.reach
    mask = np.zeros([2 * far + 1 for far in centre], dtype=np.bool)
    mask[tuple(np.transpose([add(centre, offset) for offset in program.footprint]))] = True
    numbered = NumberedGrid(subject.constraints, Grid(mask.shape, (False,) * mask.ndim, mask, {}))
    only, chunk = numbered.cells.tolist().index(list(centre)), subject.tables.chunk(4)
    for stack in numbered.every_field(program.values, range(numbered.count), chunk):
        yield FieldBatch(subject.tables, numbered, stack, only)


def _fields(subject: RuleUnderTest) -> Iterator[FieldBatch]:
    for number in range(subject.tries(8, 1)):
        for sized in subject.sampled:
            fields = fields_from_runs(subject, sized, subject.seed + number)
            yield from sized.batches(sized.numbered.stack(fields))
    for sized in subject.exhausted:
        yield from sized.every_batch()
