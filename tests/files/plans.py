"""The floor plan that the tests of maps encode in many ways."""

import warnings
from pathlib import Path

import numpy as np

import tilerules as tr

FOLDER = Path(__file__).parents[1] / "data" / "plans"
PLAN = (FOLDER / "plan.txt").read_text().split()
WALLS = np.array([list(row) for row in PLAN]) == "#"
GUARD = tr.load(FOLDER / "guard.toml")


def read(source, problem=GUARD, **legend):
    """The map's rows, and its note, which must also have come as a warning."""
    with warnings.catch_warnings(record=True, action="always") as caught:
        loaded = tr.load(problem, map={"source": source, **legend} if legend else source)
    notes = [note.text for note in loaded.notes if note.name == "map-reading"]
    assert [each.category for each in caught] == [tr.InputWarning] * len(notes)
    return loaded.map.to_rows(), "".join(notes)


def framed(rows, sign, width=2):
    margin = [sign * (len(rows[0]) + 2 * width)] * width
    return [*margin, *(sign * width + row + sign * width for row in rows), *margin]
