"""A full field that is being revised, round by round.

The work goes in *passes*. A pass lists the faults of one requirement, and gives each a *turn*,
the smallest first. A turn is a series of tries, and ends early once the field has fewer faults.
"""

import itertools

import numpy as np
from numpy.typing import NDArray

from tilerules.engine.dice import Dice, derive_seed
from tilerules.engine.machine import Snapshot
from tilerules.engine.partly_filled import Cause
from tilerules.engine.refill.filling import Filler
from tilerules.engine.refill.flooding import marks_for
from tilerules.engine.refill.labels.labelling import Labelling, States
from tilerules.engine.refill.patch import Outcome, Patch
from tilerules.engine.refill.revising.boxes import flat_box, patch_around
from tilerules.engine.refill.revising.joining import Joining
from tilerules.engine.refill.revising.requirement import (
    Cells,
    Draws,
    Proposal,
    Requirement,
)
from tilerules.engine.refill.revising.sources import Sources
from tilerules.engine.refill.revising.totals import Totals
from tilerules.model.fields.grid import Field

# Work is counted in sites. A try counts those of its box, and this many more for all else.
_WORK_OF_A_TRY = 256
# A site counts once more for each so many states, and so many cells of a search count as one site.
_STATES_PER_WORK, _CELLS_PER_WORK = 256, 16
# A round is short enough for Ctrl-C to be heard soon.
_WORK_OF_A_ROUND = 2**14
# The run gives up after this much work for each cell, or the second figure if that is less, without
# a new lowest number of faults. More would finish a few more fields, and delay the answer where the
# tiles cannot meet the requirements.
_PATIENCE_PER_CELL, _MOST_PATIENCE = 2**12, 2**22
# In a box of more sites than this, `Proposal.favour` is weakened in proportion. More would let one
# change fill a large box with a single value.
_FULLY_FAVOURED_SITES = 256

_STREAM = 2
"""The seed's stream of random numbers for a revision. `effort.PatchMaker` uses 0 and 1."""


