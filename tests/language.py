"""The problem language by brute force, and tiny random problems that use all of it.

Nothing here calls the package, except `Case.problem`, which hands the same words to it.

    case = tiny_case(seed)      # or @given(cases()); tiny_case(seed, solid=True) fixes a feature
    case.problem                # the tr.Problem, with its size
    case.patterns               # every valid Pattern: field, tiles, score, pieces, levels
    case.optimum                # the best score, or None
    case.patterns_of(field)     # the valid patterns with that field; several only if solid
    case.judge(field)           # a Pattern, valid or not, for a problem that is not solid
    case.distance(pattern)      # from the wanted frequencies

`tiny_case(seed, layouts=True)` adds some of `connected`, `cover_by`, `limits` and `reward`;
`tiny_case(seed, connected=True)` adds just that one.
"""

import itertools
import math
import random
from collections import Counter, defaultdict
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cache, cached_property

import numpy as np
from hypothesis import strategies as st

import tilerules as tr

MOST_FIELDS = 520

# One sign for each value. The letters lie on both sides of the limits of a digit and of an int8.
VALUE_OF = {str(digit): digit for digit in range(10)} | {"A": 10, "B": 127, "C": 128, "D": 255}
SIGN_OF = {value: sign for sign, value in VALUE_OF.items()}


def allows(count, number):
    """Whether a count, as a problem file writes it, holds for `number`."""
    if isinstance(count, dict):
        return count.get("min", -math.inf) <= number <= count.get("max", math.inf)
    return count is None or number in (count if isinstance(count, list) else [count])


def count_for(cover, value):
    """The count that a `cover` key asks of a value; None if it names none."""
    by_value = isinstance(cover, dict) and not {"min", "max"} & set(cover)
    return cover.get(value) if by_value else cover


def amounts_of(items):
    """The `tiles` or `values` of a limit as a table."""
    if isinstance(items, dict):
        return items
    return dict.fromkeys(items if isinstance(items, list) else [items], 1)


def drawn(signs, shape):
    """Signs in index order as a problem file draws them."""
    rows = [signs[start : start + shape[-1]] for start in range(0, len(signs), shape[-1])]
    if any(map(str.isalpha, signs)):
        rows = [[VALUE_OF.get(sign, sign) for sign in row] for row in rows]
        layers = (
            [rows[top : top + shape[1]] for top in range(0, len(rows), shape[1])]
            if shape[2:]
            else None
        )
        return layers or rows
    if len(shape) < 3:
        return " / ".join(rows)
    return ["\n".join(rows[top : top + shape[1]]) + "\n" for top in range(0, len(rows), shape[1])]


def cells_of(shape):
    return list(itertools.product(*map(range, shape)))


def moves(symmetry, lattice, dimensions):
    """The turns and mirrors of a symmetry, as functions of a position."""

    def mirror(at):
        return (at[0], -at[0] - at[1]) if lattice == "hex" else (*at[:-1], -at[-1])

    def sixth_turn(at):
        return (-at[1], at[0] + at[1])

    def quarter_turn(a, b):
        return lambda at: tuple({a: -at[b], b: at[a]}.get(axis, x) for axis, x in enumerate(at))

    if lattice == "hex":
        turns = [sixth_turn]
    else:
        planes = itertools.combinations(range(dimensions), 2)
        turns = [quarter_turn(a, b) for a, b in planes] or [mirror]
    return {"none": [], "mirror": [mirror], "rotate": turns, "all": [*turns, mirror]}[symmetry]


def normalised(pixels):
    corner = [min(axis) for axis in zip(*(at for at, _ in pixels), strict=True)]
    return tuple(
        sorted((tuple(x - low for x, low in zip(at, corner, strict=True)), s) for at, s in pixels)
    )


def sees(start, end, is_wall):
    """Whether the line between two cells' centres is free. Cell (r, c) spans r - 1/2 to r + 1/2."""
    half = Fraction(1, 2)
    steps = [b - a for a, b in zip(start, end, strict=True)]

    def point(time):
        return [a + time * step for a, step in zip(start, steps, strict=True)]

    crossings = {(k + half) / abs(step) for step in steps for k in range(abs(step))}
    times = sorted({Fraction(0), Fraction(1), *crossings})
    path = [tuple(map(round, point((a + b) / 2))) for a, b in itertools.pairwise(times)]
    return not any(map(is_wall, path)) and not any(
        r != s and c != d and is_wall((r, d)) and is_wall((s, c))
        for (r, c), (s, d) in itertools.pairwise(path)
    )


