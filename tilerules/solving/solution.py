"""What `solve` returns."""

import dataclasses
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from tilerules.analysis.cover import Analysis
from tilerules.analysis.pieces import Piece
from tilerules.base.display import Displayable
from tilerules.base.errors import InputError
from tilerules.model.fields.grid import Field
from tilerules.model.lattice import Offset
from tilerules.model.problem import Problem


@dataclass(frozen=True, eq=False)
class Solution(Displayable):
    """The best valid pattern found, if any, and a `bound` that no valid pattern's score can beat.

    `method` found the pattern and `proof` gave the bound. `bound` is None if `proof` has shown that
    no pattern is valid; both are None if every proof declined the problem. With the goal "any", no
    pattern beats the one found, so the bound is its score and the proof is "goal".

    `analysis` is the independent check of the pattern, and `start` that of the one to start from.
    `unfinished` says that a longer search had something left to try. `declined` has, by name, the
    reason of each method that was found unable to take the problem.
    """

    problem: Problem
    size: Offset
    analysis: Analysis | None
    method: str | None
    bound: int | None
    proof: str | None
    seed: int
    seconds: float
    unfinished: bool = False
    start: Analysis | None = None
    declined: dict[str, str] = dataclasses.field(default_factory=dict)

    @property
    def field(self) -> Field | None:
        return self.analysis.field if self.analysis else None

    @property
    def tiles(self) -> int | None:
        return self.analysis.tiles if self.analysis else None

    @property
    def score(self) -> int | None:
        return self.analysis.score if self.analysis else None

    @property
    def pieces(self) -> list[Piece] | None:
        return self.analysis.pieces if self.analysis else None

    @property
    def optimal(self) -> bool:
        """Whether the pattern is proved to be the best."""
        return self.analysis is not None and self.score == self.bound

    @property
    def infeasible(self) -> bool:
        """Whether it is proved that no pattern is valid."""
        return self.bound is None and self.proof is not None

    def to_data(self) -> dict[str, Any]:
        """The JSON document of `solve --json`."""
        keys = ["seed", "seconds", "tiles", "score", "bound", "optimal", "infeasible"]
        keys += ["unfinished", "method", "proof", "declined", "field"]
        keys += ["pieces"] if self.problem.solid else []
        heading = {"problem": self.problem.name, "size": list(self.size), "goal": self.problem.goal}
        return heading | {key: getattr(self, key) for key in keys}

    def __array__(self, dtype: DTypeLike | None = None, copy: bool | None = None) -> NDArray[Any]:
        if self.field is None:
            raise InputError("this solution holds no pattern; check `field` for None first")
        return np.array(self.field, dtype=dtype, copy=copy)

    def __repr__(self) -> str:
        shown = ["tiles", "score", "bound", "optimal", "infeasible", "method"]
        if self.score == self.tiles:
            shown.remove("score")
        return f"Solution({', '.join(f'{key}={getattr(self, key)!r}' for key in shown)})"
