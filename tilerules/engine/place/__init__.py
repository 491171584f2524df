"""The stage `place`, which lays, lifts and moves tiles by simulated annealing.

To learn the rule, read `definition.py`. It rests on `placements.py` and `patterns.py`, and
`connecting.py` adds what `connected` needs. `schedule.py` gives the temperatures and prices.
`reference.py` runs the definition as it stands.

`kernel/` is the same rule, compiled. It reads the problem from `tables/`, so one kernel serves
every problem. `compiled.py` runs it. `machine.py` has what both kinds of run share.

"The kernel" is that compiled code. "A tile's kernel" is something else: its coloured cells.
"""
