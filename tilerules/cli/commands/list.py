"""`tilerules list`: the shipped problems and examples."""

import shutil
import textwrap
from typing import Any

from tilerules.cli import options
from tilerules.cli.output import print_json, say

_NARROWEST = 30


def command(as_json: options.Json = False) -> None:
    """List the problems and examples that come with tilerules."""
    from tilerules.files.library import load
    from tilerules.files.shipped import shipped_examples, shipped_problems

    entries: list[dict[str, Any]] = [
        {
            "name": name,
            "description": (problem := load(path)).description,
            "statement": problem.statement,
            "goal": problem.goal,
            "rules": list(problem.rules),
            "default_rule": problem.default_rule,
            "path": str(path),
        }
        for name, path in shipped_problems().items()
    ]
    examples: list[dict[str, Any]] = [
        {"name": name, **vars(example), "path": str(example.path)}
        for name, example in shipped_examples().items()
    ]
    if as_json:
        print_json({"problems": entries, "examples": examples})
        return
    margin = 2 + max(len(entry["name"]) for entry in entries + examples)
    width = max(_NARROWEST, shutil.get_terminal_size().columns - margin)

    def say_beside(name: str, lines: list[str]) -> None:
        say(name.ljust(margin) + f"\n{' ' * margin}".join(lines))

    for entry in entries:
        rules = (rule + "*" * (rule == entry["default_rule"]) for rule in entry["rules"])
        lines = textwrap.wrap(entry["description"], width)
        if entry["rules"]:
            lines.append(f"rules: {', '.join(rules)}")
        say_beside(entry["name"], lines)
    say("\n* is the rule that runs without --rule. A problem with no rules gets a derived one.")
    say("\nExamples, from which `tilerules run NAME` learns its tiles:\n")
    for entry in examples:
        say_beside(entry["name"], textwrap.wrap(entry["description"], width))
