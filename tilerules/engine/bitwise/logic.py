"""A program as circuits: what each cell computes, for 512 cells at a time.

A cell is stored as planes of bits: one for each colour, then the binary digits of its stored hits.
"""

import itertools
from collections.abc import Iterable
from functools import cached_property

from tilerules.engine.bitwise.circuit import FALSE, TRUE, BinaryCount, Bit, Circuit, negate
from tilerules.engine.criteria import Criteria
from tilerules.engine.dice import PRECISION
from tilerules.model.lattice import Offset
from tilerules.model.pixels import Pixel
from tilerules.model.program import Program
from tilerules.model.rules.clause import Clause
from tilerules.model.rules.conditions import All, AnyOf, Condition, Hits, Neighbours, State

# For each value, where a cell has it.
Values = dict[int, Bit]


def plane_count(program: Program) -> int:
    return len(program.values) - 1 + program.stored_cap.bit_length()


def threshold_code(clause: int) -> str:
    return f"thresholds[{clause}]"


class Logic:
    """Builds one circuit, whose inputs are the cells at `offsets`."""

    def __init__(self, program: Program, offsets: tuple[Offset, ...]) -> None:
        self.program = program
        self.circuit = Circuit()
        self._slots = {offset: slot for slot, offset in enumerate(offsets)}
        self._colours = program.values[1:]
        self._centre = (0,) * program.tiles.dimensions

    def _plane(self, plane: int, offset: Offset) -> Bit:
        return self.circuit.input(f"read(view, {plane}, {self._slots[offset]})")

    def _values(self, offset: Offset) -> Values:
        colours = {colour: self._plane(n, offset) for n, colour in enumerate(self._colours)}
        return {0: negate(self.circuit.any(colours.values())), **colours}

    def _stored(self, offset: Offset) -> BinaryCount:
        planes = range(len(self._colours), plane_count(self.program))
        return BinaryCount(tuple(self._plane(plane, offset) for plane in planes), FALSE)

    def _matches(self, pixels: Iterable[Pixel], axis: int = 0) -> Bit:
        """Joined row by row and layer by layer, because shifted copies of a tile share those."""
        if axis == len(self._centre):
            return self.circuit.all(self._values(offset)[value] for offset, value in pixels)
        rows = itertools.groupby(sorted(pixels), key=lambda pixel: pixel[0][axis])
        return self.circuit.all([self._matches(row, axis + 1) for _, row in rows])

    @cached_property
    def _hits(self) -> list[tuple[int, Bit]]:
        return [(t.value, self._matches(t.neighbours)) for t in self.program.templates]

    def _hit_count(self, value: int | None) -> BinaryCount:
        """One count serves every condition on these hits."""
        needs = [
            part.count.saturation
            for part in self.program.conditions()
            if isinstance(part, Hits) and part.value == value
        ]
        highest = max([self.program.stored_cap if value is None else 1, *needs])
        hits = (hit for reference, hit in self._hits if value in (None, reference))
        return self.circuit.count(hits, highest)

    def _holds(self, condition: Condition, values: Values) -> Bit:
        circuit, parts = self.circuit, [self._holds(part, values) for part in condition.parts]
        match condition:
            case Hits():
                return circuit.within(self._hit_count(condition.value), condition.count)
            case State():
                return circuit.any(bit for v, bit in values.items() if v in condition.values)
            case Neighbours():
                offsets = self.program.neighbourhoods[condition]
                qualifying = [self._qualifies(condition, offset) for offset in offsets]
                count = circuit.count(qualifying, condition.count.saturation)
                return circuit.within(count, condition.count)
            case All():
                return circuit.all(parts)
            case AnyOf():
                return circuit.any(parts)
        return negate(parts[0])

    def _qualifies(self, condition: Neighbours, offset: Offset) -> Bit:
        state, hits = condition.state, condition.hits
        return self.circuit.all(
            [
                TRUE if state is None else self._holds(State(state), self._values(offset)),
                TRUE if hits is None else self.circuit.within(self._stored(offset), hits),
            ]
        )

    def _choices(self, clause: Clause) -> Values:
        if clause.to == "matched":
            counts = {value: self._hit_count(value) for value in self.program.values}
            return {value: self.circuit.at_least(count, 1) for value, count in counts.items()}
        return dict.fromkeys(self.program.values if clause.to == "random" else [clause.to], TRUE)

    def _set(self, values: Values, where: Bit, new: int) -> Values:
        return {
            value: self.circuit.select(where, TRUE if value == new else FALSE, bit)
            for value, bit in values.items()
        }

    def _draw(self, values: Values, where: Bit, choices: Values) -> Values:
        """A uniform draw by reservoir sampling: the n-th choice takes over with probability 1/n."""
        circuit = self.circuit
        # seen[n] is where exactly n choices have come up so far.
        seen = [TRUE]
        for value, offered in choices.items():
            arrivals = [circuit.all([where, offered, bit]) for bit in seen]
            takes = [
                circuit.coin(arrival, str(2**PRECISION // (n + 1))) if n else arrival
                for n, arrival in enumerate(arrivals)
            ]
            values = self._set(values, circuit.any(takes), value)
            shifted = zip([FALSE, *seen], [*seen, FALSE], strict=True)
            seen = [circuit.select(offered, fewer, same) for fewer, same in shifted]
        return values

    def hits_to_store(self) -> list[Bit]:
        cap, count = self.program.stored_cap, self._hit_count(None)
        capped, digits = self.circuit.at_least(count, cap), [*count.digits, FALSE]
        return [
            self.circuit.select(capped, TRUE if cap >> place & 1 else FALSE, digits[place])
            for place in range(cap.bit_length())
        ]

    def update(self) -> list[Bit]:
        """The cell's next planes. Noise acts only where `noisy` is set."""
        circuit, values = self.circuit, self._values(self._centre)
        for index, clause in enumerate(self.program.clauses):
            fires = self._holds(clause.when, values)
            if not clause.noise_free:
                # No coin is spent where it could change nothing.
                idle = values[clause.to] if isinstance(clause.to, int) else FALSE
                candidates = circuit.all([fires, negate(idle), circuit.input("noisy")])
                fires = circuit.coin(candidates, threshold_code(index))
            values = self._draw(values, fires, self._choices(clause))
        return [values[colour] for colour in self._colours] + self.hits_to_store()

    def unrest(self) -> list[Bit]:
        """Where an update could change the value, and where it would change the stored hits."""
        circuit, current = self.circuit, self._values(self._centre)
        reachable = current
        for index, clause in enumerate(self.program.clauses):
            reachable = self._spread(reachable, index, clause)
        changes = (circuit.all([reachable[v], negate(current[v])]) for v in current)
        stale = map(circuit.xor, self._stored(self._centre).digits, self.hits_to_store())
        return [circuit.any(changes), circuit.any(stale)]

    def _spread(self, reachable: Values, index: int, clause: Clause) -> Values:
        circuit, choices = self.circuit, self._choices(clause)
        may_fire, may_skip = TRUE, FALSE
        if not clause.noise_free:
            noisy = circuit.input("noisy")
            may_fire = circuit.all([circuit.input(f"splat(odds[{index}, MAY_FIRE])"), noisy])
            may_skip = circuit.any(
                [circuit.input(f"splat(odds[{index}, MAY_SKIP])"), negate(noisy)]
            )
        drawn, kept = FALSE, {}
        for value, possible in reachable.items():
            alone = {other: TRUE if other == value else FALSE for other in reachable}
            applies = circuit.all([self._holds(clause.when, alone), circuit.any(choices.values())])
            drawn = circuit.any([drawn, circuit.all([possible, applies, may_fire])])
            kept[value] = circuit.all([possible, circuit.any([negate(applies), may_skip])])
        return {
            value: circuit.any([bit, circuit.all([drawn, choices.get(value, FALSE)])])
            for value, bit in kept.items()
        }

    def uncovered(self, criteria: Criteria) -> list[Bit]:
        """Where the cell needs cover and has none; and where such a cell is also coloured.

        The second is much cheaper, since most pixels of a tile are 0 and cannot cover a colour.
        """
        covers = [self._matches(stencil.needs) for stencil in criteria.covers]
        # With the features that this engine supports, every cell is an ordinary one.
        levels = criteria.constraints.ordinary_cover.levels
        values = self._values(self._centre)
        exempt = [bit for v, bit in values.items() if 0 in levels[v]]
        colour_covers = [
            bit
            for bit, stencil in zip(covers, criteria.covers, strict=True)
            if (self._centre, 0) not in stencil.needs
        ]
        return [
            negate(self.circuit.any([*covers, *exempt])),
            negate(self.circuit.any([*colour_covers, *exempt, values[0]])),
        ]

    def placements(self, criteria: Criteria) -> list[Bit]:
        """Where each counted shape is anchored on the cell."""
        return [self._matches(each.needs) for group in criteria.tallies.values() for each in group]

    def random_colours(self) -> list[Bit]:
        blank = dict.fromkeys(self.program.values, FALSE)
        values = self._draw(blank, TRUE, dict.fromkeys(self.program.values, TRUE))
        return [values[colour] for colour in self._colours]
