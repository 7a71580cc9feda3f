"""Runs a kernel as plain Python, with the arithmetic of its compiled form, so that small work needs no compiling.

The kernel's own function would not do: NumPy adds two int32 in 32 bits and two truth values as "or", Python's integers
never overflow, and each sums an array in another order than Numba. So the source is rewritten. Numbers leave arrays as
Python's own, integers wrap at 64 bits, and an array is copied before its first change.

A kernel sees only the functions listed here, whose results are known to be Numba's to the last bit. Whatever else it
uses raises an error. On any error, and when told to end, its arrays are restored and it is left to the compiler.
"""

import ast
import functools
import inspect
import itertools
import math
import operator
from collections.abc import Callable, Iterable
from contextlib import suppress
from pathlib import Path
from types import ModuleType, SimpleNamespace
from typing import Any

import numpy as np

from mpmodels.core.compilation import Abandoned
from mpmodels.core.kernel_cache import source_of

_HALF, _ALL_BITS = 2**63, 2**64 - 1
_TURNS_BETWEEN_CHECKS = 5000
_MOST_BYTES = 2**25  # Of copies. Larger arrays mean work that is worth compiling.


def interpret(function: Callable[..., Any], arguments: Iterable[Any], goes_on: Callable[[], bool]) -> Any:
    """The result of a kernel's Python function, if it ends while `goes_on`. Only one thread may call at a time."""
    _CALL.goes_on, _CALL.bytes = goes_on, 0
    try:
        _CALL.check()
        with np.errstate(all="ignore"):
            return _returned(_rewritten(function)(*map(_given, arguments)))
    except Exception as error:
        for array, copy in reversed(_CALL.copies.values()):
            array[...] = copy
        raise Abandoned from error
    finally:
        _CALL.copies.clear()


class _Call:
    """The call in progress: whether it may go on, and each array that it has changed, with a copy from before."""

    def __init__(self) -> None:
        self.goes_on: Callable[[], bool] = bool
        self.bytes = 0
        self.copies: dict[int, tuple[Any, Any]] = {}

    def check(self) -> None:
        if not self.goes_on():
            raise TimeoutError

    def changing(self, array: Any) -> Any:
        if type(array) is np.ndarray and array.flags.writeable:  # A list is the kernel's own.
            self.bytes += array.nbytes + 300
            if self.bytes > _MOST_BYTES:
                raise MemoryError
            self.copies.setdefault(id(array), (array, array.copy()))
        return array


class _Unsigned(int):
    """A uint64. As in Numba, a result is unsigned if both operands are, or for a shift if the left one is."""

    def __invert__(self) -> "_Unsigned":
        return _Unsigned(_ALL_BITS - int(self))


def _unsigned_operator(name: str) -> Callable[[Any, Any], Any]:
    plain, is_shift = getattr(int, name), "shift" in name

    def apply(left: Any, right: Any) -> Any:
        result = plain(left, right)
        return _Unsigned(result & _ALL_BITS) if is_shift or type(right) is _Unsigned else _wrapped(result)

    return apply


for _name in ("add", "sub", "mul", "floordiv", "mod", "and", "or", "xor", "lshift", "rshift"):
    setattr(_Unsigned, f"__{_name}__", _unsigned_operator(f"__{_name}__"))


def _same(value: Any) -> Any:
    return value


# How a value of each type becomes one that computes as in Numba. float32 has none.
_PLAIN: dict[type, Callable[[Any], Any]] = {
    **dict.fromkeys((int, np.int8, np.int16, np.int32, np.int64, np.longlong), operator.index),
    **dict.fromkeys((np.uint8, np.uint16, np.uint32), operator.index),
    **dict.fromkeys((np.uint64, np.ulonglong, _Unsigned), _Unsigned),
    **dict.fromkeys((float, np.float64), float.conjugate),  # The quickest way to a plain float.
    **dict.fromkeys((bool, np.bool_), bool),
    **dict.fromkeys((np.ndarray, tuple, list, type(None)), _same),
}


def _given(value: Any) -> Any:
    """An argument or a constant. A list is refused, since `append` cannot be undone."""
    if isinstance(value, tuple):
        _PLAIN[type(value)] = _same
        return tuple.__new__(type(value), map(_given, value))
    if isinstance(value, list):
        raise TypeError(list)
    return _Unsigned(value) if type(value) is int and value >= _HALF else _PLAIN[type(value)](value)


def _returned(value: Any) -> Any:
    if isinstance(value, tuple):
        return tuple.__new__(type(value), map(_returned, value))
    return int(value) if type(value) is _Unsigned else value


def _each(values: Iterable[Any]) -> Iterable[Any]:
    return (_PLAIN[type(value)](value) for value in values)


def _signed(number: Any) -> int:
    return (int(number) + _HALF & _ALL_BITS) - _HALF


def _wrapped(value: Any) -> Any:
    return _signed(value) if type(value) is int else value


def _copy_into(array: Any, values: Any) -> Any:
    _CALL.changing(array)[...] = values
    return array


