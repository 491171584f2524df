"""The kernel's text, for those who want to read it."""

from pathlib import Path


def mixed_source() -> str:
    parts = (Path(__file__).with_name(name) for name in ("clauses.py", "driver.py"))
    return "\n\n".join(path.read_text(encoding="utf-8") for path in parts)