@dataclass(frozen=True)
class Drawn:
    """A tile; `signs` are its pixels in index order."""

    signs: str
    shape: tuple
    symmetry: str = "none"
    weight: int = 1
    count: object = None
    inside: bool = False
    frequency: float = 1
    name: str | None = None

    @property
    def colours(self):
        return {VALUE_OF[sign] for sign in self.signs if VALUE_OF.get(sign)}

    @property
    def forbidden(self):
        return self.count in (0, [0], {"max": 0})

    def orientations(self, lattice):
        return orientations_of(self.signs, self.shape, self.symmetry, lattice)


@cache
def orientations_of(signs, shape, symmetry, lattice):
    pixels = zip(cells_of(shape), signs, strict=True)
    found = [normalised([pixel for pixel in pixels if pixel[1] != "#"])]
    for pixels in found:
        for move in moves(symmetry, lattice, len(shape)):
            if (image := normalised([(move(at), sign) for at, sign in pixels])) not in found:
                found.append(image)
    return tuple(found)


@dataclass(frozen=True, eq=False)
class Place:
    """One orientation of tile number `tile` at one position, with cells as flat indices."""

    tile: int
    needs: tuple
    covers: tuple
    kernel: tuple
    orientation: tuple


@dataclass(frozen=True, eq=False)
class Pattern:
    """`pieces` is None unless solid, and else the sorted (tile, sorted kernel cells) of each.

    Two patterns may have equal `pieces`, where orientations differ in hull or reach alone.
    """

    field: np.ndarray
    tiles: int
    score: int
    pieces: tuple | None
    levels: np.ndarray
    offending: list
    broken_counts: list
    places: list
    broken_limits: list
    """The number of each limit that is broken, with the total in each region where it is."""
    reward: int

    @property
    def valid(self):
        return not (self.offending or self.broken_counts or self.broken_limits)

    @property
    def key(self):
        return self.field.tobytes(), self.pieces


def pieces_key(pieces):
    """The package's `pieces` in the form of `Pattern.pieces`."""
    if pieces is None:
        return None
    return tuple(
        sorted((each["tile"], tuple(sorted(map(tuple, each["cells"])))) for each in pieces)
    )


