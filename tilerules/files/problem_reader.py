"""From a problem file's text or data to a `Problem`."""

import os
import re
from pathlib import Path
from typing import Any

from tilerules.base import limits
from tilerules.base.checks import fold, quote, unknown
from tilerules.base.errors import InputError, blaming
from tilerules.files import fast_toml, schema
from tilerules.files.atomic import user_path
from tilerules.files.examples.matching import map_through_palette
from tilerules.files.locate import line_of
from tilerules.files.patterns import READERS
from tilerules.files.patterns.maps import read_map, read_mask_file
from tilerules.files.text import decode, read_text
from tilerules.files.validation import KeyedError, at, validate
from tilerules.model.cover import parse_cover
from tilerules.model.fields.maps import Map, parse_map
from tilerules.model.fields.masks import OUTLINES
from tilerules.model.numbers import Range
from tilerules.model.palette import Palette, parse_palette
from tilerules.model.problem import Problem
from tilerules.model.program import program_of
from tilerules.model.rules.conditions import All, AnyOf, Condition, Hits, Neighbours, Not, State
from tilerules.model.rules.place import Place
from tilerules.model.rules.refill import Refill
from tilerules.model.rules.rule import Rule, Stage
from tilerules.model.rules.stages import Adjust, GapNoise, HitNoise
from tilerules.model.tiles.tile import Tile

STAGE_TYPES: dict[str, type[Stage]] = {
    "adjust": Adjust,
    "gap-noise": GapNoise,
    "hit-noise": HitNoise,
    "place": Place,
    "refill": Refill,
}
_LAYOUT_KEYS = {"connected", "cover_by", "limits", "reward"}


def read_problem(path: Path) -> Problem:
    text = read_text(path, limits.PROBLEM_FILE_BYTES)
    with blaming(path):
        return _from_text(text, path.stem, path)


def loads(text: str, name: str = "problem") -> Problem:
    """The problem that the text of a problem file describes. It can name no file to be read."""
    if not isinstance(text, str):
        raise InputError(f"a problem's text must be a string, not {quote(text)}")
    data = text.encode(errors="replace")
    fix = "keep a large map in a file"
    limits.check_limit(len(data), limits.PROBLEM_FILE_BYTES, "bytes in a problem", fix)
    return _from_text(decode(data), name, None)


def with_plain_spaces(text: str) -> str:
    """Text pasted from a web page has no-break spaces in its indents and around its signs."""
    if "\u00a0" not in text:
        return text
    return re.sub(r"(?m)^[ \u00a0]+|(?<=\w)\u00a0=|(?<==)\u00a0", _plain_spaces, text)


def _from_text(text: str, name: str, path: Path | None) -> Problem:
    text = with_plain_spaces(text)
    try:
        return problem_from_data(fast_toml.parse(text), name, path and path.parent)
    except KeyedError as error:
        raise InputError(str(error), line=line_of(text, error.path, error.row)) from None
    except RecursionError:
        cause = f"it nests far deeper than the limit of {limits.CONDITION_DEPTH}; flatten it"
        raise InputError(cause) from None
    except ValueError as error:
        raise _syntax_error(error, text, path) from None


def _plain_spaces(found: re.Match[str]) -> str:
    return found[0].replace("\u00a0", " ")


def _syntax_error(error: ValueError, text: str, path: Path | None) -> InputError:
    if path and path.suffix.lower() in READERS and "tiles]" not in text.lower():
        return InputError("this is a pattern file, not a problem; name the problem first")
    cause, _, place = str(error).partition(" (at ")
    number = re.match(r"line (\d+)", place)
    line = int(number[1]) if number else text.rstrip().count("\n") + 1
    fix = 'check the quotes and brackets: text goes in "...", a drawing in """..."""'
    if re.fullmatch(r"[\s0-9#+]+", text):
        fix = 'put the lines [[tiles]] and pixels = """ above the drawing, and """ below it'
    elif "\\" in cause:
        fix = "write / in a path, and save the file as UTF-8"
    elif re.search("[\u2018\u2019\u201c\u201d]", text.split("\n")[line - 1]):
        fix = "replace the curly quotes with straight ones"
    return InputError(f"not valid TOML ({cause}); {fix}", line=line)


def problem_from_data(data: Any, name: str = "problem", folder: Path | None = None) -> Problem:
    """The problem that parsed TOML or JSON describes.

    The file of a mask or a map is sought in `folder`; without one, none is read.
    """
    file = validate(data)
    tiles = [_tile(index, table) for index, table in enumerate(file.tiles)]
    with at("palette"):
        palette = None if file.palette is None else parse_palette(file.palette)
    with at("map"):
        axes = file.dimensions or max((len(tile.shape) for tile in tiles), default=1)
        drawn = None if file.map is None else parse_map(map_from(file.map, folder, axes, palette))
    with at("cover"):
        cover = parse_cover(_plain(file.cover))
    layout = file.model_dump(include=_LAYOUT_KEYS, exclude_unset=True, warnings=False)
    with at("tiles" if file.dimensions is None else "dimensions"):
        problem = Problem(
            tiles,
            name=name if file.name is None else file.name,
            description=file.description,
            goal=file.goal,
            cover=cover,
            solid=file.solid,
            lattice=file.lattice,
            dimensions=_stated_dimensions(file, tiles, drawn),
            quiet=file.quiet,
            **layout,
        )
    with at("mask"):
        mask = mask_from(file.mask, folder)
    rules = {key: _rule(key, table, problem) for key, table in file.rules.items()}
    given = file.model_fields_set
    # One key at a time, so that a mistake is blamed on the key that holds it.
    for key, changes in {
        "boundary": {"boundary": file.boundary},
        "size": {"size": file.size},
        "gaps": {"gaps": file.gaps},
        "map": {"map": drawn},
        "sight": {"sight": file.sight},
        "palette": {"palette": palette},
        "mask": {"mask": mask},
        "pins": {"pins": [(tuple(pin.at), pin.value) for pin in file.pins]},
        "default-rule": {"rules": rules, "default_rule": file.default_rule},
        "odd-size-rule": {"odd_size_rule": file.odd_size_rule},
    }.items():
        if given & changes.keys():
            with at(key):
                problem = problem.replace(**changes)
    with at("size"):
        if problem.map and problem.size:
            problem.replace(pins=()).grid(problem.size)
    return problem


