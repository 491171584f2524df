"""The chances of `refill`'s guesses, which it adjusts until the tiles come as often as wanted.

Guessing by frequency is not enough, since most sites are not guessed but forced by a neighbour.
So each shape has a *boost*, the logarithm of a factor on its chance. After each round, a shape
that came too seldom gains boost, and one that came too often loses it. The changes get smaller as
the run goes on. Otherwise the chances would swing to and fro, and leave bands in the picture.
"""

import math

import numpy as np
from numpy.typing import NDArray

from tilerules.engine.refill.labels.labelling import NO_SHAPE, Labelling

# The change in boost, at first, for a shape that did not come at all. More corrects sooner, but
# follows chance more.
_FIRST_RATE = 1.4
# The rate has fallen by about 30% when this many sites are filled, and goes on falling.
_SETTLING_SITES = 2048
# A round of fewer sites says less, and changes the boosts less.
_FULL_ROUND_SITES = 256
# For each so many sites, every shape is expected once more. That calms the boosts of rare shapes.
_SITES_PER_EXTRA = 256
# A shape that cannot come as often as it should would otherwise gain boost for ever.
MOST_BOOST = 6.0
# A shape that floods one round loses at most this many times what a missing one gains.
_MOST_SURPLUS = 3.0
# A state also gets this share of the mean boost of the states that may lie beside it, on each side.
# So a guess favours what leads to a wanted shape. More blurs the boosts of unrelated shapes.
_NEIGHBOURS_SHARE = 0.35

# Weights are whole numbers, so that the kernel and the definition draw alike.
_HIGHEST_WEIGHT = 2**44


class Steering:
    def __init__(self, labelling: Labelling, strength: float) -> None:
        self._strength = strength
        self._shapes, shapes = labelling.shapes, labelling.constraints.shapes
        shown = np.bincount(self._shapes[self._shapes != NO_SHAPE], minlength=len(shapes)) > 0
        frequencies = np.where(shown, [float(shape.frequency) for shape in shapes], 0)
        # Tiny frequencies would overflow in `weights`. A power of two scales them without rounding.
        frequencies = np.ldexp(frequencies, -math.frexp(frequencies.max())[1])
        wanted = frequencies * labelling.sites_per_placement
        self._shares = wanted / (wanted.sum() or 1)
        # A state that shows no placement is as likely as that of an average shape.
        average = frequencies[shown].mean() if frequencies[shown].any() else 1
        self._chances = np.append(frequencies, average)[self._shapes] + average / _HIGHEST_WEIGHT

        # Each pair of a label and a side has a slot. These give the slot of each side of each
        # state, and that of the side which must face it.
        sides = labelling.labels.shape[1]
        self._own_slots = (labelling.labels * sides + np.arange(sides)).ravel()
        self._facing_slots = self._own_slots ^ 1
        # What part each state has in the mean boost of a slot, by its chance.
        self._parts_of_slots = np.repeat(self._chances, sides)
        self._slot_count = int(self._own_slots.max(initial=0) | 1) + 1
        totals = np.bincount(self._own_slots, self._parts_of_slots, self._slot_count)
        self._parts_of_slots /= totals[self._own_slots]

        self.boosts = np.zeros(len(frequencies))
        self.sites_seen = 0

    def weights(self) -> NDArray[np.int64]:
        """For each state, how likely a guess is to pick it, relative to the others."""
        boosts = np.append(self.boosts, 0)[self._shapes]
        sides = len(self._own_slots) // max(1, len(boosts))
        slot_means = np.bincount(
            self._own_slots, np.repeat(boosts, sides) * self._parts_of_slots, self._slot_count
        )
        beside = slot_means[self._facing_slots].reshape(-1, sides).sum(axis=1)
        chances = self._chances * np.exp(boosts + _NEIGHBOURS_SHARE * beside)
        return np.asarray(chances * (_HIGHEST_WEIGHT / chances.max()) + 1, dtype=np.int64)

    def distance(self, counts: NDArray[np.int64]) -> float:
        """How far sites with these counts of each state are from the wanted shares: 0 to 1."""
        came = self._by_shape(counts)
        return float(np.abs(came / max(1, came.sum()) - self._shares).sum()) / 2

    def _by_shape(self, counts: NDArray[np.int64]) -> NDArray[np.float64]:
        return np.bincount(self._shapes + 1, counts, len(self.boosts) + 1)[1:].astype(np.float64)

    def learn(self, gained: NDArray[np.int64]) -> None:
        """`gained` says how many more sites have each state than before the round."""
        came = self._by_shape(gained)
        sites = int(np.maximum(came, 0).sum())
        if not sites:
            return
        self.sites_seen += sites
        lacking = self._shares * came.sum() - came
        errors = lacking / (sites * (self._shares + 1 / _SITES_PER_EXTRA))
        settled = math.sqrt(_SETTLING_SITES / (_SETTLING_SITES + self.sites_seen))
        rate = self._strength * _FIRST_RATE * min(1, settled * sites / _FULL_ROUND_SITES)
        self.boosts += rate * np.maximum(errors, -_MOST_SURPLUS)
        np.clip(self.boosts, -MOST_BOOST, MOST_BOOST, out=self.boosts)
