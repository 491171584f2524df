"""From a `Problem` to the data and the text of a problem file."""

import dataclasses
import re
from collections.abc import Iterator
from typing import Any

from tilerules.files.atomic import PathLike, write_text
from tilerules.files.fast_toml import inline, listed
from tilerules.files.problem_reader import STAGE_TYPES
from tilerules.model.connected import connected_to_data
from tilerules.model.fields.maps import SIGNS
from tilerules.model.fields.masks import DrawnMask
from tilerules.model.fields.regions import LINES
from tilerules.model.fields.reward import RewardGrid
from tilerules.model.numbers import NumberSet
from tilerules.model.pixels import PIXELS, REACH, Alphabet, fits_digits, to_rows
from tilerules.model.problem import CELLWISE_RULE, PLACE_RULE, REFILL_RULE, Problem
from tilerules.model.rules.conditions import All, AnyOf, Condition, Hits, Neighbours, State
from tilerules.model.rules.place import Place
from tilerules.model.rules.refill import Refill
from tilerules.model.rules.rule import Rule, Stage
from tilerules.model.rules.schedule import Schedule
from tilerules.model.rules.stages import HitNoise
from tilerules.model.tiles.tile import Tile
from tilerules.model.values import HIGHEST_DIGIT, Sign, Signs

_USES = {kind: use for use, kind in STAGE_TYPES.items()}
_NOTES_OF_VERSION_2 = {"one-row", "overlap", "hull", "stick-out", "cyclic-map", "filler-weight"}
_LAYOUT_KEYS = ("connected", "cover-by", "limits", "reward")


def problem_to_data(problem: Problem) -> dict[str, Any]:
    """Plain data that `problem_from_data` reads back, with no reference to any other file.

    Stored runs are compared by it, so it leaves out `quiet`, which changes nothing in a run.
    """
    mask, reward = problem.mask, problem.reward
    data = {
        "version": _lowest_version(problem),
        "name": problem.name,
        "description": problem.description,
        "boundary": problem.boundary[0] if len(set(problem.boundary)) == 1 else problem.boundary,
        "goal": problem.goal,
        "gaps": problem.gaps,
        "cover": problem.cover and problem.cover.to_data(),
        "solid": problem.solid or None,
        "sight": problem.sight or None,
        "lattice": problem.lattice,
        "dimensions": problem.dimensions,
        "size": problem.size,
        "mask": _drawing(mask.to_array().astype(Sign)) if isinstance(mask, DrawnMask) else mask,
        "pins": [{"at": cell, "value": value} for cell, value in problem.pins] or None,
        "map": problem.map and _drawing(problem.map.signs, SIGNS),
        "palette": problem.palette and problem.palette.to_data(),
        "connected": connected_to_data(problem.connected) if problem.connected else None,
        "cover-by": {name: cover.to_data() for name, cover in problem.cover_by} or None,
        "limits": [limit.to_data() for limit in problem.limits] or None,
        "reward": reward.to_array().tolist() if isinstance(reward, RewardGrid) else reward,
        "default-rule": problem.default_rule if problem.names_rule else None,
        "odd-size-rule": problem.odd_size_rule,
    }
    return dict(_plain(data)) | {
        "tiles": [_tile_data(tile, bool(problem.named_tiles)) for tile in problem.tiles],
        "rules": _plain({name: _rule_data(rule, problem) for name, rule in problem.rules.items()}),
    }


def _lowest_version(problem: Problem) -> int:
    """The oldest version of the format that can hold the problem."""
    stages = [stage for rule in problem.rules.values() for stage in rule.stages]
    named = {problem.default_rule, problem.odd_size_rule} - set(problem.rules)
    if any(isinstance(stage, Refill) for stage in stages) or REFILL_RULE in named:
        return 3
    if any(isinstance(stage, Place) and stage.revision for stage in stages):
        return 3
    if problem.goal == "any" or problem.has_frequencies or problem.palette:
        return 3
    if problem.connected or problem.cover_by or problem.limits or problem.reward:
        return 3
    if problem.windows or _highest_value(problem) > HIGHEST_DIGIT:
        return 3
    keys = problem.cover or problem.solid or problem.sight or problem.map
    tiles = any(
        tile.weight != 1 or tile.count is not None or tile.inside or REACH in tile.flat
        for tile in problem.tiles
    )
    places = any(isinstance(stage, Place) for stage in stages)
    return 2 if keys or tiles or places or named & {CELLWISE_RULE, PLACE_RULE} else 1


