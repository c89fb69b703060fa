"""`lanes` as LLVM vector operations. LLVM splits them to suit a processor whose vectors are narrower."""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

from wcspsolve.jit import lanes
from wcspsolve.jit.lanes import LANES, NARROW_LANES, WIDE_LANES

_WORD, _INDEX = ir.IntType(64), ir.IntType(32)
_VECTOR, _MASK = ir.VectorType(_WORD, LANES), ir.VectorType(ir.IntType(1), LANES)
_SHORT_VECTOR = ir.VectorType(_INDEX, LANES)
_NARROW = ir.IntType(16)
_NARROW_VECTOR = ir.VectorType(_NARROW, NARROW_LANES)
_WIDE_VECTOR = ir.VectorType(_INDEX, WIDE_LANES)
_ALIGNMENT = 8


class _VectorType(types.Type):  # type: ignore[misc]
    def __init__(self, name: str, stored_as: Any) -> None:
        super().__init__(name)
        self.stored_as = stored_as


LANES_TYPE, FLAGS_TYPE = _VectorType("wcspsolve.Lanes", _VECTOR), _VectorType("wcspsolve.Flags", _MASK)
SHORT_TYPE = _VectorType("wcspsolve.ShortLanes", _SHORT_VECTOR)
WIDE_TYPE = _VectorType("wcspsolve.WideLanes", _WIDE_VECTOR)
_INTEGER, _ARRAY, _SHORT_ARRAY = types.int64, types.CPointer(types.int64), types.CPointer(types.int32)
_NARROW_TYPE, _NARROW_ARRAY = _VectorType("wcspsolve.NarrowLanes", _NARROW_VECTOR), types.CPointer(types.uint16)
register_model(_VectorType)(lambda manager, kind: models.PrimitiveModel(manager, kind, kind.stored_as))


def _spread(builder: Any, value: Any, count: int = LANES) -> Any:
    if value.type == _VECTOR:
        return value
    first = builder.insert_element(ir.VectorType(value.type, count)(ir.Undefined), value, _INDEX(0))
    return builder.shuffle_vector(first, first, ir.VectorType(_INDEX, count)([0] * count))


def _spread_short(builder: Any, value: Any) -> Any:
    return _spread(builder, builder.trunc(value, _INDEX))


def _call(builder: Any, name: str, result: Any, *arguments: Any) -> Any:
    signature = ir.FunctionType(result, [argument.type for argument in arguments])
    return builder.call(cgutils.get_or_insert_function(builder.module, signature, f"llvm.{name}"), arguments)


def _address(builder: Any, array: Any, start: Any, vector: Any = _VECTOR) -> Any:
    return builder.bitcast(builder.gep(array, [start]), vector.as_pointer())


