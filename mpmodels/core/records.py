"""Named tuples of arrays that kernels take by reference.

Numba copies a tuple into every kernel that it is passed to, and writes some sixty instructions for each use of an
array. With dozens of arrays, compiling all that takes many seconds. A record is passed as one address, and so is each
of its arrays. Such an array only has a length and single items, and an index never counts from the end.
"""

import operator
from typing import Any, TypeVar

from numba import extending
from numba.core import cgutils, types
from numba.core.types.containers import UniTuple
from numba.core.typing import templates

T = TypeVar("T", bound=type)


def record(named_tuple: T) -> T:
    """For `borrowing` kernels, which neither make nor return one. A field is an array, a number, a record or None."""
    by_value = extending.typeof_impl.dispatch(tuple)
    extending.typeof_impl.register(named_tuple, lambda value, context: _Record(by_value(value, context)))
    return named_tuple


class _Address(types.Type):
    """Where the call from Python has put a value of Numba's type `target`."""

    def __init__(self, target: Any) -> None:
        self.target = target
        super().__init__(f"address of {target}")

    @property
    def key(self) -> Any:
        return self.target

    def part(self, context: Any, builder: Any, address: Any, *path: int) -> Any:
        typed = builder.bitcast(address, context.get_value_type(self.target).as_pointer())
        return cgutils.gep_inbounds(builder, typed, 0, *path)


class _Record(_Address):
    def field(self, name: str) -> Any:
        own = self.target[self.target.fields.index(name)]
        return _Array(own) if isinstance(own, types.Array) and own.layout == "C" else own


class _Array(_Address):
    def describe(self, context: Any, builder: Any, address: Any, name: str, *axis: int) -> Any:
        """The array's `data`, or its `shape` along an axis."""
        position = context.data_model_manager[self.target].get_field_position(name)
        return _unchanging(builder, self.part(context, builder, address, position, *axis))


def _unchanging(builder: Any, address: Any) -> Any:
    """No kernel can change a tuple or the shape of an array. Told so, LLVM need not read them again after a store."""
    value = builder.load(address)
    value.set_metadata("invariant.load", builder.module.add_metadata([]))
    return value


@extending.register_model(_Record)
@extending.register_model(_Array)
class _Model(extending.models.PrimitiveModel):
    def __init__(self, manager: Any, own: _Address) -> None:
        super().__init__(manager, own, cgutils.voidptr_t)


@extending.unbox(_Record)
def _from_python(own: _Record, value: Any, unboxer: Any) -> Any:
    """This cannot fail, as the record's type was taken from these very values."""
    builder, python = unboxer.builder, unboxer.pyapi
    fields = cgutils.alloca_once(builder, unboxer.context.get_value_type(own.target))
    for position, field in enumerate(own.target):
        item, address = python.tuple_getitem(value, position), cgutils.gep_inbounds(builder, fields, 0, position)
        if isinstance(field, types.Array):
            python.numba_array_adaptor(item, builder.bitcast(address, cgutils.voidptr_t))
        else:
            builder.store(unboxer.unbox(field, item).value, address)
    return extending.NativeValue(builder.bitcast(fields, cgutils.voidptr_t))


@templates.infer_getattr
class _Fields(templates.AttributeTemplate):
    key = _Record

    def generic_resolve(self, own: _Record, name: str) -> Any:
        return own.field(name) if name in own.target.fields else None


@extending.lower_getattr_generic(_Record)
def _field(context: Any, builder: Any, own: _Record, address: Any, name: str) -> Any:
    field = own.part(context, builder, address, own.target.fields.index(name))
    is_array = isinstance(own.field(name), _Array)
    return builder.bitcast(field, cgutils.voidptr_t) if is_array else _unchanging(builder, field)


@templates.infer_global(len)
@templates.infer_global(operator.getitem)
@templates.infer_global(operator.setitem)
class _Uses(templates.AbstractTemplate):
    """Narrow integers are read as int64, so that a subroutine needs compiling for one kind of integer only."""

    def generic(self, arguments: Any, _: Any) -> Any:
        if not isinstance(own := arguments[0], _Array):
            return None
        if self.key is len:
            return types.intp(own)
        array, index = own.target, UniTuple(types.intp, own.target.ndim) if own.target.ndim > 1 else types.intp
        if self.key is operator.setitem:
            return types.none(own, index, array.dtype) if array.mutable else None
        is_narrow = array.dtype in types.integer_domain and array.dtype.bitwidth < 64
        return (types.int64 if is_narrow else array.dtype)(own, index)


def _item(context: Any, builder: Any, own: _Array, address: Any, index: Any) -> Any:
    offset, *others = cgutils.unpack_tuple(builder, index) if own.target.ndim > 1 else [index]
    for axis, place in enumerate(others, 1):
        offset = builder.add(builder.mul(offset, own.describe(context, builder, address, "shape", axis)), place)
    return builder.gep(own.describe(context, builder, address, "data"), [offset], inbounds=True)


@extending.lower_builtin(len, _Array)
def _length(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    return signature.args[0].describe(context, builder, arguments[0], "shape", 0)


@extending.lower_builtin(operator.getitem, _Array, types.Any)
def _read(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    own = signature.args[0]
    value = context.unpack_value(builder, own.target.dtype, _item(context, builder, own, *arguments))
    return context.cast(builder, value, own.target.dtype, signature.return_type)


@extending.lower_builtin(operator.setitem, _Array, types.Any, types.Any)
def _write(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    own, (address, index, value) = signature.args[0], arguments
    context.pack_value(builder, own.target.dtype, value, _item(context, builder, own, address, index))
    return context.get_dummy_value()