def _highest_value(problem: Problem) -> int:
    """The highest value that the tiles, the cover table or the rules name."""
    drawn = [max(tile.flat) for tile in problem.tiles]
    covered = [value for value, _ in problem.cover.named] if problem.cover else []
    rules = [_plain(_rule_data(rule, problem)) for rule in problem.rules.values()]
    return max(*drawn, *covered, *_values_named(rules), 0)


def _values_named(data: Any, *, is_value: bool = False) -> Iterator[int]:
    """The numbers under those keys of a rule's data that hold a cell's value."""
    if isinstance(data, dict):
        for key, item in data.items():
            yield from _values_named(item, is_value=is_value or key in ("state", "value", "to"))
    elif isinstance(data, list):
        for item in data:
            yield from _values_named(item, is_value=is_value)
    elif is_value and isinstance(data, int):
        yield data


def _tile_data(tile: Tile, with_name: bool) -> dict[str, Any]:
    data = {
        "name": tile.name if with_name else None,
        "symmetry": tile.symmetry,
        "weight": None if tile.weight == 1 else tile.weight,
        "count": tile.count and tile.count.to_data(),
        "inside": tile.inside or None,
        "frequency": None if tile.frequency == 1 else _without_point(tile.frequency),
        "pixels": _drawing(tile.pixels),
    }
    return {key: value for key, value in data.items() if value is not None}


def _without_point(number: float) -> float:
    """6 in place of 6.0."""
    return int(number) if number.is_integer() else number


def _drawing(array: Signs, alphabet: Alphabet = PIXELS) -> str | list[Any]:
    if not fits_digits(array):
        return to_rows(array, alphabet)
    if array.ndim == 3:
        return [_drawing(layer, alphabet) for layer in array]
    return "".join(f"{row}\n" for row in to_rows(array, alphabet))


def _rule_data(rule: Rule, problem: Problem) -> dict[str, Any]:
    stages = [part for stage in rule.stages for part in _built_in(stage, problem.values)]
    return {"templates": rule.templates, "stages": stages}


def _built_in(stage: Stage, values: tuple[int, ...]) -> list[dict[str, Any]]:
    """A user's own stage is written as its clauses, so that no file needs their code."""
    if type(stage) in _USES:
        settings = {"use": _USES[type(stage)], "name": stage.name, **vars(stage)}
        if isinstance(stage, HitNoise) and stage.when is not None:
            settings["when"] = _condition_data(stage.when)
        settings["p"] = settings.pop("p", None)  # Reads best at the end of the line.
        return [settings]
    clauses = list(stage.clauses(values))
    name = stage.name if len(clauses) == 1 else None
    parts = [HitNoise(when=c.when, to=c.to, p=c.p, name=name) for c in clauses]
    return [data for part in parts for data in _built_in(part, values)]


def _condition_data(condition: Condition) -> dict[str, Any]:
    parts = [_condition_data(part) for part in condition.parts]
    match condition:
        case Hits():
            return {"hits": condition.count, "value": condition.value}
        case State():
            return {"state": condition.values}
        case Neighbours():
            return {"neighbours": condition}
        case All():
            return {"all": parts}
        case AnyOf():
            return {"any": parts}
    return {"not": parts[0]}


def _plain(value: Any) -> Any:
    """Lists, tables and scalars only, with the keys that hold None left out."""
    match value:
        case NumberSet():
            return value.to_data()
        case Neighbours():
            return _plain(vars(value) | {"radius": value.radius if value.radius > 1 else None})
        case Schedule():
            return dataclasses.asdict(value)
        case dict():
            return {key: _plain(item) for key, item in value.items() if item is not None}
        case list() | tuple():
            return [_plain(item) for item in value]
    return value


