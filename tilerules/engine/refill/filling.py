"""A field that is being filled, round by round."""

import math
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from tilerules.engine.machine import Snapshot
from tilerules.engine.refill.engine import RefillEngine
from tilerules.engine.refill.flooding import Searches
from tilerules.engine.refill.labels.labelling import EMPTY, States
from tilerules.engine.refill.patch import Held, Outcome, Patch
from tilerules.engine.refill.schedule import MOST_CAUTION, Schedule
from tilerules.engine.refill.steering import MOST_BOOST, Steering
from tilerules.model.fields.grid import Field

# Some tiles have a dull pattern that goes on by itself once it has begun, such as endless stripes.
# So if the first sites are this far from the wanted frequencies, the run begins again, with what
# the steering has learnt. More sites tell better, and more restarts cost more where it is in vain.
_OPENING_SITES, _WORST_OPENING, _MOST_RESTARTS = 1024, 0.5, 3


class Filler(Protocol):
    searches: Searches

    def fill_all(
        self,
        patches: list[Patch],
        states: States,
        weights: NDArray[np.int64],
        gained: NDArray[np.int64],
        *,
        independent: bool,
    ) -> list[Outcome]:
        """Try the patches in order, or in any order if they are `independent`.

        `weights` are the chances of the states. `gained` counts how many more sites have each.
        """

    def fill_holding(
        self, patch: Patch, held: Held, states: States, weights: NDArray[np.int64]
    ) -> Outcome:
        """Try one patch, in which the `held` sites have fewer options than usual."""


class Filling:
    """The `states` of the sites, and all that decides the next round.

    It is `impossible` once a patch has shown that the sites cannot all be given a state.
    """

    def __init__(
        self, engine: RefillEngine, filler: Filler, start: Field | None, seed: int
    ) -> None:
        self._labelling, self._filler = engine.labelling, filler
        self.states = np.full(self._labelling.is_site.shape, EMPTY, dtype=np.int16)
        if start is not None:
            self.states = self._labelling.states_of(start)
            self.states[~self._labelling.allows(self.states)] = EMPTY
        self.schedule = Schedule(self._labelling, engine.blocks, self.states, seed)
        self.impossible = False
        self.failures_in_a_row = 0
        self._steering = Steering(self._labelling, engine.stage.steering)
        self._filled_sites = 0
        self._restarts_left = _MOST_RESTARTS if engine.stage.steering and start is None else 0

    def weights(self) -> NDArray[np.int64]:
        return self._steering.weights()

    def play_round(self) -> int:
        """Try the next round's patches. Gives the number of sites in their boxes."""
        coming, weights = self.schedule.next_round(), self.weights()
        gained, sites = np.zeros(len(weights), dtype=np.int64), 0
        for patches in filter(None, coming):
            outcomes = self._filler.fill_all(
                patches, self.states, weights, gained, independent=patches is coming.independent
            )
            for patch, outcome in zip(patches, outcomes, strict=True):
                self.schedule.record(patch, outcome)
                self.impossible |= outcome == Outcome.IMPOSSIBLE
                filled = outcome == Outcome.FILLED
                self.failures_in_a_row = 0 if filled else self.failures_in_a_row + 1
                sites += math.prod(patch.sides)
        if newly_filled := int(gained.sum()):
            self._steering.learn(gained)
            self._filled_sites += newly_filled
            if self._restarts_left and self._filled_sites >= _OPENING_SITES:
                self._review_the_opening()
        return sites

    def _review_the_opening(self) -> None:
        """Begin again if the first sites are too far from the wanted frequencies."""
        filled = self.states[self.states != EMPTY]
        counts = np.bincount(filled, minlength=len(self._labelling.labels))
        if self._steering.distance(counts) <= _WORST_OPENING:
            self._restarts_left = 0
            return
        self.states[...] = EMPTY
        self.schedule.begin()
        self._filled_sites, self._restarts_left = 0, self._restarts_left - 1

    def snapshot(self) -> Snapshot:
        """Checkpoints store the arrays under these names, so the names must stay."""
        counters = [
            *(self.schedule.tries, self._steering.sites_seen, self.impossible),
            *(self.failures_in_a_row, self._filled_sites, self._restarts_left),
        ]
        return {
            "states": self.states,
            "failures": self.schedule.failures,
            "caution": np.array(self.schedule.caution),
            "boosts": self._steering.boosts,
            "counters": np.array(counters, dtype=np.int64),
        }

    def restore(self, snapshot: Snapshot) -> None:
        """Raises ValueError if no run could have been there. The kernel checks no index."""
        states, failures, counters = snapshot["states"], snapshot["failures"], snapshot["counters"]
        if states.min() < EMPTY or states.max() >= len(self._labelling.labels):
            raise ValueError("a site has a state that does not exist")
        if not (self._labelling.allows(states).all() and self._labelling.agree(states)):
            raise ValueError("a site has a state that it cannot have")
        boosts_fit = (np.abs(snapshot["boosts"]) <= MOST_BOOST).all()
        if not (boosts_fit and 0 <= snapshot["caution"] <= MOST_CAUTION and counters.min() >= 0):
            raise ValueError("a number is out of range")
        self.states[...] = states
        self.schedule.begin()
        if not np.array_equal(self.schedule.failures, np.minimum(failures, 0)):
            raise ValueError("the finished blocks are not those that are filled")

        self.schedule.failures[:], self.schedule.caution = failures, float(snapshot["caution"])
        self.schedule.queue_unfinished()
        self._steering.boosts[:] = snapshot["boosts"]
        self.schedule.tries, self._steering.sites_seen, impossible, *others = counters.tolist()
        self.failures_in_a_row, self._filled_sites, self._restarts_left = others
        self.impossible = bool(impossible)