def _short_row(builder: Any, array: Any, start: Any) -> Any:
    return builder.load(_address(builder, array, start, _SHORT_VECTOR), align=_ALIGNMENT // 2)


def _lesser_sums(builder: Any, least: Any, array: Any, start: Any, offset: Any) -> Any:
    sums = builder.add(_short_row(builder, array, start), _spread_short(builder, offset))
    return _call(builder, f"umin.v{LANES}i32", _SHORT_VECTOR, least, sums)


def _load_short(builder: Any, array: Any, start: Any, for_negative: Any) -> Any:
    widened = builder.sext(_short_row(builder, array, start), _VECTOR)
    return _named("umin", _VECTOR)(builder, widened, _spread(builder, for_negative))


def _bits(builder: Any, bit: Any, array: Any, start: Any) -> Any:
    places = builder.and_(_short_row(builder, array, start), _SHORT_VECTOR([31] * LANES))
    return builder.shl(_spread_short(builder, bit), places)


def _with_bits(builder: Any, values: Any, bit: Any, array: Any, start: Any) -> Any:
    return builder.or_(values, _bits(builder, bit, array, start))


def _has_any_bit(builder: Any, values: Any, array: Any, start: Any) -> Any:
    common = _call(
        builder, f"vector.reduce.or.v{LANES}i32", _INDEX, builder.and_(values, _bits(builder, _WORD(1), array, start))
    )
    return builder.icmp_unsigned("!=", common, _INDEX(0))


def _load(builder: Any, array: Any, start: Any) -> Any:
    return builder.load(_address(builder, array, start), align=_ALIGNMENT)


def _store(builder: Any, array: Any, start: Any, values: Any) -> None:
    builder.store(values, _address(builder, array, start), align=_ALIGNMENT)


def _store_where(builder: Any, flags: Any, array: Any, start: Any, values: Any) -> None:
    """An empty assembly statement hides that both places are one, or LLVM would make a masked store of this."""
    same = builder.asm(ir.FunctionType(_WORD, [_WORD]), "", "=r,0", [start], side_effect=False)
    _store(builder, array, same, builder.select(flags, values, _load(builder, array, start)))


def _load_narrow(builder: Any, array: Any, start: Any) -> Any:
    return builder.load(_address(builder, array, start, _NARROW_VECTOR), align=_ALIGNMENT // 4)


def _store_narrow(builder: Any, array: Any, start: Any, values: Any) -> None:
    builder.store(values, _address(builder, array, start, _NARROW_VECTOR), align=_ALIGNMENT // 4)


def _spread_narrow(builder: Any, value: Any) -> Any:
    return _spread(builder, builder.trunc(value, _NARROW), NARROW_LANES)


def _lesser_narrow(builder: Any, first: Any, second: Any) -> Any:
    return _call(builder, f"umin.v{NARROW_LANES}i16", _NARROW_VECTOR, first, second)


def _saturated_sums(builder: Any, first: Any, second: Any) -> Any:
    return _call(builder, f"uadd.sat.v{NARROW_LANES}i16", _NARROW_VECTOR, first, second)


def _least_narrow(builder: Any, values: Any) -> Any:
    return builder.zext(_call(builder, f"vector.reduce.umin.v{NARROW_LANES}i16", _NARROW, values), _WORD)


def _bits_below(builder: Any, values: Any, limit: Any) -> Any:
    return _as_bits(builder, builder.icmp_unsigned("<", values, _spread_narrow(builder, limit)))


def _spread_wide(builder: Any, value: Any) -> Any:
    return value if value.type == _WIDE_VECTOR else _spread(builder, builder.trunc(value, _INDEX), WIDE_LANES)


def _load_wide(builder: Any, array: Any, start: Any) -> Any:
    return builder.load(_address(builder, array, start, _WIDE_VECTOR), align=_ALIGNMENT // 2)


def _store_wide(builder: Any, array: Any, start: Any, values: Any) -> None:
    builder.store(values, _address(builder, array, start, _WIDE_VECTOR), align=_ALIGNMENT // 2)


def _lesser_wide(builder: Any, first: Any, second: Any) -> Any:
    return _call(builder, f"smin.v{WIDE_LANES}i32", _WIDE_VECTOR, first, second)


def _least_wide(builder: Any, values: Any) -> Any:
    return builder.sext(_call(builder, f"vector.reduce.smin.v{WIDE_LANES}i32", _INDEX, values), _WORD)


def _where_below(builder: Any, tested: Any, limit: Any, values: Any, other: Any) -> Any:
    is_below = builder.icmp_signed("<", tested, _spread_wide(builder, limit))
    return builder.select(is_below, values, _spread_wide(builder, other))


def _fractions(builder: Any, values: Any, numerator: Any) -> Any:
    """As the high halves of unsigned products, for which processors have instructions."""
    long = ir.VectorType(_WORD, WIDE_LANES)
    doubled, factor = (
        builder.zext(builder.add(values, values), long),
        builder.zext(_spread_wide(builder, numerator), long),
    )
    return builder.trunc(builder.lshr(builder.mul(doubled, factor), long([32] * WIDE_LANES)), _WIDE_VECTOR)


def _as_bits(builder: Any, flags: Any) -> Any:
    return builder.zext(builder.bitcast(flags, ir.IntType(flags.type.count)), _WORD)


def _named(name: str, result: Any) -> Callable[..., Any]:
    return lambda builder, *arguments: _call(builder, f"{name}.v{LANES}i64", result, *arguments)


def _comparison(symbol: str) -> Callable[..., Any]:
    return lambda builder, first, second: builder.icmp_signed(symbol, first, _spread(builder, second))


_FUNCTIONS: dict[Any, tuple[Any, Callable[..., Any]]] = {
    lanes.spread: (LANES_TYPE(_INTEGER), _spread),
    lanes.first_lanes: (
        FLAGS_TYPE(_INTEGER),
        lambda builder, count: _comparison("<")(builder, _VECTOR(list(range(LANES))), count),
    ),
    lanes.load: (LANES_TYPE(_ARRAY, _INTEGER), _load),
    lanes.load_short: (LANES_TYPE(_SHORT_ARRAY, _INTEGER, _INTEGER), _load_short),
    lanes.spread_short: (SHORT_TYPE(_INTEGER), _spread_short),
    lanes.lesser_sums: (SHORT_TYPE(SHORT_TYPE, _SHORT_ARRAY, _INTEGER, _INTEGER), _lesser_sums),
    lanes.with_bits: (SHORT_TYPE(SHORT_TYPE, _INTEGER, _SHORT_ARRAY, _INTEGER), _with_bits),
    lanes.has_any_bit: (types.boolean(SHORT_TYPE, _SHORT_ARRAY, _INTEGER), _has_any_bit),
    lanes.shortened: (SHORT_TYPE(LANES_TYPE), lambda builder, values: builder.trunc(values, _SHORT_VECTOR)),
    lanes.widened: (LANES_TYPE(SHORT_TYPE), lambda builder, short: builder.zext(short, _VECTOR)),
    lanes.store: (types.void(_ARRAY, _INTEGER, LANES_TYPE), _store),
    lanes.store_where: (types.void(FLAGS_TYPE, _ARRAY, _INTEGER, LANES_TYPE), _store_where),
    lanes.lesser: (LANES_TYPE(LANES_TYPE, LANES_TYPE), _named("smin", _VECTOR)),
    lanes.greater: (LANES_TYPE(LANES_TYPE, LANES_TYPE), _named("smax", _VECTOR)),
    lanes.choose: (
        LANES_TYPE(FLAGS_TYPE, LANES_TYPE, _INTEGER),
        lambda builder, flags, values, other: builder.select(flags, values, _spread(builder, other)),
    ),
    lanes.least_of: (_INTEGER(LANES_TYPE), _named("vector.reduce.smin", _WORD)),
    lanes.greatest_of: (_INTEGER(LANES_TYPE), _named("vector.reduce.smax", _WORD)),
    lanes.as_bits: (_INTEGER(FLAGS_TYPE), _as_bits),
    lanes.load_narrow: (_NARROW_TYPE(_NARROW_ARRAY, _INTEGER), _load_narrow),
    lanes.store_narrow: (types.void(_NARROW_ARRAY, _INTEGER, _NARROW_TYPE), _store_narrow),
    lanes.spread_narrow: (_NARROW_TYPE(_INTEGER), _spread_narrow),
    lanes.lesser_narrow: (_NARROW_TYPE(_NARROW_TYPE, _NARROW_TYPE), _lesser_narrow),
    lanes.saturated_sums: (_NARROW_TYPE(_NARROW_TYPE, _NARROW_TYPE), _saturated_sums),
    lanes.least_narrow: (_INTEGER(_NARROW_TYPE), _least_narrow),
    lanes.bits_below: (_INTEGER(_NARROW_TYPE, _INTEGER), _bits_below),
    lanes.spread_wide: (WIDE_TYPE(_INTEGER), _spread_wide),
    lanes.load_wide: (WIDE_TYPE(_SHORT_ARRAY, _INTEGER), _load_wide),
    lanes.store_wide: (types.void(_SHORT_ARRAY, _INTEGER, WIDE_TYPE), _store_wide),
    lanes.lesser_wide: (WIDE_TYPE(WIDE_TYPE, WIDE_TYPE), _lesser_wide),
    lanes.least_wide: (_INTEGER(WIDE_TYPE), _least_wide),
    lanes.where_below: (WIDE_TYPE(WIDE_TYPE, _INTEGER, WIDE_TYPE, _INTEGER), _where_below),
    lanes.fractions: (WIDE_TYPE(WIDE_TYPE, _INTEGER), _fractions),
}
# The type of the first operand, that of the result, and the code.
_OPERATORS: dict[Any, tuple[Any, Any, Callable[..., Any]]] = {
    operator.add: (LANES_TYPE, LANES_TYPE, lambda builder, first, second: builder.add(first, _spread(builder, second))),
    operator.sub: (LANES_TYPE, LANES_TYPE, lambda builder, first, second: builder.sub(first, _spread(builder, second))),
    operator.mul: (LANES_TYPE, LANES_TYPE, lambda builder, first, second: builder.mul(first, _spread(builder, second))),
    operator.rshift: (LANES_TYPE, LANES_TYPE, lambda builder, first, bits: builder.ashr(first, _spread(builder, bits))),
    operator.lt: (LANES_TYPE, FLAGS_TYPE, _comparison("<")),
    operator.gt: (LANES_TYPE, FLAGS_TYPE, _comparison(">")),
    operator.and_: (FLAGS_TYPE, FLAGS_TYPE, lambda builder, first, second: builder.and_(first, second)),
    operator.or_: (FLAGS_TYPE, FLAGS_TYPE, lambda builder, first, second: builder.or_(first, second)),
}


def _lowering(emit: Callable[..., Any]) -> Callable[..., Any]:
    def lower(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        result = emit(builder, *arguments)
        return context.get_dummy_value() if signature.return_type == types.void else result

    return lower


def _as_intrinsic(signature: Any, emit: Callable[..., Any]) -> Any:
    """numba counts a function's arguments by the parameters of its declaration."""
    typed = signature, _lowering(emit)
    declarations = [lambda _, a: typed, lambda _, a, b: typed, lambda _, a, b, c: typed, lambda _, a, b, c, d: typed]
    return intrinsic(declarations[len(signature.args) - 1])


def _add_operator(symbol: Any, operand: Any, result: Any, emit: Callable[..., Any]) -> None:
    def signature(first: Any, second: Any) -> Any:
        return result(first, second if second == first else _INTEGER) if first == operand else None

    type_callable(symbol)(lambda _: signature)
    for second in (operand, _INTEGER):
        lower_builtin(symbol, operand, second)(_lowering(emit))


for _symbol, _meaning in _OPERATORS.items():
    _add_operator(_symbol, *_meaning)
_add_operator(operator.add, WIDE_TYPE, WIDE_TYPE, lambda builder, a, b: builder.add(a, _spread_wide(builder, b)))
_add_operator(operator.sub, WIDE_TYPE, WIDE_TYPE, lambda builder, a, b: builder.sub(a, _spread_wide(builder, b)))

INTRINSICS = {function: _as_intrinsic(*meaning) for function, meaning in _FUNCTIONS.items()}
