"""Where a shape can lie on a layout, and which of its pixels exist there."""

import math
from functools import cached_property, reduce
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from tilerules.constraints.layout import Layout
from tilerules.constraints.lowering import Shape
from tilerules.constraints.ragged import Integers
from tilerules.model.fields.sight import obstacles
from tilerules.model.lattice import Offset, add, box, subtract

_Entry = TypeVar("_Entry", bound=np.generic)


class Placements:
    """One shape at every anchor from which it can touch a layout's box.

    Those anchors form a larger box, whose size is `anchors`. An array *by anchor* has that shape.
    A pixel is named by its offset.
    """

    def __init__(self, shape: Shape, layout: Layout) -> None:
        self.shape, self.layout = shape, layout
        low, self._high = shape.box
        self.anchors = add(layout.shape, subtract(self._high, low))
        self._corner = subtract(layout.margin, self._high)
        self._in_field = layout.in_field
        # The pixels that a wall could hide from the kernel.
        self.hideable: set[Offset] = set()
        if shape.shaded and layout.walls.any():
            self.hideable = set(shape.offsets) - {offset for offset, _ in shape.kernel}
        # What `exists` has found for those, with eight anchors to a byte.
        self._seen: dict[Offset, NDArray[np.uint8]] = {}

    def under(self, array: NDArray[_Entry], offset: Offset) -> NDArray[_Entry]:
        """By anchor, the entry of `array` under a pixel. `array` includes the layout's margin."""
        return array[box(add(self._corner, offset), self.anchors)]

    def over(self, array: NDArray[_Entry], offset: Offset) -> NDArray[_Entry]:
        """For each cell of the box, what `array` has for the anchor that puts this pixel there."""
        return array[box(subtract(self._high, offset), self.layout.shape)]

    def exists(self, offset: Offset) -> NDArray[np.bool]:
        """By anchor: False where the pixel lies outside the field, or a wall hides it."""
        there = self.under(self._in_field, offset)
        if offset not in self.hideable:
            return there
        if offset not in self._seen:
            hidden = (self._hidden(offset, source) for source, _ in self.shape.kernel)
            self._seen[offset] = np.packbits(there & ~reduce(np.logical_and, hidden))
        seen = np.unpackbits(self._seen[offset], count=math.prod(self.anchors))
        return seen.view(np.bool).reshape(self.anchors)

    def ever_hidden(self, offset: Offset) -> bool:
        """Whether a wall hides the pixel, on a cell of the field, from some possible anchor."""
        there = self.under(self._in_field, offset)
        return bool((self.possible & there & ~self.exists(offset)).any())

    def _hidden(self, offset: Offset, source: Offset) -> NDArray[np.bool]:
        """By anchor, whether walls block the line from the kernel pixel `source` to this pixel."""
        hidden = np.zeros(self.anchors, dtype=np.bool)
        for group in obstacles(subtract(offset, source)):
            hidden |= reduce(
                np.logical_and, (self.under(self.layout.walls, add(source, at)) for at in group)
            )
        return hidden

    @cached_property
    def possible(self) -> NDArray[np.bool]:
        """By anchor, whether it agrees with the edges and held cells, and touches the field.

        Its pixels may still disagree with each other, where several lie on one variable.
        """
        possible = np.zeros(self.anchors, dtype=np.bool)
        if self.shape.idle:
            return possible
        for offset in self.shape.offsets:
            possible |= self.under(self._in_field, offset)
        for offset in self.shape.within:
            possible &= self.under(self._in_field, offset)
        for offset, value in self.shape.needs:
            labels = self.under(self.layout.labels, offset)
            agrees = (labels >= 0) | (labels == ~value)
            possible &= agrees | ~self.exists(offset) if offset in self.hideable else agrees
        return possible

    @cached_property
    def copies(self) -> NDArray[np.int64]:
        """By anchor, how many placements of the field it stands for: its first cell's copies."""
        return self.at_first_cell(self.layout.copies, beyond=0) * self.possible

    def at_first_cell(self, array: Integers, beyond: int) -> NDArray[np.int64]:
        """What an array of the box has under each placement's first kernel pixel.

        A shape with no kernel uses its first pixel that lies in the field. A pixel in the margin
        gives `beyond`.
        """
        sides = [(side, side) for side in self.layout.margin]
        return self.under_first_pixel(np.pad(array, sides, constant_values=beyond), beyond)

    def under_first_pixel(self, around: Integers, default: int) -> NDArray[np.int64]:
        """The same for an array that includes the margin. `default` is for anchors far out."""
        found = np.full(self.anchors, default, dtype=np.int64)
        # A kernel lies in the field, so its first pixel always does.
        for offset in reversed([at for at, _ in self.shape.kernel[:1]] or self.shape.offsets):
            np.copyto(found, self.under(around, offset), where=self.exists(offset))
        return found
