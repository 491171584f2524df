"""From a problem file's text or data to a `Problem`."""

import contextlib
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from tilerules.base import limits
from tilerules.base.checks import quote
from tilerules.base.errors import InputError, blaming
from tilerules.files import fast_toml, schema
from tilerules.files.grids.maps import map_from, mask_from
from tilerules.files.grids.sources import Target
from tilerules.files.layout_reader import check_layout_fits, read_layout
from tilerules.files.locate import line_of
from tilerules.files.patterns import READERS
from tilerules.files.text import decode, read_text
from tilerules.files.toml_errors import syntax_error
from tilerules.files.validation import KeyedError, at, validate
from tilerules.model.cover import parse_cover
from tilerules.model.fields.grid import parse_size
from tilerules.model.fields.maps import Map
from tilerules.model.lattice import Offset
from tilerules.model.numbers import Range
from tilerules.model.palette import parse_palette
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


def read_problem(path: Path, legend: Mapping[str, Any] | None = None) -> Problem:
    """`legend` has keys such as cell and walls, which are added to the file's map or mask."""
    text = read_text(path, limits.PROBLEM_FILE_BYTES)
    with blaming(path):
        return _from_text(text, path.stem, path, legend)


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


def _from_text(
    text: str, name: str, path: Path | None, legend: Mapping[str, Any] | None = None
) -> Problem:
    text = with_plain_spaces(text)
    try:
        return problem_from_data(fast_toml.parse(text), name, path and path.parent, legend)
    except KeyedError as error:
        raise InputError(str(error), line=line_of(text, error.path, error.row)) from None
    except RecursionError:
        cause = f"it nests far deeper than the limit of {limits.CONDITION_DEPTH}; flatten it"
        raise InputError(cause) from None
    except ValueError as error:
        if path and path.suffix.lower() in READERS and "tiles]" not in text.lower():
            cause = "this is a pattern file, not a problem; name the problem first"
            raise InputError(cause) from None
        raise syntax_error(error, text) from None


def _plain_spaces(found: re.Match[str]) -> str:
    return found[0].replace("\u00a0", " ")


def problem_from_data(
    data: Any,
    name: str = "problem",
    folder: Path | None = None,
    legend: Mapping[str, Any] | None = None,
) -> Problem:
    """The problem that parsed TOML or JSON describes.

    The files that it names are sought in `folder`; without one, none is read.
    """
    file = validate(data)
    tiles = [_tile(index, table, file.lattice) for index, table in enumerate(file.tiles)]
    with at("palette"):
        palette = None if file.palette is None else parse_palette(file.palette)
    if legend and file.map is None and file.mask is None:
        cause = f"--{next(iter(legend))} says how to read a map, but there is none"
        raise KeyedError(f"{cause}; give one with --map, or leave that out", ())
    target = Target(
        dimensions=file.dimensions or max((len(tile.shape) for tile in tiles), default=1),
        staggered=file.lattice == "hex",
        values=tuple({0, *(value for tile in tiles for value in tile.flat if value > 0)}),
        palette=palette,
    )
    with at("map"):
        drawn = None if file.map is None else map_from(_source(file.map, legend), folder, target)
    with at("cover"):
        cover = parse_cover(_plain(file.cover))
    layout = read_layout(file, tiles, folder, target, _stated_size(file, drawn))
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
        target = target._replace(dimensions=problem.dimensions)
        mask = None if file.mask is None else mask_from(_source(file.mask, legend), folder, target)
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
    check_layout_fits(problem)
    with at("size"):
        if problem.map and problem.size:
            problem.replace(pins=()).grid(problem.size)
    return problem


def _source(given: Any, legend: Mapping[str, Any] | None) -> Any:
    """A map or a mask as `map_from` takes it, with the keys of `legend` added."""
    if isinstance(given, schema.MapTable):
        return given.model_dump(exclude_none=True, warnings=False) | dict(legend or {})
    return {"source": given, **legend} if legend else given


def _stated_size(file: schema.ProblemFile, drawn: Map | None) -> Offset | None:
    """The size of a flat field, if the file gives it. A mistake in it is reported later."""
    if drawn is None and file.size is not None:
        with contextlib.suppress(InputError):
            return parse_size(file.size, 2)
    return drawn.shape if drawn else None


def _tile(index: int, table: schema.TileTable, lattice: str) -> Tile:
    settings: dict[str, Any] = {
        "symmetry": table.symmetry,
        "inside": table.inside,
        "name": table.name,
    }
    unchecked = {
        key: _plain(getattr(table, key)) for key in ("pixels", "weight", "count", "frequency")
    }
    try:
        tile = Tile(**settings, **unchecked)
    except InputError:
        # Again with one key at a time, to find the key that holds the mistake.
        for key, value in unchecked.items():
            settings[key] = value
            with at("tiles", index, key):
                Tile(**settings)
        raise
    if lattice != "hex":
        return tile
    with at("tiles", index, "pixels"):
        return tile.staggered()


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
