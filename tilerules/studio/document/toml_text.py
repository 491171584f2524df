"""Small changes to TOML text that leave its comments where their writer put them."""

import re
import secrets
from collections.abc import Mapping
from typing import Any

import tomlkit
from tomlkit.exceptions import TOMLKitError
from tomlkit.items import AoT, Comment, Table, Whitespace

from tilerules.base.checks import fold
from tilerules.base.errors import InputError
from tilerules.files.fast_toml import listed
from tilerules.files.problem_reader import with_plain_spaces

# tomlkit's list of a table's keys and items, in which a comment or a blank line has no key.
Body = list[tuple[Any, Any]]

# A list with an entry on each line, as the tiles and the palette of a learnt problem are written.
_LONG_LIST = re.compile(r"(?<= = )\[\n(?:  [^\n]*,\n)+\]$", re.MULTILINE)


def with_key(text: str, key: str, value: object, tile: int | None = None) -> str:
    """`text` with that key of the problem or of a tile set to `value`, or removed for None."""
    if tile is not None:
        return _with_key(text, key, value, tile)
    # tomlkit takes seconds over a long list. So it sees a marker in place of each.
    prefix = secrets.token_hex()
    lists: dict[str, str] = {}

    def marker_for(written: str) -> str:
        marker = f"{prefix}-{len(lists)}"
        lists[f'"{marker}"'] = written
        return marker

    if key == "map" and isinstance(value, list) and value and isinstance(value[0], list):
        value = marker_for(listed(key, value).removeprefix(f"{key} = ").rstrip())
    short = _LONG_LIST.sub(lambda found: f'"{marker_for(found[0])}"', text)
    return re.sub(f'"{prefix}-[0-9]+"', lambda found: lists[found[0]], _with_key(short, key, value))


def _with_key(text: str, key: str, value: object, tile: int | None = None) -> str:
    document = _document(text)
    table = document if tile is None else _tile(document, tile)
    written = _as_written(table, key)
    is_new = written not in table
    if value is None:
        table.pop(written, None)
    else:
        table[written] = _item(value)
        if is_new and isinstance(table, tomlkit.TOMLDocument | Table):
            _lift_over_comments(
                table.value.body if isinstance(table, Table) else table.body, written
            )
    return tomlkit.dumps(document)


def with_new_tile(text: str, settings: Mapping[str, object]) -> str:
    document = _document(text)
    tiles = document.get(_as_written(document, "tiles"))
    if tiles is None:
        return _with_first_tile(text, settings)
    if isinstance(tiles, AoT):
        table = tomlkit.table()
        table.update({key: _item(value) for key, value in settings.items()})
        table.trivia.indent = "\n"
        table.value.body.extend(_cut_closing_lines(tiles[-1]))
        tiles.append(table)
    elif isinstance(tiles, list):
        tiles.append(_item(settings))
    else:
        raise InputError("tiles is not a list of tiles; remove it from the text first")
    return tomlkit.dumps(document)


def _with_first_tile(text: str, settings: Mapping[str, object]) -> str:
    table = tomlkit.dumps({key: _item(value) for key, value in settings.items()})
    return f"{text.rstrip()}\n\n[[tiles]]\n{table}".lstrip("\n")


def without_tile(text: str, tile: int) -> str:
    document = _document(text)
    removed, tiles = _tile(document, tile), document[_as_written(document, "tiles")]
    assert isinstance(tiles, list)
    if len(tiles) == 1:
        raise InputError("a problem needs at least one tile; paint over this one instead")
    if not isinstance(tiles, AoT):
        del tiles[tile]
        return tomlkit.dumps(document)
    # The lines that close a table are about the next one, so they take the removed table's place.
    kept = "".join(item.as_string() for _, item in _cut_closing_lines(removed))
    if tile:
        _cut_closing_lines(tiles[tile - 1])
        tiles[tile - 1].value.body.append((None, Whitespace(kept)))
    else:
        tiles[1].trivia.indent = kept.lstrip("\n") + tiles[1].trivia.indent
    del tiles[tile]
    return tomlkit.dumps(document)


def _document(text: str) -> tomlkit.TOMLDocument:
    text = with_plain_spaces(text)
    try:
        return tomlkit.parse(text if text.endswith("\n") or not text else f"{text}\n")
    except (TOMLKitError, RecursionError):
        raise InputError("the text is not valid TOML; correct it first, or undo") from None


def _as_written(table: Mapping[str, Any], key: str) -> str:
    return next((written for written in table if fold(written) == key), key)


def _tile(document: tomlkit.TOMLDocument, index: int) -> Any:
    tiles = document.get(_as_written(document, "tiles"))
    if not isinstance(tiles, list) or index >= len(tiles) or not isinstance(tiles[index], dict):
        raise InputError(f"there is no tile {index + 1}; add one")
    return tiles[index]


def _item(value: object) -> Any:
    """Tables on one line, and drawings on a line for each row."""
    if isinstance(value, str) and "\n" in value and set(value) <= set("0123456789#+.?-\n"):
        return tomlkit.value(f'"""\n{value}"""')
    if isinstance(value, Mapping):
        pairs = (f"{tomlkit.key(k).as_string()} = {_item(v).as_string()}" for k, v in value.items())
        return tomlkit.value(f"{{ {', '.join(pairs)} }}")
    if isinstance(value, list):
        return tomlkit.value(f"[{', '.join(_item(item).as_string() for item in value)}]")
    if not isinstance(value, str | int | float):
        raise InputError("TOML has no such value")
    return tomlkit.item(value)


def _is_loose(entry: tuple[Any, Any]) -> bool:
    return isinstance(entry[1], Comment | Whitespace)


def _cut_closing_lines(table: Table) -> Body:
    body, cut = table.value.body, []
    while body and _is_loose(body[-1]):
        cut.append(body.pop())
    return cut[::-1]


def _lift_over_comments(body: Body, key: str) -> None:
    """tomlkit adds a key below the comments that lead up to the next table."""
    at = next(index for index, (name, _) in enumerate(body) if name and name.key == key)
    above = at
    while above and _is_loose(body[above - 1]):
        above -= 1
    if above:
        body.insert(above, body.pop(at))
