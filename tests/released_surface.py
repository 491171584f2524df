"""What programs can see of tilerules: names, signatures, members, flags and JSON keys.

To record a release, run this file in an empty folder with that release on the path:

    python released_surface.py CHECKOUT > surface-VERSION.json

It uses the commands of the latest release, so the earlier records cannot be made again with it.
A member counts as public if the manual or the examples in CHECKOUT name it.
"""

import contextlib
import inspect
import io
import json
import re
import sys
from pathlib import Path

import tilerules as tr
from tilerules.cli.app import main

PLAIN = "--size 4 --seed 1 --engine reference"
JSON_COMMANDS = (
    "list",
    "new fresh",
    "templates point",
    f"run point {PLAIN} --out best.txt",
    "verify point best.txt",
    "check point --size 4 --seed 1 --effort 0.1",
    f"experiment point {PLAIN} --runs 2 --trace 1 --steps 20 --out runs.csv",
    "replay runs.csv 1",
    "tune point --size 4 --seed 1 --time 0.2",
    "solve point --size 4 --seed 1",
    "enumerate point --size 4 --list",
    f"run domino-tiling {PLAIN} --steps 20 --out pieces.json",
    "verify domino-tiling pieces.json",
    "density point --seed 1 --certificate proof.json",
    "verify point proof.json",
)


def printed(line):
    out = io.StringIO()
    with contextlib.redirect_stdout(out), contextlib.suppress(SystemExit):
        main(line.split())
    return out.getvalue()


def flags(command):
    """Each flag of a command's help, and whether it takes a value."""
    rows = re.findall(r"^  (-\S.*?)(?:  |$)", printed(f"{command} --help"), re.M)
    return {
        flag: not row.split()[-1].startswith("-")
        for row in rows
        for flag in re.findall(r"(?<!\S)--?[a-z][a-z-]*", row)
    }


def json_keys(line):
    return sorted(set(_paths(json.loads(printed(f"{line} --json")))))


def _paths(data, above=""):
    """Keys that are numbers or a stage's parameters are data, and are left out."""
    if isinstance(data, list):
        for item in data:
            yield from _paths(item, above)
    elif isinstance(data, dict):
        for key, value in data.items():
            if key.isidentifier():
                yield above + key
                yield from _paths(value, f"{above}{key}.")


def parameters(function):
    """Each as its name, its kind and its default."""
    return [
        [each.name, each.kind.name, None if each.default is each.empty else _default(each.default)]
        for each in inspect.signature(function).parameters.values()
    ]


def _default(value):
    return repr(value) if isinstance(value, int | float | str | None) else "..."


def examples():
    """An object of each class whose members programs read."""
    problem, plain = tr.load("point"), {"seed": 1, "engine": "reference"}
    result = tr.run(problem, 4, **plain)
    experiment = tr.experiment(problem, 4, runs=2, steps=20, **plain)
    return {
        "Problem": problem,
        "Tile": tr.Tile("010"),
        "Rule": problem.rule(),
        "Simulation": tr.Simulation(problem, 4, **plain),
        "Result": result,
        "Result.best": result.best,
        "Analysis": result.analysis,
        "Experiment": experiment,
        "Experiment.groups": experiment.groups[0],
        "Report": tr.check(problem, 4, seed=1, effort=0.1),
        "Tuning": tr.tune(problem, 4, seed=1, time=0.2),
        "Solution": tr.solve(problem, 4, seed=1),
        "Enumeration": tr.enumerate_patterns(problem, 4),
        "Density": tr.density(problem, seed=1),
    }


def _callable_surface(value):
    if inspect.isroutine(value) or (
        inspect.isclass(value) and not issubclass(value, BaseException)
    ):
        return parameters(value)
    return None


def record(checkout):
    pages = [checkout / "README.md", *checkout.glob("docs/*.md"), *checkout.glob("examples/*.py")]
    named = set(re.findall(r"[`.](\w+)", "".join(page.read_text() for page in pages)))
    objects = examples()
    # Programs are handed these, and never make them.
    handed = set(objects) - {"Problem", "Tile", "Rule", "Simulation"}
    names = {name: getattr(tr, name) for name in tr.__all__}
    names |= {f"testing.{name}": getattr(tr.testing, name) for name in tr.testing.__all__}
    commands = re.findall(r"^  ([a-z]+)  ", printed("--help"), re.M)
    return {
        "names": {
            name: None if name in handed else _callable_surface(value)
            for name, value in names.items()
        },
        "members": {
            name: {
                member: _callable_surface(getattr(value, member))
                for member in dir(value)
                if member in named and not member.startswith("_")
            }
            for name, value in objects.items()
        },
        "flags": {command: flags(command) for command in ["", *commands]},
        "json": {line: json_keys(line) for line in JSON_COMMANDS},
    }


if __name__ == "__main__":
    text = json.dumps(record(Path(sys.argv[1])), indent=1)
    print(re.sub(r"\[[^\[\]{}]*\]", lambda flat: json.dumps(json.loads(flat[0])), text))
