"""Walks on the whole field: from nothing, from a pattern, or on some cells of one."""

import threading
from concurrent.futures import Future, wait
from contextlib import closing
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import NDArray

from tilerules.base import costs
from tilerules.base.errors import InputError
from tilerules.base.work import Work
from tilerules.constraints.features import DeclinedError
from tilerules.constraints.layout import existing
from tilerules.engine.place.engine import PlaceEngine
from tilerules.model.fields.grid import Field
from tilerules.model.fields.laid import Laid
from tilerules.model.rules.place import Place
from tilerules.running.plan import make_plan
from tilerules.solving.race import Race
from tilerules.solving.search.walk import Outcome, SearchSpace, Walk

# A walk offers its best pattern after this many times the work of judging one. With less the other
# methods hear of a record sooner, and more of the time goes into judging.
WORK_PER_OFFER = 10
# How long a worker that waits for the tables may take to notice that the race is over.
_POLL_SECONDS = 0.02

# For each race, its `WholeField` or the reason why it has none.
_built: "WeakKeyDictionary[Race, Future[WholeField | str]]" = WeakKeyDictionary()
_building = threading.Lock()


class WholeField:
    """The tables of `place` for a race's field, which all its methods and workers share."""

    def __init__(self, race: Race) -> None:
        setup = make_plan(race.problem, race.grid.shape, Place()).setup
        self.engine = engine = PlaceEngine(setup)
        if not engine.has_moves:
            raise DeclinedError("no tile can be laid or lifted anywhere")
        self.space = SearchSpace.of(engine)

    @staticmethod
    def of(race: Race) -> "WholeField | None":
        """None if the race ends while they are built. Declines if there can be none."""
        with _building:
            if race not in _built:
                _built[race] = Future()
                # In a thread of their own, so that the race can end without waiting for them.
                threading.Thread(target=_build, args=(race, _built[race]), daemon=True).start()
        while wait([_built[race]], _POLL_SECONDS).not_done:
            if race.over.is_set():
                return None
        field_or_reason = _built[race].result()
        if isinstance(field_or_reason, str):
            raise DeclinedError(field_or_reason)
        return field_or_reason

    @staticmethod
    def if_possible(race: Race) -> "WholeField | None":
        """For a method that can do without."""
        try:
            return WholeField.of(race)
        except DeclinedError:
            return None

    def start(self, field: Field, laid: Laid | None) -> Outcome:
        """A pattern to walk from. The walk works out its gain and its faults."""
        engine = self.engine
        return Outcome(engine.values_of(field), engine.tiles_to_lay(laid), gain=0, faults=np.inf)

    def pattern(self, outcome: Outcome) -> tuple[Field, Laid | None]:
        present = np.zeros(len(self.engine.tables.kinds), dtype=np.bool)
        present[outcome.present] = True
        return outcome.values[self.engine.cell_numbers], self.engine.pieces_among(present)

    def active(self, region: NDArray[np.bool]) -> NDArray[np.int32] | None:
        """A region's cells, for a `Walk`. None, which means all, if it has all cells or none."""
        cells = self.engine.cell_numbers[region & existing(self.engine.setup.grid)]
        return cells if 0 < len(cells) < len(self.space.cells) else None

    def improve(
        self,
        race: Race,
        method: str,
        walk: Walk,
        place: Place,
        steps: float,
        first_share: float = 0.0,
    ) -> Work[Outcome]:
        """One cycle of `walk`. Its records are offered as it goes, and if it is cut short."""

        def offer() -> None:
            if walk.best_gain is not None and is_record(race, self.space, walk.best_gain):
                field, laid = self.pattern(walk.outcome())
                race.submit(field, method, laid, self.space.traits.gain_per_score * walk.best_gain)

        since_offer = 0.0
        try:
            with closing(walk.cycle(place, steps, first_share=first_share)) as work:
                for cost in work:
                    since_offer += cost
                    if since_offer > WORK_PER_OFFER * cost_of_judging(race):
                        since_offer = 0
                        offer()
                    yield cost
        except GeneratorExit:
            offer()
            raise
        offer()
        return walk.outcome()


def _build(race: Race, result: "Future[WholeField | str]") -> None:
    try:
        if costs.COMPUTED_ELEMENT * race.pixels > race.seconds_left:
            race.unfinished.add("place")
            raise DeclinedError("its tables would take longer to build than the time that is left")
        result.set_result(WholeField(race))
    except (DeclinedError, InputError) as refusal:
        result.set_result(str(refusal))
    except Exception as error:
        result.set_exception(error)


def is_record(race: Race, space: SearchSpace, gain: int) -> bool:
    best = race.best
    return best is None or gain > space.traits.gain_per_score * best.score


def cost_of_judging(race: Race) -> float:
    return costs.SETUP + costs.ELEMENT * race.pixels
