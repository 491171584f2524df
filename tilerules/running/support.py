"""Whether a back end can run a rule on a problem."""

from tilerules.base import limits
from tilerules.base.errors import InputError
from tilerules.constraints.features import Feature, require_support
from tilerules.constraints.lowering import Constraints
from tilerules.engine.machine import non_cell_stage
from tilerules.engine.mixed import support as mixed
from tilerules.engine.place import support as place
from tilerules.engine.reference import support as reference
from tilerules.engine.scalar import support as scalar
from tilerules.model.program import Program


def require_engine_support(backend: str, program: Program, constraints: Constraints) -> None:
    """Refuse a problem that the scalar or the reference back end cannot run with this rule.

    The bit-parallel ones never refuse: `circuit_obstacle` passes their work to the scalar one.
    """
    if program.refill:
        if reason := refill_obstacle(constraints):
            raise InputError(f"refill cannot take this problem: {reason}; use the rule place")
        return
    name, supported = _support(backend, program)
    fix = "remove that from the problem, or choose a rule that supports it"
    require_support(name, supported, constraints.features, fix)
    if backend == "scalar" and not non_cell_stage(program):
        limits.check_limit(
            len(program.values),
            scalar.MOST_VALUES,
            "different values for the scalar engine's cell stages",
            "use fewer colours, the rule place or the reference engine",
        )


def refill_obstacle(constraints: Constraints) -> str | None:
    """Why `refill` cannot take the problem, or None. It is imported late: most runs never ask."""
    from tilerules.engine.refill.labels import choice

    return choice.refill_obstacle(constraints)


def _support(backend: str, program: Program) -> tuple[str, frozenset[Feature]]:
    """What to call the code that would run the rule, and the features that it supports."""
    if program.place and program.clauses:
        return "a rule that mixes place with other stages", mixed.SUPPORTED
    if program.place:
        return "place", place.SUPPORTED
    if backend == "reference":
        return "the reference engine", reference.SUPPORTED
    return "the scalar engine", scalar.SUPPORTED
