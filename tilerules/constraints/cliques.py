"""Cliques: sets of placements of which a pattern holds at most one, wherever they are shifted."""

import math
from collections.abc import Sequence
from fractions import Fraction
from functools import lru_cache

import numpy as np

from tilerules.constraints.lowering import Constraints, Shape
from tilerules.constraints.ragged import Integers
from tilerules.model.lattice import Offset
from tilerules.model.tiles.clashes import Clashes

Members = tuple[tuple[Offset, ...], ...]
"""For each shape, the anchors at which it is in the clique."""

_TRIES = 12
_SWAPS = 60
_TABU_STEPS = 7
_KEPT = 4
_MOST_WORK = 6_000_000
_MOST_PAIRS = 20_000_000


def find_cliques(constraints: Constraints, usable: Sequence[bool] | None = None) -> list[Members]:
    """A few large cliques of the usable shapes that gain, the one with the best bound first.

    A shape with n members takes up n shifts of the clique, so the gain is at most the largest
    weight / n for each shift. Some of the later cliques may lack a shape.
    """
    kinds = tuple(
        kind
        for kind, shape in enumerate(constraints.shapes)
        if constraints.sign * shape.weight > 0 and (usable is None or usable[kind])
    )
    return list(_cliques_of(constraints.shapes, kinds))


@lru_cache(maxsize=4)
def _cliques_of(shapes: tuple[Shape, ...], kinds: tuple[int, ...]) -> list[Members]:
    """Several methods of `solve` ask for the same ones, and a large tile's take a second."""
    graph = _clash_graph([shapes[kind] for kind in kinds]) if kinds else None
    if graph is None:
        return []
    gains = np.array([abs(shapes[kind].weight) for kind in kinds])
    centres = np.array([np.mean([at for at, _ in shapes[kind].kernel], axis=0) for kind in kinds])
    random, work = np.random.default_rng(0), 0
    found: dict[Members, tuple[Fraction, int]] = {}
    for attempt in range(_TRIES):
        # Round a cell's middle, an edge or a corner; the noise breaks ties.
        middle = random.normal(random.choice([0, 0.5], centres.shape[1]), 0.1)
        search = _CliqueSearch(graph, gains, centres - middle, attempt % len(kinds))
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


def _clash_graph(shapes: list[Shape]) -> Integers | None:
    """True at `[a, b, *(span + d)]` if shape b, anchored d from shape a, cannot be present too."""
    clashes = Clashes([shape.needs for shape in shapes])
    pairs = sum(len(shape.kernel) for shape in shapes) * sum(len(shape.needs) for shape in shapes)
    if max(len(shapes) * math.prod(clashes.table_shape), pairs) > _MOST_PAIRS:
        return None
    graph = np.stack([clashes.table(shape.needs, pieces=shape.chosen) for shape in shapes])
    graph[range(len(shapes)), range(len(shapes)), *clashes.span] = False
    return graph


class _CliqueSearch:
    """Grows a clique round a root, the poorest shape first, and then swaps members in and out."""

    def __init__(self, graph: Integers, gains: Integers, centres: Integers, root: int) -> None:
        self._graph, self._gains = graph, gains
        self._span = np.array(graph.shape[2:]) // 2
        nodes = np.argwhere(graph[root])
        nodes[:, 1:] -= self._span
        nodes = np.vstack([[root, *[0] * len(self._span)], nodes])
        places = nodes[:, 1:] + np.round(-centres[root]) + centres[nodes[:, 0]]
        distances = np.linalg.norm(places, axis=1)
        distances[0] = -1
        self._nodes = nodes[np.argsort(distances, kind="stable")]
        in_row = (self._nodes[:, 0], *(self._nodes[:, 1:] + self._span).T)
        self._places = np.ravel_multi_index(in_row, graph.shape[1:])
        self._strangers: dict[int, Integers] = {}
        self.work = 0

    def run(self, random: np.random.Generator) -> list[Integers]:
        """The most even clique met and the largest, as rows of (shape, *anchor)."""
        kinds = self._nodes[:, 0]
        inside = np.zeros(len(kinds), dtype=np.bool)
        # How many members each node does not clash with; a member is its own stranger.
        strangers = np.zeros(len(kinds), dtype=np.int32)
        rested = np.zeros(len(kinds), dtype=np.int32)
        met: list[tuple[float, int, Integers]] = []
        swaps = 0
        while self.work < _MOST_WORK or not met:
            wealth = np.bincount(kinds[inside], minlength=len(self._gains)) / self._gains
            options = np.flatnonzero(strangers == 0)
            if len(options):
                new = options[wealth[kinds[options]].argmin()] if inside.any() else 0
            else:
                met.append((wealth.min(), int(inside.sum()), self._nodes[inside]))
                options = np.flatnonzero((strangers == 1) & ~inside & (rested <= swaps))
                swaps += 1
                if swaps > _SWAPS or not len(options):
                    break
                new = options[
                    (
                        wealth[kinds[options]] + 2 * random.random(len(options)) / self._gains.min()
                    ).argmin()
                ]
                old = int((self._strangers_of(new) & inside).argmax())
                inside[old], rested[old] = False, swaps + _TABU_STEPS
                strangers -= self._strangers_of(old)
            inside[new] = True
            strangers += self._strangers_of(new)
            self.work += 2000 + len(kinds) // 8
        return [max(met, key=lambda each: each[:2])[2], max(met, key=lambda each: each[1])[2]]

    def _strangers_of(self, node: int) -> Integers:
        if node not in self._strangers:
            kind, *anchor = self._nodes[node].tolist()
            # The node's row of the graph, moved to where the node lies.
            clashing = np.zeros_like(self._graph[kind])
            onto = (slice(max(x, 0), min(x, 0) or None) for x in anchor)
            out_of = (slice(max(-x, 0), min(-x, 0) or None) for x in anchor)
            clashing[:, *onto] = self._graph[kind, :, *out_of]
            self._strangers[node] = ~clashing.take(self._places)
            self.work += len(self._nodes)
        return self._strangers[node]
