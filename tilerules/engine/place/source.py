"""The kernel's text, for those who want to read it."""

from pathlib import Path

_PARTS = (
    *("lookups", "changes", "bringing", "disjoint", "overlapping"),
    *("cuts", "joining", "visit", "driver"),
)


def place_source() -> str:
    folder = Path(__file__).with_name("kernel")
    return "\n\n".join((folder / f"{part}.py").read_text(encoding="utf-8") for part in _PARTS)
