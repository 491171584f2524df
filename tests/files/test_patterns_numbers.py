"""Patterns with colours above 9."""

import io
import itertools
import json

import numpy as np
import pytest

import tilerules as tr
from tilerules.files.patterns.numbers import NUMBERS

FIELD = np.array([[0, 12, 3], [255, 1, 100], [7, 25, 0]], dtype=np.uint8)


def read(tmp_path, text, suffix=".csv"):
    (tmp_path / f"p{suffix}").write_text(text)
    return tr.load_pattern(tmp_path / f"p{suffix}")


@pytest.mark.parametrize(
    ("suffix", "text"),
    [
        (".txt", "  0  12   3\n255   1 100\n  7  25   0\n"),
        (".csv", "0,12,3\n255,1,100\n7,25,0\n"),
        (".rle", "x = 3, y = 3, rule = 012345678//256\n.LC$yOAsD$GpA.!\n"),
    ],
)
def test_the_written_text(tmp_path, suffix, text):
    tr.save(FIELD, tmp_path / f"p{suffix}")
    assert (tmp_path / f"p{suffix}").read_text() == text
    assert read(tmp_path, text, suffix).tolist() == FIELD.tolist()


@pytest.mark.parametrize(("highest", "version", "row"), [(9, 1, "09"), (10, 3, [0, 10])])
def test_json_has_lists_and_version_3_only_when_needed(tmp_path, highest, version, row):
    tr.save(np.array([[[0, highest]], [[0, 0]]]), tmp_path / "p.json")
    saved = json.loads((tmp_path / "p.json").read_text())
    assert (saved["version"], saved["field"][0]) == (version, [row])
    assert type(saved["field"][1][0]) is type(row)


@pytest.mark.parametrize("suffix", [".txt", ".csv", ".json", ".rle"])
def test_numbers_that_look_like_digits_or_headings_come_back(tmp_path, suffix):
    counts = np.arange(12)
    for rows in (
        [[10], [11]],
        [[12]],
        [[10, 11, 12], [1, 0, 1], [0, 1, 0]],
        [[10, 1, 0], [11, 0, 1], [12, 1, 1]],
        [counts, counts[::-1]],
    ):
        for field in (np.array(rows), np.transpose(rows)):
            tr.save(field, tmp_path / f"p{suffix}")
            assert (
                np.atleast_2d(tr.load_pattern(tmp_path / f"p{suffix}")).tolist() == field.tolist()
            )


def test_what_reads_as_digits_stays_digits(tmp_path):
    assert read(tmp_path, "10\n11\n").tolist() == [[1, 0], [1, 1]]
    assert read(tmp_path, "10,11,12\n1,0,1\n0,1,0\n").tolist() == [[1, 0, 1], [0, 1, 0]]
    for mark in (NUMBERS, f'"{NUMBERS.upper()}",', NUMBERS.replace(" ", "\u00a0")):
        assert read(tmp_path, f"{mark}\n10\n11\n").tolist() == [[10], [11]]


def savetxt(field):
    np.savetxt(stream := io.StringIO(), field)
    return stream.getvalue()


@pytest.mark.parametrize(
    "text",
    [
        savetxt(FIELD),
        str(FIELD),
        repr(FIELD),
        str(FIELD.tolist()),
        "My map\n\n0;12;3\n255;1;100\n7;25;0",
        ",0,1,2\n0,0,12,3\n1,255,1,100\n2,7,25,0",
        "     0   1    2\n0    0  12    3\n1  255   1  100\n2    7  25    0",
        '"","V1","V2","V3"\n"1",0,12,3\n"2",255,1,100\n"3",7,25,0',
        "A,B,C\n0,12,3\n255,1,100\n7,25,0",
    ],
)
def test_tables_from_other_programs(tmp_path, text):
    assert read(tmp_path, text).tolist() == FIELD.tolist()


@pytest.mark.parametrize(
    ("text", "line", "cause"),
    [
        ("0,12\n3,40\n1,256", 3, "'256'"),
        ("0,12\n3,40\n1", 3, "1 cells"),
        ("0,12\n3,40\n1,2.5", 3, "'2.5'"),
    ],
)
def test_a_mistake_is_found_in_its_own_line(tmp_path, text, line, cause):
    with pytest.raises(tr.InputError, match=cause) as error:
        read(tmp_path, text)
    assert error.value.line == line


def test_rle_lines_keep_within_70_columns(tmp_path):
    lengths = itertools.islice(itertools.cycle([1, 2, 100_000, 1, 1, 10]), 120)
    field = np.repeat(np.arange(100, 220), list(lengths))
    tr.save(field, tmp_path / "p.rle")
    assert max(map(len, (tmp_path / "p.rle").read_text().splitlines())) <= 70
    assert np.array_equal(tr.load_pattern(tmp_path / "p.rle"), field)
