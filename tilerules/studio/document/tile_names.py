"""Renaming or removing a tile, so that `cover-by` and `limits` go on naming tiles that exist."""

from typing import Any

from tilerules.base.checks import fold, quote
from tilerules.base.errors import InputError
from tilerules.studio.document.form import parsed, tables_in
from tilerules.studio.document.toml_text import (
    with_key,
    with_limit_key,
    with_name_in_cover_by,
    without_limit,
    without_tile,
)


def with_tile_renamed(text: str, tile: int, name: str | None) -> str:
    """Where the old name is used, the new one takes its place, unless another tile bears it too."""
    renamed, uses = with_key(text, "name", name, tile), _uses_of_tile(text, tile)
    if not uses:
        return renamed
    if name is None:
        fix = "give it another, or remove the tile"
        raise InputError(f"cover-by or a limit needs the name {quote(min(uses))}; {fix}")
    if fold(name) in map(fold, _used_names(text) - uses):
        raise InputError(f"cover-by or a limit uses the name {quote(name)} already; choose another")
    return _with_names_replaced(renamed, uses, name)


def with_tile_removed(text: str, tile: int) -> str:
    """What `cover-by` and `limits` ask of this tile alone goes with it."""
    return _with_names_replaced(without_tile(text, tile), _uses_of_tile(text, tile), None)


def _uses_of_tile(text: str, tile: int) -> set[str]:
    """The names in `cover-by` and `limits`, as spelt there, that mean this tile and no other."""
    names = [each.get("name") for each in tables_in(parsed(text) or {}, "tiles")]

    def bearers(used: str) -> list[int]:
        """As in a problem, letter case counts only where it must."""
        exact = [index for index, name in enumerate(names) if name == used]
        return exact or [index for index, name in enumerate(names) if _alike(name, used)]

    return {used for used in _used_names(text) if bearers(used) == [tile]}


def _alike(name: object, used: str) -> bool:
    return isinstance(name, str) and fold(name) == fold(used)


def _used_names(text: str) -> set[str]:
    data = parsed(text) or {}
    users = [data.get("cover-by"), *(limit.get("tiles") for limit in tables_in(data, "limits"))]
    return {name for user in users for name in _names_in(user)}


def _names_in(written: Any) -> list[str]:
    """From one name, a list of names, or a table by name."""
    listed = written if isinstance(written, list | dict) else [written]
    return [name for name in listed if isinstance(name, str)]


def _with_names_replaced(text: str, old: set[str], new: str | None) -> str:
    """With None for `new` the names are taken out, and so is a limit that has no other."""
    data = parsed(text) or {}
    if isinstance(data.get("cover-by"), dict):
        for name in old.intersection(data["cover-by"]):
            text = with_name_in_cover_by(text, name, new)
    # From the last, so that removing a limit does not move those still to come.
    for index, limit in reversed(list(enumerate(tables_in(data, "limits")))):
        if old.intersection(_names_in(limit.get("tiles"))):
            tiles = _replaced(limit["tiles"], old, new)
            text = (
                with_limit_key(text, index, "tiles", tiles) if tiles else without_limit(text, index)
            )
    return text


def _replaced(tiles: Any, old: set[str], new: str | None) -> Any:
    if isinstance(tiles, str):
        return new
    becomes = {name: new if name in old else name for name in _names_in(tiles)}
    kept = {name: after for name, after in becomes.items() if after is not None}
    if isinstance(tiles, dict):
        return {after: tiles[name] for name, after in kept.items()}
    return list(kept.values())
