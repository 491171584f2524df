"""The manual states each limit of `base/limits.py`, with its present value."""

import re
from pathlib import Path

import pytest

import tilerules as tr
from tilerules.base import limits
from tilerules.running.plan import make_plan

DOCS = Path(__file__).parents[1] / "docs"

# For each page, its limits and the words around each one's number.
STATED = {
    "problem-files.md": {
        "TILE_SIDE": "A tile | {} pixels a side",
        "TILE_PIXELS": "{} that are not `#`",
        "ORIENTED_PIXELS": "orientations of all tiles | {};",
        "WINDOW_TILE_PIXELS": "with windows {},",
        "BLOCK_SIDE": "A block in a palette | {} pixels",
        "FREQUENCY": "from 0 to {}.",
        "WEIGHT": "A weight | {},",
        "TEMPLATES": "changes single cells | {} |",
        "STAGES": "Stages in a rule | {} |",
        "CONDITION_DEPTH": "A condition | {} levels",
        "CONDITION_PARTS": "levels, {} parts",
        "NEIGHBOURS": "Neighbours in a condition | {},",
        "NEIGHBOUR_DISTANCE": "at most {} cells away",
        "STORED_HITS": "that a condition names | {} |",
        "FIELD_CELLS": "A field | {} cells",
        "SCALAR_CELLS": "otherwise {}, with a border",
        "STEPS": "Steps | {} |",
        "SIGHT_LINES": "times all its pixels | {} |",
        "SPLIT_PIXELS": "{} pixels in all pieces",
        "SPLIT_STEPS": "{} steps of search",
        "PROBLEM_FILE_BYTES": "A problem file | {} |",
    },
    "layouts.md": {
        "CONNECTED_GROUPS": "Groups in `connected` | {} |",
        "COVER_BY_NAMES": "Names in `cover-by` | {} |",
        "LIMITS": "Limits | {};",
        "TOTAL": "a limit's count | {} |",
    },
    "derived-rules.md": {
        "PLACE_PLACEMENTS": "orientations and values | {} |",
        "PLACE_SHADED_PIXELS": "`sight`: cells times the pixels of all orientations | {} |",
        "PLACE_LIST_ENTRIES": "Entries in its tables | {} |",
        "PLACE_ENTRIES": "cells times counts and limits | {} |",
        "PLACE_REFERENCE_PIXELS": "It warns past {} of",
    },
    "refill.md": {"REFILL_STATES": "can be in | {} |"},
    "maps.md": {
        "MAP_CELLS": "A map may have {} cells",
        "MAP_CELL_SIDE": "`--cell` may be up to {}.",
        "GRID_TEXT_BYTES": "a text may take {}.",
    },
    "pattern-files.md": {
        "PATTERN_FILE_BYTES": "its file {};",
        "IMAGE_PIXELS": "a picture {} pixels",
        "IMAGE_FILE_BYTES": "pixels and {}.",
    },
    "learning.md": {
        "EXAMPLE_CELLS": "Cells in an example | {},",
        "EXAMPLE_TEXT_BYTES": "a text or a table | {} |",
    },
    "experiments.md": {
        "RUNS": "may have {} runs",
        "GROUPS": "in {} groups",
        "TRACE_SAMPLES": "may have {} samples",
        "TRACE_TOTAL": "all traces {}.",
    },
    "solving.md": {
        "SOLVED_CELLS": "takes up to {} cells",
        "SOLVED_PIXELS": "and {} pixels. With",
        "SWEEP_PIXELS": "narrow fields, up to {} pixels",
        "CP_SAT_ENTRIES": "Up to {} entries",
        "TABULATED_PIXELS": "declines past {} pixels",
        "SWAPS_PIXELS": "on cover, up to {} pixels",
        "LP_PIXELS": "Up to {} pixels (and",
        "LP_PIXELS_TIMES_COLOURS": "{} pixels times colours",
        "DENSITY_BOUND_TILE_PIXELS": "tiles of up to {} pixels",
    },
    "counting.md": {
        "ENUMERATED_CELLS": "takes up to {} cells",
        "ENUMERATED_PIXELS": "cells and {} pixels",
        "ENUMERATED_STATES": "more than {} partial patterns",
        "LISTED_CELLS": "lists up to {} cells",
        "LISTED_WAYS": "from up to {} partial patterns",
    },
    "density.md": {
        "PERIOD_CELLS": "One period | {} cells",
        "PLAIN_TORUS_CELLS": "`field` | {} cells",
        "WINDOW_VARIABLES": "{} variables",
        "WINDOW_PATTERNS": "{} fillings",
        "WINDOW_PIXELS": "all orientations up to {} |",
        "CERTIFICATE_BYTES": "A certificate | {},",
        "PROOF_DIGITS": "numbers of {} digits",
    },
    "studio.md": {
        "STUDIO_CELLS": "A field | {} cells",
        "STUDIO_FILE_BYTES": "that is opened | {} |",
        "STUDIO_WINDOW_SIDE": "windows up to {}x",
        "STUDIO_REQUEST_BYTES": "A request | {},",
        "STUDIO_REQUESTS": "and {} at once",
        "STUDIO_TABS": "Tabs | {} |",
        "STUDIO_SECONDS": "Density | {};",
    },
}
UNITS = {"MiB": 2**20, "GiB": 2**30, "million": 10**6, "minutes": 60, "": 1}
NUMBER = r"(a(?= million)|\d+(?:,\d{3})*)(?:\^(\d+))?(?: (MiB|GiB|million|minutes))?"


def numbers_in(text, words):
    """The numbers that stand for the `{}` wherever the text has those words."""
    found = re.findall(NUMBER.join(map(re.escape, words.split("{}"))), " ".join(text.split()))
    return [
        int(digits.replace(",", "").replace("a", "1")) ** int(power or 1) * UNITS[unit]
        for digits, power, unit in found
    ]


def test_every_limit_has_a_page():
    names = {name for name in vars(limits) if name.isupper() and not name.startswith("DEFAULT_")}
    assert names == {name for stated in STATED.values() for name in stated}


@pytest.mark.parametrize("page", STATED)
def test_a_page_gives_its_limits_present_values(page):
    text = (DOCS / page).read_text(encoding="utf-8")
    wrong = {
        name: words
        for name, words in STATED[page].items()
        if getattr(limits, name) not in numbers_in(text, words)
    }
    assert not wrong


def test_the_reference_engine_warns_of_a_field_whose_placements_take_gigabytes():
    with pytest.warns(tr.InputWarning, match="place on the reference engine"):
        make_plan(tr.load("domino"), 2000, "place", engine="reference")
