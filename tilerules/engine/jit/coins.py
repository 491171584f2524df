"""512 independent coins at a time, tossed only where a clause could fire.

`low` and `high` are the state of eight xoroshiro128+ generators (Blackman and Vigna). Callers pass
them along so that they stay in registers.
"""

import numpy as np

from tilerules.engine.dice import PRECISION
from tilerules.engine.jit.decorators import inline
from tilerules.engine.jit.words import (
    Word,
    any_bit,
    funnel,
    halves_at_most,
    splat,
    without_lowest_bits,
)

_CERTAIN = 2**PRECISION
# Each round takes a random word and halves the coins that are left, so later ones pay less.
_BITWISE_ROUNDS = 3
_REST_BITS = PRECISION - _BITWISE_ROUNDS


@inline
def random_word(low: Word, high: Word) -> tuple[Word, Word, Word]:
    mixed = low ^ high
    return low + high, funnel(low, low, 40) ^ mixed ^ (mixed << splat(16)), funnel(mixed, mixed, 27)


@inline
def toss(
    candidates: Word, threshold: np.uint64 | int, low: Word, high: Word
) -> tuple[Word, Word, Word]:
    """Keeps each set bit with probability threshold / 2^53, rounded up to a multiple of 2^-35."""
    limit = np.int64(threshold)
    if limit == _CERTAIN:
        return candidates, low, high
    fired = splat(0)
    if limit == 0 or not any_bit(candidates):
        return fired, low, high
    # Each round decides half of the coins by the probability's next binary digit.
    for digit in range(1, _BITWISE_ROUNDS + 1):
        noise, low, high = random_word(low, high)
        if limit >> (PRECISION - digit) & 1:
            fired |= candidates & noise
            if limit & (2 ** (PRECISION - digit) - 1) == 0:
                return fired, low, high
        candidates &= ~noise
    rest = limit & (2**_REST_BITS - 1)
    # The few that are left get 32 random bits each, sixteen coins a round. Two rounds mostly do,
    # and testing after each would be mispredicted.
    while True:
        for _ in range(2):
            noise, low, high = random_word(low, high)
            later = without_lowest_bits(candidates)
            fired |= (candidates ^ later) & halves_at_most(noise, (rest - 1) >> (_REST_BITS - 32))
            candidates = later
        if not any_bit(candidates):
            return fired, low, high
