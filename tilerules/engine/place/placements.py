"""Every placement on a field, as plain objects for `definition.py`."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Set
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from tilerules.constraints.layout import Layout, held_labels
from tilerules.constraints.lowering import Constraints, Shape
from tilerules.constraints.placements import Placements
from tilerules.engine.place.centre import distances_from_centre
from tilerules.engine.place.tables.totals import number_totals
from tilerules.engine.place.traits import Traits, setter_shapes
from tilerules.model.fields.grid import Field, Grid
from tilerules.model.lattice import Offset, add, subtract

Cell = Offset
LayerCell = tuple[int, Cell]
"""A cell in one layer, which is an index into `Traits.layers`. Most problems have only layer 0."""


@dataclass(frozen=True, eq=False)
class Placement:
    """One shape at one anchor. The shape is number `shape_index`, with the setters last.

    A placement is one of three things:

    - A *tile*, which a move can lay and lift.
    - A *setter*, which gives one cell a value. It is a move and nothing else: it is never present.
    - Something that is present whenever its cells match, but that no move can lift: a *filler*,
      which has no colour and only gives cover; a forbidden shape; or a tile whose kernel is all
      pinned.

    A *piece* is a tile of a solid problem, where each coloured cell must belong to exactly one.
    """

    shape: Shape
    shape_index: int
    anchor: Cell
    is_tile: bool
    is_setter: bool
    gain: int
    """What it adds to the score, with the sign that makes more better."""
    cells: dict[Offset, Cell]
    """The cell under each pixel, but for those outside the field or hidden by a wall."""
    needs: dict[Cell, int]
    """The values that it needs. A pinned cell is listed only if a piece must take it."""
    kernel: list[Cell]
    """The cells on which it needs a colour."""
    first_cell: Cell
    """The cell that decides which region it lies in."""
    covers: list[LayerCell]
    """The cells whose cover it raises; if it is forbidden, those that it makes wrong."""
    affected: list[LayerCell]
    """The cells whose fault depends on it: those that it covers, and a piece's pinned colours."""

    def matches(self, values: Field) -> bool:
        return all(values[cell] == value for cell, value in self.needs.items())


