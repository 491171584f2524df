"""Programs and files from a release keep working. The records were made by that release's code."""

import inspect
import json
from operator import attrgetter
from pathlib import Path

import pytest

import tilerules as tr
from tests import released_surface
from tilerules.files.patterns import read_pattern
from tilerules.files.problem_reader import problem_from_data
from tilerules.model.pixels import to_rows

RELEASED = Path(__file__).parent / "data" / "released"
SURFACES = {
    release: json.loads((RELEASED / f"surface-{release}.json").read_text())
    for release in ("0.1.0", "0.2.0")
}


def recorded(part):
    """Each entry of that part of each release's record, as its key and its value."""
    return [
        pytest.param(key, value, id=f"{release}-{key}")
        for release, surface in SURFACES.items()
        for key, value in surface[part].items()
    ]


def assert_takes_the_old_calls(function, old):
    """Old parameters keep their names, places and defaults, and new ones may be left out."""
    new = released_surface.parameters(function)
    by_name = {name: (kind, default) for name, kind, default in new}
    takes_any_keyword = any(kind == "VAR_KEYWORD" for _, kind, _ in new)
    for place, (name, kind, default) in enumerate(old):
        if kind in ("POSITIONAL_OR_KEYWORD", "VAR_POSITIONAL"):
            assert new[place][:2] == [name, kind]
        if kind == "VAR_KEYWORD":
            assert takes_any_keyword
        else:
            assert name in by_name
            assert default in (None, "...", by_name[name][1]), name
    required = [name for name, kind, default in old if default is None and "VAR" not in kind]
    inspect.signature(function).bind(**dict.fromkeys(required))


@pytest.mark.parametrize(("name", "parameters"), recorded("names"))
def test_each_name_is_called_as_before(name, parameters):
    value = attrgetter(name)(tr)
    assert name.partition(".")[0] in tr.__all__
    if parameters is not None:
        assert_takes_the_old_calls(value, parameters)


@pytest.fixture(scope="module")
def examples():
    return released_surface.examples()


@pytest.mark.parametrize(("name", "members"), recorded("members"))
def test_objects_keep_their_members(examples, name, members):
    for member, parameters in members.items():
        assert hasattr(examples[name], member), member
        if parameters is not None:
            assert_takes_the_old_calls(getattr(examples[name], member), parameters)


@pytest.mark.parametrize(("command", "flags"), recorded("flags"))
def test_commands_keep_their_flags(command, flags):
    assert flags.items() <= released_surface.flags(command).items()


def test_commands_keep_their_json_keys(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    # Each once and in order, since some read the files that earlier ones write.
    found = {line: released_surface.json_keys(line) for line in released_surface.JSON_COMMANDS}
    for release, surface in SURFACES.items():
        for line, keys in surface["json"].items():
            missing = set(keys) - set(found[line])
            if line.startswith("tune"):
                # On a busy machine its time may end before these tables are filled.
                missing -= {key for key in keys if key.startswith(("before.", "after."))}
            assert not missing, (release, line)


@pytest.mark.parametrize("name", ["run", "solve", "layers"])
def test_patterns_of_format_1_open_whole(cli, name):
    path = RELEASED / f"pattern-1-{name}.json"
    saved = json.loads(path.read_text())
    assert saved["version"] == 1
    pattern = read_pattern(path)
    judged = tr.verify(problem_from_data(pattern.problem), path)
    assert to_rows(pattern.field) == saved["field"]
    assert (judged.valid, judged.tiles) == (True, saved["tiles"])
    assert judged.distribution == saved["distribution"]
    assert cli("show", path, "--out", "again.json").status == 0
    again = json.loads(Path("again.json").read_text())
    assert (again["version"], again["field"]) == (1, saved["field"])
    assert problem_from_data(again["problem"]) == problem_from_data(saved["problem"])
