"""Templates: each variant, shifted so that each of its pixels in turn lies at the centre."""

import dataclasses
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

from tilerules.base.checks import choose, quote
from tilerules.base.display import Displayable
from tilerules.base.errors import InputError
from tilerules.model.lattice import Lattice, Offset, subtract
from tilerules.model.pixels import REACH, Pixel, to_array
from tilerules.model.tiles.variant import Variant
from tilerules.model.values import Signs

Reduction = Literal["full", "minimal"] | int


@dataclass(frozen=True)
class Template:
    """The reference pixel's `value`, and the `neighbours` that form the neighbourhood template."""

    value: int
    neighbours: tuple[Pixel, ...]


@dataclass(frozen=True)
class Templates(Displayable):
    """All templates of a problem under one reduction, as a sequence."""

    members: tuple[Template, ...]
    reduction: Reduction
    lattice: Lattice
    dimensions: int

    def __len__(self) -> int:
        return len(self.members)

    def __getitem__(self, index: int) -> Template:
        return self.members[index]

    def __iter__(self) -> Iterator[Template]:
        return iter(self.members)

    @cached_property
    def offsets(self) -> tuple[Offset, ...]:
        """Every neighbour that some template looks at."""
        return tuple(sorted({offset for template in self for offset, _ in template.neighbours}))

    def resolved(self, values: tuple[int, ...]) -> "Templates":
        """The templates as back ends take them. A reach reference has the cell's own value."""
        centre, members = (0,) * self.dimensions, []
        for template in self:
            if template.value == REACH:
                members += [Template(v, (*template.neighbours, (centre, v))) for v in values]
            else:
                members.append(template)
        return dataclasses.replace(self, members=tuple(members))

    def to_arrays(self, *, centre: bool = True) -> list[Signs]:
        """The templates in one common box, -1 for don't care; without `centre`, that too is -1."""
        high = reach(self.offsets, self.dimensions)
        box = tuple(-side for side in high), high
        origin = (0,) * self.dimensions
        return [
            to_array(template.neighbours + (((origin, template.value),) if centre else ()), box)
            for template in self
        ]


def reach(offsets: Iterable[Offset], dimensions: int) -> Offset:
    """How far `offsets` extend from the centre along each axis."""
    axes = zip((0,) * dimensions, *offsets, strict=True)
    return tuple(max(map(abs, axis)) for axis in axes)


def parse_reduction(reduction: object) -> Reduction:
    if isinstance(reduction, str) and reduction.strip().isdecimal() and len(reduction) < 10:
        reduction = int(reduction)
    if isinstance(reduction, str):
        names: tuple[Literal["full", "minimal"], ...] = ("full", "minimal")
        return choose("template reduction", reduction, names)
    if type(reduction) is int and reduction > 0 and reduction % 2:
        return reduction
    raise InputError(
        f'templates must be "full", "minimal" or an odd window such as 3, not {quote(reduction)}'
    )


def derive_templates(variant: Variant, reduction: Reduction) -> list[Template]:
    templates = []
    for reference, value in variant.pixels:
        kept = variant.kernel if reduction == "minimal" and value <= 0 else variant.needs
        shifted = [(subtract(at, reference), pixel) for at, pixel in kept if at != reference]
        if isinstance(reduction, int):
            shifted = [pixel for pixel in shifted if max(map(abs, pixel[0])) <= reduction // 2]
        templates.append(Template(value, tuple(shifted)))
    return templates
