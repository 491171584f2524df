"""The tile rule on the whole field: from nothing, from a pattern, or on some cells of one."""

import threading
from concurrent.futures import Future, wait
from contextlib import closing
from weakref import WeakKeyDictionary

import numpy as np

from tilerules.analysis.cover import Analysis
from tilerules.base.errors import InputError
from tilerules.base.work import Work
from tilerules.constraints.layout import existing, free_cells
from tilerules.constraints.ragged import Integers
from tilerules.engine.place.machine import PlaceEngine
from tilerules.model.fields.grid import Field, Grid
from tilerules.model.lattice import Offset
from tilerules.model.rules.place import Place
from tilerules.running.plan import make_plan
from tilerules.solving.race import Race
from tilerules.solving.search.walk import Course, Outcome, Walk

_SECONDS_TO_BUILD_A_PIXEL = 2.5e-8
_SECONDS_TO_JUDGE_A_PIXEL = 1e-9
_WORK_PER_OFFER = 10
_POLL_SECONDS = 0.02

_built: "WeakKeyDictionary[Race, Future[WholeField | None]]" = WeakKeyDictionary()
_building = threading.Lock()


class WholeField:
    """The rule's tables for a race's field, which all its methods and workers share."""

    def __init__(self, race: Race) -> None:
        setup = make_plan(race.problem, race.grid.shape, "place").setup
        self._engine = engine = PlaceEngine(setup)
        self.course = Course(engine.tables, engine.traits, engine.tour.sites)
        self.frozen = engine.frozen

    @staticmethod
    def of(race: Race) -> "WholeField | None":
        """None if the rule has no move, or the tables are too large for it or for the time."""
        with _building:
            if race not in _built:
                _built[race] = Future()
                # A thread of their own, since the race may end before a large field's are built.
                threading.Thread(target=_build, args=(race, _built[race]), daemon=True).start()
        while wait([_built[race]], _POLL_SECONDS).not_done:
            if race.over.is_set():
                return None
        return _built[race].result()

    def start(self, field: Field, laid: Integers | None) -> Outcome:
        """A pattern to walk from. The rule works out its gain and its faults."""
        engine = self._engine
        tiles = engine.whole_tiles if laid is None else engine.placements_of(laid)
        return Outcome(engine.values_of(field), tiles, gain=0, faults=np.inf)

    def pattern(self, outcome: Outcome) -> tuple[Field, Integers | None]:
        misses = np.ones(len(self._engine.tables.kinds), dtype=np.int8)
        misses[outcome.present] = 0
        return outcome.values[self._engine.cells], self._engine.laid_of(misses)

    def sites(self, cells: Integers) -> Integers | None:
        """The sites of those `cells` that are true; None if that is all of them, or none."""
        sites = self._engine.cells[cells & existing(self._engine.setup.grid)]
        return sites if 0 < len(sites) < len(self.course.sites) else None

    def improve(
        self, race: Race, method: str, walk: Walk, place: Place, steps: float
    ) -> Work[Outcome]:
        """One cycle of `walk`. Its records are offered as it goes, and if it is cut short."""

        def offer() -> None:
            if walk.best_gain is not None and is_record(race, walk.best_gain):
                field, laid = self.pattern(walk.outcome())
                race.submit(field, method, laid, race.constraints.sign * walk.best_gain)

        since_offer = 0.0
        try:
            with closing(walk.cycle(place, steps)) as work:
                for cost in work:
                    since_offer += cost
                    if since_offer > _WORK_PER_OFFER * cost_of_judging(race):
                        since_offer = 0
                        offer()
                    yield cost
        except GeneratorExit:
            offer()
            raise
        offer()
        return walk.outcome()


def _build(race: Race, result: "Future[WholeField | None]") -> None:
    try:
        if _SECONDS_TO_BUILD_A_PIXEL * race.pixels > race.seconds_left:
            race.unfinished.add("place")
            result.set_result(None)
        else:
            whole = WholeField(race)
            result.set_result(None if whole.frozen else whole)
    except InputError:
        result.set_result(None)
    except Exception as error:
        result.set_exception(error)


def is_record(race: Race, gain: int) -> bool:
    best = race.best
    return best is None or gain > race.constraints.sign * best.score


def cost_of_judging(race: Race) -> float:
    return 1e-3 + _SECONDS_TO_JUDGE_A_PIXEL * race.pixels


def offending_cells(analysis: Analysis) -> Integers:
    return analysis.view(tuple(slice(0, side) for side in analysis.grid.shape)).offending


def seams_of(grid: Grid) -> Integers:
    """The cells on the edges, the pins, and the cells outside the mask."""
    inner = np.pad(free_cells(grid)[(slice(1, -1),) * len(grid.shape)], 1)
    return ~inner[tuple(map(slice, grid.shape))]


def around(cells: Integers, grid: Grid, reach: Offset) -> Integers:
    """The cells that lie within `reach` of the true ones."""
    for axis, (steps, side) in enumerate(zip(reach, grid.shape, strict=True)):
        cells = cells.swapaxes(0, axis).copy()
        for _ in range(min(steps, side)):
            before = cells.copy()
            cells[1:] |= before[:-1]
            cells[:-1] |= before[1:]
            if grid.cyclic[axis]:
                cells[[0, -1]] |= before[[-1, 0]]
        cells = cells.swapaxes(0, axis)
    return cells
