"""Stating for CP-SAT that some cells are connected.

They are if each of them but the first has a *parent*: a neighbour among them with a lower *depth*.
Following parents then leads from any of the cells to the first.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tilerules.base import costs
from tilerules.base.work import Work


def state_connected(
    model: Any, inside: Mapping[int, Any], neighbours: NDArray[np.int32]
) -> Work[None]:
    """`inside[cell]` says whether the cell is in the group, for each cell that may be.

    "First" goes by the order of `inside`. `neighbours[cell]` lists the cells that it is joined to.
    """
    depths = {cell: model.new_int_var(0, len(inside) - 1, "") for cell in inside}
    is_parent: dict[tuple[int, int], Any] = {}
    none_so_far = model.new_constant(1)
    for cell, member in inside.items():
        is_first, none_yet = model.new_bool_var(""), model.new_bool_var("")
        model.add(is_first + none_yet == none_so_far)
        model.add_implication(none_yet, ~member)
        model.add(depths[cell] == 0).only_enforce_if(is_first)
        none_so_far, choices = none_yet, [is_first, ~member]
        for other in sorted(inside.keys() & neighbours[cell].tolist()):
            chosen = is_parent[other, cell] = model.new_bool_var("")
            model.add(depths[cell] > depths[other]).only_enforce_if(chosen)
            choices.append(chosen)
            if (reverse := is_parent.get((cell, other))) is not None:
                # Two cells can be parent and child in one way only, and only if both are inside.
                model.add_at_most_one(chosen, reverse, ~member)
                model.add_at_most_one(chosen, reverse, ~inside[other])
        model.add_exactly_one(choices)
        yield len(choices) * costs.CALL
