"""The stage that fills a field patch by patch."""

from collections.abc import Iterable
from dataclasses import dataclass

from tilerules.base.checks import number, whole_number
from tilerules.model.rules.clause import Clause
from tilerules.model.rules.rule import Stage

_MOST_STEERING = 10
_SMALLEST_BLOCK, _LARGEST_BLOCK = 4, 1024


@dataclass(frozen=True)
class Refill(Stage):
    """Fill the field block by block. Where a block cannot be filled, empty more and try again.

    It stops at its first valid pattern, whatever the goal, and is the only stage of its rule.
    `steering` says how hard it pulls towards the tiles' frequencies; with 0 they are only the
    chances of its guesses. A `block` has about that many cells.
    """

    steering: float = 1.0
    block: int = 256

    def __post_init__(self) -> None:
        vars(self).update(
            steering=number("steering", self.steering, 0, _MOST_STEERING),
            block=whole_number("block", self.block, _SMALLEST_BLOCK, _LARGEST_BLOCK),
        )

    def clauses(self, values: tuple[int, ...]) -> Iterable[Clause]:
        """None: it changes many cells at once."""
        return ()