@dataclass(frozen=True)
class Case:
    """A problem on one field. `plan` has a map's sign for each cell, in index order.

    Without `as_map`, the plan reaches the package as a size, a mask and pins.

    `connected` has a (values, diagonal) for each group. `cover_by` and `limits` are as in a file,
    but a drawing of regions is a string of one sign for each cell. `reward` is a number, or a tuple
    of one for each cell.
    """

    tiles: tuple
    shape: tuple
    boundary: tuple
    plan: str
    lattice: str = "square"
    goal: str = "max"
    gaps: bool = False
    cover: object = None
    solid: bool = False
    sight: bool = False
    as_map: bool = True
    connected: tuple = ()
    cover_by: dict | None = None
    limits: tuple = ()
    reward: int | tuple = 0

    @cached_property
    def problem(self):
        tiles = [
            tr.Tile(
                drawn(t.signs, t.shape),
                t.symmetry,
                weight=t.weight,
                count=t.count,
                inside=t.inside,
                frequency=t.frequency,
                name=t.name,
            )
            for t in self.tiles
        ]
        keys = ("boundary", "lattice", "goal", "gaps", "cover", "solid", "sight")
        settings = {key: getattr(self, key) for key in keys}
        if self.as_map:
            settings["map"] = drawn(self.plan, self.shape)
        else:
            mask = np.reshape([sign != "-" for sign in self.plan], self.shape)
            pins = {self.cells[i]: VALUE_OF[s] for i, s in enumerate(self.plan) if s in VALUE_OF}
            settings |= {"size": self.shape, "mask": None if mask.all() else mask, "pins": pins}
        return tr.Problem(tiles, dimensions=len(self.shape), **settings, **self._layout_keys())

    def _layout_keys(self):
        def written(limit):
            if limit.get("each") in (None, "row", "column"):
                return limit
            return limit | {"each": np.reshape(list(limit["each"]), self.shape).tolist()}

        plain = isinstance(self.reward, int)
        return {
            "connected": [{"values": own, "diagonal": corners} for own, corners in self.connected],
            "cover_by": self.cover_by,
            "limits": list(map(written, self.limits)),
            "reward": self.reward if plain else np.reshape(self.reward, self.shape),
        }

    @cached_property
    def cells(self):
        return cells_of(self.shape)

    @cached_property
    def values(self):
        return sorted({0}.union(*(tile.colours for tile in self.tiles if not tile.forbidden)))

    @property
    def windows(self):
        return self.cover == "windows"

    @cached_property
    def boxes(self):
        """With windows, the cells of each box of the tiles' size that lies wholly in the field."""
        if not self.windows:
            return []
        offsets = [at for at, _ in self.tiles[0].orientations(self.lattice)[0]]
        boxes = (
            [tuple(map(sum, zip(at, corner, strict=True))) for at in offsets]
            for corner in self.cells
        )
        whole = (box for box in boxes if all(self.sign(at) not in "-#" for at in box))
        return [tuple(map(self.index, box)) for box in whole]

    def index(self, position):
        """The flat index of a position after wrapping, or None beyond a fixed edge."""
        flat = 0
        for x, side, edge in zip(position, self.shape, self.boundary, strict=True):
            if edge == "fixed" and not 0 <= x < side:
                return None
            flat = flat * side + x % side
        return flat

    def sign(self, position):
        return "-" if (index := self.index(position)) is None else self.plan[index]

    @cached_property
    def places(self):
        """Every placement that some field might hold."""
        found, met = [], set()
        for number, tile in enumerate(self.tiles):
            for pixels in tile.orientations(self.lattice):
                if pixels in met and not self.solid:
                    continue
                met.add(pixels)
                extents = map(max, zip(*(at for at, _ in pixels), strict=True))
                corners = (
                    range(-extent if edge == "fixed" else 0, side)
                    for extent, side, edge in zip(extents, self.shape, self.boundary, strict=True)
                )
                found += (self._place(number, pixels, at) for at in itertools.product(*corners))
        return [place for place in found if place]

    def _place(self, number, orientation, corner):
        pixels = [(tuple(map(sum, zip(at, corner, strict=True))), s) for at, s in orientation]
        kernel = [at for at, sign in pixels if sign not in "0+"]
        outside = {at for at, _ in pixels if self.sign(at) in "-#"}
        if len(outside) == len(pixels) or outside & set(kernel):
            return None
        if outside and (self.tiles[number].inside or self.windows):
            return None
        if self.sight and kernel:
            pixels = [
                (at, sign)
                for at, sign in pixels
                if any(sees(eye, at, lambda cell: self.sign(cell) == "#") for eye in kernel)
            ]
        pixels = [(self.index(at), sign) for at, sign in pixels if at not in outside]
        return Place(
            number,
            tuple((cell, VALUE_OF[sign]) for cell, sign in pixels if sign != "+"),
            tuple(cell for cell, _ in pixels),
            tuple(map(self.index, kernel)),
            orientation,
        )

    def _matches(self, values):
        held = set(enumerate(values))
        return [place for place in self.places if held.issuperset(place.needs)]

    def _level_allowed(self, sign, value, level):
        if self.windows:
            return True
        if value == 0 and (sign == "?" or (self.gaps and level == 0)):
            return True
        wanted = count_for(self.cover, value)
        return level >= 1 if wanted is None else allows(wanted, level)

    def _offends(self, sign, value, level):
        if sign in "-#":
            return value != 0
        if value not in self.values or VALUE_OF.get(sign, value) != value:
            return True
        return not self._level_allowed(sign, value, level)

    @cached_property
    def in_field(self):
        return [index for index, sign in enumerate(self.plan) if sign not in "-#"]

    @cached_property
    def _named(self):
        """By name, the (tile, orientation) pairs that bear it.

        An orientation that tiles share has the names of them all, unless the case is solid.
        """
        found = defaultdict(set)
        for number, tile in enumerate(self.tiles):
            numbers = [number] if self.solid else range(len(self.tiles))
            if not tile.forbidden:
                found[tile.name].update(itertools.product(numbers, tile.orientations(self.lattice)))
        return found

    def _places_named(self, name, places):
        return [place for place in places if (place.tile, place.orientation) in self._named[name]]

    def levels_by(self, name, places):
        return Counter(cell for place in self._places_named(name, places) for cell in place.covers)

    def _wrongly_covered_by_name(self, values, places):
        for name, cover in (self.cover_by or {}).items():
            levels = self.levels_by(name, places)
            for cell in self.in_field:
                free = self.plan[cell] == "?" and values[cell] == 0
                if not free and not allows(count_for(cover, values[cell]), levels[cell]):
                    yield cell

    @cached_property
    def _neighbours(self):
        """By `diagonal`, the indices next to each cell."""
        near = set(itertools.product((-1, 0, 1), repeat=len(self.shape)))
        steps = {True: near, False: {step for step in near if sum(map(abs, step)) == 1}}
        if self.lattice == "hex":
            steps = dict.fromkeys(steps, near - {(1, 1), (-1, -1)})
        return {
            diagonal: [{self.index(np.add(at, step).tolist()) for step in own} for at in self.cells]
            for diagonal, own in steps.items()
        }

    def components(self, values, group, diagonal):
        """Lists of indices, in the order of their first cells."""
        left, found = {cell for cell in self.in_field if values[cell] in group}, []
        while left:
            found.append(component := [min(left)])
            left.remove(component[0])
            for cell in component:
                reached = left & self._neighbours[diagonal][cell]
                component += reached
                left -= reached
        return found

    def _cut_off(self, values):
        """All of a group but its main component. A pin decides which that is, and then size."""

        def rank(component):
            return any(self.plan[cell] in VALUE_OF for cell in component), len(component)

        for group in self.connected:
            components = sorted(self.components(values, *group), key=rank, reverse=True)
            yield from itertools.chain(*components[1:])

    def totals(self, limit, values, places):
        """The limit's total in each of its regions, in order."""
        each = limit.get("each")
        if each == "row":
            regions = [at[:-1] for at in self.cells]
        elif each == "column":
            regions = [at[:-2] + at[-1:] for at in self.cells]
        else:
            regions = each or "a" * len(self.cells)
        totals = dict.fromkeys(sorted(set(regions)), 0)
        for value, amount in amounts_of(limit.get("values", [])).items():
            for cell in self.in_field:
                totals[regions[cell]] += amount * (values[cell] == value)
        for name, amount in amounts_of(limit.get("tiles", [])).items():
            for place in self._places_named(name, places):
                totals[regions[(place.kernel or place.covers)[0]]] += amount
        return [total for region, total in totals.items() if region != "."]

    def _broken_limits(self, values, places):
        for number, limit in enumerate(self.limits):
            totals = self.totals(limit, values, places)
            counts = limit.get("counts") or [limit["count"]] * len(totals)
            if isinstance(counts, dict):
                counts = [counts[letter] for letter in sorted(counts)]
            if wrong := [
                n for n, count in zip(totals, counts, strict=True) if not allows(count, n)
            ]:
                yield number, wrong

    def _pattern(self, values, places):
        """The verdict on a field in which exactly `places` count."""
        levels, banned = [0] * len(values), set()
        for place in places:
            if self.tiles[place.tile].forbidden:
                banned.update(place.covers)
            else:
                for cell in place.covers:
                    levels[cell] += 1
        matched = {place.covers for place in places} if self.windows else ()
        banned.update(cell for box in self.boxes if box not in matched for cell in box)
        banned.update(self._wrongly_covered_by_name(values, places), self._cut_off(values))
        rewards = [self.reward] * len(values) if isinstance(self.reward, int) else self.reward
        reward = sum(earned for earned, level in zip(rewards, levels, strict=True) if level)
        offending = [
            self.cells[index]
            for index, cell in enumerate(zip(self.plan, values, levels, strict=True))
            if index in banned or self._offends(*cell)
        ]
        numbers = Counter(place.tile for place in places)
        broken = [n for n, tile in enumerate(self.tiles) if not allows(tile.count, numbers[n])]
        counted = [p for p in places if p.kernel and not self.tiles[p.tile].forbidden]
        pieces = ((p.tile, tuple(sorted(self.cells[i] for i in p.kernel))) for p in counted)
        return Pattern(
            np.array(values, dtype=np.uint8).reshape(self.shape),
            len(counted),
            sum(self.tiles[place.tile].weight for place in counted) + reward,
            tuple(sorted(pieces)) if self.solid else None,
            np.array(levels).reshape(self.shape),
            offending,
            broken,
            places,
            list(self._broken_limits(values, places)),
            reward,
        )

    def distance(self, pattern):
        """Half the sum of the differences between wanted and actual shares, as a fraction."""
        wanted, actual = Counter(), Counter()
        sharing = [not t.forbidden and (t.colours or not self.solid) for t in self.tiles]
        for number, tile in enumerate(self.tiles):
            own = tile.orientations(self.lattice) if sharing[number] else []
            for pixels in own:
                wanted[pixels, self.solid and number] += Fraction(tile.frequency) / len(own)
        for place in pattern.places:
            actual[place.orientation, self.solid and place.tile] += bool(sharing[place.tile])
        if not actual.total():
            return 1
        shares = (
            (wanted[key] / wanted.total(), Fraction(actual[key], actual.total())) for key in wanted
        )
        return sum(abs(one - other) for one, other in shares) / 2

    def judge(self, field):
        assert not self.solid, "a solid field has no verdict until it is split; use patterns_of"
        values = np.ravel(field).tolist()
        return self._pattern(values, self._matches(values))

    def patterns_of(self, field):
        values = np.ravel(field).tolist()
        matches = self._matches(values)
        choices = [matches]
        if self.solid:
            pieces = [p for p in matches if p.kernel and not self.tiles[p.tile].forbidden]
            others = [place for place in matches if place not in pieces]
            filled = frozenset(index for index, value in enumerate(values) if value)
            choices = ([*split, *others] for split in splits(filled, pieces))
        patterns = (self._pattern(values, places) for places in choices)
        return [pattern for pattern in patterns if pattern.valid]

    @cached_property
    def choices(self):
        """What each cell may hold."""
        return [self.values if s in ".?" else [VALUE_OF.get(s, 0)] for s in self.plan]

    @cached_property
    def patterns(self):
        fields = itertools.product(*self.choices)
        return [pattern for field in fields for pattern in self.patterns_of(field)]

    @property
    def optimum(self):
        """The best score. The goal "any" has none: see whether there are `patterns`."""
        best = {"max": max, "min": min}[self.goal]
        return best((pattern.score for pattern in self.patterns), default=None)


