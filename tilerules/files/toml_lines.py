"""The tiles and the palette of a problem file as TOML, with one line for each entry.

A learnt problem can have thousands of tiles, which tomlkit would take minutes to write.
"""

import json
from typing import Any


def listed(key: str, entries: list[Any] | dict[str, Any]) -> str:
    """A list with an entry on each line, or a table as one dotted key on each line."""
    if isinstance(entries, dict):
        return "".join(f"{key}.{name} = {inline(entry)}\n" for name, entry in entries.items())
    return f"{key} = [\n" + "".join(f"  {inline(entry)},\n" for entry in entries) + "]\n"


def inline(value: Any) -> str:
    """The TOML of a value, whose keys must need no quotes."""
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{key} = {inline(item)}" for key, item in value.items()) + " }"
    if isinstance(value, str) and not value.isascii() and value.isprintable():
        return json.dumps(value, ensure_ascii=False)
    if isinstance(value, str) and not value.isprintable():
        return '"' + "".join(f"\\U{ord(character):08x}" for character in value) + '"'
    # Numbers, Booleans, ASCII text and lists of those are written alike in JSON and TOML.
    return json.dumps(value)
