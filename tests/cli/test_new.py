"""`new`, `schema`, and the published schema."""

import json
import os
import re
import tomllib
from functools import cache
from pathlib import Path

import jsonschema
import pytest

import tilerules as tr
from tilerules.files.library import shipped_problems

PUBLISHED = Path(__file__).parents[2] / "docs" / "problem.schema.json"


@cache
def validator():
    """Checking the schema itself takes far longer than checking a file, so it is done once."""
    schema = json.loads(PUBLISHED.read_text())
    kind = jsonschema.validators.validator_for(schema)
    kind.check_schema(schema)
    return kind(schema)


def validate(text):
    validator().validate(tomllib.loads(text))


def test_the_starter_runs_and_passes_check(cli):
    assert "tilerules run mine.toml" in cli("new", "mine").out
    assert cli("run", "mine.toml", "--seed", 1, "--json").json["best"]["tiles"] >= 23
    assert cli("check", "mine.toml", "--seed", 1, "--effort", 0.1, "--json").json["passed"]


def test_the_starter_fits_the_schema_with_and_without_its_sample_rule(cli):
    cli("new", "mine")
    text = Path("mine.toml").read_text()
    head, mark, sample = text.partition("# [rules.")
    uncommented = head + re.sub(r"(?m)^# ", "", mark + sample)
    validate(text)
    validate(uncommented)
    Path("mine.toml").write_text(uncommented)
    assert tr.load("mine.toml").default_rule == "mine"


@pytest.mark.parametrize(
    "name", ['say "hi"', "a\\b", "two\nlines", "\x1b[2J\x7f", "$name", "v1.2", "żółw 🐢", "point"]
)
def test_any_file_name_stays_text(cli, name):
    outcome = cli("new", name)
    assert outcome.status == 0
    assert "\x1b" not in outcome.out
    assert tr.load(f"{name}.toml").name == name


def test_a_name_that_is_not_utf8_still_gives_a_readable_file(cli):
    name = os.fsdecode(b"caf\xe9")
    assert cli("new", name).status == 0
    assert tr.load(f"{name}.toml").name == "caf\ufffd"


def test_a_folder_and_the_suffix_may_be_given(cli):
    Path("here").mkdir()
    assert cli("new", "here/mine.toml", "--json").json == {"name": "mine", "path": "here/mine.toml"}
    assert [path.name for path in Path("here").iterdir()] == ["mine.toml"]


def test_nothing_is_overwritten(cli):
    Path("mine.toml").write_text("precious")
    Path("link.toml").symlink_to("nowhere")
    for name in ("mine", "link"):
        outcome = cli("new", name)
        assert outcome.status == 2
        assert "exists" in outcome.err
    assert Path("mine.toml").read_text() == "precious"
    assert not Path("nowhere").exists()


@pytest.mark.parametrize("name", ["", "..", ".toml", "folder/", "missing/mine", "x" * 300])
def test_an_impossible_name_is_refused(cli, name):
    assert cli("new", name).status == 2
    assert not list(Path().iterdir())


def test_the_published_schema_is_current(cli):
    """Renew it with `tilerules schema > docs/problem.schema.json`."""
    assert cli("schema").json == json.loads(PUBLISHED.read_text())


@pytest.mark.parametrize("name", shipped_problems())
def test_a_shipped_file_fits_the_schema(name):
    validate(shipped_problems()[name].read_text(encoding="utf-8"))


@pytest.mark.parametrize("mistake", ['goal = "most"', "gap = true", "size = 1.5"])
def test_the_schema_rejects_a_mistake(mistake):
    with pytest.raises(jsonschema.ValidationError):
        validate(f'{mistake}\n[[tiles]]\npixels = "010"')
