"""A hash of all the source that a kernel can depend on.

numba compiles the constants and functions of other modules into a kernel, but looks only at the
kernel's own file to see whether its cached code is still good. So we follow the imports ourselves.
"""

import hashlib
import re
from functools import cache
from pathlib import Path

_PACKAGE = Path(__file__).parents[2]

# Parsing the files would add a tenth of a second to every command. This also matches imports inside
# strings, which does no harm. A test compares it with Python's parser on the whole package.
_IMPORT = re.compile(r"\n *(?:from (tilerules\S*) import (\([^)]*\)|.*)|import tilerules\b)")


def source_digest(source: str) -> str:
    """A hash of `source` and of every file of tilerules that it imports, directly or not.

    Raises OSError if one of those files cannot be read.
    """
    texts = [source, *map(_text, sorted(imported_files(source)))]
    return hashlib.sha256("\0".join(texts).encode()).hexdigest()[:24]


def imported_files(source: str) -> set[Path]:
    """The files of tilerules that `source` imports, directly or through other files."""
    found: set[Path] = set()
    new = _direct_imports(source)
    while new:
        found |= new
        new = {file for path in new for file in _direct_imports(_text(path))} - found
    return found


@cache
def _direct_imports(source: str) -> set[Path]:
    files: set[Path] = set()
    for module, names in _IMPORT.findall(f"\n{source}"):
        if module in ("", "tilerules"):
            # The top package loads its names on demand, so they may come from any file.
            return set(_PACKAGE.rglob("*.py"))
        file = _file_of(module)
        files.add(file)
        if file.name == "__init__.py":
            submodules = (_file_of(f"{module}.{name}") for name in re.findall(r"\w+", names))
            files.update(path for path in submodules if path.exists())
    return files


@cache
def _file_of(module: str) -> Path:
    path = _PACKAGE.joinpath(*module.split(".")[1:])
    package = path / "__init__.py"
    return package if package.exists() else path.with_suffix(".py")


@cache
def _text(path: Path) -> str:
    return path.read_text(encoding="utf-8")
