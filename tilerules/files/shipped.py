"""The problems and the examples that come with tilerules."""

import tomllib
from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True)
class ExampleFile:
    """An example's file, and the settings to learn it with unless others are given."""

    path: Path
    description: str = ""
    window: int = 3
    symmetry: str = "none"
    wrap: bool = False
    cell: int | None = None


def shipped_problems() -> dict[str, Path]:
    """The files of the problems, by name."""
    return dict(sorted((path.stem, path) for path in _folder().glob("*.toml")))


def shipped_examples() -> dict[str, ExampleFile]:
    """The examples, by name."""
    folder = _folder() / "examples"
    index = tomllib.loads((folder / "index.toml").read_text(encoding="utf-8"))
    return {
        Path(file).stem: ExampleFile(folder / file, **settings)
        for file, settings in sorted(index.items())
    }


def _folder() -> Path:
    package = Path(__file__).resolve().parents[1]
    # A wheel carries the folder inside the package; a checkout has it at the top level.
    return package / "tiles" if (package / "tiles").is_dir() else package.parent / "tiles"
