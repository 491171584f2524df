"""The problems and examples that the page can start from."""

import base64
import tempfile
from dataclasses import dataclass, field
from functools import cache
from importlib import resources
from pathlib import Path

import tilerules as tr
from tilerules.base import limits
from tilerules.base.checks import fold
from tilerules.base.errors import blaming
from tilerules.drawing.cells.painting import WALL
from tilerules.drawing.cells.pixels import pixel_look
from tilerules.drawing.palette import css
from tilerules.drawing.style import Style
from tilerules.files.examples.reading import EXAMPLE_SUFFIXES
from tilerules.files.examples.values import PHOTOGRAPH
from tilerules.files.images import IMAGE_SUFFIXES
from tilerules.files.library import find_problem, is_example, shipped_problems
from tilerules.files.shipped import ExampleFile, shipped_examples
from tilerules.files.text import decode, read_text
from tilerules.studio.document.editing import with_files_drawn
from tilerules.studio.document.examples import learn_file, learnt_text
from tilerules.studio.document.form import form_of, parsed
from tilerules.studio.document.loading import check_size
from tilerules.studio.document.notices import caught_warnings
from tilerules.studio.requests import Answer, Decode, PageExample
from tilerules.studio.signs import CODES

# An example to paint on. It is not blank, so that something grows at once.
_SKETCH = PageExample(
    rows=[
        "11121111111111",
        "11121111111111",
        "11121111133111",
        "11121111133111",
        "11121111111111",
        "22222222111122",
        "11111112111121",
        "11111112111121",
        "11111112222221",
        "11111111121111",
        "11111111121111",
        "11122222221111",
        "11121111111111",
        "11121111111111",
    ],
    palette={
        "1": "#f7f1e3",
        "2": "#2f6fb5",
        "3": "#e4572e",
        "4": "#f2b134",
        "5": "#3f9b5b",
        "6": "#2b2d42",
    },
    window=3,
    symmetry="all",
    wrap=True,
)


@dataclass(frozen=True)
class GalleryEntry:
    name: str
    text: str
    example: PageExample | None = None
    notes: list[str] = field(default_factory=list)
    file_notes: list[str] = field(default_factory=list)
    """How the files that the problem named were read, where that is in doubt."""
    true_errors: dict[str, str] = field(default_factory=dict)
    """From the page's refusal to read a file, to what went wrong when the file was read."""

    def to_data(self) -> Answer:
        example = self.example and self.example.model_dump()
        return {"name": self.name, "text": self.text, "example": example, "notes": self.notes}


def entry_of(source: str | None) -> GalleryEntry:
    """A problem or an example, or else the starter. A problem with a mistake opens all the same."""
    if source is None:
        return _own("starter")
    if is_example(source):
        file = shipped_examples().get(fold(source)) or ExampleFile(Path(source))
        with blaming(source):
            return _learnt(file, file.path.stem)
    path = find_problem(source)
    text = read_text(path, limits.STUDIO_FILE_BYTES)
    try:
        tr.loads(text)
    except tr.InputError as refusal:
        return _with_its_files(path, text, refusal)
    return GalleryEntry(path.stem, text)


def _with_its_files(path: Path, text: str, refusal: tr.InputError) -> GalleryEntry:
    """The page's text can name no file, so those beside this one are drawn into it."""
    try:
        with caught_warnings() as notes:
            problem = tr.load(path)
        check_size(problem.grid().shape)
        return GalleryEntry(path.stem, with_files_drawn(text, problem), file_notes=notes)
    except tr.InputError as error:
        if error.message == refusal.message:
            return GalleryEntry(path.stem, text)
        true_error = f"{error.message}. Then start the studio again, so that it reads the files"
        return GalleryEntry(path.stem, text, true_errors={refusal.message: true_error})


def gallery(opened: GalleryEntry) -> Answer:
    looks = {sign: pixel_look(code, Style(), coloured=True) for sign, code in CODES.items()}
    colours = {
        sign: {"colour": css(look.colour), "meaning": look.meaning}
        for sign, look in (looks | {"wall": WALL}).items()
    }
    return {"opened": opened.to_data(), "entries": _entries(), "looks": colours}


@cache
def examples() -> list[Answer]:
    """The gallery's examples. The page asks for them last, so that its first run need not wait."""
    sketch = GalleryEntry("sketch", learnt_text(_SKETCH, "sketch"), _SKETCH)
    return [
        sketch.to_data() | {"description": "Paint an example of your own."},
        *(
            _learnt(file, name).to_data() | {"description": file.description}
            for name, file in shipped_examples().items()
        ),
    ]


def decoded(file: Decode) -> GalleryEntry:
    """The problem or the example in a file that the page has read, however it was saved."""
    try:
        data = base64.b64decode(file.content, validate=True)
    except ValueError:
        raise tr.InputError("the file did not arrive whole; open it again") from None
    if len(data) > limits.STUDIO_FILE_BYTES:
        fix = PHOTOGRAPH if file.suffix in IMAGE_SUFFIXES else "is it a problem or an example?"
        limit = limits.STUDIO_FILE_BYTES // 2**20
        raise tr.InputError(f"it is over the studio's limit of {limit} MiB; {fix}")
    if file.suffix in EXAMPLE_SUFFIXES:
        # Through a file, so that an example reads here as it does on the command line.
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, f"example{file.suffix}")
            path.write_bytes(data)
            if is_example(path):
                return _learnt(ExampleFile(path, cell=file.cell), file.name)
    return GalleryEntry(file.name, decode(data))


def _learnt(file: ExampleFile, name: str) -> GalleryEntry:
    return GalleryEntry(name, *learn_file(file, name))


def _own(name: str) -> GalleryEntry:
    file = resources.files(__package__) / f"{name}.toml"
    return GalleryEntry(name, file.read_text(encoding="utf-8"))


@cache
def _entries() -> list[Answer]:
    entries = []
    for entry in (_own("blank"), _own("starter"), *map(entry_of, shipped_problems())):
        data = parsed(entry.text) or {}
        entries.append({**entry.to_data(), "description": data.get("description"), **form_of(data)})
    return entries