def splits(cells, pieces):
    """Every set of pieces whose kernels hold each of `cells` once."""
    if not cells:
        yield []
        return
    for piece in pieces:
        kernel = set(piece.kernel)
        if min(cells) in kernel and kernel <= cells and len(kernel) == len(piece.kernel):
            yield from ([piece, *rest] for rest in splits(cells - kernel, pieces))


_COUNTS = [
    1,
    2,
    [0, 2],
    [1, 3],
    {"min": 1},
    {"min": 2},
    {"max": 1},
    {"max": 2},
    {"min": 1, "max": 3},
]
_LEVELS = [*_COUNTS, 0, {"min": 0}, {"min": 0}, {"min": 1}, [1, 2]]
_MOST_SPLITS = 400


def _random_tile(dice, dimensions, colours, kind, has):
    longest = {1: 4, 2: 3, 3: 2}[dimensions]
    while True:
        shape = tuple(dice.randint(1, longest) for _ in range(dimensions))
        plain = kind == "filler" or (kind == "forbidden" and dice.random() < 0.3)
        kernel = 0 if plain else dice.uniform(0.3, 2)
        weights = [0.4, dice.choice([0.2, 1]), dice.choice([0.3, 2]) * has["reach"]]
        weights += [kernel / len(colours)] * len(colours)
        signs = dice.choices(
            ["#", "0", "+", *map(SIGN_OF.get, colours)], weights, k=math.prod(shape)
        )
        tile = Drawn("".join(signs), shape, dice.choice(["none", "rotate", "mirror", "all"]))
        if "0" in signs if plain else 1 <= sum(sign not in "#0+" for sign in signs) <= 3:
            break
    return _with_random_terms(dice, tile, kind, has)


