"""The key `reward`: what each cell adds to the score if it is covered."""

import numbers
import re
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tilerules.base import limits
from tilerules.base.checks import quote, whole_number
from tilerules.base.errors import InputError
from tilerules.model.fields.grid import require_size, with_axes
from tilerules.model.lattice import Offset
from tilerules.model.pixels import Drawing


@dataclass(frozen=True)
class RewardGrid:
    """A reward for each cell, packed so that it can be hashed and compared."""

    shape: Offset
    packed: bytes = field(repr=False)

    def to_array(self) -> NDArray[np.int32]:
        return np.frombuffer(self.packed, dtype=np.int32).reshape(self.shape)


Reward = int | RewardGrid


def parse_reward(reward: Reward | Drawing | None) -> Reward | None:
    """A whole number for all cells, or a grid of them. None stands for 0."""
    if reward is None or isinstance(reward, RewardGrid):
        return reward
    if isinstance(reward, numbers.Number):
        return whole_number("reward", reward, -limits.WEIGHT, limits.WEIGHT) or None
    rows = _numbers_in(reward)
    try:
        array = np.asarray(rows)
    except ValueError:
        raise InputError("the rows of reward differ in length; give each cell a number") from None
    if array.dtype.kind not in "biuf" or not array.size or not 1 <= array.ndim <= 3:
        raise InputError(f"reward must be a whole number or a grid of them, not {quote(reward)}")
    limits.check_limit(array.size, limits.MAP_CELLS, "cells in reward", "use a smaller grid")
    exact = array.astype(np.float64)
    fine = (np.abs(exact) <= limits.WEIGHT) & (exact == np.round(exact))
    if not fine.all():
        cell = np.argwhere(~fine)[0].tolist()
        raise InputError(
            f"the reward at {cell} is {array[tuple(cell)]}; give whole numbers from "
            f"-{limits.WEIGHT:,} to {limits.WEIGHT:,}, scaling them all if need be"
        )
    return RewardGrid(array.shape, array.astype(np.int32).tobytes())


def fitted_reward(reward: Reward | None, dimensions: int) -> Reward | None:
    """The reward with exactly that many axes."""
    if not isinstance(reward, RewardGrid):
        return reward
    return RewardGrid(with_axes("reward", reward.shape, dimensions), reward.packed)


def reward_array(reward: Reward, shape: Offset) -> NDArray[np.int32]:
    """The reward of each cell. That of a cell outside the field counts for nothing."""
    if isinstance(reward, RewardGrid):
        require_size("the grid of reward", reward.shape, shape)
        return reward.to_array()
    return np.broadcast_to(np.int32(reward), shape)


def _numbers_in(drawing: Any, *, in_list: bool = False) -> Any:
    """Nested lists of numbers. In text each digit is a cell, unless something parts the numbers."""
    if isinstance(drawing, list | tuple):
        return [_numbers_in(part, in_list=True) for part in drawing]
    if not isinstance(drawing, str):
        return drawing
    lines = [line.strip() for line in re.split(r"[/\n]", drawing) if line.strip()]
    digits = all(line.isdecimal() for line in lines)
    rows = [list(line) if digits else re.findall(r"[^\s,;]+", line) for line in lines]
    for word in (word for row in rows for word in row):
        if not re.fullmatch(r"[-+]?[0-9]{1,18}", word):
            raise InputError(f"{quote(word)} in reward is not a whole number; give each cell one")
    grid = [[int(word) for word in row] for row in rows]
    is_layer = in_list and "\n" in drawing
    return grid[0] if len(grid) == 1 and not is_layer else grid
