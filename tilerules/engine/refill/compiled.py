"""Fills patches on the kernel, with threads where they cannot affect one another."""

import math
from concurrent.futures import ThreadPoolExecutor

import numpy as np
from numpy.typing import NDArray

from tilerules.engine.refill.kernel import fill_patches
from tilerules.engine.refill.labels.labelling import States
from tilerules.engine.refill.patch import Outcome, Patch
from tilerules.engine.refill.workspace import Tables, Workspace, patch_rows, workspace_for

# With fewer patches each, waking a thread costs more than it saves.
_FEWEST_PATCHES_FOR_A_THREAD = 3


class CompiledFiller:
    def __init__(self, tables: Tables, threads: int) -> None:
        self._tables, self._lengths = tables, tables.lengths.tolist()
        self._threads = threads
        self._workspaces: dict[int, Workspace] = {}
        # It starts its threads when they are first needed, and ends them when it is collected.
        self._pool = ThreadPoolExecutor(max(1, threads - 1))

    def fill_all(
        self,
        patches: list[Patch],
        states: States,
        weights: NDArray[np.int64],
        gained: NDArray[np.int64],
        *,
        independent: bool,
    ) -> list[Outcome]:
        rows, outcomes = patch_rows(patches), np.empty(len(patches), dtype=np.int64)
        room = max(map(self._positions, patches))

        def fill(thread: int, part: slice, own_gains: NDArray[np.int64]) -> None:
            work = self._workspace(thread, room)
            fill_patches(
                self._tables, work, rows[part], states.ravel(), weights, own_gains, outcomes[part]
            )

        threads = min(self._threads, len(patches) // _FEWEST_PATCHES_FOR_A_THREAD)
        if not independent or threads <= 1:
            fill(0, slice(None), gained)
        else:
            cuts = [len(patches) * thread // threads for thread in range(threads + 1)]
            gains = np.zeros((threads, len(gained)), dtype=np.int64)
            jobs = [
                self._pool.submit(fill, n, slice(cuts[n], cuts[n + 1]), gains[n])
                for n in range(1, threads)
            ]
            fill(0, slice(cuts[1]), gains[0])
            for job in jobs:
                job.result()
            gained += gains.sum(axis=0)
        return [Outcome(each) for each in outcomes.tolist()]

    def _positions(self, patch: Patch) -> int:
        """How many positions the surroundings of a patch have, at most."""
        axes = zip(patch.sides, self._lengths, strict=True)
        return math.prod([min(side + 2 * patch.lookahead, length) + 2 for side, length in axes])

    def _workspace(self, thread: int, positions: int) -> Workspace:
        if thread not in self._workspaces or len(self._workspaces[thread].site_at) < positions:
            self._workspaces[thread] = workspace_for(self._tables, positions * 3 // 2)
        return self._workspaces[thread]