def _with_random_terms(dice, tile, kind, has):
    if has["frequency"]:
        tile = replace(tile, frequency=dice.choice([0.5, 1, 2, 3, 10]))
    if has["weight"]:
        tile = replace(tile, weight=dice.choice([-3, -1, 0, 1, 2, 2, 5]))
    if kind == "forbidden":
        tile = replace(tile, count=0)
    elif has["count"] and dice.random() < 0.7:
        tile = replace(tile, count=dice.choice(_COUNTS))
    return replace(tile, inside=has["inside"] and dice.random() < 0.7)


def _clash(a, b, lattice, solid):
    """Whether two tiles share an orientation in a way that is an error, or left open."""
    if not set(a.orientations(lattice)) & set(b.orientations(lattice)):
        return False
    if solid:
        return not a.colours
    return a.count is not None or (a.weight, a.count, a.inside) != (b.weight, b.count, b.inside)


def _random_windows(dice, colours, has):
    """Boxes of one size: the windows of a small random torus, and a few others."""
    dimensions, lattice = has["dimensions"], has["lattice"]
    sides = {1: [1, 2, 3, 3, 4], 2: [1, 2, 2, 2, 3], 3: [1, 2, 2]}[dimensions]
    shape = tuple(dice.choice(sides) for _ in range(dimensions))
    signs = [SIGN_OF[value] for value in [0, *colours][dice.random() < 0.15 :]]
    torus = [dice.randint(1, 3) for _ in shape]
    example = np.reshape(dice.choices(signs, k=math.prod(torus)), torus)
    axes = tuple(range(dimensions))
    wrapped = np.pad(example, [(0, side) for side in shape], mode="wrap")
    boxes = [
        "".join(np.roll(wrapped, np.negative(at), axes)[tuple(map(slice, shape))].flat)
        for at in cells_of(torus)
    ]
    boxes += ["".join(dice.choices(signs, k=math.prod(shape))) for _ in range(dice.randint(0, 5))]
    boxes += [signs[0] * math.prod(shape)] * dice.randint(0, 1)
    boxes, tiles = list(dict.fromkeys(boxes)), []
    for box in boxes:
        tile = Drawn(box, shape, dice.choice(["none", "rotate", "mirror", "all"]))
        if any([at for at, _ in each] != cells_of(shape) for each in tile.orientations(lattice)):
            tile = replace(tile, symmetry="none")
        kind = "forbidden" if has["forbidden"] and box == boxes[-1] else "counted"
        tile = _with_random_terms(dice, tile, kind, has | {"count": has["count"] and not tiles})
        if not any(_clash(other, tile, lattice, solid=False) for other in tiles):
            tiles.append(tile)
    return tuple(tiles)


