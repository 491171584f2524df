"""The terms in which `steps.py` says what an option does, and their form as flat arrays."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from tilerules.solving.exact.frontier import WORD_BITS, Frontier, Item
from tilerules.solving.exact.tallies import CodeTable, Tally
from tilerules.solving.exact.totals import Total
from tilerules.solving.exact.transitions import EDIT_COLUMNS, EFFECT_COLUMNS, TEST_COLUMNS, Step


class Edit(NamedTuple):
    """Replace the code in `width` bits from `lowest_bit` by its entry of `codes`."""

    lowest_bit: int
    width: int
    codes: CodeTable


class Effect(NamedTuple):
    """Add `amount` to a state's gain, or to the total `to`; and make the `edits`.

    With `if_set`, it applies to the states in which some bit of the mask `tested` is set. Without,
    it applies to those in which none is. By default the mask is empty, so it applies to all.
    """

    edits: list[Edit]
    amount: int = 0
    tested: int = 0
    if_set: bool = False
    to: Total | None = None


class Option(NamedTuple):
    """A value for the variable, and perhaps a piece that is laid there.

    The three masks say which bits make it refuse a state, which it clears and which it sets.
    """

    value: int
    piece: int
    refused: int
    cleared: int
    added: int
    effects: list[Effect]


def edit_of(frontier: Frontier, item: Item, codes: CodeTable) -> Edit:
    return Edit(frontier.lowest_bit[item], frontier.spans[item].width, codes)


def settling(frontier: Frontier, tally: Tally) -> Edit:
    """Settles a tally whatever its code."""
    return edit_of(frontier, tally, (tally.settled_code,) * (tally.settled_code + 1))


def _nonzero_words(mask: int) -> Iterator[tuple[int, int]]:
    """Each word of a mask that has any bits, with its index. A wide state has few of them."""
    while mask:
        index = (mask.bit_length() - 1) // WORD_BITS
        word = mask >> (index * WORD_BITS)
        yield index, word
        mask ^= word << (index * WORD_BITS)


def _column_and_amount(frontier: Frontier, effect: Effect) -> tuple[int, int]:
    """The column of a state to which an effect adds, and what it adds as a signed word."""
    if effect.to is None:
        return frontier.words, effect.amount
    word, shift = divmod(frontier.lowest_bit[effect.to], WORD_BITS)
    half = 1 << (WORD_BITS - 1)
    return word, ((effect.amount << shift) + half) % (2 * half) - half


def as_tables(frontier: Frontier, options: list[Option], expiring: int) -> Step:
    """The options in flat arrays. Equal tables of codes are stored once."""
    effects = [effect for option in options for effect in option.effects]
    effect_rows: list[tuple[int, ...]] = []
    test_rows: list[tuple[int, int]] = []
    edit_rows: list[tuple[int, ...]] = []
    all_codes: list[int] = []
    starts: dict[CodeTable, int] = {}
    for effect in effects:
        first_test, first_edit = len(test_rows), len(edit_rows)
        test_rows += _nonzero_words(effect.tested)
        for lowest_bit, width, codes in effect.edits:
            if codes not in starts:
                starts[codes] = len(all_codes)
                all_codes += codes
            word, shift = divmod(lowest_bit, WORD_BITS)
            edit_rows.append((word, shift, (1 << width) - 1, starts[codes]))
        ranges = first_test, len(test_rows), first_edit, len(edit_rows)
        effect_rows.append((effect.if_set, *_column_and_amount(frontier, effect), *ranges))
    return Step(
        refused=frontier.as_words(option.refused for option in options),
        kept=frontier.as_words(~option.cleared for option in options),
        added=frontier.as_words(option.added for option in options),
        effect_starts=np.cumsum([0, *(len(option.effects) for option in options)], dtype=np.int64),
        effects=np.array(effect_rows, dtype=np.int64).reshape(-1, EFFECT_COLUMNS),
        tests=np.array(test_rows, dtype=np.uint64).view(np.int64).reshape(-1, TEST_COLUMNS),
        edits=np.array(edit_rows, dtype=np.int64).reshape(-1, EDIT_COLUMNS),
        codes=np.array(all_codes, dtype=np.int64),
        still_needed=frontier.as_words([~expiring])[0],
    )
