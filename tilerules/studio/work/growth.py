"""A run of `refill`, which tells how far it has come and where it is stuck."""

import time
from collections.abc import Callable

import numpy as np

import tilerules as tr
from tilerules.engine.refill.machine import RefillMachine
from tilerules.model.fields.grid import Field
from tilerules.studio.requests import Answer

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

    def report(self, analysis: tr.Analysis) -> Answer:
        """The share of cells that is filled, and where the run is stuck if it is."""
        share = 1 - int(self._machine.unfilled().sum()) / self.grid.cell_count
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
