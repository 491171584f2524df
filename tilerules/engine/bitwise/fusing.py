"""Joins a circuit's gates into groups with three inputs, since AVX-512 does each in one step.

LLVM joins gates too, but only those that have one reader. So it needs five instructions for a full
adder, where two are enough.
"""

from collections.abc import Sequence

from tilerules.engine.bitwise.circuit import Bit, Circuit

_MOST_INPUTS = 3


def fuse(circuit: Circuit, outputs: Sequence[Bit]) -> dict[int, list[int]]:
    """The gates that are still computed, in order, each with those of them that it reads.

    A gate is dropped if all its readers can read its inputs in its place.
    """
    needed, gates = circuit.needed(outputs), circuit.gates
    inputs = {index: {bit // 2 for bit in gates[index].operands} for index in needed}
    readers: dict[int, set[int]] = {index: set() for index in needed}
    for index in needed:
        for operand in inputs[index]:
            readers[operand].add(index)
    kept = {bit // 2 for bit in outputs}
    for index in needed:
        if gates[index].kind in ("input", "coin"):
            kept |= {index, *inputs[index]}

    def drop(index: int) -> bool:
        joined = {reader: inputs[reader] - {index} | inputs[index] for reader in readers[index]}
        if any(len(group) > _MOST_INPUTS for group in joined.values()):
            return False
        for operand in inputs.pop(index):
            readers[operand].remove(index)
            readers[operand] |= readers[index]
        inputs.update(joined)
        return True

    # To drop one gate can make room for another that was tried before.
    while sum(drop(index) for index in list(inputs) if index not in kept):
        pass
    return {index: sorted(group) for index, group in inputs.items()}
