"""The sweep of the whole field as a proof, for tiny, narrow or tightly packed ones.

It runs in two ways at once: breadth first, which merges the most states, and depth first, which
reaches a pattern sooner. `exact/sweep.py` explains the sweep itself.

Breadth first goes in rounds, which count on a bound to drop most states. The bound knows nothing of
`connected` and `cover-by`. With those, there is one sweep with all the memory instead, and beside
it a beam search (`beam.py`).
"""

import itertools
import math
from typing import NamedTuple

import numpy as np

from tilerules.base import costs, limits
from tilerules.base.work import Work, interleave, scale_costs
from tilerules.constraints import features
from tilerules.constraints.features import DeclinedError
from tilerules.solving.exact import sweep as exact_sweep
from tilerules.solving.exact.sweep import Measure, Sweep, Target, TooManyStatesError, Transitions
from tilerules.solving.exact.transitions import GAIN, States
from tilerules.solving.proofs.beam import beam_search, submit
from tilerules.solving.race import Race, decline_past

SUPPORTED = exact_sweep.SUPPORTED

_HEAD_START = 0.03
"""For the searches. A record makes the sweep far smaller, but a tiny field has to wait for it."""
_WORDS = (2**16, 2**19, 2**22, 2**24)
"""The memory for one step's states, in each round. A round with little gives up early and cheaply;
one with more proves more, and is charged more."""
_MOST_TRANSITIONS = 40_000_000
"""Kept over all steps, at 12 bytes each. More would let a longer field finish."""
_BREADTH_FIRST_SHARE = 2
"""Relative to depth first. More finishes proofs sooner, and finds the patterns of puzzles later."""
_BATCH_STATES = 1024
"""How many states go down together. More merge better, and take longer to reach a first pattern."""
_DEPTH_FIRST_VARIABLES = 1024
"""With more variables, depth first seldom gets to the end, and its stack takes much memory."""
_DEPTH_FIRST_STEPS = 3000
"""How long it goes on without a record. More solves harder puzzles, and wastes more on the rest."""
_UNKNOWN_TO_THE_BOUND = frozenset({features.CONNECTED, features.COVER_BY})
_WHOLE_SWEEP_CHARGE = 0.01
"""Times its cost. It goes on only while it can finish in time, so it takes nearly all of a worker.
A higher charge leaves the others more, and loses proofs that need most of the time."""
_FULLY_CHARGED = 0.03
"""Its first nominal seconds have no discount, so that it does not delay the start of the others."""


def sweeping(race: Race, random: np.random.Generator) -> Work[None]:
    decline_past(race.possible_pixels, limits.SWEEP_PIXELS)
    decline_past(race.pixels, limits.TABULATED_PIXELS)
    with race.proving("sweep"):
        # The setup is charged beforehand, in pieces, so that a long one lets others go first.
        setup = 3 * costs.PYTHON_ITEM * race.possible_pixels + costs.PYTHON_ITEM * race.pixels / 2
        pieces = math.ceil((_HEAD_START + setup) / costs.PIECE)
        yield from itertools.repeat((_HEAD_START + setup) / pieces, pieces)
        sweep = Sweep(
            race.constraints, race.grid, Measure(score=race.constraints.sign), race.packing
        )
        if _UNKNOWN_TO_THE_BOUND.isdisjoint(race.constraints.features):
            works, room = [(_BREADTH_FIRST_SHARE, _breadth_first(race, sweep))], "at once"
        else:
            whole = _discounted(_whole_sweep(race, sweep))
            beam = beam_search(race, sweep, random, _MOST_TRANSITIONS)
            works = [(_BREADTH_FIRST_SHARE, whole), (_BREADTH_FIRST_SHARE, beam)]
            room = "in the time and memory that it has"
        yield from interleave([*works, (1, _depth_first(race, sweep, random))])
        if race.wanted:
            raise DeclinedError(f"there are too many partial patterns to follow {room}")


def _breadth_first(race: Race, sweep: Sweep) -> Work[None]:
    """Rounds with ever more memory."""
    for charge, words in enumerate(_WORDS, 1):
        yield from scale_costs(_round(race, sweep, words), charge)


