"""Checks a problem file's data against the schema, and words the first mistake for a person."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from tilerules.base import limits
from tilerules.base.checks import fold, quote, unknown
from tilerules.base.errors import InputError
from tilerules.files import schema
from tilerules.model.pixels import DrawingError

KeyPath = tuple[str | int, ...]

# The keys whose values stay as they were written.
_FREE_TEXT = {
    *("name", "description", "default-rule", "odd-size-rule", "size", "palette"),
    *("pixels", "reward", "each"),
}
# The tables whose keys are the user's own names.
_TABLES_BY_NAME = (("rules",), ("cover-by",), ("limits", "tiles"), ("limits", "counts"))
_STAGE_TABLES: dict[str, type[schema.Table]] = {
    "adjust": schema.AdjustTable,
    "gap-noise": schema.GapNoiseTable,
    "hit-noise": schema.HitNoiseTable,
    "place": schema.PlaceTable,
    "refill": schema.RefillTable,
}
_TABLES: dict[str, type[schema.Table]] = _STAGE_TABLES | {
    "tiles": schema.TileTable,
    "pins": schema.PinTable,
    "limits": schema.LimitTable,
    "connected": schema.GroupTable,
    **dict.fromkeys(("map", "mask"), schema.MapTable),
    "neighbours": schema.NeighboursTable,
    "p": schema.ScheduleTable,
    **dict.fromkeys(("when", "all", "any", "not"), schema.ConditionTable),
    **dict.fromkeys(("hits", "state", "count", "cover"), schema.RangeTable),
}
_EXPECTED = {
    "bool_type": "true or false, without quotes",
    "dict_type": "a table",
    "float_type": "a number, without quotes",
    "int_type": "a whole number, without quotes",
    "list_type": "a list",
    "model_attributes_type": 'a table, such as { use = "adjust" }',
    "model_type": "a table",
    "string_type": "text in quotes",
}
# A condition level takes a table and a list; the rest is the way down to a stage.
_DEEPEST = 2 * limits.CONDITION_DEPTH + 10


class KeyedError(InputError):
    """A mistake at `path` in the data; `row` is the text of the drawn row at fault, if any."""

    def __init__(self, message: str, path: KeyPath, row: str = "") -> None:
        super().__init__(message)
        self.path = path
        self.row = row

    def __str__(self) -> str:
        keys = "".join(
            f"[{key + 1}]" if isinstance(key, int) else f".{key}" for key in self.path[:8]
        )
        return f"{keys[1:]}: {self.message}" if keys else self.message


@contextmanager
def at(*path: str | int) -> Iterator[None]:
    """Blame `path` for the input errors of the block."""
    try:
        yield
    except KeyedError:
        raise
    except InputError as error:
        row = error.row if isinstance(error, DrawingError) else ""
        raise KeyedError(str(error), path, row) from None


def validate(data: Any) -> schema.ProblemFile:
    data = _fold_names(data, ())
    version = data.get("version") if isinstance(data, dict) else None
    if isinstance(version, int) and version > schema.FORMAT_VERSION:
        cause = f"format {version} is newer than this release reads; upgrade tilerules"
        raise KeyedError(cause, ("version",))
    try:
        return schema.ProblemFile.model_validate(data)
    except ValidationError as error:
        # A misspelt key also shows up as a missing one, and is the more useful of the two.
        first = min(error.errors(), key=lambda each: each["type"] != "extra_forbidden")
        raise _explained(first) from None


def _fold_names(data: Any, path: KeyPath) -> Any:
    """Keys and keywords in one spelling; rule names and other free text stay as written."""
    if len(path) > _DEEPEST:
        cause = f"conditions nest deeper than the limit of {limits.CONDITION_DEPTH}; flatten them"
        raise KeyedError(cause, path)
    keys = tuple(key for key in path if isinstance(key, str))
    if not isinstance(data, dict) and (
        keys[:1] in (("map",), ("mask",)) or keys == ("limits", "tiles")
    ):
        return data
    if isinstance(data, str):
        return fold(data)
    if isinstance(data, list):
        return [_fold_names(item, (*path, index)) for index, item in enumerate(data)]
    if not isinstance(data, dict):
        return data
    # In a list of counts, a table is a range. Only one that stands for the list has names.
    keys_are_names = keys in _TABLES_BY_NAME and isinstance(path[-1], str)
    folded = {}
    for key, value in data.items():
        name = key if keys_are_names else fold(key).replace("neighbors", "neighbours")
        if name in folded:
            raise KeyedError("this key is given twice; remove one", (*path, name))
        free = name in _FREE_TEXT and not keys_are_names
        folded[name] = value if free else _fold_names(value, (*path, name))
    return folded


def _explained(error: ErrorDetails) -> KeyedError:
    location, kind, given = error["loc"], error["type"], error["input"]
    # Past a rule's name, pydantic adds the tags of the union members that it went through.
    path = tuple(
        key
        for depth, key in enumerate(location)
        if not (str(key).startswith("<") and location[:depth] != ("rules",))
        and not (depth == 4 and key in _STAGE_TABLES)
    )
    if kind == "extra_forbidden":
        return KeyedError(_unknown_key(location), path)
    if kind == "missing":
        fix = 'add [[tiles]] with pixels = "010"' if path == ("tiles",) else "add it"
        return KeyedError(f"the key {path[-1]!r} is missing; {fix}", path[:-1])
    if kind == "union_tag_not_found":
        return KeyedError(f"the key 'use' is missing; use {', '.join(_STAGE_TABLES)}", path)
    if kind == "union_tag_invalid":
        return KeyedError(unknown("stage", given["use"], _STAGE_TABLES), (*path, "use"))
    if kind == "literal_error":
        return KeyedError(unknown("value", given, error["ctx"]["expected"].split("'")[1::2]), path)
    if kind == "list_type" and path == ("tiles",):
        return KeyedError("write [[tiles]], with double brackets, above each tile", path)
    if kind == "list_type" and path == ("limits",):
        fix = "write limits = [{ ... }], or [[limits]] with double brackets above each limit"
        return KeyedError(fix, path)
    if path[-1:] == ("weight",) and isinstance(given, float):
        fix = "scale all weights up, or write frequency for how often the tile should occur"
        return KeyedError(f"expected a whole number, not {quote(given)}; {fix}", path)
    if kind == "dict_type" and path == ("cover-by",):
        return KeyedError("expected a table by name, such as { well = { min = 1 } }", path)
    return KeyedError(f"expected {_EXPECTED.get(kind, error['msg'])}, not {quote(given)}", path)


def _unknown_key(location: KeyPath) -> str:
    *parents, key = (k for k in location if isinstance(k, str) and not k.startswith("<"))
    if not parents:
        table: type[schema.Table] = schema.ProblemFile
    elif parents[0] == "rules" and len(location) == 3:
        table = schema.RuleTable
    elif parents[0] in ("cover", "cover-by") or "counts" in parents:
        table = schema.RangeTable
    else:
        table = _TABLES.get(parents[-1], schema.RangeTable)
    if not parents and key in _keys(schema.MapTable):
        example = f'map = {{ source = "plan.png", {key} = ... }}'
        return f"{key!r} says how to read a map; write {example}"
    if table is schema.LimitTable and key in _keys(schema.RangeTable):
        return f"{key!r} belongs to the count; write count = {{ {key} = ... }}"
    if not parents and key == "diagonal":
        return "'diagonal' belongs to a group; write connected = [{ values = 1, diagonal = true }]"
    if parents == ["connected"] and key == "tiles":
        return "connected takes values, not tiles; give their kernels' colours as values"
    if table is schema.TileTable and key in ("cost", "price"):
        budget = "limits = [{ tiles = { mast = 2 }, count = { max = 9 } }]"
        return f"a tile has no {key}; write weight for a score, or a budget by name: {budget}"
    if table is not schema.MapTable and parents and key in _keys(schema.ProblemFile):
        return f"{key!r} belongs to the whole problem; move it above the first [table]"
    if not parents and key in _keys(schema.TileTable):
        return f"{key!r} belongs to a tile; put it below a [[tiles]] line"
    return unknown("key", key, _keys(table))


def _keys(table: type[schema.Table]) -> list[str]:
    names = (name.rstrip("_").replace("_", "-") for name in table.model_fields)
    return [name for name in names if name != "schema"]
