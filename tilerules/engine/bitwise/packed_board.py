"""The arrays of one huge field. A phase updates the cells of one class, which share a sheet."""

import itertools
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tilerules.engine.bits import PARTS, Words, zero_words
from tilerules.engine.bitwise.sheets import Sheets
from tilerules.engine.machine import Setup
from tilerules.engine.orders import axis_classes, phase_numbers
from tilerules.engine.padding import ghosts

Numbers = NDArray[np.int64]

# Each block of jobs has its own generator, so that no result depends on which thread runs it.
BLOCK_JOBS = 32

# The entries of `Packed.counters`.
STEP, STABLE, VALID, LAST_TILES, BEST_TILES, BEST_STEP, PRIMED = range(7)
# The rows of `Team.shared`, each on a cache line of its own.
ARRIVALS, RESTLESS_AT, INVALID_AT, TILES = range(4)


class Copies(NamedTuple):
    """A copy rotates its source, a 64-bit part, to the left, and writes some bits to its ghost."""

    sources: NDArray[np.uint32]
    ghosts: NDArray[np.uint32]
    rotations: NDArray[np.uint8]
    masks: NDArray[np.uint64]


class PackedBoard(NamedTuple):
    """A job is one word of one phase. Phase p owns blocks `blocks[p]` up to `blocks[p + 1]`."""

    plane_size: int
    blocks: Numbers
    jobs: Numbers  # Block b owns jobs `jobs[b]` up to `jobs[b + 1]`.
    positions: Numbers  # Where each job's word starts in a plane.
    members: Words  # The bits of each job's word that belong to its phase.
    movable: Words  # The same without the pins.
    near: Numbers  # [phase, slot]: how many bits away the cells that an update reads lie.
    far: Numbers  # The same for the survey.
    exchanges: Numbers  # Phase p owns copies `exchanges[p]` up to `exchanges[p + 1]`.
    copies: Copies  # Those of a phase are in the order of their ghosts.


class Packed(NamedTuple):
    """What changes as the run goes on. `last_change` is a step, a job and its changed bits."""

    state: Words
    best: Words
    generators: Words
    counters: Numbers
    last_change: Numbers


class Team(NamedTuple):
    """What the threads of one call share. `changes` has a `Packed.last_change` for each of them."""

    size: int
    yield_function: int
    shared: Numbers
    changes: Numbers
    block_changes: Words  # [thread, job of its present block]: the bits that changed.


def make_board(setup: Setup, sheets: Sheets) -> PackedBoard:
    program, classes = setup.program, axis_classes(setup.grid, setup.program.reach)
    phases = list(itertools.product(*(np.unique(labels).tolist() for labels in classes)))
    positions, members = zip(*(_jobs(setup, sheets, classes, p) for p in phases), strict=True)
    firsts = np.cumsum([0, *map(len, positions)])
    blocks = [np.arange(a, b, BLOCK_JOBS) for a, b in itertools.pairwise(firsts)]
    all_members = zero_words(int(firsts[-1]))
    np.concatenate(members, out=all_members)
    copies = list(_ghost_copies(setup, sheets, classes))
    return PackedBoard(
        plane_size=sheets.plane_words * PARTS,
        blocks=np.cumsum([0, *map(len, blocks)]),
        jobs=np.concatenate([*blocks, firsts[-1:]]),
        positions=(all_positions := np.concatenate(positions)),
        members=all_members,
        movable=_without_pins(setup, sheets, all_positions, all_members),
        near=np.array([sheets.distances(phase, program.footprint) for phase in phases]),
        far=np.array([sheets.distances(phase, setup.criteria.offsets) for phase in phases]),
        exchanges=np.cumsum([0, *map(len, copies)]),
        copies=_copies(*np.concatenate(copies).T.view(np.uint64)),
    )


def _copies(
    source_bits: NDArray[np.uint64], ghost_bits: NDArray[np.uint64], lengths: NDArray[np.uint64]
) -> Copies:
    return Copies(
        sources=(source_bits // 64).astype(np.uint32),
        ghosts=(ghost_bits // 64).astype(np.uint32),
        rotations=((ghost_bits - source_bits) % 64).astype(np.uint8),
        masks=~np.uint64(0) >> (64 - lengths) << (ghost_bits % 64),
    )


def _jobs(
    setup: Setup, sheets: Sheets, classes: list[NDArray[np.uint8]], phase: tuple[int, ...]
) -> tuple[Numbers, Words]:
    """The words that hold cells of the phase, and which of their bits those are."""
    piles = sheets.piles(phase)
    chosen = [(labels == c)[pile] for labels, c, pile in zip(classes, phase, piles, strict=True)]
    mask = setup.grid.mask
    inside = (
        np.ones([len(axis) for axis in chosen], np.bool) if mask is None else mask[piles].copy()
    )
    for number, axis in enumerate(chosen):
        inside[(slice(None),) * number + (~axis,)] = False
    words = sheets.pack_sheet(inside)
    used = np.flatnonzero(words.any(axis=1))
    return (sheets.first_word(phase) + used) * PARTS, words[used]


def _without_pins(setup: Setup, sheets: Sheets, positions: Numbers, members: Words) -> Words:
    if not setup.grid.pins:
        return members
    pinned = zero_words(sheets.plane_words)
    for cells, _ in setup.grid.pins.batches():
        bits = sheets.addresses(np.array(cells))
        np.bitwise_or.at(pinned.ravel(), bits // 64, np.uint64(1) << (bits % 64).astype(np.uint64))
    return members & ~pinned[positions // PARTS]


def _ghost_copies(
    setup: Setup, sheets: Sheets, classes: list[NDArray[np.uint8]]
) -> Iterator[Numbers]:
    """For each phase, the runs of bits to copy to ghosts, none crossing a 64-bit part.

    A row holds the source bit, the ghost bit and the length.
    """
    ghost_cells, source_cells = ghosts(setup.grid, setup.halo)
    ghost_bits, source_bits = sheets.addresses(ghost_cells), sheets.addresses(source_cells)
    owners = phase_numbers(classes, source_cells)
    by_owner = np.lexsort((ghost_bits, owners))
    first_of_class = [np.unique(labels, return_index=True)[1] for labels in classes]
    ends = np.searchsorted(
        owners[by_owner], phase_numbers(classes, np.ix_(*first_of_class)).ravel()
    )
    for chosen in np.split(by_owner, ends[1:]):
        ghost, source = ghost_bits[chosen], source_bits[chosen]
        follows = (np.diff(ghost, prepend=-2) == 1) & (np.diff(source, prepend=-2) == 1)
        starts = np.flatnonzero(~follows | (ghost % 64 == 0) | (source % 64 == 0))
        yield np.column_stack([source[starts], ghost[starts], np.diff(starts, append=len(ghost))])
