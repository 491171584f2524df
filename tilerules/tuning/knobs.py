"""A rule's probabilities, temperature and prices as a point that an optimiser can move freely."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from tilerules.base.errors import InputError
from tilerules.engine.bitwise.printer import live_noise
from tilerules.model.rules.place import Place
from tilerules.model.rules.schedule import Schedule
from tilerules.running.plan import Plan

# Log-odds, or logs. Within them no probability rounds to 0 or 1, which would need another kernel.
BOUNDS = -13.0, 5.0
_PLACE_AMOUNTS = ("temperature", "price", "rise")


@dataclass(frozen=True)
class Knobs:
    """The parameters by key, with the values that they start from.

    The `amounts` among them may exceed 1; the others are probabilities.
    """

    initial: dict[str, float]
    amounts: frozenset[str] = frozenset()

    @classmethod
    def of(cls, plan: Plan) -> "Knobs":
        program = plan.setup.program
        if program.refill:
            raise InputError(
                f"rule {plan.rule_name} has nothing to tune, since refill adapts its effort as it "
                "goes; name another rule, or compare refill's settings with `experiment`"
            )
        if program.place:
            # Place changes what the later stages see, so no circuit can show that one is idle.
            live = set(program.stages)
        else:
            live = {program.stages[clause] for clause in live_noise(program, plan.setup.criteria)}
        found: dict[str, float] = {}
        amounts: dict[str, float] = {}
        for label, stage in zip(plan.rule.labels, plan.rule.stages, strict=True):
            p = getattr(stage, "p", None) if label in live else None
            if isinstance(stage, Place):
                amounts = {f"{label}.{name}": getattr(stage, name) for name in _PLACE_AMOUNTS}
                found |= {**amounts, f"{label}.fade": stage.fade}
            elif isinstance(p, Schedule):
                found |= {f"{label}.p.start": p.start, f"{label}.p.end": p.end}
            elif isinstance(p, float | int):
                found[f"{label}.p"] = p
        # A probability of exactly 0 or 1 is part of a rule's design.
        free = {key: p for key, p in found.items() if p > 0 and (p < 1 or key in amounts)}
        if not free:
            raise InputError(
                f"rule {plan.rule_name} has no probability between 0 and 1 that takes effect; "
                "choose a rule with noise"
            )
        return cls(free, frozenset(amounts))

    @property
    def origin(self) -> NDArray[np.float64]:
        odds = [x if key in self.amounts else x / (1 - x) for key, x in self.initial.items()]
        return np.asarray(np.clip(np.log(odds), BOUNDS[0] + 1, BOUNDS[1] - 1))

    def parameters(self, point: NDArray[np.float64]) -> dict[str, float]:
        odds = zip(self.initial, np.exp(np.clip(point, *BOUNDS)), strict=True)
        values = {key: x if key in self.amounts else x / (1 + x) for key, x in odds}
        return {key: float(f"{value:.3g}") for key, value in values.items()}
