"""The conditions that the cellwise rule is built from, worked out from the shapes of the tiles."""

import itertools
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property

from tilerules.base import limits
from tilerules.model.lattice import Offset, subtract
from tilerules.model.numbers import Range
from tilerules.model.rules.conditions import All, AnyOf, Condition, Hits, Neighbours, State
from tilerules.model.tiles.templates import Template, Templates, derive_templates
from tilerules.model.tiles.tileset import TileSet
from tilerules.model.tiles.variant import Variant

# Tests for room slow both compiling and running, so orientations past these totals get none.
_USUAL_TESTS, _USUAL_READS = 48, 1000
# One orientation may take more, while its tests and the parts that join them fit in one condition.
_MOST_TESTS = limits.CONDITION_PARTS // 2


@dataclass(frozen=True)
class TileFacts:
    """Sizes, offsets and conditions that follow from the tiles, for a rule with full templates."""

    tiles: TileSet

    @cached_property
    def _templates(self) -> Templates:
        return self.tiles.templates("full").resolved(self.tiles.values)

    @property
    def colours(self) -> tuple[int, ...]:
        return self.tiles.values[1:]

    @cached_property
    def kernel_size(self) -> int:
        return max(len(variant.kernel) for variant in self.tiles.variants)

    @cached_property
    def area(self) -> int:
        return max(len(variant.pixels) for variant in self.tiles.variants if variant.counted)

    @property
    def has_filler(self) -> bool:
        return not all(variant.counted for variant in self.tiles.variants)

    @property
    def has_hull(self) -> bool:
        return any(template.value == 0 for template in self._templates)

    @property
    def cell_can_lack_hits(self) -> bool:
        """False if a tile of one pixel gives every cell a hit."""
        return all(len(variant.pixels) > 1 for variant in self.tiles.variants)

    @property
    def hulls_can_overlap(self) -> bool:
        return self._can_overlap(0)

    @cached_property
    def kernels_can_overlap(self) -> bool:
        return any(self._can_overlap(colour) for colour in self.colours)

    def _can_overlap(self, colour: int) -> bool:
        """Whether two placements can share a cell of this colour."""
        around = (dict(t.neighbours) for t in self._templates if t.value == colour)
        return any(
            all(one.get(offset, value) == value for offset, value in other.items())
            for one, other in itertools.combinations(around, 2)
        )

    @property
    def placed(self) -> Condition:
        """The cell is a kernel pixel of a whole tile."""
        return _any([State(colour) & Hits(value=colour) for colour in self.colours])

    @property
    def settled(self) -> Condition:
        """Placed, and not only just now: about a new tile the stored hits are out of date."""
        return self.placed & Neighbours(self._itself, state=Range(min=1), hits=Range(min=1))

    @property
    def shared(self) -> Condition:
        """The cell is a kernel pixel of several tiles."""
        return _any([State(colour) & Hits(Range(min=2), value=colour) for colour in self.colours])

    @property
    def extending(self) -> Condition:
        """This update has completed a tile, next to a kernel pixel that already had one."""
        beside_tile = Neighbours(self.kernel_steps, state=Range(min=1), hits=Range(min=1))
        return self.placed & Neighbours(self._itself, state=0) & beside_tile

    @property
    def _itself(self) -> list[Offset]:
        """As a neighbour, the cell reads as it was before this update."""
        return [(0,) * self.tiles.dimensions]

    @property
    def unplaced(self) -> Condition:
        """The cell has a colour, but belongs to no whole tile."""
        return _any([State(colour) & Hits(0, value=colour) for colour in self.colours])

    @property
    def without_room(self) -> Condition | None:
        """The cell has a colour, and no tile can form on it unless another cell loses its own."""
        growing = [t for variant in self._growing() for t in derive_templates(variant, "full")]
        cases = []
        for colour in self.colours:
            rooms = [self._room_tests(t) for t in growing if t.value == colour]
            if all(rooms):
                room = [tests[0] if len(tests) == 1 else All(*tests) for tests in rooms]
                cases.append(State(colour) & ~_any([Hits(value=colour), *room]))
        return _any(cases) if cases else None

    def _room_tests(self, template: Template) -> list[Condition]:
        """That no cell has a colour where the template wants something else."""
        others = {
            colour: _in_reach(offset for offset, value in template.neighbours if value != colour)
            for colour in self.colours
        }
        return [Neighbours(at, state=colour, count=0) for colour, at in others.items() if at]

    def _growing(self) -> list[Variant]:
        """The variants that are built cell by cell. A kernel of one pixel needs only its hit."""
        chosen: list[Variant] = []
        tests = reads = 0
        for variant in sorted(self.tiles.variants, key=lambda each: len(each.kernel)):
            if (size := len(variant.kernel)) > 1:
                tests += size * len(self.colours)
                reads += size * (len(variant.pixels) * len(self.colours) - size)
                usual = tests <= _USUAL_TESTS and reads <= _USUAL_READS
                if usual or (not chosen and tests <= _MOST_TESTS):
                    chosen.append(variant)
        return chosen

    @cached_property
    def kernel_steps(self) -> list[Offset]:
        """The shortest steps that connect each kernel."""
        steps = {step for variant in self.tiles.variants for step in self._spanning(variant)}
        return _in_reach(steps | {tuple(-x for x in step) for step in steps})

    def _spanning(self, variant: Variant) -> set[Offset]:
        """The edges of a minimum spanning tree of the kernel, and any that are as short."""
        cells = [offset for offset, _ in variant.kernel]
        shortest = {cell: subtract(cell, cells[0]) for cell in cells[1:]}
        steps: set[Offset] = set()
        while shortest:
            nearest = min(shortest, key=lambda cell: self._length(shortest[cell]))
            length = self._length(shortest[nearest])
            steps.update(step for step in shortest.values() if self._length(step) == length)
            del shortest[nearest]
            for cell, step in shortest.items():
                shortest[cell] = min(step, subtract(cell, nearest), key=self._length)
        return steps

    def _length(self, offset: Offset) -> int:
        """The squared distance in the plane."""
        skew = offset[0] * offset[1] if self.tiles.lattice == "hex" else 0
        return sum(x * x for x in offset) + skew

    @cached_property
    def own_cells(self) -> list[Offset]:
        """The cells about a kernel pixel that its own tile usually covers."""
        counts = Counter(
            subtract(offset, reference)
            for variant in self.tiles.variants
            for reference, _ in variant.kernel
            for offset, _ in variant.pixels
            if offset != reference
        )
        most = max(counts.values(), default=0)
        usual = _in_reach(offset for offset, count in counts.items() if 2 * count >= most)
        return sorted(sorted(usual, key=self._length)[: limits.NEIGHBOURS])


def _any(conditions: Sequence[Condition]) -> Condition:
    return conditions[0] if len(conditions) == 1 else AnyOf(*conditions)


def _in_reach(offsets: Iterable[Offset]) -> list[Offset]:
    return sorted(o for o in offsets if max(map(abs, o)) <= limits.NEIGHBOUR_DISTANCE)