def _divided(left: Any, right: Any) -> Any:
    try:
        return left * 1.0 / right
    except ZeroDivisionError:
        return float(np.float64(left) / right)


def _power(base: Any, exponent: Any) -> Any:
    """Numba raises to a whole power by multiplying, which rounds otherwise than the library's `pow`."""
    if type(exponent) is float:
        return math.pow(base, exponent)
    if exponent == 2 or (type(base) is int and 0 <= exponent < 64):
        return _wrapped(base * base if exponent == 2 else base**exponent)
    raise TypeError(exponent)


def _real(name: str) -> Callable[[Any], float]:
    """The C library's function, which Numba calls too. Python raises where that gives an infinity or NaN."""
    function, special = getattr(math, name), getattr(np, name)

    def apply(number: Any) -> float:
        try:
            return function(number)
        except (ValueError, OverflowError):
            return float(special(float(number)))

    return apply


def _cast(kind: Any) -> Any:
    """A type such as np.int32, both as a conversion and as the `dtype` of a new array."""
    convert: Any = {
        np.int64: lambda number: _signed(number),
        np.uint64: lambda number: _Unsigned(int(number) & _ALL_BITS),
    }.get(kind, lambda number: _given(kind(number)))
    convert.dtype = np.dtype(kind)
    return convert


def _method(name: str, own: Any, *arguments: Any) -> Any:
    if name == "sum" and own.ndim == 1 and not arguments:  # From the left, where NumPy sums in pairs.
        return _wrapped(functools.reduce(operator.add, _each(own), _given(own[:0].sum())))
    if name == "fill":
        return _CALL.changing(own).fill(*arguments)
    if name == "view" and type(own) is not np.ndarray:
        own = {float: np.float64, _Unsigned: np.uint64}[type(own)](own)
    elif name not in ("copy", "reshape", "min", "max", "any", "all", "append", "pop"):
        raise AttributeError(name)
    value = getattr(own, name)(*arguments)
    return _PLAIN[type(value)](value)


def _array(items: Any, dtype: Any = None) -> Any:
    """Numba knows the type of a list's items even if it is empty, or if some of its floats are whole."""
    if dtype is None and set(map(type, items)) not in ({int}, {float}):
        raise TypeError(items)
    return np.array(items, dtype)


def _range(*ends: Any) -> Iterable[int]:
    return map(_Unsigned, range(*ends)) if set(map(type, ends)) == {_Unsigned} else range(*ends)


_CALL = _Call()
_MODULES = {
    math: SimpleNamespace(
        **{name: _real(name) for name in ("exp", "expm1", "log", "log1p", "sqrt")},
        **{name: getattr(math, name) for name in ("inf", "nan", "isnan", "isinf", "isfinite", "floor", "ceil")},
    ),
    np: SimpleNamespace(
        **{name: getattr(np, name) for name in ("inf", "nan", "empty", "zeros", "ones", "full")},
        **{name: getattr(np, name) for name in ("arange", "empty_like", "zeros_like", "concatenate")},
        **{name: _cast(getattr(np, name)) for name in ("bool_", "float64", "int8", "int16", "int32", "int64")},
        **{name: _cast(getattr(np, name)) for name in ("uint8", "uint16", "uint32", "uint64")},
        array=_array,
        nextafter=lambda start, towards: _given(np.nextafter(start, towards)),
        exp=lambda values: _given(np.vectorize(_real("exp"), [float])(values)[()]),
    ),
}
_BUILTINS = {each.__name__: each for each in (abs, bool, divmod, enumerate, float, len, max, min, slice, type, zip)} | {
    "int": _signed,
    "range": _range,
    "_inverted": lambda value: not value if type(value) is bool else ~value,
    "_turns": itertools.cycle(range(_TURNS_BETWEEN_CHECKS)),
    "_int": int,
    "_next": next,
    "_float": float,
    "_plain": _PLAIN,
    "_call": _CALL,
    "_copies": _CALL.copies,
    "_id": id,
    "_ndarray": np.ndarray,
    **{each.__name__: each for each in (_each, _wrapped, _copy_into, _divided, _power, _method)},
}


def _code(template: str, **parts: Any) -> Any:
    """The syntax tree of the expression `template`, with these trees in place of its names."""

    class Filler(ast.NodeTransformer):
        def visit_Name(self, node: ast.Name) -> Any:
            return parts.get(node.id, node)

    return Filler().visit(ast.parse(template, mode="eval").body)


def _conversions(target: ast.expr) -> list[Any]:
    """For the names that a loop or an unpacking has set, which may hold NumPy's own numbers."""
    names = [each.id for each in ast.walk(target) if isinstance(each, ast.Name) and isinstance(each.ctx, ast.Store)]
    return [ast.parse(f"{name} = _plain[type({name})]({name})").body[0] for name in names]


