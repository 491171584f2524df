"""The moments of a run that an animation shows, found by playing the run again."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tilerules.analysis.cover import Analysis
from tilerules.drawing.content.exhibit import Exhibit
from tilerules.running.result import Result

Progress = Callable[[float, str], None]

# Playing a run again needs its memory a second time, and an analysis for every frame.
MOST_REPLAYED_CELLS = 2**24
_MOST_ANALYSED_CELLS = 2**28


class Moment(NamedTuple):
    """`step` is None for a pattern that is not a state of the run."""

    analysis: Analysis
    caption: str
    step: int | None = None
    prices: NDArray[np.floating] | None = None


def moments(exhibit: Exhibit, most: int, report: Progress) -> Iterator[Moment]:
    """At most `most` states from first to last, and then the best pattern if it is another."""
    run = exhibit.run
    if run is None or run.field.size > MOST_REPLAYED_CELLS:
        excuse = ", too large to animate" if run else ""
        yield Moment(exhibit.analysis, exhibit.remark + excuse)
        return
    most = min(most, _MOST_ANALYSED_CELLS // run.field.size)
    choose_steps = even_steps if run.rule_kind == "refill" else chosen_steps
    steps = choose_steps(run.steps, most)
    simulation = run.replay()
    for step in steps:
        simulation.step(step - simulation.steps)
        report(step / max(1, run.steps), f"step {step:,} of {run.steps:,}")
        if step < run.steps:
            yield Moment(simulation.analysis, f"step {step:,}", step, simulation.prices)
    # A run that was interrupted ends within a step, so its last state is taken from the result.
    caption = f"step {run.steps:,}, stable" if run.stable else f"step {run.steps:,}"
    yield Moment(run.analysis, caption, run.steps, simulation.prices)
    if exhibit.field is not run.field:
        yield Moment(exhibit.analysis, exhibit.remark)


def chosen_steps(last: int, most: int) -> list[int]:
    """Every step from 0 to `last`, or `most` with gaps that widen, since change comes early."""
    if last < most:
        return list(range(last + 1))
    return [index + (last - most + 1) * index**3 // (most - 1) ** 3 for index in range(most)]


def even_steps(last: int, most: int) -> list[int]:
    """As `chosen_steps`, but with equal gaps, since refill works at a steady pace."""
    count = min(most, last + 1)
    return [last * index // max(1, count - 1) for index in range(count)]


def micro_moments(run: Result, count: int) -> Iterator[Analysis]:
    """The start, and the state after each of the first `count` micro-steps."""
    simulation = run.replay()
    for done in range(count + 1):
        simulation.micro_step(done - simulation.micro_steps)
        yield simulation.analysis
