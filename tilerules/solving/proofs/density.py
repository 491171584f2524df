"""The bound on the density of the infinite plane. A pattern of a torus repeats over the plane."""

import math
from contextlib import closing

import numpy as np

from tilerules.base.work import Work, interleave
from tilerules.constraints import features
from tilerules.periodic.discharging.search import tighten
from tilerules.periodic.plane import Plane
from tilerules.periodic.record import Record
from tilerules.periodic.tori.search import search_tori
from tilerules.solving.race import Race

SUPPORTED = features.TABULATED

_HEAD_START = 0.3
_MOST_PIXELS = 1000
"""In all orientations. With more, no window that could beat the counting bound is within reach."""


def density(race: Race, random: np.random.Generator) -> Work[None]:
    """Periodic patterns show the windows what to aim at, and when no bound can be better."""
    grid = race.grid
    seamless = all(grid.cyclic) and grid.cell_count == math.prod(grid.shape)
    if not seamless or (grid.optional is not None and grid.optional.any()):
        return
    if race.constraints.pixels > _MOST_PIXELS:
        return
    with race.proving("density"):
        yield _HEAD_START
        record = Record(Plane(race.constraints))
        _apply(race, record)
        ended: list[bool] = []

        def windows() -> Work[None]:
            yield from tighten(record)
            ended.append(True)

        work = interleave([(1, search_tori(record, random)), (2, windows())])
        with closing(work):
            for cost in work:
                _apply(race, record)
                if ended or not _has_room(race, record):
                    break
                yield cost
        _apply(race, record)


def _apply(race: Race, record: Record) -> None:
    if record.impossible:
        race.rule_out(range(race.least, race.most + 1), "density")
    else:
        gain = math.floor(record.ceiling * race.grid.cell_count)
        race.limit(race.constraints.sign * gain, "density")


def _has_room(race: Race, record: Record) -> bool:
    """Whether the plane's best pattern leaves room for a better bound than the race has."""
    if record.reached is None:
        return True
    return math.floor(record.reached * race.grid.cell_count) < race.constraints.sign * race.bound
