"""TOML for problems with thousands of tiles, on which tomlkit and tomllib alone are slow."""

import json
import re
import secrets
import tomllib
from contextlib import suppress
from typing import Any

_PIXELS_IN_NUMBERS = re.compile(r"\{ pixels = (\[[0-9, \[\]]+\])")


def parse(text: str) -> dict[str, Any]:
    """What `tomllib.loads` gives or raises.

    Lists of numbers are written alike in TOML and JSON, whose parser is many times faster. So the
    pixels of tiles on one line are cut out and read as JSON, and a mark keeps the place of each.
    """
    first, *parts = _PIXELS_IN_NUMBERS.split(text)
    drawings, afterwards = parts[::2], parts[1::2]
    if drawings:
        mark = secrets.token_hex(8)
        with suppress(ValueError, TypeError, KeyError):
            data = tomllib.loads(f"{{ pixels = '{mark}'".join([first, *afterwards]))
            marked = [tile for tile in data["tiles"] if tile["pixels"] == mark]
            # A match in a comment or a string leaves too few marks, and `zip` then raises.
            for tile, drawing in zip(marked, drawings, strict=True):
                tile["pixels"] = json.loads(drawing)
            return data
    return tomllib.loads(text)


def listed(key: str, entries: list[Any] | dict[str, Any]) -> str:
    """A list with an entry on each line, or a table as one dotted key on each line."""
    if isinstance(entries, dict):
        return "".join(f"{key}.{_key(name)} = {inline(entry)}\n" for name, entry in entries.items())
    return f"{key} = [\n" + "".join(f"  {inline(entry)},\n" for entry in entries) + "]\n"


def inline(value: Any) -> str:
    """The TOML of a value, on one line."""
    if isinstance(value, dict):
        pairs = ", ".join(f"{_key(key)} = {inline(item)}" for key, item in value.items())
        return f"{{ {pairs} }}" if pairs else "{}"
    if isinstance(value, list) and any(isinstance(item, dict | str) for item in value):
        return f"[{', '.join(map(inline, value))}]"
    if isinstance(value, str) and not value.isascii() and value.isprintable():
        return json.dumps(value, ensure_ascii=False)
    if isinstance(value, str) and not value.isprintable():
        return '"' + "".join(f"\\U{ord(character):08x}" for character in value) + '"'
    if type(value) in (int, float):
        return repr(value)
    # Booleans, ASCII text and lists of numbers are written alike in JSON and TOML.
    return json.dumps(value)


def _key(name: object) -> str:
    return str(name) if re.fullmatch(r"[A-Za-z0-9_-]+", str(name)) else inline(name)
