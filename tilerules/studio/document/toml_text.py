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
        document = _document(text)
        _set(_tile(document, tile), key, value)
        return tomlkit.dumps(document)
    # tomlkit takes seconds over a long list. So it sees a marker in place of each.
    prefix = secrets.token_hex()
    lists: dict[str, str] = {}

    def marker_for(written: str) -> str:
        marker = f"{prefix}-{len(lists)}"
        lists[f'"{marker}"'] = written
        return marker

    if (
        key in ("map", "reward")
        and isinstance(value, list)
        and value
        and isinstance(value[0], list)
    ):
        value = marker_for(listed(key, value).removeprefix(f"{key} = ").rstrip())
    short = _LONG_LIST.sub(lambda found: f'"{marker_for(found[0])}"', text)
    document = _document(short)
    _set(document, key, value)
    return re.sub(f'"{prefix}-[0-9]+"', lambda found: lists[found[0]], tomlkit.dumps(document))


def with_limit_key(text: str, limit: int, key: str, value: object) -> str:
    document = _document(text)
    _set(_value(document, "limits")[limit], key, value)
    return tomlkit.dumps(document)


def with_name_in_cover_by(text: str, old: str, new: str | None) -> str:
    """`text` with the entry for `old` under another name, or removed for None."""
    document = _document(text)
    table = _value(document, "cover-by")
    entries = {new if name == old else name: levels for name, levels in table.unwrap().items()}
    entries.pop(None, None)
    if isinstance(table, Table) and entries:
        # Only this entry is touched, so that the comments on the other lines stay.
        del table[old]
        if new is not None:
            _set(table, new, entries[new])
    else:
        _set(document, "cover-by", entries or None)
    return tomlkit.dumps(document)


def _set(table: Any, key: str, value: object) -> None:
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


def with_new_tile(text: str, settings: Mapping[str, object]) -> str:
    document = _document(text)
    tiles = _value(document, "tiles")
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
    _tile(document, tile)  # It refuses a tile that is not there.
    tiles = _value(document, "tiles")
    if len(tiles) == 1:
        raise InputError("a problem needs at least one tile; paint over this one instead")
    _remove(tiles, tile)
    return tomlkit.dumps(document)


def without_limit(text: str, limit: int) -> str:
    document = _document(text)
    limits = _value(document, "limits")
    if len(limits) == 1:
        _set(document, "limits", None)
    else:
        _remove(limits, limit)
    return tomlkit.dumps(document)


def _remove(tables: Any, index: int) -> None:
    """Remove one of several tables from their list."""
    if isinstance(tables, AoT):
        # The lines that close a table are about the next, so they take the removed table's place.
        kept = "".join(item.as_string() for _, item in _cut_closing_lines(tables[index]))
        if index:
            _cut_closing_lines(tables[index - 1])
            tables[index - 1].value.body.append((None, Whitespace(kept)))
        else:
            tables[1].trivia.indent = kept.lstrip("\n") + tables[1].trivia.indent
    del tables[index]


def _document(text: str) -> tomlkit.TOMLDocument:
    text = with_plain_spaces(text)
    try:
        return tomlkit.parse(text if text.endswith("\n") or not text else f"{text}\n")
    except (TOMLKitError, RecursionError):
        raise InputError("the text is not valid TOML; correct it first, or undo") from None


def _as_written(table: Mapping[str, Any], key: str) -> str:
    return next((written for written in table if fold(written) == key), key)


def _value(document: tomlkit.TOMLDocument, key: str) -> Any:
    return document.get(_as_written(document, key))


def _tile(document: tomlkit.TOMLDocument, index: int) -> Any:
    tiles = _value(document, "tiles")
    if not isinstance(tiles, list) or index >= len(tiles) or not isinstance(tiles[index], dict):
        raise InputError(f"there is no tile {index + 1}; add one")
    return tiles[index]


def _item(value: object) -> Any:
    """Tables on one line, and drawings on a line for each row."""
    if isinstance(value, str) and "\n" in value and re.fullmatch(r"[\w#+.?\n-]+", value):
        return tomlkit.value(f'"""\n{value}"""')
    if isinstance(value, Mapping):
        pairs = (f"{tomlkit.key(k).as_string()} = {_item(v).as_string()}" for k, v in value.items())
        return tomlkit.value(f"{{ {', '.join(pairs)} }}" if value else "{}")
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
