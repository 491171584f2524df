"""The recipes mean what they say. tests/solving/ has those with a published answer."""

import re
from pathlib import Path

import pytest

import tilerules as tr
from tilerules.files.library import shipped_problems

DOCS = Path(__file__).parents[1] / "docs"
PAGE = (DOCS / "recipes.md").read_text(encoding="utf-8")
RECIPES = dict(re.findall(r"^```toml\n# (\S+)\.toml\n(.*?)^```", PAGE, re.M | re.S))


def test_no_recipe_draws_a_note():
    assert len(RECIPES) == PAGE.count("\n## ")
    assert [name for name, text in RECIPES.items() if tr.loads(text).notes] == []


@pytest.mark.parametrize("name", ["rooms", "crops", "life", "payoffs", "parking", "masts"])
def test_the_stated_answer_is_the_optimum(name):
    stated = re.search(rf"`tilerules solve {name}.toml` \w+ (\d+)", PAGE)[1]
    solution = tr.solve(tr.loads(RECIPES[name]), time=120, seed=1)
    assert (solution.score, solution.optimal) == (int(stated), True)


@pytest.mark.parametrize(("name", "patterns"), [("stars", 1), ("lozenges", 980)])
def test_the_stated_number_of_solutions(name, patterns):
    assert tr.enumerate_patterns(tr.loads(RECIPES[name])).patterns == patterns


def test_the_gallery_has_every_shipped_problem():
    gallery = (DOCS / "gallery.md").read_text(encoding="utf-8")
    assert sorted(re.findall(r"^## (\S+)$", gallery, re.M)) == list(shipped_problems())
