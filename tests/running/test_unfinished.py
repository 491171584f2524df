"""Cells that refill has not filled, in results, reports, pictures and experiments."""

import subprocess
import sys

import numpy as np
import pytest
from PIL import Image

import tilerules as tr
from tilerules import testing
from tilerules.drawing.cells.painting import UNFILLED, cell_looks
from tilerules.drawing.content.evolution import moments
from tilerules.drawing.content.exhibit import exhibit_of
from tilerules.drawing.style import Style
from tilerules.drawing.terminal.printing import pattern_lines


@pytest.fixture(scope="module")
def half_done():
    result = tr.run("cave", 48, steps=2, seed=1)
    assert 0 < result.unfilled.sum() < result.unfilled.size
    return result


def test_a_blank_that_fits_the_tiles_is_not_valid_until_it_is_filled():
    run = tr.Simulation("cave", 12, seed=1)
    assert tr.verify("cave", run.field).valid
    assert run.unfilled.all()
    assert not run.valid
    with pytest.raises(AssertionError, match="not filled"):
        testing.assert_valid("cave", run.result())
    run.step(100)
    assert run.valid
    assert not run.result().unfilled.any()
    testing.assert_valid("cave", run.result())


def test_other_rules_have_no_unfilled_cells():
    result = tr.run("point", 4, seed=1)
    assert result.unfilled is result.replay().unfilled is None
    assert "dead_end" not in result.to_data()


def test_neither_refill_nor_numba_is_imported_before_a_run_needs_it():
    program = "import sys, tilerules.running.run; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", program], text=True).split()
    assert "tilerules.running.unfinished" in loaded
    assert not {"numba", "tilerules.engine.refill.labels"} & set(loaded)


def test_frames_show_unfilled_cells_as_empty_and_mark_no_faults(half_done):
    frames = list(moments(exhibit_of(half_done), 10, lambda *_: None))
    for frame, unfilled in ((frames[0], True), (frames[-1], half_done.unfilled)):
        cells, looks = cell_looks(frame.analysis, np.s_[0:48, 0:48], Style())
        assert ((cells == looks.index(UNFILLED) + 1) == unfilled).all()
        assert not any(look.mark for look in looks)


def test_the_terminal_leaves_them_blank(half_done):
    lines = pattern_lines(half_done.analysis, Style(), (99, 99), colour=False)
    blank = np.array([list(line.ljust(48)) for line in lines]) == " "
    assert np.array_equal(blank, half_done.unfilled)


def test_a_run_goes_on_from_the_picture_of_an_unfinished_one(half_done, tmp_path):
    tr.save(half_done, tmp_path / "half.png")
    with Image.open(tmp_path / "half.png") as picture:
        assert np.array_equal(np.asarray(picture)[..., 3], 255 * ~half_done.unfilled)
    whole, filled = tr.run("cave", map=tmp_path / "half.png", seed=2), ~half_done.unfilled
    assert whole.valid
    assert np.array_equal(whole.field[filled], half_done.field[filled])


def test_the_report_gives_the_distance_only_when_all_is_filled(cli):
    unfinished = cli("run", "cave", "--size", 12, "--steps", 0).out
    assert "Unfinished: 144 cells not filled" in unfinished
    assert "Valid" not in unfinished
    finished = cli("run", "cave", "--size", 100, "--seed", 1).out
    assert "Valid: distance 0." in finished
    assert "cover" not in finished
    assert len(finished.splitlines()) < 40


def test_json_names_the_dead_end(cli):
    data = cli("run", "domino-tiling", "--size", 3, "--rule", "refill", "--seed", 1, "--json").json
    assert data["dead_end"]["certain"]
    assert all(0 <= index < 3 for index in data["dead_end"]["cell"])
    assert data["unfilled_cells"] > 0
    assert cli("run", "cave", "--size", 8, "--json").json["dead_end"] is None


def test_progress_goes_by_what_is_filled():
    shares = []
    tr.run("cave", 100, seed=1, progress=lambda share, _: shares.append(share))
    assert shares == sorted(shares)
    assert shares[-1] > 0.8


def test_an_experiment_resumes_and_replays(tmp_path):
    table = tmp_path / "rows.csv"
    settings = {"runs": 4, "steps": 3, "out": table}
    whole = tr.experiment("cave", [8, 64], seed=1, **settings)
    assert [group.valid.tolist() for group in whole.groups] == [[True] * 4, [False] * 4]
    written = table.read_text()
    table.write_text("".join(written.splitlines(keepends=True)[:3]))
    resumed = tr.experiment("cave", [8, 64], **settings)
    assert table.read_text() == written
    assert resumed.analysis(2).valid
    assert not resumed.analysis(7, best=False).valid


def test_an_experiment_does_not_count_an_unfilled_blank_as_valid():
    assert not tr.experiment("cave", 8, runs=2, steps=0).groups[0].valid.any()


def test_tune_declines_refill():
    with pytest.raises(tr.InputError, match="refill has nothing to tune"):
        tr.tune("cave", 8)
