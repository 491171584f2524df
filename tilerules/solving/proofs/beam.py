"""The sweep as a beam search, which finds good patterns on a field too wide to prove.

After each step only the most promising states go on; their number is the beam's *width*.
`exact/outlook.py` says how they are rated. No weights suit all problems, so each pass over the
field tries others: fresh ones, or some near those that have done best. The width grows meanwhile.
"""

import itertools
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from tilerules.base import costs
from tilerules.base.work import Work
from tilerules.solving.exact.outlook import Outlook
from tilerules.solving.exact.sweep import Sweep, Target, TooManyStatesError, Transitions
from tilerules.solving.exact.transitions import GAIN, States
from tilerules.solving.race import Race

_FIRST_WIDTH, _PASSES_PER_WIDTH = 512, 8
"""The width doubles after so many passes. More try more weights, and reach a wide beam later."""
_FIRST_WEIGHTS = ((0.0, 0.25, 0.5), (0.25, 1.0, 0.5), (0.55, 1.2, 0.5))
"""By sign. The first suit long paths, and the others the fewest tiles that cover the field."""
_HIGHEST_WEIGHTS = (0.8, 1.8, 0.8)
"""Of fresh ones. Higher weights make a state's promise count for more than what it has gained."""
_SPREAD = 0.25
"""How far weights stray from the best ones, as a logarithm. More explores, and refines less."""
_TIE_BREAK = 0.01
"""The most that chance adds to a guess. It is too little to outweigh a gain of 1."""
_TIME_SHARE = 0.25
"""Of the time that is left, the most that a pass may need at best. The other methods run meanwhile,
so with more a pass is often cut short, and with less a large field gets no pass at all."""
_WORDS = 2**24
"""The memory for one step's states, before they are cut down to the width."""


def beam_search(
    race: Race, sweep: Sweep, random: np.random.Generator, most_transitions: int
) -> Work[None]:
    """Ends when its beam holds every state, or when a pass would take too much time or memory."""
    outlook = None
    best_gain, best_weights = None, np.array(_FIRST_WEIGHTS[0])
    for number in itertools.count():
        width = _FIRST_WIDTH << (number // _PASSES_PER_WIDTH)
        too_slow = sweep.least_cost(width, sweep.variables) > _TIME_SHARE * race.seconds_left
        if too_slow or width * sweep.variables > most_transitions:
            return
        outlook = outlook or Outlook(sweep)
        if number < len(_FIRST_WEIGHTS):
            weights = np.array(_FIRST_WEIGHTS[number])
        elif number % 2 or best_gain is None:
            weights = random.uniform(0, _HIGHEST_WEIGHTS)
        else:
            weights = best_weights * random.lognormal(0, _SPREAD, len(best_weights))
        try:
            states, history, was_cut = yield from _pass(outlook, weights, width, random)
        except TooManyStatesError:
            return
        if len(states) and (best_gain is None or states[0, GAIN] >= best_gain):
            best_gain, best_weights = states[0, GAIN], weights
            submit(race, sweep, states, history)
        yield costs.SETUP
        if not was_cut:
            return


def _pass(
    outlook: Outlook, weights: NDArray[np.float64], width: int, random: np.random.Generator
) -> Work[tuple[States, list[Transitions], bool]]:
    """The last state, if any; the transitions that led there; and whether states were cut.

    It has no target, so that even a pass that falls short of the record rates its weights.
    """
    sweep = outlook.sweep
    states, history, was_cut = sweep.start(Target()), [], False
    for variable in range(sweep.variables):
        if not len(states):
            break
        states, transitions = yield from sweep.advance(variable, states, Target(), _WORDS)
        transitions = transitions.one_per_state(len(states))
        if len(states) > width:
            guesses = outlook.guesses(variable, states, weights)
            guesses += _TIE_BREAK * random.random(len(states))
            yield costs.ARRAY_ROUND + costs.SORTED_ELEMENT * len(states)
            best = np.argpartition(-guesses, width)[:width]
            states, transitions, was_cut = states[best], transitions.select(best), True
        history.append(transitions)
    return states, history, was_cut


def submit(race: Race, sweep: Sweep, states: States, history: Sequence[Transitions]) -> int:
    """Hand in the pattern that a finished sweep has found. Returns its score."""
    fields, pieces = sweep.patterns(history)
    laid, score = sweep.laid(pieces), race.constraints.sign * int(states[0, GAIN])
    race.submit(fields[0], "sweep", laid[0] if laid else None, score)
    return score
