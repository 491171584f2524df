"""Fills patches on the kernel, with threads where they cannot affect one another."""

from concurrent.futures import ThreadPoolExecutor
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from tilerules.engine.jit.decorators import kernel
from tilerules.engine.refill.flooding import Searches, flood, reach_out
from tilerules.engine.refill.kernel import fill_patches
from tilerules.engine.refill.labels.labelling import States
from tilerules.engine.refill.patch import Held, Outcome, Patch
from tilerules.engine.refill.workspace import Tables, patch_rows, with_more_sets, workspace_for

# With fewer patches each, waking a thread costs more than it saves.
_FEWEST_PATCHES_FOR_A_THREAD = 3

_OUTCOMES = list(Outcome)


class CompiledFiller:
    searches = Searches(kernel(flood), kernel(reach_out))

    def __init__(self, tables: Tables, threads: int) -> None:
        self._tables, self._threads = tables, threads
        # Each thread replaces this empty workspace by one of its own when it first needs room.
        self._workspaces = [workspace_for(tables, 0)] * threads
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
        threads = min(self._threads, len(patches) // _FEWEST_PATCHES_FOR_A_THREAD)
        if not independent or threads <= 1:
            return self._fill(0, self._tables, patches, states, weights, gained)
        cuts = [len(patches) * thread // threads for thread in range(threads + 1)]
        gains = np.zeros((threads, len(gained)), dtype=np.int64)
        jobs = [
            self._pool.submit(
                self._fill,
                n,
                self._tables,
                patches[cuts[n] : cuts[n + 1]],
                states,
                weights,
                gains[n],
            )
            for n in range(1, threads)
        ]
        outcomes = self._fill(0, self._tables, patches[: cuts[1]], states, weights, gains[0])
        for job in jobs:
            outcomes += job.result()
        gained += gains.sum(axis=0)
        return outcomes

    def fill_holding(
        self, patch: Patch, held: Held, states: States, weights: NDArray[np.int64]
    ) -> Outcome:
        options, sites = self._own_options, list(held)
        options[sites] = len(self._tables.option_sets) + np.arange(len(sites))
        tables = with_more_sets(self._tables, options, list(held.values()))
        (outcome,) = self._fill(0, tables, [patch], states, weights, np.zeros_like(weights))
        options[sites] = self._tables.options[sites]
        return outcome

    @cached_property
    def _own_options(self) -> NDArray[np.int32]:
        """A copy to change, since other runs share the tables."""
        return self._tables.options.copy()

    def _fill(
        self,
        thread: int,
        tables: Tables,
        patches: list[Patch],
        states: States,
        weights: NDArray[np.int64],
        gained: NDArray[np.int64],
    ) -> list[Outcome]:
        rows, outcomes = patch_rows(patches), np.empty(len(patches), dtype=np.int64)
        arguments = rows, states.ravel(), weights, gained, outcomes
        while needed := fill_patches(tables, self._workspaces[thread], *arguments):
            self._workspaces[thread] = workspace_for(tables, needed * 3 // 2)
        return [_OUTCOMES[each] for each in outcomes.tolist()]
