"""The checker. A forger who knows the checksum is still held to the mathematics."""

import copy
import itertools
import json
from pathlib import Path
from unittest import mock

import numpy as np
import pytest
from hypothesis import assume, given

import tilerules as tr
from tests.periodic.planes import box, record_of, tori
from tilerules.analysis.proofs import Terms, _Window
from tilerules.base import limits
from tilerules.base.work import finish
from tilerules.files.certificates import checksum, make_certificate
from tilerules.periodic.discharging.patterns import list_patterns
from tilerules.periodic.discharging.window import ProofWindow

RELEASED = Path(__file__).parents[1] / "data" / "released"
DENSITIES = {"sensor": "1/13", "domino": "1/6", "still-life": "1/2", "domino-tiling": "1/2"}


def released(name):
    return json.loads((RELEASED / f"certificate-1-{name}.json").read_text())


def forged(name, proof=None, **changes):
    document = released(name) | changes
    document["proof"] |= proof or {}
    return tr.verify_certificate(name, document | {"checksum": checksum(document)})


def bare(problem, bound, proof):
    nothing = dict.fromkeys(("density", "periods", "field", "pieces"))
    return make_certificate(problem, nothing | {"bound": bound, "proof": proof})


@pytest.mark.parametrize("name", DENSITIES)
def test_released_certificates_verify(name):
    verdict = tr.verify_certificate(name, RELEASED / f"certificate-1-{name}.json")
    assert (verdict.flaw, str(verdict.density), verdict.optimal) == (None, DENSITIES[name], True)


def test_a_certificate_with_a_colour_above_nine_has_version_two_and_verifies():
    tile = tr.Tile([["+", "+", "+"], ["+", 200, "+"], ["+", "+", "+"]])
    still_life = tr.Problem([tile], cover={0: [0, 1, 2, 4, 5, 6, 7, 8], 200: [3, 4]})
    stored = json.loads((RELEASED / "certificate-2-still-life.json").read_text())
    for document in (stored, tr.density(still_life, time=600).certificate()):
        assert (document["version"], document["proof"]["kind"]) == (2, "discharging")
        assert tr.verify_certificate(still_life, document).optimal
        document["proof"]["shifts"][0]["charges"] = {"0200": 1, "": 1, "0 256": 1}
        changed = document | {"checksum": checksum(document)}
        assert "does not reach" in tr.verify_certificate(still_life, changed).flaw
    assert tr.density("point", time=600).certificate()["version"] == 1


@pytest.mark.parametrize(
    "keys",
    [
        {"connected": 1},
        {"cover_by": {"a": 1}},
        {"limits": {"values": 1, "count": 2}},
        {"reward": 1},
    ],
    ids=lambda keys: next(iter(keys)),
)
def test_a_name_changes_nothing_but_a_layout_key_is_declined(keys):
    sensor = tr.load("sensor")
    named = sensor.replace(tiles=tr.Tile(sensor.tiles[0].pixels, name="a"))
    assert tr.verify_certificate(named, released("sensor")).optimal
    with pytest.raises(tr.InputError, match=next(iter(keys)).replace("_", "-")):
        tr.verify_certificate(named.replace(**keys), released("sensor"))


def alterations(value):
    """Copies of a JSON value, each with one part changed or missing."""
    if isinstance(value, dict | list):
        for key in value if isinstance(value, dict) else range(len(value)):
            for new in alterations(value[key]):
                changed = copy.copy(value)
                changed[key] = new
                yield changed
            changed = copy.copy(value)
            del changed[key]
            yield changed
    elif isinstance(value, str):
        yield value.replace("0", "1", 1) if "0" in value else value + "1"
    else:
        yield 0 if value is None else value - 1


@pytest.mark.parametrize("name", DENSITIES)
def test_any_alteration_fails(name):
    problem = tr.load(name)
    assert not any(
        tr.verify_certificate(problem, each).valid for each in alterations(released(name))
    )


@pytest.mark.parametrize("name", DENSITIES)
def test_no_alteration_with_a_fresh_checksum_proves_a_falsehood(name):
    problem, document = tr.load(name), released(name)
    false = {"sensor": "1/12", "domino": "1/7"}.get(name, "49/100")
    for proof in [document["proof"], *itertools.islice(alterations(document["proof"]), 0, None, 3)]:
        changed = document | {"proof": proof, "bound": false}
        assert not tr.verify_certificate(problem, changed | {"checksum": checksum(changed)}).valid


CLIQUE = released("domino")["proof"]["cliques"][0]
WINDOW = released("still-life")["proof"]["window"]


