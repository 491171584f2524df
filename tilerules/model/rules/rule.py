"""A rule: a pipeline of stages over one template reduction."""

import dataclasses
from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from tilerules.base import limits
from tilerules.base.checks import choose, fold, quote
from tilerules.base.errors import InputError
from tilerules.model.rules.clause import Clause
from tilerules.model.tiles.templates import Reduction, parse_reduction


@dataclass(frozen=True)
class Stage(ABC):
    """One part of a rule. Subclass it as a frozen dataclass and write `clauses` for your own."""

    name: str | None = dataclasses.field(default=None, kw_only=True)

    @abstractmethod
    def clauses(self, values: tuple[int, ...]) -> Iterable[Clause]:
        """What the stage does, for a problem whose cells take `values`."""

    @property
    def label(self) -> str:
        """The stage's name or, if it has none, its kind: "gap-noise" for a `GapNoise`."""
        kind = "".join(f"-{c.lower()}" if c.isupper() else c for c in type(self).__name__)
        return self.name or kind.strip("-")

    def __or__(self, other: "Stage | Rule") -> "Rule":
        return Rule([self], other.templates if isinstance(other, Rule) else "minimal") | other


@dataclass(frozen=True, init=False)
class Rule:
    """Stages that run in order at a cell, each on the value that the one before produced."""

    stages: tuple[Stage, ...]
    templates: Reduction

    def __init__(self, stages: Iterable[Stage], templates: Reduction | str = "minimal") -> None:
        stages = tuple(stages)
        if not stages:
            raise InputError("a rule needs at least one stage; begin with adjust")
        limits.check_limit(len(stages), limits.STAGES, "stages in a rule", "use fewer")
        names = set()
        for stage in stages:
            if not isinstance(stage, Stage):
                raise InputError(f"{quote(stage)} is not a stage; use one such as Adjust()")
            if stage.name and fold(stage.name) in names:
                raise InputError(f"two stages are named {stage.name!r}; rename one")
            names.add(fold(stage.name or ""))
        vars(self).update(stages=stages, templates=parse_reduction(templates))

    def __or__(self, other: "Stage | Rule") -> "Rule":
        if isinstance(other, Stage):
            return Rule([*self.stages, other], self.templates)
        if not isinstance(other, Rule):
            return NotImplemented
        if other.templates != self.templates:
            raise InputError("these rules use different templates; align them by with_templates()")
        return Rule(self.stages + other.stages, self.templates)

    @property
    def labels(self) -> tuple[str, ...]:
        """A distinct label for each stage; one that repeats gets the stage's position added."""
        plain = [stage.label for stage in self.stages]
        return tuple(x if plain.count(x) == 1 else f"{x}-{n}" for n, x in enumerate(plain, 1))

    def with_templates(self, templates: Reduction | str) -> "Rule":
        return Rule(self.stages, templates)

    def with_parameters(self, parameters: Mapping[str, Any]) -> "Rule":
        """A copy with new values under keys such as "C1.p", "C1.p.start" or "templates"."""
        stages, templates = list(self.stages), self.templates
        for key, value in parameters.items():
            if fold(key) == "templates":
                templates = value
                continue
            label, path = self._split(key)
            index = self.labels.index(label)
            try:
                stages[index] = _replaced(stages[index], path.split("."), value)
            except InputError as error:
                raise InputError(f"{key}: {error}") from None
        return Rule(stages, templates)

    def _split(self, key: str) -> tuple[str, str]:
        for label in self.labels:
            if key.startswith(f"{label}."):
                return label, key.removeprefix(f"{label}.")
        label, _, path = key.partition(".")
        if not path:
            raise InputError(f"{quote(key)} names no parameter; write STAGE.PARAMETER, as in C1.p")
        return choose("stage", label, self.labels), path


def _replaced(owner: Any, path: list[str], value: Any) -> Any:
    if not path:
        return value
    fields = dataclasses.fields(owner) if dataclasses.is_dataclass(owner) else ()
    name = choose("parameter", path[0], [field.name for field in fields if field.name != "name"])
    changed = _replaced(getattr(owner, name), path[1:], value)
    return dataclasses.replace(owner, **{name: changed})
