"""Hypothesis strategies and assertions, for testing a problem and its rules with pytest."""

from tilerules.checking.assertions import assert_sound, assert_valid
from tilerules.checking.generators.strategies import (
    conditions,
    fields,
    problems,
    rules,
    tiles,
    valid_patterns,
)

__all__ = [
    "assert_sound",
    "assert_valid",
    "conditions",
    "fields",
    "problems",
    "rules",
    "tiles",
    "valid_patterns",
]
