"""Samples of the larger sizes: Hypothesis draws a size and a seed, and the seed gives fields."""

import random
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial
from typing import TypeVar

import hypothesis
import numpy as np
from hypothesis import strategies as st
from hypothesis.errors import NoSuchExample

from tilerules.checking.subject.rule_under_test import RuleUnderTest
from tilerules.checking.subject.sized_rule import SizedRule
from tilerules.engine.dice import derive_seed
from tilerules.engine.machine import Machine
from tilerules.model.fields.grid import Field
from tilerules.running.pacing import Pacer, advance

Found = TypeVar("Found")

# Hypothesis draws this many bits for a size and for a seed. Fewer bits shrink sooner.
_SIZE_BITS, _SEED_BITS = 6, 20
_RANDOM_STARTS, _DAMAGED_STARTS = 8, 4
# The most updates, for the point tile, in a run that makes a sample. More finds later states.
_RUN_WORK = 30_000
# Place would settle for thousands of steps. Fewer is quicker, but meets fewer valid patterns.
_MOST_SETTLING_STEPS = 200


def search(
    subject: RuleUnderTest,
    sizes: Sequence[SizedRule],
    examples: int,
    attempt: Callable[[SizedRule, int], Found | None],
) -> Found | None:
    """What `attempt(sized, seed)` finds at the simplest size and seed that gives anything."""
    results: dict[tuple[int, int], Found | None] = {}

    def finds(trial: tuple[int, int]) -> bool:
        # Shrinking may cost as much again as the search, and no more.
        if trial not in results and len(results) < 2 * examples:
            index, salt = trial
            results[trial] = attempt(sizes[index], derive_seed(subject.seed, index, salt) >> 32)
        return results.get(trial) is not None

    index = _number(_SIZE_BITS).map(lambda number: number * len(sizes) >> _SIZE_BITS)
    settings = hypothesis.settings(
        max_examples=examples,
        database=None,
        deadline=None,
        phases=[hypothesis.Phase.generate, hypothesis.Phase.shrink],
        verbosity=hypothesis.Verbosity.quiet,
    )
    with suppress(NoSuchExample):
        if sizes:
            trials, rng = st.tuples(index, _number(_SEED_BITS)), random.Random(subject.seed)
            return results[hypothesis.find(trials, finds, settings=settings, random=rng)]
    return None


def _number(bits: int) -> st.SearchStrategy[int]:
    """Not st.integers: that mixes in constants from whichever modules happen to be loaded, so a
    seed would not repeat a check, and it keeps them in a .hypothesis folder."""
    flags = st.tuples(*[st.booleans()] * bits)
    return flags.map(lambda drawn: sum(flag << n for n, flag in enumerate(reversed(drawn))))


def starts(sized: SizedRule, seed: int) -> list[Field]:
    """Random fields from sparse to dense, and valid patterns with a few cells damaged."""
    rng, values = np.random.default_rng(seed), np.array(sized.program.values, dtype=np.uint8)
    draw = partial(rng.choice, size=sized.shape)
    fields = [
        draw(values[1:]) * (rng.random(sized.shape) < density)
        for density in rng.random(_RANDOM_STARTS) ** 2
    ]
    for _ in range(_DAMAGED_STARTS if sized.valid_patterns else 0):
        pattern = sized.valid_patterns[rng.integers(len(sized.valid_patterns))]
        damaged = rng.random(sized.shape) < rng.uniform(1, 6) / sized.grid.cell_count
        fields.append(np.where(damaged, draw(values), pattern))
    return [sized.grid.constrain(field) for field in fields]


def fields_from_runs(subject: RuleUnderTest, sized: SizedRule, seed: int) -> list[Field]:
    """Starts, and where the rule takes them: hardly any random field is stable or accepted."""
    begun = starts(sized, seed)
    fields = [*begun, *sized.valid_patterns]
    longest = max(2.0, _RUN_WORK / (sized.grid.cell_count * subject.update_cost))
    for number, start in enumerate(begun):
        machine = sized.kernel(start, derive_seed(seed, number))
        run_to(machine, int(longest ** random.Random(seed + number).random()))
        fields += [machine.field(), settled(machine).field()]
    return fields


def settled(machine: Machine) -> Machine:
    """A settled copy of the run."""
    quiet = machine.settling()
    return run_to(quiet, min(quiet.settling_steps, _MOST_SETTLING_STEPS))


def run_to(machine: Machine, step: int) -> Machine:
    """Run until that step or until it may stop, in calls short enough for Ctrl-C."""
    for _ in advance(machine, step * machine.setup.grid.cell_count, True, Pacer(2**14)):
        pass
    return machine
