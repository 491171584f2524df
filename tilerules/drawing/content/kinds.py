"""Values that are known by their shape, since importing their classes would load numba."""

from collections.abc import Sequence
from typing import Protocol, runtime_checkable

from numpy.typing import ArrayLike

from tilerules.model.fields.grid import Field
from tilerules.model.problem import Problem
from tilerules.running.result import Result


@runtime_checkable
class Running(Protocol):
    """A simulation."""

    def step(self, count: int = 1) -> None: ...

    def result(self) -> Result: ...


@runtime_checkable
class Listing(Protocol):
    """An enumeration."""

    @property
    def problem(self) -> Problem: ...

    @property
    def fields(self) -> Field | None: ...

    @property
    def laid(self) -> Sequence[ArrayLike] | None: ...


@runtime_checkable
class Tabular(Protocol):
    """An experiment, a tuning or the report of a check."""

    def table(self) -> tuple[Sequence[str], Sequence[Sequence[str]]]: ...
