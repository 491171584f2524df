"""What a run offers beyond `Machine` if it fills the field gradually, as `refill` does.

It is outside the package `refill`, so that runs of other rules need not import that.
"""

from abc import ABC, abstractmethod
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from tilerules.model.lattice import Offset

Cause = Literal["tiles", "connected", "limits"]


class DeadEnd(NamedTuple):
    """A cell near which the run is stuck. If it is `certain`, no pattern is valid.

    The `cause` is "tiles" if none were found to fit there, "connected" if the cell is cut off from
    the rest of its group, and "limits" if a total is out of range.
    """

    cell: Offset
    certain: bool
    cause: Cause = "tiles"


class FillingMachine(ABC):
    @abstractmethod
    def unfilled(self) -> NDArray[np.bool]:
        """True on each cell that has no value yet, and shows 0 for the time being."""

    @property
    @abstractmethod
    def filled_share(self) -> float:
        """How much of the field has been filled, from 0 to 1."""

    @property
    @abstractmethod
    def dead_end(self) -> DeadEnd | None:
        """Where the field could not be filled. None if it is, or if that is too early to say."""
