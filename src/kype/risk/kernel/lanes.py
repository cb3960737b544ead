"""A number type for numba that holds one value for each of 64 replicates.

Arithmetic on it is vector instructions by construction, so the kernel reads as plain equations and does
not depend on what a compiler chooses to vectorize. Every operation is an IEEE one, with no reordering or
fusing: the bits do not depend on the processor's vector width. There are no bounds checks.
"""

import operator
from collections.abc import Callable
from typing import Any, TypeAlias, TypeVar, cast

from llvmlite import ir
from numba import extending, njit, types

from kype.risk.kernel.layout import WIDTH

Lanes: TypeAlias = Any  # One value a replicate: a 32-bit float, a 32-bit word, a byte, or true or false.
Record: TypeAlias = Any  # One element of an array whose dtype is in `layout`.
Array: TypeAlias = Any
Function = TypeVar("Function", bound=Callable[..., Any])

# numba's own annotations cover neither these options nor its extension API.
jit: Any = njit
_numba: Any = extending

# Kernel functions allocate nothing, so they need no reference counts, which cost more than the arithmetic.
OPTIONS = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}


def inlined(function: Function) -> Function:
    """Compile a function into each of its callers."""
    return cast(Function, jit(forceinline=True, no_cpython_wrapper=True, **OPTIONS)(function))


def compiled(function: Function) -> Function:
    """Compile a function that only other kernel functions call."""
    return cast(Function, jit(no_cpython_wrapper=True, **OPTIONS)(function))


class _Vector(types.Type):
    def __init__(self, scalar: Any) -> None:
        self.scalar = scalar
        super().__init__(f"Lanes({scalar})")


_REAL, _WORD, _BYTE, _MASK = map(_Vector, (types.float32, types.uint32, types.int8, types.boolean))
_IR = {
    _REAL: ir.VectorType(ir.FloatType(), WIDTH),
    _WORD: ir.VectorType(ir.IntType(32), WIDTH),
    _BYTE: ir.VectorType(ir.IntType(8), WIDTH),
    _MASK: ir.VectorType(ir.IntType(1), WIDTH),
}


_numba.register_model(_Vector)(lambda manager, kind: _numba.models.PrimitiveModel(manager, kind, _IR[kind]))


def _spread(context: Any, builder: Any, value: Any, given: Any, kind: _Vector) -> Any:
    """Repeat a plain number in every lane; leave lanes as they are."""
    if isinstance(given, _Vector):
        return value
    empty = ir.Constant(_IR[kind], ir.Undefined)
    scalar = context.cast(builder, value, given, kind.scalar)
    first = builder.insert_element(empty, scalar, ir.IntType(32)(0))
    return builder.shuffle_vector(first, empty, ir.Constant(_IR[_WORD], None))


def _define_operator(operation: Any, emit: dict[_Vector, str], comparison: str = "") -> None:
    def kind_of(left: Any, right: Any) -> Any:
        return left if isinstance(left, _Vector) else right

    def result_type(left: Any, right: Any) -> Any:
        kind = kind_of(left, right)
        if kind in emit and all(side == kind or isinstance(side, types.Number) for side in (left, right)):
            return _MASK if comparison else kind
        return None

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        kind = kind_of(*signature.args)
        sides = [_spread(context, builder, *pair, kind) for pair in zip(values, signature.args, strict=True)]
        return getattr(builder, emit[kind])(*([comparison] if comparison else []), *sides)

    _numba.type_callable(operation)(lambda context: result_type)
    for sides in ((_Vector, _Vector), (_Vector, types.Number), (types.Number, _Vector)):
        _numba.lower_builtin(operation, *sides)(lower)


for _name, _emit in {
    "add": {_REAL: "fadd", _WORD: "add"},
    "sub": {_REAL: "fsub", _WORD: "sub"},
    "mul": {_REAL: "fmul"},
    "truediv": {_REAL: "fdiv"},
    "and": {_WORD: "and_", _MASK: "and_"},
    "or": {_WORD: "or_"},
    "xor": {_WORD: "xor"},
    "lshift": {_WORD: "shl"},
    "rshift": {_WORD: "lshr"},
}.items():
    _define_operator(getattr(operator, f"__{_name}__"), _emit)
    _define_operator(getattr(operator, f"__i{_name}__"), _emit)
for _name, _sign in {"lt": "<", "le": "<=", "gt": ">", "ge": ">="}.items():
    _define_operator(getattr(operator, _name), {_REAL: "fcmp_ordered", _BYTE: "icmp_signed"}, _sign)


