"""Puts a generated kernel's text together. Importing this does not load numba."""

from pathlib import Path


def with_driver(generated: str, driver: Path) -> str:
    """One module's source: the part written for a rule, then the fixed loops that call it."""
    return f"{generated}\n\n{driver.read_text(encoding='utf-8')}"
