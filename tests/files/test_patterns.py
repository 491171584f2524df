"""What all formats share: round trips, encodings, limits and safe writes."""

import io
import json
import tracemalloc

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import array_shapes, arrays

import tilerules as tr
from tilerules.base import limits
from tilerules.files.patterns import FORMATS, blocks, read_pattern, write_pattern
from tilerules.files.patterns.pattern_file import PatternFile
from tilerules.files.problem_reader import problem_from_data

FIELD = np.array([[0, 1, 0, 0], [0, 0, 0, 1], [1, 0, 0, 0]], dtype=np.uint8)
TEXT_FORMATS = [suffix for suffix in FORMATS if suffix != ".npy"]


@pytest.mark.parametrize("suffix", FORMATS)
@given(data=st.data())
def test_every_field_comes_back(tmp_path, suffix, data):
    shapes = array_shapes(max_dims=FORMATS[suffix].dimensions, max_side=14)
    highest = min(FORMATS[suffix].highest, data.draw(st.sampled_from([9, 9, 11, 255])))
    field = data.draw(arrays(np.uint8, shapes, elements=st.integers(0, highest)))
    tr.save(field, tmp_path / f"p{suffix}")
    read = tr.load_pattern(tmp_path / f"p{suffix}")
    assert read.dtype == np.uint8
    assert read.flags.writeable
    # Text cannot tell one row from a 1xN field, nor one layer from a 2D one.
    assert np.array_equal(np.array(read, ndmin=3), np.array(field, ndmin=3))


@pytest.mark.parametrize("suffix", FORMATS)
@pytest.mark.parametrize(
    ("shape", "highest"),
    [
        ((700, 900), 9),
        ((2, 2 * blocks.BLOCK + 3), 9),
        ((3 * blocks.BLOCK,), 9),
        ((2, blocks.BLOCK + 3), 255),
    ],
)
def test_fields_of_several_blocks_come_back(tmp_path, suffix, shape, highest):
    values = min(highest, FORMATS[suffix].highest) + 1
    field = np.random.default_rng(1).integers(0, values, shape, np.uint8)
    field.ravel()[1000:150_000] = 1
    tr.save(field, tmp_path / f"p{suffix}")
    assert np.array_equal(tr.load_pattern(tmp_path / f"p{suffix}"), field)


@pytest.mark.parametrize("suffix", FORMATS)
def test_writing_holds_no_copy_of_the_field(tmp_path, suffix):
    field = np.zeros((4096, 4096), dtype=np.uint8)
    field[::2, ::7] = 1
    tracemalloc.start()
    write_pattern(PatternFile(field), tmp_path / f"p{suffix}")
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert peak < field.nbytes / 4


@pytest.mark.parametrize("suffix", TEXT_FORMATS)
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"])
@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
def test_a_file_reads_the_same_however_it_was_saved(tmp_path, suffix, encoding, newline):
    tr.save(FIELD, tmp_path / f"p{suffix}")
    comment = {".json": "", ".cells": "! Café\n"}.get(suffix, "# Café\n")
    lines = (comment + (tmp_path / f"p{suffix}").read_text()).splitlines()
    text = newline.join(["", *(f"  {line} " for line in lines), "", ""])
    (tmp_path / f"Q{suffix.upper()}").write_bytes(text.encode(encoding))
    assert np.array_equal(tr.load_pattern(tmp_path / f"Q{suffix.upper()}"), FIELD)


@pytest.mark.filterwarnings("ignore::tilerules.InputWarning")
@pytest.mark.parametrize("suffix", FORMATS)
@given(data=st.data())
def test_a_damaged_file_is_read_or_refused_by_name(tmp_path, suffix, data):
    path = tmp_path / f"p{suffix}"
    tr.save(FIELD, path)
    content = path.read_bytes()
    at = data.draw(st.integers(0, len(content)))
    junk = data.draw(
        st.binary(max_size=3) | st.text('019$!,"[]{}pA#\n', max_size=4).map(str.encode)
    )
    path.write_bytes(content[:at] + junk + content[at + data.draw(st.integers(0, 30)) :])
    try:
        outcome = tr.load_pattern(path).dtype == np.uint8
    except tr.InputError as error:
        outcome = error.source == str(path)
    assert outcome


@pytest.mark.parametrize("suffix", FORMATS)
def test_the_cell_limit_holds_in_every_format(tmp_path, monkeypatch, suffix):
    tr.save(FIELD, tmp_path / f"p{suffix}")
    monkeypatch.setattr(limits, "FIELD_CELLS", FIELD.size - 1)
    with pytest.raises(tr.InputError, match="12 cells, but the limit is 11"):
        tr.load_pattern(tmp_path / f"p{suffix}")


