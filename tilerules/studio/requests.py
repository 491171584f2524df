"""All that the page may ask. Each request is checked against these before anything acts on it."""

from typing import Annotated, Any, Literal, Self

from pydantic import (
    BaseModel,
    ConfigDict,
    Field,
    JsonValue,
    StrictInt,
    TypeAdapter,
    ValidationError,
    model_validator,
)

from tilerules.base import limits
from tilerules.base.errors import InputError
from tilerules.model.lattice import Symmetry
from tilerules.studio.signs import VALUE_SIGNS

Answer = dict[str, Any]

Word = Annotated[str, Field(max_length=200)]
Text = Annotated[str, Field(max_length=limits.STUDIO_FILE_BYTES)]
Index = Annotated[int, Field(ge=0, lt=limits.STUDIO_CELLS)]
Cell = Annotated[tuple[Index, ...], Field(min_length=1, max_length=3)]
Pixels = Annotated[int, Field(ge=100, le=2000)]
Room = tuple[Pixels, Pixels]
View = Literal["live", "best", "prices"]
Values = Annotated[str, Field(pattern=f"^[{VALUE_SIGNS}]+$", max_length=limits.STUDIO_CELLS)]
Value = Annotated[str, Field(pattern=f"^[{VALUE_SIGNS}]$")]
PixelRow = Annotated[str, Field(pattern=f"^[{VALUE_SIGNS}#+]+$")]
CellSize = Annotated[int, Field(ge=1, le=limits.BLOCK_SIDE)]


class _Checked(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)


class PageExample(_Checked):
    """An example, and how it is learnt. `palette` gives what each sign stands for."""

    rows: Annotated[list[Values], Field(min_length=1)]
    palette: dict[Value, Word | StrictInt | list[list[Word]]]
    window: Annotated[int, Field(ge=1, le=limits.STUDIO_WINDOW_SIDE)]
    symmetry: Symmetry
    wrap: bool

    @model_validator(mode="after")
    def _check_cells(self) -> Self:
        _check_box(self.rows)
        if not self.palette.keys() >= set("".join(self.rows)):
            raise ValueError("a cell has a colour that the palette lacks")
        return self


def _check_box(rows: list[str]) -> None:
    if len(set(map(len, rows))) > 1:
        raise ValueError("the rows differ in length")
    if len(rows) * len(rows[0]) > limits.STUDIO_CELLS:
        raise ValueError(f"there are more than {limits.STUDIO_CELLS:,} cells")


class SetKey(_Checked):
    """A key of the problem or of one tile. None removes it."""

    change: Literal["set"]
    key: Annotated[str, Field(pattern=r"^[a-z]{1,20}$")]
    value: JsonValue
    tile: Index | None = None


class DrawTile(_Checked):
    """New pixels for a tile or, without `tile`, a new tile."""

    change: Literal["draw"]
    rows: Annotated[list[PixelRow], Field(min_length=1)]
    tile: Index | None = None

    @model_validator(mode="after")
    def _check_pixels(self) -> Self:
        _check_box(self.rows)
        return self


class RemoveTile(_Checked):
    change: Literal["remove"]
    tile: Index


class PaintField(_Checked):
    change: Literal["paint"]
    cells: list[Cell]
    sign: Annotated[str, Field(pattern=f"^[{VALUE_SIGNS}.?#-]$")]


class Unpin(_Checked):
    """Remove every pin, also from the part of the field that is not shown."""

    change: Literal["unpin"]


class Resize(_Checked):
    change: Literal["resize"]
    size: Word


class Learn(_Checked):
    """New tiles from this example. With `cell`, its picture is cut into cells of that size."""

    change: Literal["learn"]
    example: PageExample
    cell: CellSize | None = None


Change = SetKey | DrawTile | RemoveTile | PaintField | Unpin | Resize


class Gallery(_Checked):
    ask: Literal["gallery"]


class Examples(_Checked):
    ask: Literal["examples"]


class SaveExample(_Checked):
    ask: Literal["save-example"]
    example: PageExample


class Decode(_Checked):
    """The bytes of a file that the user opened, in base 64. Its suffix says how to read them."""

    ask: Literal["decode"]
    content: str
    name: Word = "problem"
    suffix: Annotated[str, Field(pattern=r"^(\.[a-z0-9]{1,8})?$")] = ""
    cell: CellSize | None = None


class Read(_Checked):
    ask: Literal["read"]
    text: Text
    name: Word
    change: Annotated[Change | Learn, Field(discriminator="change")] | None = None


class PackedPattern(_Checked):
    """A field's values in index order, and the rows of `Analysis.laid` one after another."""

    signs: Values
    laid: list[Index] | None = None


class Setting(_Checked):
    """A problem, and how its rule is set."""

    text: Text
    name: Word
    rule: Word = "place"
    parameters: dict[Word, float] = {}
    seed: Annotated[int, Field(ge=0, lt=2**53)] = 1


class StartRun(Setting):
    """A new run, from a random field or from `origin`, with the `best` pattern met before that."""

    ask: Literal["start"]
    origin: PackedPattern | None = None
    best: PackedPattern | None = None
    view: View = "live"
    room: Room = (600, 600)


class Fit(_Checked):
    """The same run, in a picture for another width and height."""

    ask: Literal["fit"]
    room: Room
    view: View = "live"


class StepRun(_Checked):
    ask: Literal["step"]
    count: Annotated[int, Field(ge=0, le=10**6)]
    view: View = "live"


class Inspect(_Checked):
    ask: Literal["inspect"]
    cell: Cell


class Export(_Checked):
    """The pattern on screen or, with `origin`, the one that the run started from."""

    ask: Literal["export"]
    suffix: Literal[".png", ".svg", ".json", ".txt", ".csv"]
    origin: bool = False
    enlarged: bool = False


class Job(Setting):
    ask: Literal["solve", "check", "density"]
    seconds: Annotated[float, Field(gt=0, le=limits.STUDIO_SECONDS)] = 20


class Cancel(_Checked):
    ask: Literal["cancel"]


Request = (
    Gallery
    | Examples
    | SaveExample
    | Decode
    | Read
    | StartRun
    | Fit
    | StepRun
    | Inspect
    | Export
    | Job
    | Cancel
)

_REQUEST: TypeAdapter[Request] = TypeAdapter(Annotated[Request, Field(discriminator="ask")])


def parse_request(data: object) -> Request:
    try:
        return _REQUEST.validate_python(data)
    except ValidationError as error:
        first = error.errors()[0]
        place = ".".join(str(part)[:40] for part in first["loc"][1:]) or "its kind"
        raise InputError(f"the request was refused ({place}: {first['msg'][:200]})") from None


def error_data(error: Exception) -> Answer:
    """An error as the page shows it."""
    if isinstance(error, InputError):
        return {"message": error.message, "line": error.line}
    if isinstance(error, ImportError):
        return {"message": str(error)}
    if isinstance(error, MemoryError):
        return {"message": "out of memory; choose a smaller size"}
    return {"message": f"this is a bug in tilerules: {error!r}"}
