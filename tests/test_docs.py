"""Runs the manual and the examples.

On each page, ```python and ```sh blocks run in order in an empty folder, and a ```toml block that
begins with `# NAME.toml` is saved under that name. Other blocks are not run.
"""

import re
import runpy
import shlex
import subprocess
import sys
from pathlib import Path

import pytest
import typer

import tilerules as tr
from tilerules.cli.app import app

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
COMMANDS = typer.main.get_command(app).commands
EXAMPLES = {
    "point_preset.py": "100 points",
    "domino_diamond.py": "dominoes",
    "new_tile.py": "valid: True",
    "from_an_example.py": "valid: True",
    "custom_stage.py": "steps to 64 points",
    "sweep.py": "(14, 14) {'C1.p': 0.5}",
    "solving.py": "980 maximum patterns, 3 up to symmetry",
}


def blocks(page):
    return re.findall(r"^```(\w+)\n(.*?)^```", page.read_text(encoding="utf-8"), re.M | re.S)


def commands_in(code):
    lines = code.replace("\\\n", " ").splitlines()
    return [words for line in lines if (words := shlex.split(line, comments=True))]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_a_pages_commands_and_snippets_run(page, cli):
    names = {"__name__": "__main__"}
    for language, code in blocks(page):
        if language == "toml" and (name := re.match(r"# (\S+\.toml)\n", code)):
            Path(name[1]).write_text(code, encoding="utf-8")
            assert tr.load(name[1]).tiles
        elif language == "python":
            exec(compile(code, page.name, "exec"), names)
        elif language == "sh":
            for program, *arguments in commands_in(code):
                outcome = cli(*arguments)
                assert (program, outcome.status) == ("tilerules", 0), (arguments, outcome.err)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_commands_too_long_to_run_use_real_options(page):
    for line in re.findall(r"^\$ (tilerules .*)", page.read_text(encoding="utf-8"), re.M):
        _, name, *arguments = shlex.split(line)
        flags = {flag for p in COMMANDS[name].params for flag in p.opts + p.secondary_opts}
        assert {word for word in arguments if word.startswith("--")} <= flags, line


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target in re.findall(r"\]\((?!https?:)([^)#]+)", page.read_text(encoding="utf-8")):
        assert (page.parent / target).exists(), target


def test_every_page_command_and_public_name_is_in_the_manual():
    readme, python, command_line = (
        (ROOT / name).read_text(encoding="utf-8")
        for name in ("README.md", "docs/python.md", "docs/command-line.md")
    )
    assert [page.name for page in PAGES[1:] if f"docs/{page.name}" not in readme] == []
    assert [name for name in tr.__all__ if not re.search(f"`{name}[`(]", python)] == []
    assert [name for name in COMMANDS if f"`{name}" not in command_line] == []
    assert all(getattr(tr, name) for name in tr.__all__)


@pytest.mark.parametrize(("script", "expected"), EXAMPLES.items())
def test_an_example_runs(script, expected, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    runpy.run_path(str(ROOT / "examples" / script), run_name="__main__")
    assert expected in capsys.readouterr().out


@pytest.mark.slow
def test_the_pytest_example_passes(tmp_path):
    (tmp_path / "test_mine.py").write_text((ROOT / "examples" / "test_my_rule.py").read_text())
    done = subprocess.run([sys.executable, "-m", "pytest"], cwd=tmp_path, capture_output=True)
    assert done.returncode == 0, done.stdout.decode()


@pytest.mark.slow
def test_the_papers_results_are_reproduced(tmp_path, monkeypatch):
    pytest.importorskip("matplotlib")
    monkeypatch.setattr(sys, "argv", ["", "--runs", "30", "--out", str(tmp_path)])
    runpy.run_path(str(ROOT / "examples" / "reproduce_paper.py"), run_name="__main__")
    tables = (tmp_path / "tables.md").read_text(encoding="utf-8")
    assert "| 4x4 | ones | index | 26 (26 - 26) | 26.00 ± 0.00 (26 - 26) |" in tables
    assert len(list(tmp_path.glob("*.png"))) == 3
