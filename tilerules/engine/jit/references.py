"""Passing a named tuple to compiled functions by its address.

numba copies a named tuple into each call, and every array in it is seven numbers. With dozens of
arrays, most of the compile time goes into that copying. A reference is one number. Its fields are
read as the tuple's are, and it is good until the function that made it returns.
"""

from typing import Any

from numba import types
from numba.core import cgutils
from numba.core.typing.templates import AttributeTemplate
from numba.extending import infer_getattr, lower_getattr_generic, models, register_model

from tilerules.engine.jit.decorators import instruction


class _Reference(types.Type):  # type: ignore[misc]
    def __init__(self, target: Any) -> None:
        self.target = target
        super().__init__(f"reference({target})")

    @property
    def key(self) -> Any:
        """By default numba would compare the names, which leave out the names of the fields."""
        return self.target

    @property
    def mangling_args(self) -> tuple[str, tuple[int]]:
        """A short name for symbols, in place of the types of all the fields."""
        return self.target.instance_class.__name__, (self._code,)

    def field_type(self, name: str) -> Any:
        """A field that is a named tuple gives a reference too."""
        field = self.target[self.target.fields.index(name)]
        return _Reference(field) if isinstance(field, types.BaseNamedTuple) else field


@register_model(_Reference)
class _ReferenceModel(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, reference: _Reference) -> None:
        target = manager.lookup(reference.target).get_value_type()
        super().__init__(manager, reference, target.as_pointer())


@infer_getattr
class _FieldTypes(AttributeTemplate):  # type: ignore[misc]
    key = _Reference

    def generic_resolve(self, reference: _Reference, name: str) -> Any:
        return reference.field_type(name) if name in reference.target.fields else None


@lower_getattr_generic(_Reference)  # type: ignore[untyped-decorator]
def _read_field(_context: Any, builder: Any, reference: _Reference, address: Any, name: str) -> Any:
    field = cgutils.gep_inbounds(builder, address, 0, reference.target.fields.index(name))
    return field if isinstance(reference.field_type(name), _Reference) else builder.load(field)


@instruction
def by_reference(_typing: Any, named_tuple: Any) -> Any:
    def emit(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        return cgutils.alloca_once_value(builder, arguments[0])

    return _Reference(named_tuple)(named_tuple), emit
