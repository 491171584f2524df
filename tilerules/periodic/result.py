"""What `density` returns."""

from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from tilerules.analysis.cover import Analysis
from tilerules.analysis.pieces import Piece
from tilerules.base.display import Displayable
from tilerules.base.errors import InputError
from tilerules.base.words import density_words, fraction_text
from tilerules.files.atomic import PathLike
from tilerules.files.certificates import make_certificate, write_certificate
from tilerules.model.fields.grid import Field
from tilerules.model.lattice import Matrix
from tilerules.model.problem import Problem
from tilerules.periodic.proofs.kinds import Proof


@dataclass(frozen=True, eq=False)
class Density(Displayable):
    """The best periodic pattern found, if any, and a `bound` on the score per cell of all patterns.

    The pattern repeats by the vectors in `periods`. `field` shows it on the smallest torus without
    shear that it fits, and `analysis` is the independent check of that. `bound` is None if there is
    proved to be no valid pattern. Periods of up to `area` cells were tried.
    """

    problem: Problem
    analysis: Analysis | None
    periods: Matrix | None
    bound: Fraction | None
    area: int
    seed: int
    seconds: float
    _proof: Proof

    @property
    def density(self) -> Fraction | None:
        """The pattern's score per cell."""
        return Fraction(self.analysis.score, self.analysis.field.size) if self.analysis else None

    @property
    def field(self) -> Field | None:
        return self.analysis.field if self.analysis else None

    @property
    def pieces(self) -> list[Piece] | None:
        return self.analysis.pieces if self.analysis else None

    @property
    def optimal(self) -> bool:
        """Whether the pattern is proved to be the best, periodic or not."""
        return self.analysis is not None and self.density == self.bound

    @property
    def infeasible(self) -> bool:
        """Whether it is proved that no pattern is valid, periodic or not."""
        return self.bound is None

    @property
    def proof(self) -> str:
        """What gave the bound: "cover", "clique" or "discharging"."""
        return self._proof.name

    @property
    def summary(self) -> str:
        return density_words(self.density, self.bound, self.problem.goal)

    def certificate(self) -> dict[str, Any]:
        """The pattern, the bound and its proof, for `verify_certificate`."""
        proof = {"kind": self.proof} | self._proof.to_data()
        return make_certificate(self.problem, self._claims() | {"proof": proof})

    def save_certificate(self, path: PathLike) -> None:
        write_certificate(self.certificate(), path)

    def to_data(self) -> dict[str, Any]:
        """The JSON document of `density --json`."""
        heading = {"problem": self.problem.name, "goal": self.problem.goal}
        keys = ("seed", "seconds", "optimal", "infeasible", "proof", "area")
        edges = {"boundary": list(self.problem.boundary)}
        return heading | {key: getattr(self, key) for key in keys} | edges | self._claims()

    def _claims(self) -> dict[str, Any]:
        return {
            "density": fraction_text(self.density),
            "bound": fraction_text(self.bound),
            "periods": self.periods and [list(period) for period in self.periods],
            "field": self.field,
            "pieces": self.pieces,
        }

    def __array__(
        self, dtype: DTypeLike | None = None, copy: bool | None = None
    ) -> NDArray[np.generic]:
        if self.field is None:
            raise InputError("this result holds no pattern; check `field` for None first")
        return np.array(self.field, dtype=dtype, copy=copy)

    def __repr__(self) -> str:
        shown = ("density", "bound", "optimal", "infeasible", "periods")
        return f"Density({', '.join(f'{key}={getattr(self, key)}' for key in shown)})"
