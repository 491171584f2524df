"""The verdict on a field that `refill` has filled only in part."""

import dataclasses
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from tilerules.analysis.cover import Analysis
from tilerules.engine.machine import Machine
from tilerules.engine.partly_filled import DeadEnd, FillingMachine


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class UnfinishedAnalysis(Analysis):
    """Some cells are `unfilled`: they have no value yet, and the field holds 0 in their place.

    Those zeros often happen to fit the tiles, but the pattern is never valid. Where they do not
    fit, the cells beside them offend for no fault of their own, so pictures mark no faults.
    """

    unfilled: NDArray[np.bool]

    @property
    def valid(self) -> bool:
        return False

    @property
    def distance(self) -> None:
        """There is none, since it would count the zeros as tiles."""
        return None


def unfilled_cells(machine: Machine) -> NDArray[np.bool] | None:
    """None unless the rule is refill."""
    return machine.unfilled() if isinstance(machine, FillingMachine) else None


def dead_end_of(machine: Machine) -> DeadEnd | None:
    """None unless the rule is refill, and it has come to one."""
    return machine.dead_end if isinstance(machine, FillingMachine) else None


def with_unfilled(analysis: Analysis, unfilled: NDArray[np.bool] | None) -> Analysis:
    """`analysis` itself, if no cell is unfilled."""
    if unfilled is None or not unfilled.any():
        return analysis
    parts = {field.name: getattr(analysis, field.name) for field in dataclasses.fields(analysis)}
    return UnfinishedAnalysis(**parts, unfilled=unfilled)
