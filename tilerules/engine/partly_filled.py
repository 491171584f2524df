"""What a run offers beyond `Machine` if it fills the field gradually, as `refill` does.

It is outside the package `refill`, so that runs of other rules need not import that.
"""

from abc import ABC, abstractmethod
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tilerules.model.lattice import Offset


class DeadEnd(NamedTuple):
    """A cell near which no tiles were found to fit. If it is `certain`, no pattern is valid."""

    cell: Offset
    certain: bool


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
