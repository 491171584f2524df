"""The cover levels that a problem allows."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from tilerules.base import limits
from tilerules.base.checks import fold, quote, whole_number
from tilerules.base.errors import InputError
from tilerules.model.numbers import Numbers, NumberSet, Range, number_set
from tilerules.model.values import HIGHEST_VALUE

COVERED = number_set("cover", Range(min=1))
ANY_LEVEL = number_set("cover", Range())
WINDOWS = "windows"


@dataclass(frozen=True)
class Cover:
    """The levels for each value that is `named`, and the `usual` ones for all others.

    With `windows`, levels are free. Instead, each box of the tiles' size must equal a tile.
    """

    usual: NumberSet = COVERED
    named: tuple[tuple[int, NumberSet], ...] = ()
    windows: bool = False

    def levels(self, value: int) -> NumberSet:
        return dict(self.named).get(value, self.usual)

    def to_data(self) -> Any:
        """The key as a problem file writes it."""
        if self.windows:
            return WINDOWS
        if self.named:
            return {str(value): levels.to_data() for value, levels in self.named}
        return self.usual.to_data()


CoverChoice = Cover | str | Numbers | Mapping[Any, Numbers]


def parse_cover(cover: CoverChoice | None) -> Cover | None:
    """One count for all cells, a table of counts by value, or "windows". None is the default."""
    if cover is None or isinstance(cover, Cover):
        return cover
    if isinstance(cover, str):
        if fold(cover) != WINDOWS:
            raise InputError(
                "expected a count such as 2 or { min = 2 }, a table of counts by value, "
                f'or "{WINDOWS}" as the cover, not {quote(cover)}'
            )
        return Cover(ANY_LEVEL, windows=True)
    if isinstance(cover, Mapping) and any(map(_is_value, cover)):
        if not all(map(_is_value, cover)):
            raise InputError(
                "cover mixes a range with a table by value; write { min = 2 } for all cells, "
                "or { 0 = { min = 1 }, 1 = { min = 2 } }"
            )
        table = {
            whole_number("a value in cover", int(value), 0, HIGHEST_VALUE): number_set(
                "cover", levels
            )
            for value, levels in cover.items()
        }
        return Cover(named=tuple(sorted(table.items())))
    usual = number_set("cover", cover)
    return None if usual == COVERED else Cover(usual)


CoverByChoice = Mapping[str, CoverChoice] | tuple[tuple[str, Cover], ...]


def parse_cover_by(cover_by: CoverByChoice | None) -> tuple[tuple[str, Cover], ...]:
    """For each name, the levels that its tiles alone must give. A value not named is free."""
    # A problem keeps the table as pairs, and hands them back when it is copied.
    is_pairs = isinstance(cover_by, tuple) and all(isinstance(pair, tuple) for pair in cover_by)
    if not is_pairs and not isinstance(cover_by, Mapping | None):
        example = "{ well = { min = 1 } }"
        raise InputError(f"cover-by must be a table such as {example}, not {quote(cover_by)}")
    table = dict(cover_by or {})
    limits.check_limit(len(table), limits.COVER_BY_NAMES, "names in cover-by", "use fewer")
    return tuple((name, _cover_by_one_name(levels)) for name, levels in table.items())


def _cover_by_one_name(levels: CoverChoice) -> Cover:
    cover = parse_cover(levels) or Cover()
    if cover.windows:
        raise InputError(f'cover-by takes counts, not "{WINDOWS}"; write one such as {{ min = 1 }}')
    return Cover(ANY_LEVEL, cover.named) if cover.named else cover


def _is_value(key: object) -> bool:
    # A longer number is no value either, and may be too long for `int` to read.
    return str(key).strip().isdecimal() and len(str(key)) < 10
