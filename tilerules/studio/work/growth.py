"""A run of `refill`, which shows how far it has come instead of what is still invalid."""

import time
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

import tilerules as tr
from tilerules.analysis.windows import Region
from tilerules.drawing.cells.painting import pattern_looks
from tilerules.drawing.cells.panel import Look, Painted, refined
from tilerules.drawing.style import Style
from tilerules.engine.refill.labels.labelling import EMPTY
from tilerules.engine.refill.machine import RefillMachine
from tilerules.model.fields.grid import Field
from tilerules.studio.requests import Answer

_UNFILLED = Look((228, 231, 237), "not filled", rank=10**6, plain=True)
# More seeds and more time find a smaller change, but hold up the answer to a stroke.
_SEEDS_TRIED, _TRYING_SECONDS = 16, 0.2


def least_changing(
    new_run: Callable[[int], tr.Simulation], seed: int, start: Field
) -> tr.Simulation:
    """A fresh run, with the seed from `seed` on whose result differs least from `start`."""
    deadline = time.monotonic() + _TRYING_SECONDS
    first, changes = new_run(seed), {}
    for tried in range(seed, seed + _SEEDS_TRIED):
        if time.monotonic() > deadline:
            break
        trial = new_run(tried)
        while not trial.stable and time.monotonic() < deadline:
            trial.step()
        if trial.best_seen:
            changes[tried] = np.count_nonzero(trial.field != start)
    best = min(changes, key=changes.__getitem__, default=seed)
    return first if best == seed else new_run(best)


class Growth(tr.Simulation):
    _machine: RefillMachine

    def unfilled(self, analysis: tr.Analysis) -> NDArray[np.bool]:
        """The cells of the present pattern that wait for a value. Pinned cells never do."""
        grid, window = self.grid, self.problem.tileset.window
        waiting = np.zeros(grid.shape, dtype=np.bool)
        if analysis.valid and self.stable:
            return waiting
        if window is None:
            waiting[tuple(analysis.offending.T)] = True
        else:
            # An empty cell holds 0, which is also a colour. So we ask where windows have been laid.
            filled = self._machine.snapshot()["states"] != EMPTY
            for axis, side in enumerate(window):
                filled = np.logical_or.reduce([np.roll(filled, n, axis) for n in range(side)])
            waiting = ~filled
        for cell in grid.pins:
            waiting[cell] = False
        return waiting if grid.mask is None else waiting & grid.mask

    def looks(self, analysis: tr.Analysis, region: Region) -> Painted:
        # Given a pattern to compare with, it marks the changed cells and not the invalid ones.
        unmarked = pattern_looks(analysis, region, Style(), before=analysis.field)
        waiting = self.unfilled(analysis)[region].astype(np.uint8)
        return refined(unmarked, waiting, lambda look, waits: _UNFILLED if waits else look)

    def report(self, analysis: tr.Analysis) -> Answer:
        """The share of cells that is filled, and where the run is stuck if it is."""
        share = 1 - int(self.unfilled(analysis).sum()) / self.grid.cell_count
        return {"filled": share, "done": self.stable and analysis.valid, "deadEnd": self._stuck()}

    def _stuck(self) -> Answer | None:
        if self._machine.dead_end is None:
            return None
        corner, certain = self._machine.dead_end
        window = self.problem.tileset.window or (1,) * len(corner)
        cell = ((corner + np.array(window) // 2) % self.grid.shape).tolist()
        found = "Nothing fits" if certain else "Nothing was found to fit"
        ways = [
            *(["erase or change the painted cells there"] if self.grid.pins else []),
            *([] if certain else ["grow another"]),
            *(["change the size"] if any(self.grid.cyclic) else []),
        ]
        if self.problem.windows:
            ways += [] if self.grid.pins else ["learn with Wrap, more symmetry or a smaller window"]
        else:
            ways.append("choose the rule place")
        advice = ", or ".join(ways)
        words = f"{found} near cell {cell}. {advice[0].upper()}{advice[1:]}."
        return {"cell": cell, "words": words}
