"""Dynamic programming over the whole field: a proof for tiny, narrow or tightly packed ones."""

from collections.abc import Sequence

import numpy as np

from tilerules.base.work import Work, interleave, scale_costs
from tilerules.constraints import features
from tilerules.solving.exact.sweep import Aim, Layer, Summand, Sweep, TooManyStatesError
from tilerules.solving.exact.transitions import Words
from tilerules.solving.race import Race

SUPPORTED = features.TABULATED

_MOST_PIXELS = 100_000
_WORDS = (2**16, 2**19, 2**22, 2**24)
"""The memory for one layer's states, in each round. A round is charged more than the last."""
_MOST_WAYS = 40_000_000
_DIVING_STATES = 1024
_DIVING_VARIABLES = 1024
_DIVING_STEPS = 3000
"""How long a dive goes on without finding a record."""
_HEAD_START = 0.03


def sweeping(race: Race, random: np.random.Generator) -> Work[None]:
    if race.pixels > _MOST_PIXELS:
        return
    with race.proving("sweep"):
        yield _HEAD_START
        measure = Summand(score=race.constraints.sign)
        sweep = Sweep(race.constraints, race.grid, measure, race.packing)
        yield 3e-6 * race.pixels
        yield from interleave([(2, _rounds(race, sweep)), (1, _dive(race, sweep, random))])


def _rounds(race: Race, sweep: Sweep) -> Work[None]:
    """Sweep for every score that would be a record. If that is too much, tighten the bound instead.

    The nearer the bound, the fewer states have any hope. So once the bound itself is too much for
    the largest round, no better record could help, and the rounds end.
    """
    for charge, words in enumerate(_WORDS, 1):
        yield from scale_costs(_round(race, sweep, words), charge)


def _round(race: Race, sweep: Sweep, words: int) -> Work[None]:
    wanted = race.wanted
    if (yield from _settle(race, sweep, wanted, words)) or len(wanted) == 1:
        return
    scores = 1
    while wanted := race.wanted:
        nearest = wanted[-scores:] if race.maximising else wanted[:scores]
        if (yield from _settle(race, sweep, nearest, words)):
            scores *= 2
        elif len(nearest) > 1:
            scores = 1
        else:
            return


def _settle(race: Race, sweep: Sweep, scores: range, words: int) -> Work[bool]:
    """Find the best pattern with one of `scores`, or rule them out. False if that was abandoned."""
    if not scores:
        return True
    aim = _aim(race, scores)
    states, layers, ways = sweep.start(aim), [], 0
    for variable in range(sweep.variables):
        if not len(states):
            break
        try:
            states, layer = yield from sweep.advance(variable, states, aim, words)
        except TooManyStatesError:
            return False
        layers.append(layer.one_way_each(len(states)))
        ways += len(states)
        if ways > _MOST_WAYS:
            return False
    if len(states):
        race.limit(_submit(race, sweep, states, layers), "sweep")
    else:
        race.rule_out(scores, "sweep")
    return True


def _dive(race: Race, sweep: Sweep, random: np.random.Generator) -> Work[None]:
    """Follow a few states to the end, the richest first, and then go back for the others.

    That merges less than a sweep does, but solves a tight puzzle long before a sweep would end.
    """
    if sweep.variables > _DIVING_VARIABLES or not race.wanted:
        return
    layers: list[Layer] = []
    waiting: list[tuple[int, Words, list[Layer]]] = [(0, sweep.start(_aim(race, race.wanted)), [])]
    patience = _DIVING_STEPS
    while waiting and patience and (wanted := race.wanted):
        depth, states, way_in = waiting.pop()
        layers[depth - len(way_in) :], patience = way_in, patience - 1
        if not len(states):
            continue
        if depth == sweep.variables:
            _submit(race, sweep, states, layers)
            patience = _DIVING_STEPS
            continue
        try:
            states, layer = yield from sweep.advance(depth, states, _aim(race, wanted), _WORDS[-1])
        except TooManyStatesError:
            return
        layer = layer.one_way_each(len(states))
        order = np.lexsort((random.random(len(states)), -states[:, -1]))
        for first in reversed(range(0, len(states), _DIVING_STATES)):
            part = order[first : first + _DIVING_STATES]
            waiting.append((depth + 1, states[part], [layer.into(part)]))
    if not waiting:
        race.rule_out(race.wanted, "sweep")


def _aim(race: Race, scores: range) -> Aim:
    return Aim(least=scores[0] if race.maximising else -scores[-1])


def _submit(race: Race, sweep: Sweep, states: Words, layers: Sequence[Layer]) -> int:
    """Hand in the pattern that a finished sweep has found. Returns its score."""
    fields, pieces = sweep.patterns(layers)
    laid, score = sweep.laid(pieces), race.constraints.sign * int(states[0, -1])
    race.submit(fields[0], "sweep", laid[0] if laid else None, score)
    return score
