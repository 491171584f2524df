"""Cliques: sets of placements that all clash with each other, so a pattern holds at most one.

That stays true wherever the set is shifted, which bounds the number of tiles. Large cliques are
found by a tabu search on the graph of clashes.
"""

import math
from collections.abc import Sequence
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tilerules.constraints.lowering import Constraints, Shape
from tilerules.model.lattice import Offset
from tilerules.model.tiles.clashes import Clashes

Members = tuple[tuple[Offset, ...], ...]
"""For each shape, the anchors at which it is in the clique."""

# The searches from different starts, and the swaps in each. More find larger cliques more often,
# and delay the first bound.
_TRIES, _SWAPS = 12, 60
# For so many swaps, a placement that was taken out stays out. Fewer let the search go in circles,
# and more block good moves.
_TABU_SWAPS = 7
# The noise in choosing a swap, in members. More explores further, and keeps shapes less even.
_SWAP_NOISE = 2
# How far a search's centre strays from its exact place, in cells. It only has to break ties.
_CENTRE_NOISE = 0.1
# The best cliques that are returned. More may give a better bound, and each takes its user time.
_KEPT = 4
# The work for all searches, in array elements; about a second. More helps only large tiles.
_MOST_WORK = 6_000_000
# What one step of a search counts as in that limit: this much, and an eighth for each node.
_WORK_PER_STEP = 2000
# The largest graph, in entries and in pairs of pixels. More serves larger tiles, and costs memory.
_MOST_PAIRS = 20_000_000


def find_cliques(constraints: Constraints, usable: Sequence[bool] | None = None) -> list[Members]:
    """A few large cliques of the usable shapes that gain, the one with the best bound first.

    If a shape has n members, each of its placements lies in n shifts of the clique. So the gain
    for each shift is at most the largest weight / n. Some of the later cliques may lack a shape.
    """
    kinds = tuple(
        kind
        for kind, shape in enumerate(constraints.shapes)
        if constraints.sign * shape.weight > 0 and (usable is None or usable[kind])
    )
    return list(_cliques_of(constraints.shapes, kinds))


@lru_cache(maxsize=4)
def _cliques_of(shapes: tuple[Shape, ...], kinds: tuple[int, ...]) -> list[Members]:
    """Cached, since several methods of `solve` ask for them, and a large tile takes a second."""
    graph = _clash_graph([shapes[kind] for kind in kinds]) if kinds else None
    if graph is None:
        return []
    gains = np.array([abs(shapes[kind].weight) for kind in kinds])
    centres = np.array([np.mean([at for at, _ in shapes[kind].kernel], axis=0) for kind in kinds])
    random, work = np.random.default_rng(0), 0
    # For each clique, its least share (see `_CliqueSearch`) and its size.
    found: dict[Members, tuple[Fraction, int]] = {}
    for attempt in range(_TRIES):
        # The clique grows around the middle of a cell, an edge or a corner.
        middle = random.normal(random.choice([0, 0.5], centres.shape[1]), _CENTRE_NOISE)
        search = _CliqueSearch(graph, gains, centres - middle, root=attempt % len(kinds))
        for nodes in search.run(random):
            anchors = nodes[:, 1:] - nodes[:, 1:].min(axis=0)
            own = {kind: anchors[nodes[:, 0] == index] for index, kind in enumerate(kinds)}
            members = tuple(
                tuple(sorted(map(tuple, own[kind].tolist()))) if kind in own else ()
                for kind in range(len(shapes))
            )
            shares = (Fraction(len(members[k]), abs(shapes[k].weight)) for k in kinds)
            found[members] = (min(shares), len(nodes))
        work += search.work
        if work > _MOST_WORK:
            break
    ranked = sorted(found, key=found.__getitem__, reverse=True)
    return list(dict.fromkeys([*ranked[:_KEPT], max(ranked, key=lambda each: found[each][1])]))


