"""Problems that are the same everywhere, and the search run for a set amount of work."""

import itertools
import json
from fractions import Fraction
from pathlib import Path

import numpy as np

from tests.language import cases
from tilerules.constraints.lowering import lower
from tilerules.files.problem_reader import problem_from_data
from tilerules.model.edgeless import without_edges
from tilerules.periodic.plane import Plane
from tilerules.periodic.record import Record

_FILE = Path(__file__).parents[2] / "benchmarks" / "densities.json"
KNOWN = {entry["name"]: entry for entry in json.loads(_FILE.read_text())}


def known(name):
    return problem_from_data(KNOWN[name]["problem"]), Fraction(KNOWN[name]["density"])


def tori(**fixed):
    """Tiny random problems on plain tori, with their patterns by brute force."""
    local = dict.fromkeys(("count", "map", "mask", "pins", "sight", "windows", "any_goal"), False)
    return cases(boundary="cyclic", **local, **fixed)


def record_of(problem):
    return Record(Plane(lower(without_edges(problem))))


def spend(work, seconds):
    """Do that many nominal seconds of `work`, whatever the machine's load."""
    for spent in itertools.accumulate(work):
        if spent > seconds:
            break


def box(*sides):
    return np.argwhere(np.ones(sides))
