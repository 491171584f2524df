"""The shape of a problem file. Meaning and ranges are the model's to check."""

from typing import Annotated, Any, Literal, Union

from pydantic import BaseModel, ConfigDict, Discriminator, Field, Tag

from tilerules.model.cover import WINDOWS
from tilerules.model.explaining.notes import NOTES
from tilerules.model.lattice import Lattice, Neighbourhood, Symmetry
from tilerules.model.problem import Boundary, Goal
from tilerules.model.rules.place import Place
from tilerules.model.rules.refill import Refill

FORMAT_VERSION = 3

NoteName: Any = Literal[tuple(NOTES)]
_VALUE_KEYS: dict[str, Any] = {"propertyNames": {"pattern": "^[0-9]{1,3}$"}, "minProperties": 1}


class Table(BaseModel):
    model_config = ConfigDict(
        extra="forbid",
        strict=True,
        defer_build=True,
        alias_generator=lambda name: name.rstrip("_").replace("_", "-"),
    )


def _by_type(expected: str, **options: Any) -> Any:
    """A union that picks its member by the TOML type, so that a mistake gives one error."""
    kinds = {dict: "table", list: "list", str: "text", int: "number", float: "number"}

    def kind(value: object) -> str | None:
        if "values" in options and isinstance(value, dict) and any(map(str.isdecimal, value)):
            return "<values>"
        return f"<{kinds.get(type(value))}>"

    members = tuple(Annotated[member, Tag(f"<{tag}>")] for tag, member in options.items())
    picker = Discriminator(kind, custom_error_type="shape", custom_error_message=expected)
    return Annotated[Union[members], picker]  # noqa: UP007 - the members are only known here


class RangeTable(Table):
    """The whole numbers from min to max, both included."""

    min: int = 0
    max: int | None = None


class ScheduleTable(Table):
    """A probability that moves from start to end over a number of steps."""

    start: float
    end: float
    steps: int
    curve: Literal["linear", "geometric"] = "linear"
    repeat: bool = False


Numbers: Any = _by_type(
    "a whole number, a list of them, or { min = 1, max = 3 }",
    number=int,
    list=list[int],
    table=RangeTable,
)
Cover: Any = _by_type(
    "a count such as 2 or { min = 2 }, or a table of counts by value: { 0 = 1, 1 = [2, 3] }",
    text=Annotated[str, Field(json_schema_extra={"const": WINDOWS})],
    number=int,
    list=list[int],
    table=RangeTable,
    values=Annotated[dict[str, Numbers], Field(json_schema_extra=_VALUE_KEYS)],
)
Names: Any = _by_type("a list of the names of notes", text=NoteName, list=list[NoteName])
Probability: Any = _by_type(
    "a probability from 0 to 1, or { start = 0.3, end = 0, steps = 1000 }",
    number=float,
    table=ScheduleTable,
)
Where: Any = _by_type("a neighbourhood's name or offsets", text=Neighbourhood, list=list[list[int]])
Target: Any = _by_type(
    'a value, "random" or "matched"', number=int, text=Literal["random", "matched"]
)
Reduction: Any = _by_type(
    '"full", "minimal" or an odd window', number=int, text=Literal["full", "minimal"]
)
Boundaries: Any = _by_type(
    '"cyclic", "fixed" or a list of them', text=Boundary, list=list[Boundary]
)
Size: Any = _by_type('10, "10x20" or [10, 20]', number=int, text=str, list=list[int])
Drawing: Any = _by_type(
    "rows of pixels in quotes, or a list of rows or layers", text=str, list=list[Any]
)
PaletteEntry: Any = _by_type(
    "a colour or a character in quotes, a tile number, or rows of colours",
    text=str,
    number=int,
    list=list[list[str]],
)
Palette: Any = _by_type(
    'a list such as ["#ffffff", "#208040"], or a table by value',
    list=list[PaletteEntry],
    table=Annotated[dict[str, PaletteEntry], Field(json_schema_extra=_VALUE_KEYS)],
)


class NeighboursTable(Table):
    """Counts the neighbours that have a given value, given stored hits, or both."""

    where: Where = "moore"
    radius: int = 1
    state: Numbers | None = None
    hits: Numbers | None = None
    count: Numbers | None = Field(None, description="How many must qualify; 1 or more by default.")


