"""What the constraints make of a field, in plain Python."""

import itertools
from collections import Counter
from collections.abc import Iterator

from tilerules.constraints.layout import cell_classes
from tilerules.constraints.lowering import Constraints, Shape
from tilerules.engine.machine import Measure
from tilerules.model.fields.grid import Field, Grid
from tilerules.model.lattice import Offset, add


def measure(constraints: Constraints, grid: Grid, field: Field) -> Measure:
    present = [
        (shape, anchor)
        for shape in constraints.shapes
        for anchor in _anchors(shape, grid)
        if _matches(shape, anchor, grid, field)
    ]
    levels = Counter(
        grid.resolve(add(anchor, offset)) for shape, anchor in present for offset in shape.covers[0]
    )
    totals = Counter(count for shape, _ in present for count in shape.counts)
    demands, classes = constraints.demands[0], cell_classes(constraints, grid)
    valid = (
        not any(shape.forbidden for shape, _ in present)
        and all(totals[index] in count.allowed for index, count in enumerate(constraints.counts))
        and all(
            levels[cell] in demands[classes[cell]].levels[int(field[cell])] for cell in grid.cells()
        )
    )
    return Measure(
        valid,
        score=sum(shape.weight for shape, _ in present),
        tiles=sum(shape.counted for shape, _ in present),
    )


def _anchors(shape: Shape, grid: Grid) -> Iterator[Offset]:
    """A shape with no kernel can have its anchor beyond a fixed edge."""
    if shape.kernel:
        return grid.cells()
    axes = zip(grid.shape, grid.cyclic, *shape.box, strict=True)
    return itertools.product(
        *(range(side) if cyclic else range(-high, side - low) for side, cyclic, low, high in axes)
    )


def _matches(shape: Shape, anchor: Offset, grid: Grid, field: Field) -> bool:
    def exists(offset: Offset) -> bool:
        return grid.resolve(add(anchor, offset)) is not None

    def read(offset: Offset) -> int:
        cell = grid.resolve(add(anchor, offset))
        return 0 if cell is None else int(field[cell])

    return (
        all(read(offset) == value for offset, value in shape.kernel + shape.needs)
        and any(map(exists, shape.offsets))
        and all(map(exists, shape.within))
    )
