"""The one stage that moves whole tiles."""

from collections.abc import Iterable
from dataclasses import dataclass

from tilerules.base import limits
from tilerules.base.checks import number, probability, whole_number
from tilerules.model.rules.clause import Clause
from tilerules.model.rules.rule import Stage

_HIGHEST = 1000


@dataclass(frozen=True)
class Place(Stage):
    """Lay, lift or move a tile, and accept that by Metropolis on the score less the wrong cells.

    `temperature` is in tiles. A wrong cell costs `price`, as a share of the usual one for these
    tiles, and a surcharge of its own. That gains `rise` tiles in each step while the cell is wrong,
    and loses the share `fade` while it is right. `drift`, in temperatures, favours moves in one
    direction, which gathers the slack in a pattern. The first `cycle` of steps ends with prices so
    high that the pattern turns valid, and each later one is three times as long.
    """

    temperature: float = 0.075
    price: float = 1.0
    rise: float = 0.009
    fade: float = 0.003
    drift: float = 1.0
    cycle: int = 250

    def __post_init__(self) -> None:
        vars(self).update(
            temperature=number("temperature", self.temperature, 1e-6, _HIGHEST),
            price=number("price", self.price, 0, _HIGHEST),
            rise=number("rise", self.rise, 0, _HIGHEST),
            fade=probability("fade", self.fade),
            drift=number("drift", self.drift, -_HIGHEST, _HIGHEST),
            cycle=whole_number("cycle", self.cycle, 2, limits.STEPS),
        )

    def clauses(self, values: tuple[int, ...]) -> Iterable[Clause]:
        """None: it changes several cells at once."""
        return ()