def _round(race: Race, sweep: Sweep, words: int) -> Work[None]:
    """Sweep for every score that would be a record. If that is too much, tighten the bound instead.

    The nearer a score is to the bound, the fewer states can reach it. So we rule out the nearest
    scores, twice as many each time. The round ends when even a single score is too much.
    """
    wanted = race.wanted
    if (
        (yield from _find_or_rule_out(race, sweep, wanted, words))
        or len(wanted) == 1
        or race.any_will_do
    ):
        return
    scores = 1
    while wanted := race.wanted:
        nearest = wanted[-scores:] if race.maximising else wanted[:scores]
        if (yield from _find_or_rule_out(race, sweep, nearest, words)):
            scores *= 2
        elif len(nearest) > 1:
            scores = 1
        else:
            return


def _find_or_rule_out(race: Race, sweep: Sweep, scores: range, words: int) -> Work[bool]:
    """Find the best pattern with one of `scores`, or rule them out. False if that was abandoned."""
    if not scores:
        return True
    target = _target(race, scores)
    states, history, transitions_kept = sweep.start(target), [], 0
    for variable in range(sweep.variables):
        if not len(states):
            break
        try:
            states, transitions = yield from sweep.advance(variable, states, target, words)
        except TooManyStatesError:
            return False
        history.append(transitions.one_per_state(len(states)))
        transitions_kept += len(states)
        if transitions_kept > _MOST_TRANSITIONS:
            return False
    if len(states):
        race.limit(submit(race, sweep, states, history), "sweep")
    else:
        race.rule_out(scores, "sweep")
    return True


def _whole_sweep(race: Race, sweep: Sweep) -> Work[None]:
    """One sweep for every score that would be a record. It gives up if it cannot end in time.

    The target rises with the record as it goes. If its transitions are too many to keep, it can
    still tell the best score, though not a pattern that has it.
    """
    history: list[Transitions] = []
    states, transitions_kept = sweep.start(Target()), 0
    for variable in range(sweep.variables):
        if not (wanted := race.wanted):
            return
        if not len(states):
            break
        if sweep.least_cost(len(states), sweep.variables - variable) > race.seconds_left:
            return
        try:
            step = sweep.advance(variable, states, _target(race, wanted), _WORDS[-1])
            states, transitions = yield from step
        except TooManyStatesError:
            return
        transitions_kept += len(states)
        if transitions_kept <= _MOST_TRANSITIONS:
            history.append(transitions.one_per_state(len(states)))
        else:
            history.clear()
    if not len(states):
        race.rule_out(race.wanted, "sweep")
    else:
        if len(history) == sweep.variables:
            submit(race, sweep, states, history)
        race.limit(race.constraints.sign * int(states[0, GAIN]), "sweep")


def _discounted(work: Work[None]) -> Work[None]:
    spent = 0.0
    for cost in work:
        yield cost if spent < _FULLY_CHARGED else cost * _WHOLE_SWEEP_CHARGE
        spent += cost


class _Batch(NamedTuple):
    """States in which `depth` variables are decided, and the transitions that led into them."""

    depth: int
    states: States
    entered_by: Transitions | None


def _depth_first(race: Race, sweep: Sweep, random: np.random.Generator) -> Work[None]:
    """Follow a batch of states to the end, the highest gains first, and go back for the others."""
    if sweep.variables > _DEPTH_FIRST_VARIABLES or not race.wanted:
        return
    history: list[Transitions] = []
    stack = [_Batch(0, sweep.start(_target(race, race.wanted)), None)]
    steps_left = _DEPTH_FIRST_STEPS
    while stack and steps_left and (wanted := race.wanted):
        depth, states, entered_by = stack.pop()
        steps_left -= 1
        if entered_by:
            history[depth - 1 :] = [entered_by]
        if not len(states):
            continue
        if depth == sweep.variables:
            submit(race, sweep, states, history)
            steps_left = _DEPTH_FIRST_STEPS
            continue
        target = _target(race, wanted)
        try:
            states, transitions = yield from sweep.advance(depth, states, target, _WORDS[-1])
        except TooManyStatesError:
            return
        transitions = transitions.one_per_state(len(states))
        order = np.lexsort((random.random(len(states)), -states[:, GAIN]))
        for first in reversed(range(0, len(states), _BATCH_STATES)):
            part = order[first : first + _BATCH_STATES]
            stack.append(_Batch(depth + 1, states[part], transitions.select(part)))
    if not stack:
        race.rule_out(race.wanted, "sweep")


def _target(race: Race, scores: range) -> Target:
    return Target(gain=scores[0] if race.maximising else -scores[-1])