def dumps(problem: Problem) -> str:
    """The text of a problem file, which `loads` reads back.

    From version 3 of the format on, each tile takes one line.
    """
    import tomlkit

    def styled(value: Any) -> Any:
        if isinstance(value, str) and re.fullmatch(r"([-0-9#+.?]+\n)+", value):
            # TOML drops a newline after the opening quotes, so a drawing's rows can line up.
            return tomlkit.value(f'"""\n{value}"""')
        if isinstance(value, list):
            items = tomlkit.array()
            items.extend(map(styled, value))
            return items.multiline(any(isinstance(item, dict) and "use" in item for item in value))
        if isinstance(value, dict):
            table = tomlkit.inline_table()
            table.update({key: styled(item) for key, item in value.items()})
            return table
        return value

    def section(table: dict[str, Any]) -> dict[str, Any]:
        return {key: styled(value) for key, value in table.items()}

    data = problem_to_data(problem)
    if problem.quiet:
        needed = 2 if _NOTES_OF_VERSION_2.issuperset(problem.quiet) else 3
        data |= {"version": max(needed, data["version"]), "quiet": list(problem.quiet)}
    rules, palette = data.pop("rules"), data.pop("palette", None)
    layout = {key: data.pop(key) for key in _LAYOUT_KEYS if key in data}
    # The data has only the names that some key uses, but a reader wants them all.
    del data["tiles"]
    tiles = [_tile_data(tile, with_name=True) for tile in problem.tiles]
    tables = {"rules": {name: section(rule) for name, rule in rules.items()}} if rules else {}
    if data["version"] < 3:
        return tomlkit.dumps(section(data) | {"tiles": [section(tile) for tile in tiles]} | tables)
    in_numbers = problem.values[-1] > HIGHEST_DIGIT
    lines = [_on_one_line(*pair, in_numbers) for pair in zip(problem.tiles, tiles, strict=True)]
    parts = [
        tomlkit.dumps(section(data)),
        palette and listed("palette", palette),
        listed("tiles", lines),
        *(_layout_text(key, value) for key, value in layout.items()),
        tomlkit.dumps(tables),
    ]
    return "\n".join(filter(None, parts))


def _layout_text(key: str, value: Any) -> str:
    """Each name, limit and row of rewards on a line of its own."""
    if key == "limits":
        return "limits = [\n" + "".join(f"  {_limit_text(limit)},\n" for limit in value) + "]\n"
    has_rows = key == "reward" and isinstance(value, list) and isinstance(value[0], list)
    return listed(key, value) if has_rows or key == "cover-by" else f"{key} = {inline(value)}\n"


def _limit_text(limit: dict[str, Any]) -> str:
    """Drawn regions come last, so that their rows line up."""
    each = limit.get("each")
    if each is None or each in LINES:
        return inline(limit)
    others = inline({key: value for key, value in limit.items() if key != "each"})
    layers = [f'"""\n{layer}"""' for layer in ([each] if isinstance(each, str) else each)]
    drawing = layers[0] if isinstance(each, str) else f"[{', '.join(layers)}]"
    return f"{others.removesuffix(' }')}, each = {drawing} }}"


def _on_one_line(tile: Tile, data: dict[str, Any], in_numbers: bool) -> dict[str, Any]:
    """A tile's data, name and pixels first, with no default. `in_numbers` makes all tiles alike."""
    pixels = data["pixels"]
    if in_numbers and min(tile.flat) >= 0 and max(tile.flat) <= HIGHEST_DIGIT:
        pixels = tile.pixels.tolist()
    elif isinstance(pixels, str):
        pixels = " / ".join(pixels.split())
    first = {key: data[key] for key in ("name", "pixels") if key in data}
    others = {key: value for key, value in data.items() if (key, value) != ("symmetry", "none")}
    return first | others | {"pixels": pixels}


def save_problem(problem: Problem, path: PathLike) -> None:
    """Write `problem` as a TOML problem file."""
    write_text(path, dumps(problem))