class ConditionTable(Table):
    """Holds if all of its keys do."""

    hits: Numbers | None = None
    value: int | None = Field(None, description="Count only hits of templates for this value.")
    state: Numbers | None = None
    neighbours: NeighboursTable | None = None
    all: list["ConditionTable"] | None = None
    any: list["ConditionTable"] | None = None
    not_: "ConditionTable | None" = None


class AdjustTable(Table):
    """With a hit, take the matching template's reference value."""

    use: Literal["adjust"]
    name: str | None = None


class GapNoiseTable(Table):
    """With no hit, draw a random value with probability p."""

    use: Literal["gap-noise"]
    name: str | None = None
    p: Probability = 0.01


class HitNoiseTable(Table):
    """Where all the given conditions hold, set a value with probability p."""

    use: Literal["hit-noise"]
    name: str | None = None
    hits: Numbers | None = None
    state: Numbers | None = None
    neighbours: NeighboursTable | None = None
    when: ConditionTable | None = None
    to: Target = "random"
    p: Probability


class PlaceTable(Table):
    """Lay, lift or move a whole tile, by Metropolis on the score less the price of wrong cells."""

    use: Literal["place"]
    name: str | None = None
    temperature: float = Field(Place.temperature, description="In tiles.")
    price: float = Field(Place.price, description="Of a wrong cell, as a share of the usual.")
    rise: float = Field(Place.rise, description="Tiles that a wrong cell's price gains in a step.")
    fade: float = Field(Place.fade, description="The share of that which a right cell loses.")
    drift: float = Field(Place.drift, description="The bias of moves, in temperatures.")
    cycle: int = Field(Place.cycle, description="The steps of the first cycle.")
    revision: int | None = Field(None, description="Of the rule; the newest unless given.")


class RefillTable(Table):
    """Fill the field block by block, and stop at the first valid pattern. It stands alone."""

    use: Literal["refill"]
    name: str | None = None
    steering: float = Field(Refill.steering, description="The pull towards the frequencies.")
    block: int = Field(Refill.block, description="About how many cells a block has.")


class RuleTable(Table):
    """Stages that run in order at a cell."""

    templates: Reduction = "minimal"
    stages: list[
        Annotated[
            AdjustTable | GapNoiseTable | HitNoiseTable | PlaceTable | RefillTable,
            Field(discriminator="use"),
        ]
    ]


class TileTable(Table):
    """One tile and the orientations that it may take."""

    name: str | None = Field(None, description="What cover-by and limits call it.")
    symmetry: Symmetry = "none"
    pixels: Drawing = Field(
        description="Rows of 0 (hull), 1-9 (kernel), + (reach) and # (don't care). "
        'A row may be a list such as [0, 255, "#"], for colours up to 255.'
    )
    weight: int = Field(1, description="What each placement adds to the score.")
    count: Numbers | None = Field(None, description="How many placements; 0 forbids the tile.")
    inside: bool = Field(False, description="Whether all its pixels must lie in the field.")
    frequency: float = Field(
        1, description="Its wanted share of the placements, relative to the other tiles'."
    )


class PinTable(Table):
    """A cell, counted from 0, that keeps its value."""

    at: list[int]
    value: int = 1


Entries: Any = _by_type(
    'a value, a sign or a colour, or a list of them: 1, "X", ["black", "#969696"]',
    text=str,
    number=float,
    list=list[Any],
)


class MapTable(Table):
    """A map or a mask, and how to read it. A value may also be a range, such as "50..100"."""

    source: Drawing = Field(description="A file or a drawing.")
    cell: int | None = Field(None, description="How many pixels a cell has each way.")
    walls: Entries | None = None
    floor: Entries | None = None
    optional: Entries | None = None
    outside: Entries | None = None
    pinned: Entries | None = Field(None, description="The numbers that pin their cells.")


MapSource: Any = _by_type(
    'a file or a drawing in quotes, or a table such as { source = "plan.png", cell = 10 }',
    text=str,
    list=list[Any],
    table=MapTable,
)
Values: Any = _by_type("a value or a list of values", number=int, list=list[int])


