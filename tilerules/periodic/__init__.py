"""The infinite plane: its best periodic patterns, and bounds that hold for every pattern.

`density.py` runs two searches in turn: `tori/` finds patterns, and `discharging/` lowers the first
bound, which comes from `proofs/`. Both read the problem as a `Plane` and report to a `Record`.

Two words are used throughout. A *gain* is a score that is signed so that more is better: the score
itself if the goal is max, and its negative if the goal is min. A *ceiling* is a bound on the gain
per cell.
"""
