"""Boolean circuits that share equal subexpressions and fold constants as they are built."""

from collections.abc import Iterable, Iterator, Sequence
from functools import reduce
from operator import and_, xor
from typing import Literal, NamedTuple

from tilerules.model.numbers import NumberSet

# Twice the index of a gate, plus 1 if it is negated.
Bit = int
FALSE, TRUE = 0, 1

# The variables in a truth table. Each one more finds more equal gates, and doubles the tables.
_TABULATED_VARIABLES = 16
_ALWAYS: int = (1 << 2**_TABULATED_VARIABLES) - 1


class Gate(NamedTuple):
    """`text` is the code of an input or of a coin's threshold. Equal coins differ in `serial`."""

    kind: Literal["input", "and", "xor", "coin"]
    operands: tuple[Bit, ...] = ()
    text: str = ""
    serial: int = 0


class BinaryCount(NamedTuple):
    """A number in binary, lowest digit first; `overflow` is set if the digits cannot hold it."""

    digits: tuple[Bit, ...]
    overflow: Bit


def negate(bit: Bit) -> Bit:
    return bit ^ 1


def _variable_tables() -> Iterator[int]:
    """Row r of table v is digit v of r."""
    table = _ALWAYS
    for variable in reversed(range(_TABULATED_VARIABLES)):
        table ^= table >> 2**variable
        yield table


class Circuit:
    """Gates over the first few variables have truth tables, which find equals of another form."""

    def __init__(self) -> None:
        self.gates = [Gate("input", text="splat(0)")]
        self._known: dict[Gate, Bit] = {}
        self._variables = _variable_tables()
        self._tables: dict[Bit, int] = {FALSE: 0, TRUE: _ALWAYS}
        self._by_table = {0: FALSE, _ALWAYS: TRUE}

    def _add(self, gate: Gate) -> Bit:
        if gate not in self._known:
            table, bit = self._table(gate), 2 * len(self.gates)
            if table in self._by_table:
                return self._known.setdefault(gate, self._by_table[table])
            if table is not None:
                self._tables |= {bit: table, negate(bit): _ALWAYS ^ table}
                self._by_table |= {table: bit, _ALWAYS ^ table: negate(bit)}
            self._known[gate] = bit
            self.gates.append(gate)
        return self._known[gate]

    def _table(self, gate: Gate) -> int | None:
        tables = [self._tables.get(operand) for operand in gate.operands]
        if gate.kind in ("input", "coin"):
            tables.append(next(self._variables, None))
        known = [table for table in tables if table is not None]
        return reduce(xor if gate.kind == "xor" else and_, known) if known == tables else None

    def input(self, code: str) -> Bit:
        return self._add(Gate("input", text=code))

    def coin(self, candidates: Bit, threshold: str) -> Bit:
        """`candidates`, each kept by a fresh coin."""
        if candidates == FALSE:
            return FALSE
        return self._add(Gate("coin", (candidates,), threshold, len(self.gates)))

    def _both(self, left: Bit, right: Bit) -> Bit:
        left, right = sorted((left, right))
        if left in (FALSE, negate(right)):
            return FALSE
        return right if left in (TRUE, right) else self._add(Gate("and", (left, right)))

    def all(self, bits: Iterable[Bit]) -> Bit:
        return reduce(self._both, bits, TRUE)

    def any(self, bits: Iterable[Bit]) -> Bit:
        return negate(self.all(map(negate, bits)))

    def xor(self, left: Bit, right: Bit) -> Bit:
        negated = (left ^ right) & 1
        left, right = sorted((left & ~1, right & ~1))
        if left in (FALSE, right):
            return (right if left == FALSE else FALSE) ^ negated
        return self._add(Gate("xor", (left, right))) ^ negated

    def select(self, condition: Bit, chosen: Bit, otherwise: Bit) -> Bit:
        if chosen == TRUE:
            return self.any([condition, otherwise])
        return self.any([self.all([condition, chosen]), self.all([negate(condition), otherwise])])

    def count(self, bits: Iterable[Bit], highest: int) -> BinaryCount:
        """How many of `bits` are set, exact below `highest`, by a tree of full adders."""
        column, digits = list(bits), []
        for _ in range((highest - 1).bit_length() if highest else 0):
            carries = []
            while len(column) > 1:
                a, b, c = [*column, FALSE][:3]
                partial = self.xor(a, b)
                carries.append(self.select(partial, c, a))
                column = [*column[3:], self.xor(partial, c)]
            digits.append(column[0] if column else FALSE)
            column = carries
        return BinaryCount(tuple(digits), self.any(column))

    def at_least(self, count: BinaryCount, number: int) -> Bit:
        if number >> len(count.digits):
            return count.overflow
        enough = TRUE
        for place, digit in enumerate(count.digits):
            enough = (self.all if number >> place & 1 else self.any)([digit, enough])
        return self.any([enough, count.overflow])

    def within(self, count: BinaryCount, numbers: NumberSet) -> Bit:
        """Whether `count`, which is exact below the set's saturation, is in the set."""
        return self.any(
            self.all(
                [
                    self.at_least(count, low),
                    TRUE if high >= numbers.saturation else negate(self.at_least(count, high + 1)),
                ]
            )
            for low, high in numbers.spans
        )

    def needed(self, outputs: Sequence[Bit]) -> list[int]:
        """The indices of the gates that `outputs` depend on, each after its operands."""
        wanted = {bit // 2 for bit in outputs}
        for index in reversed(range(len(self.gates))):
            if index in wanted:
                wanted.update(bit // 2 for bit in self.gates[index].operands)
        return sorted(wanted)
