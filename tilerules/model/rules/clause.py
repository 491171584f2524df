"""The one form that every stage lowers to."""

from dataclasses import dataclass
from typing import Literal

from tilerules.base.checks import choose, quote, whole_number
from tilerules.base.errors import InputError
from tilerules.model.rules.conditions import Condition
from tilerules.model.rules.schedule import Probability, parse_probability
from tilerules.model.values import HIGHEST_VALUE

Draw = Literal["random", "matched"]
Target = int | Draw


@dataclass(frozen=True, kw_only=True)
class Clause:
    """When `when` holds, with probability `p`, set the cell `to` a value.

    "random" draws uniformly from the problem's values. "matched" draws uniformly from the distinct
    reference values of the templates that hit, and changes nothing if none does.
    """

    when: Condition
    to: Target
    p: Probability = 1.0

    def __post_init__(self) -> None:
        if not isinstance(self.when, Condition):
            raise InputError(f"when must be a condition such as Hits(1), not {quote(self.when)}")
        vars(self).update(to=parse_target(self.to), p=parse_probability(self.p))

    @property
    def noise_free(self) -> bool:
        return self.p == 1 and self.to != "random"


def parse_target(to: object) -> Target:
    draws: tuple[Draw, ...] = ("random", "matched")
    if isinstance(to, str):
        return choose("target", to, draws)
    return whole_number("to", to, 0, HIGHEST_VALUE)