class GroupTable(Table):
    """Values whose cells must form at most one component."""

    values: Values
    diagonal: bool = Field(False, description="Whether a corner joins two cells too.")


_GROUP = "a table such as { values = [1, 2], diagonal = true }"
Group: Any = _by_type(f"a value, or {_GROUP}", number=int, table=GroupTable)
Connected: Any = _by_type(
    f"a value without quotes, a list of values, or {_GROUP}",
    number=int,
    list=list[Group],
    table=GroupTable,
)
LimitTiles: Any = _by_type(
    "a tile's name in quotes, a list of names, or a table of amounts: { mast = 2, pole = 1 }",
    text=str,
    list=list[str],
    table=dict[str, int],
)
LimitValues: Any = _by_type(
    "a value without quotes, a list of values, or a table of amounts: { 1 = 1, 2 = -1 }",
    number=int,
    list=list[int],
    table=Annotated[dict[str, int], Field(json_schema_extra=_VALUE_KEYS)],
)
Counts: Any = _by_type(
    "a list with a count for each region, or a table by letter (for one count, write count)",
    list=list[Numbers],
    table=dict[str, Numbers],
)
Regions: Any = _by_type('"row", "column", a drawing in letters or a file', text=str, list=list[Any])
Reward: Any = _by_type(
    "a whole number, rows of them, or a file's name in quotes", number=int, text=str, list=list[Any]
)


class LimitTable(Table):
    """A count over several tiles or values, on the whole field or in each region."""

    tiles: LimitTiles | None = Field(None, description="The names whose placements are added up.")
    values: LimitValues | None = Field(None, description="The values whose cells are added up.")
    each: Regions | None = Field(
        None, description='"row", "column", or a drawing or file in which letters name regions.'
    )
    count: Numbers | None = Field(None, description="What the total may be.")
    counts: Counts | None = Field(None, description="A count for each region.")


class ProblemFile(Table):
    """A tilerules problem."""

    schema_: str | None = Field(None, alias="$schema", description="For editors; ignored.")
    version: int = Field(FORMAT_VERSION, description="The version of the file format.")
    name: str | None = None
    description: str = ""
    boundary: Boundaries = "cyclic"
    goal: Goal = "max"
    gaps: bool = Field(False, description="Whether cells that hold 0 may stay uncovered.")
    cover: Cover | None = Field(
        None,
        description='The cover levels allowed; 1 or more by default. With "windows", '
        "each box of the tiles' size must equal a tile.",
    )
    solid: bool = Field(False, description="Whether tiles are pieces, which share no kernel cell.")
    lattice: Lattice = "square"
    dimensions: int | None = Field(None, description="Taken from the tiles unless stated.")
    size: Size | None = Field(None, description="The size to use when a command gives none.")
    mask: MapSource | None = Field(None, description='"diamond", "disc", a file or a drawing.')
    pins: list[PinTable] = []
    map: MapSource | None = Field(
        None,
        description="A file, or rows of . (cell), ? (optional), 0-9 (pin), - (outside), # (wall).",
    )
    sight: bool = Field(False, description="Whether walls block a tile's hull and reach.")
    palette: Palette | None = Field(
        None, description="What each value stands for: a colour, a block, a character or a number."
    )
    connected: Connected | None = Field(
        None, description="A value, a list of values, or a list of groups."
    )
    cover_by: dict[str, Cover] = Field({}, description="By name, the cover from those tiles alone.")
    limits: list[LimitTable] = Field([], description="Counts over tiles, values and regions.")
    reward: Reward | None = Field(
        None, description="What a covered cell adds to the score: a number, a grid or a file."
    )
    quiet: Names = Field([], description="The notes that are turned off.")
    default_rule: str | None = None
    odd_size_rule: str | None = Field(None, description="What `run` suggests on an odd size.")
    tiles: list[TileTable]
    rules: dict[str, RuleTable] = {}


def json_schema() -> dict[str, Any]:
    """The JSON Schema of a problem file, for editors."""
    dialect = {"$schema": "https://json-schema.org/draft/2020-12/schema"}
    return dialect | ProblemFile.model_json_schema()
