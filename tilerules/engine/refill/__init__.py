"""The back end for `refill`, which fills a field with tiles that agree with their neighbours.

Read it in this order:

- `labels/` restates a problem: each site takes a state, and neighbours must agree in a label.
- `narrowing.py` works out, once, what the pins and the edges leave possible at each site.
- `blocks.py` divides the field into blocks. A *patch*, in `patch.py`, is one try at a block.
- `definition.py` fills one patch, in plain Python.
- `schedule.py` chooses the blocks to try, `effort.py` the patch for each, and `steering.py` the
  chances of the guesses.
- `filling.py` plays one round of patches after another, and `machine.py` makes a run of that.
- `revising/` changes the full field until `connected` and the limits on values hold.
  `flooding.py` has the searches that it needs.
- `kernel.py` and `search.py` are the definition again, compiled. `workspace.py` has their arrays,
  and `compiled.py` calls them, on several threads.
"""