class _Rewriter(ast.NodeTransformer):
    """Each method gets a node whose children are rewritten already."""

    def visit(self, node: Any) -> Any:
        self.generic_visit(node)
        return getattr(self, f"on_{type(node).__name__.lower()}", lambda same: same)(node)

    def on_subscript(self, node: ast.Subscript) -> Any:
        if isinstance(node.ctx, ast.Load):
            return _code("_plain[type(_v := item)](_v)", item=node)
        node.value = _code("_a if _id(_a := array) in _copies else _call.changing(_a)", array=node.value)
        return node

    def on_slice(self, node: ast.Slice) -> Any:
        return ast.Call(_code("slice"), [end or _code("None") for end in (node.lower, node.upper, node.step)], [])

    def on_binop(self, node: ast.BinOp) -> Any:
        """A sum that overflows is undefined in Numba too, but hashes rely on products and shifts that wrap."""
        if isinstance(node.op, ast.Div | ast.Pow):
            return _code(
                "_power(a, b)" if isinstance(node.op, ast.Pow) else "_divided(a, b)", a=node.left, b=node.right
            )
        is_constant = not any(isinstance(part, ast.Name) for part in ast.walk(node))  # Python folds it for Numba too.
        if isinstance(node.op, ast.Mult | ast.LShift) and not is_constant:
            return _code(
                f"_v if type(_v := value) is not _int or {-_HALF} <= _v < {_HALF} else _wrapped(_v)", value=node
            )
        return node

    def on_unaryop(self, node: ast.UnaryOp) -> Any:
        return _code("_inverted(value)", value=node.operand) if isinstance(node.op, ast.Invert) else node

    def on_augassign(self, node: ast.AugAssign) -> Any:
        if isinstance(target := node.target, ast.Name):
            own = _code(target.id)
            value = self.on_binop(ast.BinOp(own, node.op, node.value))
            template = "value if type(own) is not _ndarray else _copy_into(own, value)"
            return ast.Assign([target], _code(template, own=own, value=value))
        assert isinstance(target, ast.Subscript)
        old = _code("_plain[type(_v := (_b := array)[(_i := index)])](_v)", array=target.value, index=target.slice)
        return ast.Assign(
            [ast.Subscript(_code("_b"), _code("_i"), ast.Store())], self.on_binop(ast.BinOp(old, node.op, node.value))
        )

    def on_assign(self, node: ast.Assign) -> Any:
        (*_, target) = node.targets
        is_flat = isinstance(target, ast.Tuple) and not any(isinstance(part, ast.Tuple) for part in target.elts)
        if len(node.targets) == 1 and is_flat and isinstance(node.value, ast.Tuple):
            return node
        return [node, *(line for each in node.targets if isinstance(each, ast.Tuple) for line in _conversions(each))]

    def on_call(self, node: ast.Call) -> Any:
        if isinstance(node.func, ast.Attribute) and getattr(node.func.value, "id", None) not in ("np", "math"):
            node.func, node.args = _code("_method"), [ast.Constant(node.func.attr), node.func.value, *node.args]
        elif getattr(node.func, "id", None) in ("min", "max") and len(node.args) == 1:
            (only,) = node.args
            node.args = [only if isinstance(only, ast.Starred) else _code("_each(values)", values=only)]
        return node

    def on_for(self, node: ast.For) -> Any:
        if not (isinstance(node.iter, ast.Call) and getattr(node.iter.func, "id", None) == "range"):
            node.body[:0] = _conversions(node.target)
        return self.on_while(node)

    def on_while(self, node: ast.While | ast.For) -> Any:
        node.body.insert(0, ast.Expr(_code("_next(_turns) or _call.check()")))
        return node

    def on_comprehension(self, node: ast.AST) -> Any:
        raise TypeError(node)

    def on_starred(self, node: ast.Starred) -> Any:
        return ast.Starred(_code("_each(values)", values=node.value), node.ctx)


@functools.cache
def _rewritten(function: Any) -> Callable[..., Any]:
    """The function with Numba's arithmetic. It sees the constants of its module, and its kernels rewritten too."""
    code = function.__code__
    if code.co_freevars:
        raise TypeError(function)
    lines = source_of(Path(code.co_filename)).decode().split("\n")[code.co_firstlineno - 1 :]
    definition: Any = ast.parse("".join(inspect.getblock([f"{line}\n" for line in lines]))).body[0]
    names = {node.id for node in ast.walk(definition) if isinstance(node, ast.Name)} & function.__globals__.keys()
    definition.decorator_list, definition.returns = [], None
    for argument in definition.args.args:
        argument.annotation = None
    scope: dict[str, Any] = {"__builtins__": _BUILTINS}
    for name in names:
        with suppress(KeyError, TypeError):  # It is an error only if the kernel comes to use it.
            scope[name] = _constant(function.__globals__[name])
    module = ast.Module([_Rewriter().visit(definition)], [])
    exec(compile(ast.fix_missing_locations(module), code.co_filename, "exec"), scope)
    return scope[definition.name]


def _constant(value: Any) -> Any:
    if isinstance(value, ModuleType):
        return _MODULES.get(value)
    if hasattr(value, "py_func"):
        return _rewritten(value.py_func)
    if isinstance(value, type) and issubclass(value, tuple):
        return value
    if value is np.int64:
        return _MODULES[np].int64
    return getattr(value, "interpreted", None) or _given(value)