def _random_case(dice, has, most_fields):
    dimensions = has["dimensions"]
    colours = dice.choice([[1], [1], [1], [1, 2], [7]])
    if has["high_colours"]:
        colours = dice.choice([[10], [255], [128], [1, 10], [127, 128], [9, 255]])
    kinds = ["counted"] * dice.choice([1, 1, 2, 2, 3])
    kinds += [kind for kind in ("filler", "forbidden") if has[kind]]
    dice.shuffle(kinds)
    if has["windows"]:
        tiles = _random_windows(dice, colours, has)
    else:
        tiles = tuple(_random_tile(dice, dimensions, colours, kind, has) for kind in kinds)
    if not any(tile.colours and not tile.forbidden for tile in tiles):
        return None
    if any(
        _clash(*pair, has["lattice"], has["solid"]) for pair in itertools.combinations(tiles, 2)
    ):
        return None
    sides = {1: range(1, 11), 2: [1, 2, 2, 3, 3, 3, 4, 4, 5], 3: [1, 2, 2, 3]}[dimensions]
    shape = tuple(dice.choice(sides) for _ in range(dimensions))
    edges = has["boundary"] and (has["boundary"],) * dimensions
    edges = edges or tuple(dice.choice(["cyclic", "fixed"]) for _ in shape)
    settings = {key: has[key] for key in ("lattice", "goal", "gaps", "solid", "sight")}
    case = Case(tiles, shape, edges, "", as_map=has["map"], **settings)
    signs = {".": 8, "-": 1.5 * has["mask"], SIGN_OF[dice.choice(case.values)]: has["pins"]}
    if has["map"]:
        signs |= {"?": dice.choice([0, 2]), "#": 4 if has["sight"] else 0.7}
    plan = "".join(dice.choices(list(signs), list(signs.values()), k=math.prod(shape)))
    cover = "windows" if has["windows"] else None
    if has["cover"] and not cover:
        table = {value: dice.choice(_LEVELS) for value in case.values if dice.random() < 0.7}
        cover = table if table and dice.random() < 0.6 else dice.choice(_LEVELS)
    case = replace(case, plan=plan, cover=cover)
    if not set(plan) - set("-#") or math.prod(map(len, case.choices)) > most_fields:
        return None
    if has["sight"] and "#" not in plan:
        return None
    if case.solid:
        pieces = [place for place in case.places if place.kernel]
        singles = Counter(place.kernel[0] for place in pieces)
        if math.prod(singles.values()) > _MOST_SPLITS * 50:
            return None
    return case


