"""What each unit of work costs, in nominal seconds.

Searches and proofs take turns on one thread (see `work.py`), and each must say how much of its turn
it has used. A clock would give different turns on every run. So a piece of work counts what it has
done, in the units below, and yields the total:

    yield costs.ARRAY_ROUND + len(rows) * costs.SORTED_ELEMENT

A nominal second is about a second of one core. Being wrong by a factor of two does little harm: a
method that understates its cost takes time from the others, and one that overstates it waits longer
for its turns. No cost decides whether a result is valid or proved, and time limits use the clock.
"""

# For each element of a large array.

ELEMENT = 1e-9
"""One element in a pass over an array, in order: a comparison, a sum or a copy."""

CACHED_LOOKUP = 2.5e-9
"""One entry of a short row that a kernel reads again and again, so that it is in the cache."""

LOOKUP = 4e-9
"""One table entry that is read or changed through an index, by numpy or in a compiled kernel."""

COMPUTED_ELEMENT = 2e-8
"""One element that takes a dozen operations or a cache miss: hashing it, taking its exponential,
building its row of a table, or a kernel's test of whether to move there."""

SORTED_ELEMENT = 1e-7
"""One element that is sorted, or grouped with its equals as by `np.unique`."""

# For each time that something is called, whatever the size of its arrays.

PYTHON_ITEM = 1e-6
"""One item that plain Python handles: a turn of a short loop, or an entry given to a library."""

CALL = 2e-5
"""One call of a compiled kernel, or of a short function of a few numpy operations."""

ARRAY_ROUND = 1e-4
"""One turn of a loop whose body is some dozens of numpy operations."""

SETUP = 1e-3
"""Preparing one small job: building the tables of a small field, starting a solver, or judging."""

# For taking turns.

PIECE = 0.01
"""How much a long computation should do before it yields. Longer pieces waste less on calls;
shorter ones share the thread more evenly and answer Ctrl-C sooner."""

IDLE_TURN = 1e-3
"""What a method yields when it has nothing to do yet. With less it would be asked again too often;
with more it would be late to notice new work."""