class Revision:
    """It changes the `states`, which must all be filled by its first round, and `field` with them.

    `field` is flat, and says nothing until it has `begun`.
    """

    def __init__(self, labelling: Labelling, filler: Filler, states: States, seed: int) -> None:
        self._labelling, self._filler, self._states, self._seed = labelling, filler, states, seed
        self._sources, constraints = Sources(labelling), labelling.constraints
        self.field = self._sources.blank.copy()
        marks = marks_for(len(self.field))
        self._requirements: list[Requirement] = [
            *(Joining(each, self._sources, filler.searches, marks) for each in constraints.groups),
            *(Totals(index, self._sources) for index in range(len(constraints.counts))),
        ]
        hopeless = ((each.hopeless_cell, each.cause) for each in self._requirements)
        self.hopeless = next(((cell, cause) for cell, cause in hopeless if cell is not None), None)
        self._cyclic = labelling.grid.cyclic
        self._patience = min(_MOST_PATIENCE, _PATIENCE_PER_CELL * len(self.field))
        self._queue: list[tuple[int, int]] = []
        """The size and the cell of each fault that is left in this pass. The last has its turn."""
        self._passes = self._tries = self._failures = self._work_in_vain = 0
        self._fault_count = self._fewest_faults = 0
        self.changes = 0
        """How many tries were kept."""

    @property
    def begun(self) -> bool:
        return self._tries > 0

    @property
    def finished(self) -> bool:
        return self.begun and not self._fault_count

    @property
    def has_given_up(self) -> bool:
        return not self.finished and self._work_in_vain >= self._patience

    def holds(self, field: Field) -> bool:
        """Whether a field, which need not be this one, meets the requirements."""
        return not any(each.fault_count(field.ravel()) for each in self._requirements)

    def hardest_fault(self) -> tuple[int, Cause]:
        """A cell of the largest fault of the first requirement that does not hold.

        It is 0 for a limit that no cell can help.
        """
        broken = next(each for each in self._requirements if each.fault_count(self.field))
        cells, sizes = broken.faults(self.field, self._draws())
        return int(cells[sizes.argmax()]) if len(cells) else 0, broken.cause

    def play_round(self, weights: NDArray[np.int64]) -> int:
        """`weights` are the chances of the states. Gives the work that was done."""
        if not self.begun:
            self.field[:] = self._labelling.field(self._states).ravel()
            self._count_faults()
            self._tries, self._fewest_faults = 1, self._fault_count
        work = 0
        while work < _WORK_OF_A_ROUND and not (self.finished or self.has_given_up):
            done = self._try(weights) if self._queue else self._begin_pass()
            work, self._work_in_vain = work + done, self._work_in_vain + done
            if self._fault_count < self._fewest_faults:
                self._fewest_faults, self._work_in_vain = self._fault_count, 0
        return work

    def _count_faults(self) -> None:
        for each in self._requirements:
            each.begin(self.field)
        self._fault_count = sum(each.fault_count(self.field) for each in self._requirements)

    @property
    def _requirement(self) -> Requirement:
        """That of this pass."""
        return self._requirements[(self._passes - 1) % len(self._requirements)]

    def _draws(self) -> Draws:
        dice = Dice.with_keys([derive_seed(self._seed, _STREAM, self._tries)])
        return (dice.below(2**32, 0, tick) / 2**32 for tick in itertools.count())

    def _begin_pass(self) -> int:
        self._passes, self._tries = self._passes + 1, self._tries + 1
        self._enqueue(*self._requirement.faults(self.field, self._draws()))
        return _WORK_OF_A_TRY + len(self.field) // _CELLS_PER_WORK

    def _enqueue(self, cells: Cells, sizes: NDArray[np.int32]) -> None:
        self._queue = sorted(zip(sizes.tolist(), cells.tolist(), strict=True), reverse=True)

    def _try(self, weights: NDArray[np.int64]) -> int:
        """One try for the fault whose turn it is. Gives the work that was done."""
        self._tries += 1
        (size, cell), draws, faults_before = self._queue[-1], self._draws(), self._fault_count
        work = _WORK_OF_A_TRY + size // _CELLS_PER_WORK
        if proposal := self._requirement.propose(self.field, cell, size, self._failures, draws):
            patch = patch_around(self._labelling, proposal, self._failures, draws)
            box = flat_box(patch.start, patch.stop, self._states.shape, self._cyclic)
            work += len(box) * (1 + len(weights) // _STATES_PER_WORK)
            old_states = self._states.ravel()[box]
            if self._fill(patch, proposal, weights, len(box)):
                cells, values = self._changed_cells(patch, proposal, draws)
                if not self._keep_if_accepted(proposal, cells, values, size):
                    self._states.ravel()[box] = old_states
        self._failures += 1
        is_mended = not proposal or self._fault_count < faults_before
        if is_mended or self._failures >= self._requirement.turn(size):
            self._queue.pop()
            self._failures = 0
        return work

    def _fill(
        self, patch: Patch, proposal: Proposal, weights: NDArray[np.int64], sites: int
    ) -> bool:
        if proposal.favour != 1:
            shares = proposal.values[self._labelling.pixels].mean(axis=1)
            factors = proposal.favour ** (shares * min(1, _FULLY_FAVOURED_SITES / max(1, sites)))
            weights = (weights * (factors / factors.max())).astype(np.int64) + 1
        held = self._sources.holding(proposal.held, proposal.values)
        return self._filler.fill_holding(patch, held, self._states, weights) == Outcome.FILLED

    def _changed_cells(self, patch: Patch, proposal: Proposal, draws: Draws) -> tuple[Cells, Field]:
        """The cells to which a patch that was just filled gives new values, and those values."""
        labelling, sources = self._labelling, self._sources
        start, stop = labelling.cells_under(patch.start, patch.stop)
        cells = flat_box(start, stop, labelling.grid.shape, self._cyclic)
        cells = cells[sources.has_source[cells]]
        values = sources.read(self._states, cells)
        loose = proposal.held[sources.is_loose[proposal.held]]
        if len(loose):
            choices = [each for each in labelling.constraints.values if proposal.values[each]]
            chosen = np.full(len(loose), choices[int(next(draws) * len(choices))], dtype=np.uint8)
            cells, values = np.append(cells, loose), np.append(values, chosen)
        changed = values != self.field[cells]
        return cells[changed], values[changed]

    def _keep_if_accepted(self, proposal: Proposal, cells: Cells, values: Field, size: int) -> bool:
        if not len(cells):
            return False
        damages = [each.damage(self.field, cells, values, size) for each in self._requirements]
        if not proposal.accepts(damages):
            return False
        for each in self._requirements:
            each.note(self.field, cells, values)
        self.field[cells] = values
        self._fault_count += sum(each.faults for each in damages)
        self.changes += 1
        return True

    def snapshot(self) -> Snapshot:
        """Checkpoints store the arrays under these names, so the names must stay."""
        sizes = np.zeros(len(self.field), dtype=np.int32)
        for size, cell in self._queue:
            sizes[cell] = size
        counters = [
            *(self._passes, self._tries, self._failures),
            *(self._work_in_vain, self._fewest_faults, self.changes),
        ]
        return {
            "revised_field": self.field,
            "fault_sizes": sizes,
            "revision_counters": np.array(counters, dtype=np.int64),
        }

    def restore(self, snapshot: Snapshot, *, is_full: bool) -> None:
        """After the states. Raises ValueError if no run could have been there."""
        field, sizes = snapshot["revised_field"], snapshot["fault_sizes"]
        counters = snapshot["revision_counters"].tolist()
        self._passes, self._tries, self._failures, *others = counters
        self._work_in_vain, self._fewest_faults, self.changes = others
        longest_turn = self._requirement.turn(len(field))
        if min(*counters, sizes.min()) < 0 or self._failures >= longest_turn:
            raise ValueError("a number is out of range")
        is_sound = self.begun and is_full and self._sources.could_show(self._states, field)
        if any(counters) and not is_sound:
            raise ValueError("the revised field is not that of the states")
        if self.begun:
            self.field[:] = field
            self._enqueue(np.flatnonzero(sizes).astype(np.int32), sizes[sizes > 0])
            self._count_faults()
