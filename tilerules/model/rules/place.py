"""The one stage that moves whole tiles."""

from collections.abc import Iterable
from dataclasses import dataclass

from tilerules.base import limits
from tilerules.base.checks import number, probability, whole_number
from tilerules.model.rules.clause import Clause
from tilerules.model.rules.rule import Stage

# The limit on temperature, price, rise and drift. It is far above any setting that is of use.
_HIGHEST = 1000

NEWEST_REVISION = 2


@dataclass(frozen=True)
class Place(Stage):
    """Lay, lift or move a tile by simulated annealing, on the score less a price for wrong cells.

    - `temperature` is in tiles: a move that loses that much is accepted with probability 1 / e.
    - A wrong cell costs a base price, which is `price` times the usual one for these tiles.
    - It also has a surcharge of its own. That gains `rise` tiles in each step while the cell is
      wrong, and loses the share `fade` in each step while it is right.
    - `drift`, in temperatures, favours moves in one direction. Small gaps then collect at the far
      side and make room for another tile.
    - The first `cycle` of steps ends with prices so high that the pattern becomes valid. Each later
      cycle is three times as long.
    - `revision` names an earlier form of the rule, to repeat its runs. None is the newest.
    """

    temperature: float = 0.075
    price: float = 1.0
    rise: float = 0.009
    fade: float = 0.003
    drift: float = 1.0
    cycle: int = 250
    revision: int | None = None

    def __post_init__(self) -> None:
        vars(self).update(
            temperature=number("temperature", self.temperature, 1e-6, _HIGHEST),
            price=number("price", self.price, 0, _HIGHEST),
            rise=number("rise", self.rise, 0, _HIGHEST),
            fade=probability("fade", self.fade),
            drift=number("drift", self.drift, -_HIGHEST, _HIGHEST),
            cycle=whole_number("cycle", self.cycle, 2, limits.STEPS),
        )
        if self.revision is not None:
            vars(self).update(revision=whole_number("revision", self.revision, 1, NEWEST_REVISION))

    @property
    def revision_in_use(self) -> int:
        return self.revision or NEWEST_REVISION

    def clauses(self, values: tuple[int, ...]) -> Iterable[Clause]:
        """None: it changes several cells at once."""
        return ()
