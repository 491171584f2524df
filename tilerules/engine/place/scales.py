"""How much a problem's tiles are worth and can mend. Temperatures and prices are set from this."""

import math

import numpy as np

from tilerules.constraints.lowering import Constraints
from tilerules.model.fields.reward import RewardGrid


class Scales:
    """`Traits` says what each of the public attributes means."""

    def __init__(self, constraints: Constraints, *, scored: bool) -> None:
        """`scored` is false if the score does not matter."""
        self._tiles = tiles = [shape for shape in constraints.shapes if shape.counted]
        rewards = _reward_sizes(constraints) if scored else []
        weights = [abs(tile.weight) if scored else 0 for tile in tiles]
        # A tile's *worth* is the most that it can change the score by.
        self._worths = [
            weight + sum(rewards[: len(tile.covers[-1])])
            for weight, tile in zip(weights, tiles, strict=True)
        ]
        self._mends = _faults_per_tile(constraints)

        self.heaviest = max(self._worths) or 1
        self._least_worth = min(filter(None, self._worths), default=1)
        median_reward = rewards[len(rewards) // 2] if rewards else 0
        self.lightest = min(filter(None, [self._least_worth, *weights, median_reward]))
        self.worth_ratio = self.heaviest / self._least_worth
        self.size_ratio = max(self._mends) / min(self._mends)

    def fault_price(self, revision: int) -> float:
        """If a tile can mend up to n faults, mending one costs from worth / n to the whole worth.

        The price is the geometric mean of the two, for the tile that makes it lowest. Revision 1
        looks at tiles of no worth only if there are no others.
        """
        return min(
            (worth or self._least_worth) / math.sqrt(mends)
            for worth, mends in zip(self._worths, self._mends, strict=True)
            if worth or revision > 1 or not any(self._worths)
        )

    @property
    def counted_size_ratio(self) -> float:
        pairs = list(zip(self._tiles, self._mends, strict=True))
        with_count = max((mends for tile, mends in pairs if tile.counts), default=1)
        without = max((mends for tile, mends in pairs if not tile.counts), default=with_count)
        return max(1, with_count / without)


def count_weights(constraints: Constraints) -> tuple[float, ...]:
    """1 over each count's largest amount, so that a tile too many has the same price in all."""
    largest = [1] * len(constraints.counts)
    for shape in constraints.shapes:
        for count, amount in zip(shape.counts, shape.amounts, strict=True):
            largest[count] = max(largest[count], abs(amount))
    return tuple(1 / amount for amount in largest)


def _faults_per_tile(constraints: Constraints) -> list[int]:
    """About how many faults each tile can mend: cells that it covers, or forbidden placements."""
    forbidden = sum(len(shape.needs) for shape in constraints.shapes if shape.forbidden)
    # The layers of `cover-by` come after those of cover and of the pieces, and before the reward's.
    by_name = range(1 + constraints.has_pieces, len(constraints.demands) - bool(constraints.reward))
    return [
        max(1, forbidden, *(len(shape.covers[layer]) for layer in (0, *by_name)))
        for shape in constraints.shapes
        if shape.counted
    ]


def _reward_sizes(constraints: Constraints) -> list[int]:
    """The sizes of the rewards other than 0, the largest first."""
    reward = constraints.reward
    if isinstance(reward, RewardGrid):
        sizes = np.abs(reward.to_array().ravel())
        return list(np.sort(sizes[sizes > 0])[::-1].tolist())
    return [abs(reward)] * constraints.pixels if reward else []