def _instruction(result: Any, *kinds: _Vector) -> Callable[[Callable[..., Any]], Any]:
    """Make a kernel function of one that emits instructions. Plain numbers may stand for lanes."""

    def define(emit: Callable[..., Any]) -> Any:
        def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            given = zip(values, signature.args, kinds, strict=True)
            return emit(builder, *(_spread(context, builder, *each) for each in given))

        def name() -> None:
            """Stands for the instruction in kernel code."""

        typers: list[Callable[..., Any]] = [lambda a: result, lambda a, b: result, lambda a, b, c: result]
        _numba.type_callable(name)(lambda context: typers[len(kinds) - 1])
        _numba.lower_builtin(name, *[types.Any] * len(kinds))(lower)
        return name

    return define


def _call(builder: Any, name: str, value: Any) -> Any:
    function = builder.module.declare_intrinsic(name, fnty=ir.FunctionType(value.type, [value.type]))
    return builder.call(function, [value])


@_instruction(_REAL, _REAL)
def real(builder: Any, value: Any) -> Any:
    return value


@_instruction(_WORD, _WORD)
def word(builder: Any, value: Any) -> Any:
    return value


@_instruction(_REAL, _MASK, _REAL, _REAL)
def where(builder: Any, condition: Any, yes: Any, no: Any) -> Any:
    return builder.select(condition, yes, no)


@_instruction(_REAL, _REAL, _REAL)
def minimum(builder: Any, a: Any, b: Any) -> Any:
    return builder.select(builder.fcmp_ordered("<", a, b), a, b)


@_instruction(_REAL, _REAL, _REAL)
def maximum(builder: Any, a: Any, b: Any) -> Any:
    return builder.select(builder.fcmp_ordered(">", a, b), a, b)


@_instruction(_REAL, _REAL)
def sqrt(builder: Any, value: Any) -> Any:
    return _call(builder, f"llvm.sqrt.v{WIDTH}f32", value)


@_instruction(types.int64, _MASK)
def count(builder: Any, condition: Any) -> Any:
    """How many lanes are true."""
    return _call(builder, f"llvm.ctpop.i{WIDTH}", builder.bitcast(condition, ir.IntType(WIDTH)))


@_instruction(_WORD, _REAL)
def to_bits(builder: Any, value: Any) -> Any:
    return builder.bitcast(value, _IR[_WORD])


@_instruction(_REAL, _WORD)
def from_bits(builder: Any, bits: Any) -> Any:
    return builder.bitcast(bits, _IR[_REAL])


@_instruction(_REAL, _WORD)
def to_real(builder: Any, signed: Any) -> Any:
    return builder.sitofp(signed, _IR[_REAL])


@_instruction(_BYTE, _REAL)
def to_byte(builder: Any, value: Any) -> Any:
    return builder.trunc(builder.fptosi(value, _IR[_WORD]), _IR[_BYTE])


@_instruction(_WORD, _WORD)
def count_from(builder: Any, first: Any) -> Any:
    """first, first + 1, and so on across the lanes."""
    return builder.add(first, ir.Constant(_IR[_WORD], list(range(WIDTH))))


def _row(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    """The address of array[index], for a C-ordered array whose last axis is the lanes."""
    array = context.make_array(signature.args[0])(context, builder, values[0])
    offset = context.get_constant(types.intp, 0)
    for axis, kind in enumerate(signature.args[1]):
        position = context.cast(builder, builder.extract_value(values[1], axis), kind, types.intp)
        offset = builder.add(builder.mul(offset, builder.extract_value(array.shape, axis)), position)
    return builder.gep(builder.bitcast(array.data, _IR[_REAL].as_pointer()), [offset])


def _is_row(array: Any, index: Any) -> bool:
    return bool(array.dtype == types.float32 and array.layout == "C" and array.ndim == len(index) + 1)


def _load(typing: Any, array: Any, index: Any) -> Any:
    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.load(_row(context, builder, signature, values), align=4)

    return (_REAL(array, index), lower) if _is_row(array, index) else None


def _store(typing: Any, array: Any, index: Any, value: Any) -> Any:
    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        lanes = _spread(context, builder, values[2], signature.args[2], _REAL)
        builder.store(lanes, _row(context, builder, signature, values), align=4)
        return context.get_dummy_value()

    return (types.none(array, index, value), lower) if _is_row(array, index) else None


def _add(typing: Any, array: Any, index: Any, value: Any) -> Any:
    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        row = _row(context, builder, signature, values)
        builder.store(builder.fadd(builder.load(row, align=4), values[2]), row, align=4)
        return context.get_dummy_value()

    return (types.none(array, index, value), lower) if _is_row(array, index) else None


load = _numba.intrinsic(_load)  # array[index]
store = _numba.intrinsic(_store)  # array[index] = value
add = _numba.intrinsic(_add)  # array[index] += value
