"""The circuits, evaluated gate by gate, against the reference on many random problems."""

import itertools
import re
from collections import Counter

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import tilerules as tr
from tests.samples import reference_machine
from tilerules import testing
from tilerules.engine.bitwise.circuit import Circuit
from tilerules.engine.bitwise.fusing import fuse
from tilerules.engine.bitwise.logic import Logic
from tilerules.engine.bitwise.printer import _statements, live_noise
from tilerules.engine.dice import PRECISION
from tilerules.model.numbers import number_set
from tilerules.model.rules.schedule import probability_at
from tilerules.running.plan import make_plan


def distribution(circuit, outputs, inputs, odds=()):
    """The exact distribution of `outputs`, by following both sides of every coin."""
    branches = [({}, 1.0)]
    for index in circuit.needed(outputs):
        gate = circuit.gates[index]
        for bits, weight in branches[:]:
            operands = [bits[bit // 2] ^ bit % 2 for bit in gate.operands]
            if gate.kind == "input":
                bits[index] = inputs(gate.text)
            elif gate.kind == "coin" and operands[0]:
                clause = re.fullmatch(r"thresholds\[(\d+)\]", gate.text)
                p = odds[int(clause[1])] if clause else int(gate.text) / 2**PRECISION
                branches.remove((bits, weight))
                branches += [(bits | {index: x}, weight * q) for x, q in ((1, p), (0, 1 - p)) if q]
            else:
                bits[index] = sum(operands) % 2 if gate.kind == "xor" else int(all(operands))
    found = Counter()
    for bits, weight in branches:
        found[tuple(bits[bit // 2] ^ bit % 2 for bit in outputs)] += weight
    return found


def inputs_at(site, offsets, odds):
    colours = site.program.values[1:]

    def read(code):
        if numbers := re.fullmatch(r"read\(view, (\d+), (\d+)\)", code):
            plane, offset = int(numbers[1]), offsets[int(numbers[2])]
            if plane < len(colours):
                return int(site.read(site.field, offset) == colours[plane])
            return site.read(site.stored, offset) >> (plane - len(colours)) & 1
        if flag := re.search(r"odds\[(\d+), MAY_(FIRE|SKIP)", code):
            return int(odds[int(flag[1])] != (flag[2] == "SKIP"))
        return {"noisy": 1, "splat(0)": 0}[code]

    return read


@settings(max_examples=80)
@given(st.data())
def test_circuits_compute_what_the_reference_does(data):
    problem = data.draw(testing.problems(colours=3, features="reach"))
    field, rule = data.draw(testing.fields(problem)), data.draw(testing.rules(problem))
    machine = reference_machine(problem, field, rule=rule)
    machine.advance(data.draw(st.integers(0, 20)), stop=False)
    program, levels = machine.setup.program, tr.verify(problem, machine.field()).levels
    odds = [float(probability_at(clause.p, np.array(0))) for clause in program.clauses]
    criteria = machine.setup.criteria
    near, far = Logic(program, program.footprint), Logic(program, criteria.offsets)
    update, unrest, uncovered = near.update(), near.unrest(), far.uncovered(criteria)
    free = [cell for cell in machine.setup.grid.cells() if cell not in machine.setup.grid.pins]
    for site in map(machine.site, free[:12]):
        inputs = inputs_at(site, program.footprint, odds)
        digits = [site.hits_to_store >> n & 1 for n in range(program.stored_cap.bit_length())]
        expected = {
            (*(int(value == colour) for colour in program.values[1:]), *digits): chance
            for value, chance in site.outcomes(odds).items()
        }
        assert distribution(near.circuit, update, inputs, odds) == pytest.approx(expected)
        (restless,) = distribution(near.circuit, unrest, inputs)
        assert any(restless) == site.can_change(odds)
        (bare,) = distribution(far.circuit, uncovered, inputs_at(site, criteria.offsets, odds))
        assert bare[0] == (levels[site.cell] == 0 and bool(site.value or not problem.gaps))
        assert bare[1] == (bare[0] and site.value != 0)


@pytest.mark.parametrize(
    "numbers", [0, 1, 4, {0, 2, 5}, tr.Range(2, 3), tr.Range(3), tr.Range(0), 9]
)
def test_counting_is_right_for_every_input(numbers):
    wanted, circuit = number_set("count", numbers), Circuit()
    count = circuit.count([circuit.input(str(n)) for n in range(6)], wanted.saturation)
    output = circuit.within(count, wanted)
    for bits in itertools.product((0, 1), repeat=6):
        inputs = {str(n): bit for n, bit in enumerate(bits)} | {"splat(0)": 0}
        assert distribution(circuit, [output], inputs.get) == {(sum(bits) in wanted,): 1}


@given(st.integers(0, 9999))
def test_the_printed_code_computes_what_the_gates_do(seed):
    """Bit r of each word is row r of a truth table."""
    random, circuit = np.random.default_rng(seed), Circuit()
    bits = [circuit.input(name) for name in "uvwxy"]
    for _ in range(30):
        left, right = (int(bit) for bit in random.choice(bits, 2) ^ random.integers(2, size=2))
        bits.append(circuit.all([left, right]) if random.integers(3) else circuit.xor(left, right))
    outputs, ternaries = [*bits[-4:], bits[-1] ^ 1], {}
    lines = list(_statements(circuit, outputs, "", ternaries))
    names = {name: eval(f"lambda a, b, c: {formula}") for formula, name in ternaries.items()}
    words = {
        name: sum((row >> n & 1) << row for row in range(32)) for n, name in enumerate("uvwxy")
    }
    names |= words | {"splat": int}
    exec("\n    ".join(["def printed():", *lines]), names)
    results = names["printed"]()
    for row in range(32):
        inputs = {name: word >> row & 1 for name, word in words.items()} | {"splat(0)": 0}
        (expected,) = distribution(circuit, outputs, inputs.get)
        assert tuple(word >> row & 1 for word in results) == expected


def test_a_full_adder_takes_two_instructions():
    circuit = Circuit()
    digits = circuit.count(map(circuit.input, "abc"), 4).digits
    assert fuse(circuit, digits) == {1: [], 2: [], 3: []} | {d // 2: [1, 2, 3] for d in digits}


def test_equal_functions_share_one_gate():
    circuit = Circuit()
    a, b, c = map(circuit.input, "abc")
    expanded = circuit.any([circuit.all([a, b]), circuit.all([a, c])])
    assert circuit.all([a, circuit.any([b, c])]) == expanded


def test_gap_noise_is_seen_to_be_idle_under_the_minimal_point_templates():
    setup = make_plan(tr.load("point"), rule="ABC1C2").setup
    live = live_noise(setup.program, setup.criteria)
    assert [setup.program.stages[clause] for clause in live] == ["C1", "C2"]
