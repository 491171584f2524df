"""What is known of a plane so far: its best patterns, and its best bound with the proof."""

import math
from fractions import Fraction

from tilerules.periodic.plane import Plane
from tilerules.periodic.proofs.cliques import clique_proofs
from tilerules.periodic.proofs.cover import cover_proof
from tilerules.periodic.proofs.kinds import Proof
from tilerules.periodic.torus import Motif


class Record:
    """Each of `motifs` beats those before it. All tori of up to `area` cells have been tried."""

    def __init__(self, plane: Plane) -> None:
        self.plane = plane
        self.motifs: list[Motif] = []
        first_proofs: list[Proof] = [cover_proof(plane), *clique_proofs(plane)]
        self.proof = min(first_proofs, key=lambda proof: proof.ceiling)
        self.area = 0

    @property
    def ceiling(self) -> Fraction:
        """No pattern gains more per cell."""
        return self.proof.ceiling

    @property
    def reached(self) -> Fraction | None:
        """The gain per cell of the best pattern."""
        return self.plane.constraints.sign * self.motifs[-1].density if self.motifs else None

    @property
    def bound(self) -> Fraction:
        """No pattern of the plane, and so none of a torus, has a better score per cell."""
        return self.plane.constraints.sign * self.ceiling

    @property
    def impossible(self) -> bool:
        """Whether it is proved that no pattern is valid."""
        return self.ceiling < self.plane.least_gain

    @property
    def settled(self) -> bool:
        """Whether nothing is left to find."""
        return self.impossible or self.reached == self.ceiling

    def wanted(self, area: int) -> range:
        """The gains on a torus of that area that would be a record, and that the bound allows."""
        reached = self.reached
        least = self.plane.least_gain * area if reached is None else math.floor(reached * area) + 1
        return range(least, math.floor(self.ceiling * area) + 1)

    def offer(self, motif: Motif) -> None:
        """Keep a pattern if it is the best so far."""
        reached = self.reached
        if reached is None or self.plane.constraints.sign * motif.density > reached:
            self.motifs.append(motif)
            self._check()

    def limit(self, proof: Proof) -> None:
        """Keep a proof if it is the best so far."""
        if proof.ceiling < self.ceiling:
            self.proof = proof
            self._check()

    def _check(self) -> None:
        if self.reached is not None and self.reached > self.ceiling:
            raise RuntimeError(
                f"internal error: a pattern of density {self.motifs[-1].density} beats "
                f"the bound {self.bound}; please report this problem"
            )
