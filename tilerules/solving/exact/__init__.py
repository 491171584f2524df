"""Exact methods on an `Instance`: the sweep, and CP-SAT.

To learn the sweep, start with the worked example at the top of `sweep.py`.
"""
