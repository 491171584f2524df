"""Which site decides the value of each cell, so that a cell can be read and held through it."""

import numpy as np
from numpy.typing import NDArray

from tilerules.constraints.layout import existing, free_cells
from tilerules.engine.refill.labels.labelling import (
    NO_SOURCE,
    Labelling,
    States,
    StateSet,
    state_set,
)
from tilerules.engine.refill.patch import Held
from tilerules.engine.refill.revising.requirement import Cells, Values
from tilerules.model.fields.grid import Field


class Sources:
    """A cell's *source* is the site whose state gives its value.

    Beside a mask, a free cell may lie in no window, and have no source. It `is_loose`, and may take
    any value.
    """

    def __init__(self, labelling: Labelling) -> None:
        self.labelling, grid = labelling, labelling.grid
        sites, pixels = labelling.sources()
        self._sites, self._pixels = sites.ravel(), pixels.ravel()
        self.is_loose = free_cells(grid).ravel() & (self._sites == NO_SOURCE)
        self.has_source = existing(grid).ravel() & (self._sites != NO_SOURCE)
        self.blank = grid.constrain(np.zeros(grid.shape, dtype=np.uint8)).ravel()

    def read(self, states: States, cells: Cells) -> Field:
        """The values of cells that have a source."""
        return self.labelling.pixels[states.ravel()[self._sites[cells]], self._pixels[cells]]

    def could_show(self, states: States, field: Field) -> bool:
        """Whether each cell has the value that its source gives, or any value if it is loose."""
        shown, cells = self.blank.copy(), np.flatnonzero(self.has_source).astype(np.int32)
        shown[cells] = self.read(states, cells)
        are_values = np.isin(field, self.labelling.constraints.values)
        return bool(np.where(self.is_loose, are_values, field == shown).all())

    def _showing(self, values: Values, pixel: int) -> StateSet:
        """The set of the states that have one of the values at that pixel."""
        return state_set(values[self.labelling.pixels[:, pixel]])

    def may_hold(self, values: Values) -> NDArray[np.bool]:
        """True on each cell where the pins and the edges leave one of the values possible."""
        labelling, cells = self.labelling, np.flatnonzero(self.has_source)
        possible = existing(labelling.grid).ravel() & values[self.blank]
        possible[self.is_loose] = values[list(labelling.constraints.values)].any()
        options, pixels = labelling.options.ravel()[self._sites[cells]], self._pixels[cells]
        for pixel in np.unique(pixels).tolist():
            showing = self._showing(values, pixel)
            by_set = np.array([bool(each & showing) for each in labelling.option_sets.sets])
            possible[cells[pixels == pixel]] = by_set[options[pixels == pixel]]
        return possible

    def holding(self, cells: Cells, values: Values) -> Held:
        """The options that give these cells one of the values, as far as they can have one."""
        labelling, cells = self.labelling, cells[self.has_source[cells]]
        sites, pixels = self._sites[cells], self._pixels[cells].tolist()
        showing = {pixel: self._showing(values, pixel) for pixel in set(pixels)}
        numbers, held = labelling.options.ravel()[sites].tolist(), Held()
        for site, pixel, number in zip(sites.tolist(), pixels, numbers, strict=True):
            if options := held.get(site, labelling.option_sets.sets[number]) & showing[pixel]:
                held[site] = options
        return held