def _count_that_allows(dice, numbers):
    low, high = min(numbers), max(numbers)
    ranges = [{"min": low}, {"max": high}, {"min": low, "max": high + dice.randint(0, 1)}]
    exact = low if low == high else sorted(set(numbers))
    return dice.choice([*ranges, exact, exact, sorted({*numbers, high + 2})])


def _random_groups(dice, case, _values, _places):
    def group():
        size = dice.choice([1, 1, 1, 2]) if case.values[2:] else 1
        return tuple(sorted(dice.sample(case.values, size))), dice.random() < 0.3

    return tuple(dict.fromkeys(group() for _ in range(dice.choice([1, 1, 1, 2]))))


def _random_cover_by(dice, case, values, places):
    names, table = sorted({tile.name for tile in case.tiles} - {None}), {}
    for name in dice.sample(names, dice.randint(1, min(2, len(names)))):
        levels, met = case.levels_by(name, places), {}
        for cell in case.in_field:
            if values[cell] or case.plan[cell] != "?":
                met.setdefault(values[cell], []).append(levels[cell])
        by_value = {v: _count_that_allows(dice, met[v]) for v in met if dice.random() < 0.7}
        for_all = _count_that_allows(dice, [*itertools.chain(*met.values())] or [1])
        table[name] = by_value if by_value and dice.random() < 0.75 else for_all
    return table


def _random_limits(dice, case, values, places):
    names, limits = sorted({tile.name for tile in case.tiles} - {None}), []
    for _ in range(dice.choice([1, 1, 2])):
        key, items = dice.choice([("tiles", names), ("values", case.values)])
        items = dice.sample(items, dice.randint(1, min(2, len(items))))
        amounts = {item: dice.choice([-2, -1, 1, 2, 3]) for item in items}
        limit = {key: dice.choice([items[0], items, amounts])}
        drawing = "".join(dice.sample(["a", *dice.choices("abC.", k=len(values) - 1)], len(values)))
        if each := dice.choice([None, "row", "column", drawing]):
            limit["each"] = each
        totals = case.totals(limit, values, places)
        counts = [_count_that_allows(dice, [total]) for total in totals]
        if each == drawing and dice.random() < 0.6:
            counts = dict(zip(sorted(set(drawing) - {"."}), counts, strict=True))
        own = each and dice.random() < 0.5
        limits.append(
            limit | ({"counts": counts} if own else {"count": _count_that_allows(dice, totals)})
        )
    return tuple(limits)


_RANDOM_DEMANDS = {
    "connected": _random_groups,
    "cover_by": _random_cover_by,
    "limits": _random_limits,
}


def _with_layout_keys(dice, case, has):
    """Each key is drawn to suit one of the patterns, and again until it rules some others out."""
    names = [dice.choice(["a", "b", "b", "c", None]) for _ in case.tiles]
    names[dice.choice([n for n, t in enumerate(case.tiles) if t.colours and not t.forbidden])] = "a"
    left = [(each.field.ravel().tolist(), each.places) for each in case.patterns]
    left = dice.sample(left, min(len(left), 30))
    tiles = tuple(replace(t, name=name) for t, name in zip(case.tiles, names, strict=True))
    case = replace(case, tiles=tiles)
    for key in filter(has.get, _RANDOM_DEMANDS):
        trials = []
        for _ in range(6):
            witness = dice.choice(left or [([0] * len(case.cells), [])])
            trial = replace(case, **{key: _RANDOM_DEMANDS[key](dice, case, *witness)})
            trials.append((trial, kept := [each for each in left if trial._pattern(*each).valid]))
            if 1 < len(kept) < len(left):
                break
        case, left = max(trials, key=lambda each: (len(each[1]) % max(len(left), 1), len(each[1])))
    if has["reward"]:
        grid = tuple(dice.choices([-3, -1, 0, 0, 1, 1, 2, 7], k=len(case.cells)))
        case = replace(case, reward=dice.choice([1, 3, -2, grid, grid, grid]))
    return case