@pytest.mark.parametrize(
    ("name", "message"),
    [("gone.txt", "no such file"), ("p.xlsx", "'.xlsx' is not a known"), ("p", "no suffix")],
)
def test_a_wrong_name_is_explained(tmp_path, name, message):
    with pytest.raises(tr.InputError, match=message):
        tr.load_pattern(tmp_path / name)


@pytest.mark.parametrize(
    ("field", "suffix", "message"),
    [([FIELD, FIELD], ".rle", "cannot hold a 3D"), (FIELD * 2, ".cells", "cannot hold colours")],
)
def test_what_a_format_cannot_hold_leaves_the_old_file(tmp_path, field, suffix, message):
    path = tmp_path / f"p{suffix}"
    path.write_text("old")
    with pytest.raises(tr.InputError, match=message):
        tr.save(np.array(field), path)
    assert [each.read_text() for each in tmp_path.iterdir()] == ["old"]


def test_a_pattern_file_serves_as_a_mask(tmp_path):
    tr.save(FIELD, tmp_path / "mask.rle")
    assert np.array_equal(tr.load("point", mask=tmp_path / "mask.rle").grid().mask, FIELD == 1)


@pytest.mark.parametrize("dtype", ["?", "u1", ">i8", "f4"])
def test_npy_agrees_with_numpy(tmp_path, dtype):
    np.save(tmp_path / "theirs.npy", np.asfortranarray(FIELD, dtype))
    tr.save(tr.load_pattern(tmp_path / "theirs.npy"), tmp_path / "ours.npy")
    assert np.array_equal(np.load(tmp_path / "ours.npy"), FIELD)


@pytest.mark.parametrize(
    ("array", "message"),
    [
        (np.array([{"a": 1}]), "holds object"),
        (np.array(["1"]), "holds str"),
        (np.array([0, 256]), r"cell \[1\] holds 256"),
        (np.array([0.5]), "holds 0.5"),
        (np.zeros((0, 3)), "no cells"),
        (np.zeros((1, 1, 1, 1)), "1D, 2D or 3D"),
    ],
)
def test_npy_refuses_what_is_not_digits(tmp_path, array, message):
    np.save(tmp_path / "p.npy", array)
    with pytest.raises(tr.InputError, match=message):
        tr.load_pattern(tmp_path / "p.npy")


@pytest.mark.parametrize(("side", "message"), [(10**6, "the limit is"), (10**4, "shorter than")])
def test_npy_does_not_trust_its_header(tmp_path, side, message):
    header = io.BytesIO()
    fields = {"descr": "|u1", "fortran_order": False, "shape": (side, side)}
    np.lib.format.write_array_header_1_0(header, fields)
    (tmp_path / "p.npy").write_bytes(header.getvalue())
    with pytest.raises(tr.InputError, match=message):
        tr.load_pattern(tmp_path / "p.npy")


def test_json_holds_the_whole_problem(tmp_path):
    problem = tr.load("domino", mask=np.ones((3, 4)), pins={(0, 1): 1}, boundary="fixed,cyclic")
    tr.save(FIELD, tmp_path / "p.json", problem=problem)
    document = json.loads((tmp_path / "p.json").read_text())
    assert (document["format"], document["version"]) == ("tilerules-pattern", 1)
    assert document["field"] == ["0100", "0001", "1000"]
    pattern = read_pattern(tmp_path / "p.json")
    assert problem_from_data(pattern.problem) == problem
    assert pattern.boundary == ("fixed", "cyclic")


@pytest.mark.parametrize("rows", [["0100", "0001", "1000"], FIELD.tolist(), (FIELD * 1.0).tolist()])
def test_json_may_be_a_commands_output(tmp_path, rows):
    (tmp_path / "p.json").write_text(json.dumps({"problem": "point", "seed": 1, "field": rows}))
    pattern = read_pattern(tmp_path / "p.json")
    assert np.array_equal(pattern.field, FIELD)
    assert pattern.problem == "point"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('{"version": 4, "field": ["0"]}', "newer than this release"),
        ('{"version": "x", "field": ["0"]}', "must be a whole number"),
        ('{"format": "other", "field": ["0"]}', "its format is 'other'"),
        ('{"field": null}', 'no "field"'),
        ('{"field": 3}', "must be a list of rows"),
        ('{"field": [[0, 256]]}', "holds 256"),
        ('{"field": ["00", "0"]}', "row 2: this row has 1 cells"),
        ('{"field": [["00"], ["0"]]}', "differ in size"),
        ('{"field": ["0"], "problem": 3}', "a name or a table"),
        ('{"field":\n["0"', "line 2: not valid JSON"),
        pytest.param("[" * 10**5, "far too long", id="deep"),
    ],
)
def test_json_mistakes_are_explained(tmp_path, text, message):
    (tmp_path / "p.json").write_text(text)
    with pytest.raises(tr.InputError, match=message):
        tr.load_pattern(tmp_path / "p.json")
