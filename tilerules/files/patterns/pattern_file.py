"""What a pattern file holds, whatever its format."""

import dataclasses
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Literal

from tilerules.model.fields.grid import Field
from tilerules.model.problem import Boundary

# The first row may be a heading, the first column an index, or a lone column a 1D array.
Doubt = Literal["heading", "index", "vector"]


@dataclass(frozen=True, eq=False)
class PatternFile:
    """A field and what the file says about it. Each format keeps as much of this as it can.

    `boundary` has one entry for all axes, or one per axis. `problem` is a name, or the data that
    `problem_from_data` reads. `details` are the further keys to write in a JSON file.
    `doubts` are what a reader leaves for `read_pattern` to settle.
    """

    field: Field
    boundary: tuple[Boundary, ...] | None = None
    problem: dict[str, Any] | str | None = None
    details: Mapping[str, Any] = dataclasses.field(default_factory=dict)
    doubts: tuple[Doubt, ...] = ()

    @property
    def pieces(self) -> Any:
        """The pieces of a solid pattern, as they were written; None if there are none."""
        return self.details.get("pieces")