@pytest.mark.parametrize(
    ("name", "changes", "flaw"),
    [
        ("domino", {"density": "1/5"}, "has density 1/6"),
        ("domino", {"field": ["111111"] * 6}, "pattern is not valid"),
        ("domino", {"field": ["01", "0"]}, "row"),
        ("domino", {"field": None}, "all of density, periods and field"),
        ("domino", {"periods": [[1, 0], [0, 1]]}, "does not repeat"),
        ("domino", {"periods": [[0, 0], [0, 0]]}, "not an upper triangular basis"),
        ("domino", {"periods": [[1]]}, "period is missing"),
        ("domino", {"bound": None}, "does not rule out every pattern"),
        ("domino", {"bound": "1/0"}, "malformed at 'bound'"),
        ("domino", {"proof": {"cliques": [[*CLIQUE, [0, 9, 9]]]}}, "present together"),
        ("domino", {"proof": {"cliques": [[*CLIQUE, [1, 9, 9]]]}}, "present together"),
        ("domino", {"proof": {"cliques": [CLIQUE * 2]}}, "twice"),
        ("domino", {"proof": {"cliques": [[[0, 0, 0]]]}, "bound": "1"}, "leave out a tile"),
        ("domino", {"proof": {"cliques": [[[-1, 0, 0]]]}}, "not a placement"),
        ("domino", {"proof": {"cliques": [CLIQUE, []]}}, "does not reach"),
        ("domino-tiling", {"pieces": None}, "needs pieces"),
        ("domino-tiling", {"pieces": []}, "pattern is not valid"),
        ("domino-tiling", {"periods": [[1, 0], [0, 1]]}, "pieces do not repeat"),
        ("sensor", {"proof": {"kernel": -(10**6)}}, "fall short"),
        ("sensor", {"proof": {"scale": -1}}, "malformed"),
        ("sensor", {"proof": {"scale": 1.0}}, "malformed"),
        ("sensor", {"proof": {"other": 10**200}}, "malformed"),
        ("still-life", {"proof": {"shifts": []}}, "does not reach"),
        ("still-life", {"proof": {"window": WINDOW[:1]}}, "leaves out a tile"),
        ("still-life", {"proof": {"window": WINDOW * 200}}, "malformed"),
        ("still-life", {"proof": {"shifts": [{"shift": [9, 9], "charges": {}}]}}, "no overlap"),
        ("still-life", {"proof": {"shifts": [{"shift": [1], "charges": {}}]}}, "not a shift"),
    ],
)
def test_a_forgery_is_told_its_flaw(name, changes, flaw):
    assert flaw in forged(name, **changes).flaw


def test_a_vast_window_is_refused(monkeypatch):
    monkeypatch.setattr(limits, "WINDOW_PATTERNS", 10**5)
    window = [[kind, 5 * x, 0] for x in range(100) for kind in (-1, 0)]
    assert "too many" in forged("still-life", {"window": window, "shifts": []}, bound="1").flaw


@pytest.mark.parametrize(
    ("problem", "difference"),
    [
        (tr.load("domino-min"), "goal"),
        (tr.load("domino", gaps=not tr.load("domino").gaps), "cover"),
        (tr.load("domino").replace(solid=True), "solid"),
        (tr.load("domino").replace(tiles=[tr.Tile("0000/0110/0000")]), "tiles"),
        (tr.load("domino").replace(tiles=[tr.Tile("0000/0110/0000", "all", weight=2)]), "tiles"),
    ],
)
def test_a_certificate_for_another_problem_fails(problem, difference):
    flaw = tr.verify_certificate(problem, released("domino")).flaw
    assert "another problem" in flaw
    assert difference in flaw


def test_the_same_problem_drawn_otherwise_is_no_other():
    upright = tr.Problem([tr.Tile("000/010/010/000", "all")], gaps=tr.load("domino").gaps, size=9)
    assert tr.verify_certificate(upright, released("domino")).optimal


@given(tori() | tori(high_colours=True))
def test_a_window_holds_all_that_patterns_show_and_the_search_lists_the_same(case):
    problem = case.problem
    sides = {1: (4,), 2: (2, 3), 3: (1, 2, 2)}[problem.dimensions]
    window = ProofWindow(record_of(problem).plane, box(*sides))
    with mock.patch.object(limits, "WINDOW_PATTERNS", 3000):
        searched = finish(list_patterns(window))
    assume(searched is not None)
    variables = [(layer - 1, cell) for layer, cell in window.variables]
    listing = _Window(Terms(problem, list(problem.tileset.orientations)), variables).patterns()
    checked = {tuple(row) for part in listing for row in part.T.tolist()}
    unfolded = (searched[:, images].tolist() for _, images in window.symmetries)
    assert checked == set(map(tuple, itertools.chain(*unfolded)))

    cells = {tuple(np.array(row)[window.layers == 0]) for row in checked}
    for pattern in case.patterns:
        field = np.reshape(pattern.field, case.shape)
        assert tuple(field[*(box(*sides) % case.shape).T]) in cells


@pytest.mark.parametrize(
    ("tile", "solid", "other", "valid"),
    [
        ("11", True, 1, True),
        ("11", False, 1, False),
        ("010", True, 1, True),
        ("010", True, 2, False),
    ],
)
def test_only_pieces_clash_by_sharing_and_only_on_a_kernel(tile, solid, other, valid):
    problem = tr.Problem([tr.Tile(tile)], solid=solid, gaps=True)
    proof = {"kind": "clique", "cliques": [[[0, 0], [0, other]]]}
    assert tr.verify_certificate(problem, bare(problem, "1/2", proof)).valid == valid


def test_a_bound_of_the_least_score_does_not_rule_out_a_pattern():
    problem = tr.Problem([tr.Tile("1", weight=0)])
    proof = {"kind": "cover", "scale": 1, "kernel": 0, "other": 0}
    assert tr.verify_certificate(problem, bare(problem, "0", proof)).valid
    assert not tr.verify_certificate(problem, bare(problem, None, proof)).valid
