"""The kernel's text, for those who want to read it."""

from pathlib import Path


def refill_source() -> str:
    parts = (Path(__file__).with_name(name) for name in ("search.py", "kernel.py"))
    return "\n\n".join(path.read_text(encoding="utf-8") for path in parts)
