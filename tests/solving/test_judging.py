"""The check of the patterns that `enumerate` lists."""

import numpy as np
import pytest

import tilerules as tr
from tests.language import tiny_case
from tests.solving.published import DOMINOES
from tilerules.analysis.cover import analyse
from tilerules.solving import judging
from tilerules.solving.exact.sweep import Sweep
from tilerules.solving.judging import judge_all
from tilerules.solving.race import UnsoundProofError


@pytest.mark.parametrize("seed", range(48))
def test_the_verdicts_equal_brute_force(monkeypatch, seed):
    monkeypatch.setattr(judging, "_CELLS_AT_ONCE", 500)
    keys = {"windows": seed % 4 == 0, "high_colours": seed % 5 == 0, "layouts": seed >= 20}
    case = tiny_case(seed, solid=False, **keys)
    random = np.random.default_rng(seed)
    fields = [pattern.field for pattern in case.patterns[:20]]
    # Each again with one cell changed, which may be pinned, outside, or get a value of no tile.
    for field in [*fields, np.zeros(case.shape, dtype=np.uint8)] * 3:
        fields.append(field.copy())
        fields[-1].flat[random.integers(field.size)] = random.choice([*case.values, 5])
    verdicts = judge_all(case.problem, case.problem.grid(), np.array(fields), None)
    for field, valid, tiles, score in zip(fields, *verdicts, strict=True):
        expected = case.judge(field)
        assert valid == expected.valid
        assert not valid or (tiles, score) == (expected.tiles, expected.score)


@pytest.mark.parametrize("seed", range(10))
def test_the_verdicts_on_pieces_equal_the_judge(seed):
    problem = tiny_case(seed, solid=True, layouts=seed >= 5).problem
    random = np.random.default_rng(seed)
    found, grid = tr.enumerate_patterns(problem, listing="patterns"), problem.grid()
    tried = [(np.zeros(grid.shape, dtype=np.uint8), np.zeros((0, 2), dtype=np.intp))]
    for field, laid in zip(found.fields[:5], found.laid, strict=False):
        moved = laid.copy()
        moved[:1, 1] = random.integers(field.size)
        tried += [(field, each) for each in (laid, laid[1:], np.vstack([laid, laid[:1]]), moved)]
    fields, pieces = zip(*tried, strict=True)
    verdicts = judge_all(problem, grid, np.array(fields), pieces)
    assert verdicts.valid.tolist() == [analyse(problem, f, grid, p).valid for f, p in tried]


@pytest.mark.parametrize(
    ("wrong", "filters"),
    [
        ([[1, 1, 1, 1]] * 4, {}),
        ([[1, 0, 1, 0], [0, 0, 0, 0]] * 2, {"tiles": 3}),
        ([[1, 0, 1, 0], [0, 0, 0, 0]] * 2, {"score": 3}),
    ],
)
@pytest.mark.parametrize("listing", ["patterns", "classes"])
def test_one_wrong_pattern_in_a_list_is_an_internal_error(monkeypatch, wrong, filters, listing):
    patterns = Sweep.patterns

    def with_a_mistake(sweep, history):
        fields, pieces = patterns(sweep, history)
        fields[len(fields) // 2] = wrong
        return fields, pieces

    monkeypatch.setattr(Sweep, "patterns", with_a_mistake)
    with pytest.raises(UnsoundProofError, match="fails the independent check"):
        tr.enumerate_patterns(tr.load("point", gaps=True), 4, listing=listing, **filters)


def test_a_missing_piece_in_a_list_is_an_internal_error(monkeypatch):
    laid = Sweep.laid
    monkeypatch.setattr(Sweep, "laid", lambda *each: [*laid(*each)[:-1], laid(*each)[-1][1:]])
    with pytest.raises(UnsoundProofError):
        tr.enumerate_patterns(DOMINOES, 4, listing="patterns")
