"""The published answers that are quick. benchmarks/published.py has them all."""

import pytest

from benchmarks.records import LANGUAGE, RECORDS

SLOW = {"domination-32", "fleet", "pentominoes-6x10"}


@pytest.mark.parametrize("name", [name for name in LANGUAGE if name not in SLOW])
def test_a_published_answer(name):
    record = RECORDS[name]
    assert record.ours(time=120, workers=1, seed=1) == (record.value, True)


def test_cp_sat_proves_the_fewest_squares():
    pytest.importorskip("ortools")
    record = RECORDS["fewest-squares"]
    assert record.ours(time=120, methods="cp-sat", seed=1) == (record.value, True)


def test_only_a_record_that_is_not_proved_can_be_beaten():
    own, proved = RECORDS["ell-40"], RECORDS["knights-8"]
    assert [own.is_beaten_by(own.value + more) for more in (-1, 0, 1)] == [False, False, True]
    with pytest.raises(RuntimeError, match="contradicts"):
        proved.is_met_by(proved.value - 1)