def _tile(index: int, table: schema.TileTable) -> Tile:
    settings: dict[str, Any] = {
        "symmetry": table.symmetry,
        "inside": table.inside,
        "name": table.name,
    }
    unchecked = {
        key: _plain(getattr(table, key)) for key in ("pixels", "weight", "count", "frequency")
    }
    try:
        return Tile(**settings, **unchecked)
    except InputError:
        # Again with one key at a time, to find the key that holds the mistake.
        for key, value in unchecked.items():
            settings[key] = value
            with at("tiles", index, key):
                Tile(**settings)
        raise


def _plain(value: Any) -> Any:
    """Counts as the model takes them."""
    if isinstance(value, schema.RangeTable):
        return Range(value.min, value.max)
    return {key: _plain(item) for key, item in value.items()} if isinstance(value, dict) else value


def _stated_dimensions(
    file: schema.ProblemFile, tiles: list[Tile], drawn: Map | None
) -> int | None:
    """One row alone is 1D, unless the file gives it a map or boundaries for more axes."""
    if file.dimensions is not None:
        return file.dimensions
    axes = max((len(tile.shape) for tile in tiles), default=1)
    if axes == 1 and isinstance(file.boundary, list):
        return len(file.boundary)
    return len(drawn.shape) if drawn and len(drawn.shape) > axes else None


def mask_from(mask: Any, folder: Path | None) -> Any:
    """The pattern in the file that `mask` names; outlines, drawings and arrays pass through."""
    if isinstance(mask, str):
        if fold(mask) in OUTLINES or re.fullmatch(r"[\s0-9#,;/]*", mask) or "\n" in mask:
            return mask
        if mask.isalpha() and not (folder and os.path.exists(folder / mask)):  # noqa: PTH110
            raise InputError(f"{unknown('mask', mask, OUTLINES)} (a pattern file works too)")
    return read_mask_file(_beside(folder, mask)) if isinstance(mask, str | Path) else mask


def names_file(source: Any) -> bool:
    """Whether a map is given by its file's name. A drawing on one line has no word in it."""
    if isinstance(source, str):
        return "\n" not in source and re.search(r"[^\W\d]{2}", source) is not None
    return isinstance(source, Path)


def map_from(source: Any, folder: Path | None, dimensions: int, palette: Palette | None) -> Any:
    """The map in the file that `source` names; drawings and arrays pass through.

    In 3D, blank lines part the layers. A file in the terms of `palette` is read through that.
    """
    if not names_file(source):
        return source
    path = _beside(folder, source)
    with blaming(path):
        if painted := map_through_palette(path, palette, dimensions):
            return painted
        text = read_map(path)
        limits.check_limit(len(text), 4 * limits.MAP_CELLS, "signs in a map", "draw a smaller one")
        layers = re.split(r"\n\s*\n", text.strip())
        return parse_map([f"{layer}\n" for layer in layers] if dimensions == 3 else text)


def _beside(folder: Path | None, name: str | Path) -> Path:
    if folder is None:
        raise InputError(f"{quote(str(name))} names a file, and none is read here; draw it instead")
    return folder / user_path(name)


def _rule(key: str, table: schema.RuleTable, problem: Problem) -> Rule:
    stages = []
    for index, stage in enumerate(table.stages):
        with at("rules", key, "stages", index):
            settings = stage.model_dump(exclude_none=True, warnings=False)
            if "when" in settings:
                settings["when"] = _condition(settings["when"])
            stages.append(STAGE_TYPES[settings.pop("use")](**settings))
            program_of(problem, stages[-1])
    with at("rules", key):
        return Rule(stages, table.templates)


def _condition(table: dict[str, Any]) -> Condition:
    parts: list[Condition] = []
    if "hits" in table:
        parts.append(Hits(table["hits"], value=table.get("value")))
    elif "value" in table:
        raise InputError(
            "value chooses which hits count; add hits, or use state for the cell's own"
        )
    if "state" in table:
        parts.append(State(table["state"]))
    if "neighbours" in table:
        parts.append(Neighbours(**table["neighbours"]))
    for key, combine in (("all", All), ("any", AnyOf)):
        if key in table:
            parts.append(combine(*map(_condition, table[key])))
    if "not_" in table:
        parts.append(Not(_condition(table["not_"])))
    return parts[0] if len(parts) == 1 else All(*parts)
