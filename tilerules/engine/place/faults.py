"""The unit in which faults are added up."""

ONE_FAULT = 64
"""Faults are kept as integers, so that a total never drifts. This is one level of cover too few or
too many. It is more than 1 so that a forbidden placement can share one fault among its cells."""


def forbidden_share(pixels: int) -> int:
    """What a forbidden placement adds to the fault of each of its cells: in all, about one."""
    return max(1, ONE_FAULT // max(1, pixels))