class Board:
    """All the `placements` of a problem on a grid, and lists of them by cell.

    `anchored[cell]` are the tiles and setters that a right cell may try. `repairs[layer, cell]` are
    what a wrong cell may try: whatever can cover it, colour it or set it. `matched_at[cell]` are
    those that come and go with the cell's value. `covering[layer, cell]` cover it, and
    `tiles_needing[cell]` need a value of it. Each list goes by shape and then by pixel.

    A count has a *total* for each of its regions. `totals[count][cell]` is the number of the one
    for that cell, and `allowed_totals` says what each may be.
    """

    def __init__(self, constraints: Constraints, grid: Grid, traits: Traits) -> None:
        self.constraints, self.grid, self.traits = constraints, grid, traits
        self._layout = Layout.of(constraints, grid, held_labels(grid))
        self.cell_classes = self._layout.classes
        self.empty_field = grid.constrain(np.zeros(grid.shape, dtype=np.uint8))

        self.numbered_cells = self._layout.labels.size
        self.rewards = self._layout.rewards
        self.totals, self.allowed_totals = number_totals(constraints, self._layout)

        self.placements: list[Placement] = []
        self.anchored: dict[Cell, list[Placement]] = defaultdict(list)
        self.repairs: dict[LayerCell, list[Placement]] = defaultdict(list)
        self.matched_at: dict[Cell, list[Placement]] = defaultdict(list)
        self.covering: dict[LayerCell, list[Placement]] = defaultdict(list)
        self.tiles_needing: dict[Cell, list[Placement]] = defaultdict(list)
        for index, shape in enumerate([*constraints.shapes, *setter_shapes(constraints, traits)]):
            placements = list(self._placements_of(shape, index))
            self.placements += placements
            self._list_by_cell(shape, placements)

    def is_matched(self, placement: Placement) -> bool:
        """Whether it is present just when its cells match. A disjoint tile must be laid."""
        return not (placement.is_setter or (placement.is_tile and self.traits.disjoint))

    def _placements_of(self, shape: Shape, index: int) -> Iterator[Placement]:
        everywhere, grid = Placements(shape, self._layout), self.grid
        exists = {offset: everywhere.exists(offset) for offset in shape.offsets}
        for entry in map(tuple, np.argwhere(everywhere.possible).tolist()):
            anchor = subtract(entry, shape.box[1])
            if anchor != self._wrapped(anchor):
                continue  # It is listed on the other side of the cyclic edge.
            seen = (offset for offset in shape.offsets if exists[offset][entry])
            cells = {offset: self._wrapped(add(anchor, offset)) for offset in seen}
            needs = self._needs(shape, cells)
            if needs is None:
                continue
            kernel = [cell for cell, value in needs.items() if value]
            covering = shape.offsets if shape.forbidden else shape.covers[0]
            covers = [(0, cells[offset]) for offset in covering if offset in cells]
            in_other_layers = [
                (position, cells[offset])
                for position, layer in enumerate(self.traits.layers[1:], 1)
                for offset in shape.covers[layer]
                if offset in cells
            ]
            taken_pins = [(0, cell) for cell in kernel if cell in grid.pins]
            first_pixel = shape.kernel[0][0] if shape.kernel else next(iter(cells))
            yield Placement(
                shape=shape,
                shape_index=index,
                anchor=anchor,
                is_tile=shape.counted and bool(kernel),
                is_setter=index >= len(self.constraints.shapes),
                gain=self.traits.gain_per_score * shape.weight,
                cells=cells,
                needs=needs,
                kernel=kernel,
                first_cell=cells[first_pixel],
                covers=covers + in_other_layers,
                affected=covers + taken_pins + in_other_layers,
            )

    def _needs(self, shape: Shape, cells: dict[Offset, Cell]) -> dict[Cell, int] | None:
        """None if the shape clashes with itself, as it can on a very small torus."""
        needs: dict[Cell, int] = {}
        for offset, value in shape.needs:
            takes_cell = shape.chosen and value > 0
            if offset in cells and (takes_cell or cells[offset] not in self.grid.pins):
                cell = cells[offset]
                if cell in needs and (takes_cell or needs[cell] != value):
                    return None
                needs[cell] = value
        return needs

    def _list_by_cell(self, shape: Shape, placements: list[Placement]) -> None:
        for placement in placements:
            if placement.is_tile or placement.is_setter:
                self.anchored[placement.anchor].append(placement)
            for covered in placement.covers:
                self.covering[covered].append(placement)
            for cell in placement.needs if placement.is_tile else ():
                self.tiles_needing[cell].append(placement)

        setters = any(placement.is_setter for placement in placements)
        writing = [offset for offset, value in shape.needs if value or setters]
        for index, layer in enumerate(() if shape.forbidden else self.traits.layers):
            for offset in dict.fromkeys([*shape.covers[layer], *writing]):
                for placement in placements:
                    if offset in placement.cells:
                        self.repairs[index, placement.cells[offset]].append(placement)

        listed: set[tuple[Placement, Cell]] = set()
        for offset, _ in shape.needs:
            for placement in filter(self.is_matched, placements):
                cell = placement.cells.get(offset, ())
                if cell in placement.needs and (placement, cell) not in listed:
                    listed.add((placement, cell))
                    self.matched_at[cell].append(placement)

    def _wrapped(self, cell: Cell) -> Cell:
        axes = zip(cell, self.grid.shape, self.grid.cyclic, strict=True)
        return tuple(x % side if cyclic else x for x, side, cyclic in axes)

    @cached_property
    def neighbours(self) -> list[dict[Cell, list[Cell]]]:
        """For each group of `connected`, the cells that each cell is joined to."""
        lattice, axes, grid = self.constraints.lattice, self.constraints.dimensions, self.grid

        def around(cell: Cell, steps: Iterable[Offset]) -> list[Cell]:
            return [other for step in steps if (other := grid.resolve(add(cell, step)))]

        by_group = (group.steps(lattice, axes) for group in self.constraints.groups)
        return [{cell: around(cell, steps) for cell in grid.cells()} for steps in by_group]

    def component(self, group: int, cell: Cell, within: Set[Cell]) -> set[Cell]:
        """The cells that a path `within` those cells leads to."""
        found, new = {cell}, {cell}
        while new:
            new = {other for each in new for other in self.neighbours[group][each]} & within
            new -= found
            found |= new
        return found

    def number_of(self, cell: Cell) -> int:
        """Its place in reading order, counting a border as wide as a tile around the field."""
        layout = self._layout
        return int(np.ravel_multi_index(add(cell, layout.margin), layout.labels.shape))

    def against_drift(self, old: Placement, new: Placement) -> int:
        """1 if a tile goes back in reading order, -1 if forward, and 0 if its anchor stays.

        A jump of over half the field is a short step the other way, across a cyclic edge.
        """
        step = self.number_of(new.anchor) - self.number_of(old.anchor)
        backward = (step < 0) - (step > 0)
        return backward if 2 * abs(step) <= self.numbered_cells else -backward

    @cached_property
    def _distances(self) -> NDArray[np.float64]:
        return distances_from_centre(self.grid, self._layout)

    def further_out(self, tile: Placement, than: Placement) -> float:
        """Summed over `tile`'s kernel: a cell's distance from the centre, less that of `than`."""
        own = self._distances[self.number_of(than.anchor)]
        return float(sum(self._distances[self.number_of(cell)] - own for cell in tile.kernel))
