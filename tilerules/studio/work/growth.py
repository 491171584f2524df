"""A run of `refill`, which tells how far it has come and where it is stuck."""

import time
from collections.abc import Callable

import numpy as np

import tilerules as tr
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


def growth_report(run: tr.Simulation, analysis: tr.Analysis) -> Answer:
    """The share of cells that is filled, and where the run is stuck if it is."""
    unfilled = run.unfilled
    assert unfilled is not None, "the rule is refill"
    share = 1 - int(unfilled.sum()) / run.grid.cell_count
    return {"filled": share, "done": run.stable and analysis.valid, "deadEnd": _stuck(run)}


def _stuck(run: tr.Simulation) -> Answer | None:
    if run.dead_end is None:
        return None
    corner, certain, cause = run.dead_end
    if cause != "tiles":
        aim = (
            f"join cell {list(corner)} to its group" if cause == "connected" else "meet the limits"
        )
        words = f"Nothing can {aim}." if certain else f"No way was found to {aim}. Grow another."
        return {"cell": list(corner), "words": words}
    window = run.problem.tileset.window or (1,) * len(corner)
    cell = ((corner + np.array(window) // 2) % run.grid.shape).tolist()
    found = "Nothing fits" if certain else "Nothing was found to fit"
    ways = [
        *(["erase or change the painted cells there"] if run.grid.pins else []),
        *([] if certain else ["grow another"]),
        *(["change the size"] if any(run.grid.cyclic) else []),
    ]
    if run.problem.windows:
        ways += [] if run.grid.pins else ["learn with Wrap, more symmetry or a smaller window"]
    else:
        ways.append("choose the rule place")
    advice = ", or ".join(ways)
    words = f"{found} near cell {cell}. {advice[0].upper()}{advice[1:]}."
    return {"cell": cell, "words": words}