FEATURES = {
    "reach": 0.5,
    "cover": 0.4,
    "weight": 0.4,
    "count": 0.3,
    "inside": 0.25,
    "forbidden": 0.3,
    "filler": 0.25,
    "solid": 0.3,
    "gaps": 0.45,
    "map": 0.35,
    "mask": 0.25,
    "pins": 0.25,
    "sight": 0.15,
}
"""The chance that a case may use each feature."""

EXAMPLE_FEATURES = {"windows": 0.15, "high_colours": 0.2, "frequency": 0.3, "any_goal": 0.12}
"""The same for patterns like an example. They have their own dice, so a seed that draws none of
them gives the same case whatever these chances are."""

LAYOUT_FEATURES = {"connected": 0.45, "cover_by": 0.35, "limits": 0.45, "reward": 0.35}
"""The same with `layouts=True`, which draws at least one of them."""

_NOT_WITH_WINDOWS = ("gaps", "solid", "sight", "cover", "reach", "filler")


@cache
def tiny_case(seed, most_fields=MOST_FIELDS, layouts=False, **fixed):
    """A random problem with at most `most_fields` fields; most have several valid patterns.

    `fixed` sets any of FEATURES, EXAMPLE_FEATURES and LAYOUT_FEATURES to True or False, or
    `dimensions`, `lattice`, `goal`, `boundary`.
    """
    dice = random.Random(seed)
    has = {name: dice.random() < chance for name, chance in FEATURES.items()}
    has |= {"dimensions": dice.choice([1, 2, 2, 2, 2, 3]), "boundary": None}
    has |= {"lattice": dice.choice(["square"] * 3 + ["hex"]), "goal": dice.choice(["max", "min"])}
    own_dice = random.Random(f"example {seed}")
    has |= {name: own_dice.random() < chance for name, chance in EXAMPLE_FEATURES.items()}
    has["windows"] &= not any(map(fixed.get, _NOT_WITH_WINDOWS))
    if fixed.get("any_goal", has["any_goal"]):
        has["goal"] = "any"
    layout_dice = random.Random(f"layout {seed}")
    has |= {key: layouts and layout_dice.random() < odds for key, odds in LAYOUT_FEATURES.items()}
    assert set(fixed) <= set(has), fixed
    has |= fixed
    if layouts and not any(map(has.get, LAYOUT_FEATURES)):
        has[layout_dice.choice([key for key in LAYOUT_FEATURES if key not in fixed])] = True
    layouts = any(map(has.get, LAYOUT_FEATURES))
    if has["windows"]:
        has |= {"gaps": False, "solid": False, "sight": False}
    if fixed.get("sight") or (has["sight"] and not {"dimensions", "lattice", "map"} & set(fixed)):
        has |= {"dimensions": 2, "lattice": "square", "map": True}
    elif fixed.get("lattice") == "hex":
        has["dimensions"] = 2
    if has["dimensions"] != 2:
        has["lattice"] = "square"
    has["sight"] &= has["map"] and (has["dimensions"], has["lattice"]) == (2, "square")
    wanted = dice.choice([0, 2, 2, 3, 3, 4, 6, 6]) * (3 if layouts else 1)
    candidates = filter(None, (_random_case(dice, has, most_fields) for _ in itertools.count()))
    for tries, case in enumerate(candidates):
        if wanted - tries // (3 if layouts else 8) <= len(case.patterns) <= _MOST_SPLITS * 5:
            return _with_layout_keys(layout_dice, case, has) if layouts else case
    raise AssertionError("the candidates never end")


def cases(most_fields=MOST_FIELDS, **fixed):
    """A Hypothesis strategy of `tiny_case`, with the same options."""
    return st.integers(0, 2**32).map(lambda seed: tiny_case(seed, most_fields, **fixed))
