"""The random numbers of one run, each a pure function of the seed, a stream and the micro-step.

A kernel may therefore skip any number that it does not need and still agree with the reference, and
a run resumes from its micro-step count alone. Keys come from SplitMix64, numbers from wyrand.
"""

_WORD = 2**64 - 1
INCREMENT = 0xA0761D6478BD642F
SCRAMBLE = 0xE7037ED1A0B428DB

# Probabilities are compared in this many bits, all that a float in [0, 1) holds.
PRECISION = 53

ORDER_STREAM = 0
UPDATE_STREAM = 1


def firing_stream(clause: int) -> int:
    return 2 + 2 * clause


def choice_stream(clause: int) -> int:
    return 3 + 2 * clause


def derive_seed(seed: int, *path: int) -> int:
    """A 64-bit seed that is unrelated to those of other seeds and paths."""
    for index in (0, *path):
        seed = (seed + (index + 1) * 0x9E3779B97F4A7C15) & _WORD
        seed = ((seed ^ seed >> 30) * 0xBF58476D1CE4E5B9) & _WORD
        seed = ((seed ^ seed >> 27) * 0x94D049BB133111EB) & _WORD
        seed ^= seed >> 31
    return seed


class Dice:
    def __init__(self, seed: int, clauses: int) -> None:
        self.keys = [derive_seed(seed, stream) for stream in range(firing_stream(clauses))]

    @classmethod
    def with_keys(cls, keys: list[int]) -> "Dice":
        dice = cls(0, 0)
        dice.keys = keys
        return dice

    def _word(self, stream: int, tick: int) -> int:
        state = (self.keys[stream] + tick * INCREMENT) & _WORD
        product = state * (state ^ SCRAMBLE)
        return (product >> 64) ^ (product & _WORD)

    def chance(self, p: float, stream: int, tick: int) -> bool:
        """True with probability `p`."""
        return bool(self._word(stream, tick) >> (64 - PRECISION) < p * 2**PRECISION)

    def uniform(self, stream: int, tick: int) -> float:
        """From 0 up to, but not including, 1."""
        return float((self._word(stream, tick) >> (64 - PRECISION)) / 2**PRECISION)

    def below(self, count: int, stream: int, tick: int) -> int:
        """Uniform in `range(count)`."""
        return self._word(stream, tick) * count >> 64