def _clash_graph(shapes: list[Shape]) -> NDArray[np.bool] | None:
    """True at `[a, b, *(span + d)]` if shape b, anchored d from shape a, cannot be present too."""
    clashes = Clashes([shape.needs for shape in shapes])
    pairs = sum(len(shape.kernel) for shape in shapes) * sum(len(shape.needs) for shape in shapes)
    if max(len(shapes) * math.prod(clashes.table_shape), pairs) > _MOST_PAIRS:
        return None
    graph = np.stack([clashes.table(shape.needs, pieces=shape.chosen) for shape in shapes])
    graph[range(len(shapes)), range(len(shapes)), *clashes.span] = False
    return graph


class _Clique(NamedTuple):
    """`nodes` are rows of (shape, *anchor). A higher `least_share` gives a better bound."""

    least_share: float
    nodes: NDArray[np.int64]


class _CliqueSearch:
    """Grows a clique from the shape `root` at the origin, and then swaps members in and out.

    Its nodes are that placement and those that clash with it, the nearest first. A shape's *share*
    is its number of members over its gain. The least share decides the bound, so the shape that
    has it is added first. Two nodes are *compatible* if they do not clash.
    """

    def __init__(
        self,
        graph: NDArray[np.bool],
        gains: NDArray[np.int64],
        centres: NDArray[np.float64],
        root: int,
    ) -> None:
        self._graph, self._gains = graph, gains
        span = np.array(graph.shape[2:]) // 2
        nodes = np.argwhere(graph[root])
        nodes[:, 1:] -= span
        nodes = np.vstack([[root, *[0] * len(span)], nodes])
        places = nodes[:, 1:] + np.round(-centres[root]) + centres[nodes[:, 0]]
        distances = np.linalg.norm(places, axis=1)
        distances[0] = -1
        self._nodes = nodes[np.argsort(distances, kind="stable")]
        in_row = (self._nodes[:, 0], *(self._nodes[:, 1:] + span).T)
        self._flat_indices = np.ravel_multi_index(in_row, graph.shape[1:])
        self._compatible: dict[int, NDArray[np.bool]] = {}
        self.work = 0

    def run(self, random: np.random.Generator) -> list[NDArray[np.int64]]:
        """The nodes of the clique with the best bound, and those of the largest."""
        kinds = self._nodes[:, 0]
        inside = np.zeros(len(kinds), dtype=np.bool)
        # For each node, the members that keep it out: those that are compatible with it. A member
        # counts itself, so it is not added twice.
        blockers = np.zeros(len(kinds), dtype=np.int32)
        tabu_until = np.zeros(len(kinds), dtype=np.int32)
        maximal: list[_Clique] = []
        swaps = 0
        while self.work < _MOST_WORK or not maximal:
            shares = np.bincount(kinds[inside], minlength=len(self._gains)) / self._gains
            options = np.flatnonzero(blockers == 0)
            if len(options):
                new = options[shares[kinds[options]].argmin()] if inside.any() else 0
            else:
                maximal.append(_Clique(shares.min(), self._nodes[inside]))
                options = np.flatnonzero((blockers == 1) & ~inside & (tabu_until <= swaps))
                swaps += 1
                if swaps > _SWAPS or not len(options):
                    break
                noise = _SWAP_NOISE * random.random(len(options)) / self._gains.min()
                new = options[(shares[kinds[options]] + noise).argmin()]
                old = int((self._compatible_with(new) & inside).argmax())
                inside[old], tabu_until[old] = False, swaps + _TABU_SWAPS
                blockers -= self._compatible_with(old)
            inside[new] = True
            blockers += self._compatible_with(new)
            self.work += _WORK_PER_STEP + len(kinds) // 8
        best = max(maximal, key=lambda clique: (clique.least_share, len(clique.nodes)))
        largest = max(maximal, key=lambda clique: len(clique.nodes))
        return [best.nodes, largest.nodes]

    def _compatible_with(self, node: int) -> NDArray[np.bool]:
        if node not in self._compatible:
            kind, *anchor = self._nodes[node].tolist()
            # The node's row of the graph, moved to where the node lies.
            clashing = np.zeros_like(self._graph[kind])
            onto = (slice(max(x, 0), min(x, 0) or None) for x in anchor)
            out_of = (slice(max(-x, 0), min(-x, 0) or None) for x in anchor)
            clashing[:, *onto] = self._graph[kind, :, *out_of]
            self._compatible[node] = ~clashing.take(self._flat_indices)
            self.work += len(self._nodes)
        return self._compatible[node]
