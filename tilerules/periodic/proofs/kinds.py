"""The three kinds of proof that no pattern gains more than a `ceiling` per cell.

`to_data` gives each as a certificate holds it. docs/density.md explains them.
"""

from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, ClassVar

from tilerules.constraints.cliques import Members


@dataclass(frozen=True)
class CoverProof:
    """A placement's gain is shared out among its pixels, and no cell can receive more."""

    name: ClassVar[str] = "cover"
    ceiling: Fraction
    kernel_share: Fraction
    other_share: Fraction

    def to_data(self) -> dict[str, Any]:
        scale = self.kernel_share.denominator * self.other_share.denominator
        kernel, other = int(self.kernel_share * scale), int(self.other_share * scale)
        return {"scale": scale, "kernel": kernel, "other": other}


@dataclass(frozen=True)
class CliqueProof:
    """Wherever one of the cliques is shifted, a pattern has at most one of its placements."""

    name: ClassVar[str] = "clique"
    ceiling: Fraction
    cliques: tuple[Members, ...]

    def to_data(self) -> dict[str, Any]:
        return {
            "cliques": [
                [[shape, *at] for shape, anchors in enumerate(clique) for at in anchors]
                for clique in self.cliques
            ]
        }


@dataclass(frozen=True)
class DischargingProof:
    """Charges between overlapping windows even out the gain. Their tables are made on demand."""

    name: ClassVar[str] = "discharging"
    ceiling: Fraction
    to_data: Callable[[], dict[str, Any]]


Proof = CoverProof | CliqueProof | DischargingProof
