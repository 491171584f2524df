"""The keys that suit one size of field alone: drawn regions, `counts`, and a grid of rewards."""

import dataclasses
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

import tilerules as tr
from tilerules.model.fields.grid import format_size
from tilerules.model.fields.regions import DrawnRegions, region_count, region_numbers
from tilerules.model.fields.reward import RewardGrid
from tilerules.model.lattice import Offset
from tilerules.model.limit import Limit
from tilerules.model.numbers import number_set
from tilerules.studio.document.toml_text import with_key, with_limit_key

_Entry = TypeVar("_Entry", bound=np.generic)


def with_sized_keys(text: str, problem: tr.Problem, shape: Offset) -> str:
    """`text` with those keys of its `problem` written out for a field of that shape.

    They are cut off where the field has shrunk. What it has gained is in no region, has no
    reward, and may have any total.
    """
    if isinstance(problem.reward, RewardGrid):
        text = with_key(text, "reward", resized(problem.reward.to_array(), shape, 0).tolist())
    for index, limit in enumerate(problem.limits):
        if isinstance(limit.each, DrawnRegions):
            data = _with_regions_resized(limit, limit.each, shape).to_data()
            text = with_limit_key(text, index, "each", data["each"])
        elif limit.counts:
            data = _with_counts_resized(limit, problem.grid().shape, shape).to_data()
        if limit.counts:
            text = with_limit_key(text, index, "counts", data["counts"])
    return text


def resized(cells: NDArray[_Entry], shape: Offset, fill: Any) -> NDArray[_Entry]:
    """`cells`, cut off or filled up at the far end of each axis."""
    new = np.full(shape, fill, dtype=cells.dtype)
    shared = tuple(map(slice, map(min, cells.shape, shape)))
    new[shared] = cells[shared]
    return new


def _with_regions_resized(limit: Limit, old: DrawnRegions, shape: Offset) -> Limit:
    letters = resized(np.array(list(old.cells)).reshape(old.shape), shape, ".")
    new = DrawnRegions(shape, "".join(letters.flat))
    if not new.letters:
        fix = "choose a larger size, or remove that limit"
        raise tr.InputError(f"no region of a limit would be left at {format_size(shape)}; {fix}")
    by_letter = zip(old.letters, limit.counts, strict=False)
    counts = tuple(count for letter, count in by_letter if letter in new.letters)
    return dataclasses.replace(limit, each=new, counts=counts)


def _with_counts_resized(limit: Limit, old_shape: Offset, shape: Offset) -> Limit:
    """Each row or column keeps its count. In 3D its number may change, so it is found by cell."""
    assert limit.each is not None
    signed = any(amount < 0 for _, amount in (*limit.tiles, *limit.values))
    counts = [number_set("count", {}, signed=signed)] * region_count(limit.each, shape)
    shared = tuple(map(slice, map(min, old_shape, shape)))
    old, new = (region_numbers(limit.each, each)[shared].flat for each in (old_shape, shape))
    for before, after in set(zip(old, new, strict=True)):
        counts[after] = limit.counts[before]
    return dataclasses.replace(limit, counts=tuple(counts))
