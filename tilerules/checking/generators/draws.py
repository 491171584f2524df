"""Small draws that the strategies share."""

from typing import Any

from hypothesis import strategies as st

from tilerules.model.numbers import Range


def rarely(draw: st.DrawFn) -> bool:
    return draw(st.integers(0, 3)) == 3


def counts(least: int) -> st.SearchStrategy[Any]:
    small = st.integers(least, 4)
    spans = st.builds(lambda low, more: Range(low, low + more), small, small)
    return small | st.lists(small, min_size=2, max_size=3) | st.builds(Range, small) | spans
