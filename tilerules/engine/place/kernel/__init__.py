"""The rule of `definition.py`, compiled. With the same random numbers it makes the same moves.

The definition builds a new pattern for each move. The kernel changes its arrays in place, writes
each change in a `Journal`, and undoes them if the move is refused. Start reading at `visit.py`.
"""
