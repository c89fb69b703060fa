"""The kernel as machine code. This is the only module that imports numba.

numba translates each kernel function to LLVM without optimising it, and LLVM then optimises the whole kernel once.
Left to itself, numba would optimise every function again inside each of its callers.

Run as a program, this writes the object file to standard output.
"""

import os
import sys
import threading
from collections.abc import Callable
from types import FunctionType
from typing import Any

import llvmlite.binding as llvm
import numba
import numpy as np
from llvmlite import ir
from numba import types
from numba.core.imputils import lower_setattr_generic
from numba.core.typing.templates import AttributeTemplate
from numba.extending import infer_getattr, intrinsic, lower_getattr_generic, models, register_model

from wcspsolve.engine.native import ENTRY, host_cpu
from wcspsolve.kernel import jit, search
from wcspsolve.kernel.state import ARRAY_TYPES, FIELDS, Ints, State

_WORD = ir.IntType(64)


class _StateType(types.Type):  # type: ignore[misc]
    """A pointer to `State.words`."""


_STATE = _StateType("wcspsolve.State")
_FIELD_TYPES = {
    name: types.CPointer(numba.from_dtype(np.dtype(ARRAY_TYPES[name]))) if name in ARRAY_TYPES else types.int64
    for name in FIELDS
}
_ANNOTATIONS = {
    State: _STATE,
    Ints: types.CPointer(types.int64),
    int: types.int64,
    bool: types.boolean,
    float: types.float64,
    None: types.void,
}


class _StateFields(AttributeTemplate):  # type: ignore[misc]
    key = _STATE

    def generic_resolve(self, _: Any, name: str) -> Any:
        return _FIELD_TYPES.get(name)


def _field_address(context: Any, builder: Any, state: Any, name: str) -> Any:
    word = builder.gep(builder.bitcast(state, _WORD.as_pointer()), [_WORD(FIELDS[name])], inbounds=True)
    return builder.bitcast(word, context.get_value_type(_FIELD_TYPES[name]).as_pointer())


def _load_field(context: Any, builder: Any, _: Any, state: Any, name: str) -> Any:
    field = builder.load(_field_address(context, builder, state, name))
    if name in ARRAY_TYPES:  # arrays move only between calls, so LLVM may hoist this load out of any loop
        field.set_metadata("invariant.load", builder.module.add_metadata([]))
    return field


def _store_field(context: Any, builder: Any, signature: Any, arguments: Any, name: str) -> None:
    value = context.cast(builder, arguments[1], signature.args[1], _FIELD_TYPES[name])
    builder.store(value, _field_address(context, builder, arguments[0], name))


register_model(_StateType)(models.OpaqueModel)
infer_getattr(_StateFields)
lower_getattr_generic(_StateType)(_load_field)
lower_setattr_generic(_StateType)(_store_field)


def _on_word(emit: Callable[[Any, Any], Any]) -> Any:
    def declare(_: Any, word: Any) -> Any:
        return types.int64(types.int64), lambda _, builder, __, arguments: emit(builder, arguments[0])

    return intrinsic(declare)


def _reversible_offset(_: Any, state: Any, array: Any) -> Any:
    def emit(context: Any, builder: Any, _: Any, arguments: Any) -> Any:
        base = _load_field(context, builder, None, arguments[0], "reversible")
        return builder.ashr(builder.sub(builder.ptrtoint(arguments[1], _WORD), builder.ptrtoint(base, _WORD)), _WORD(3))

    return types.int64(state, array), emit


def _translate() -> Any:
    """numba's compilation of `search.run`. The kernel's modules are left as they are, and still run as Python."""
    compiled: dict[Any, Any] = {
        jit.trailing_zeros: _on_word(lambda builder, word: builder.cttz(word, ir.IntType(1)(1))),
        jit.count_bits: _on_word(lambda builder, word: builder.ctpop(word)),
        jit.without_lowest_bit: _on_word(lambda builder, word: builder.and_(word, builder.sub(word, _WORD(1)))),
        jit.reversible_offset: intrinsic(_reversible_offset),
    }
    for function in jit.KERNEL_FUNCTIONS:
        names = {
            name: compiled.get(value, value) if isinstance(value, FunctionType) else value
            for name, value in function.__globals__.items()
        }
        *parameters, result = (_ANNOTATIONS[annotation] for annotation in function.__annotations__.values())
        compiled[function] = numba.njit(
            result(*parameters), error_model="numpy", _nrt=False, no_cpython_wrapper=True, no_cfunc_wrapper=True
        )(FunctionType(function.__code__, names))
    (translation,) = compiled[search.run].overloads.values()
    return translation


def compile_in_process() -> tuple[int, object]:
    """The kernel's address in numba's own engine, and what keeps it there."""
    result = _translate()
    return result.library.get_pointer_to_function(result.fndesc.llvm_func_name), result


def compile_object() -> bytes:
    """An object file that exports ENTRY, with numba's calling convention, and needs only the C library."""
    result = _translate()
    module = llvm.parse_assembly(result.library.get_llvm_str())
    module.get_function(result.fndesc.llvm_func_name).name = ENTRY
    for symbol in (*module.functions, *module.global_variables):
        if not symbol.is_declaration and symbol.name != ENTRY:
            symbol.linkage = "internal"
    name, features = host_cpu()
    machine = llvm.Target.from_default_triple().create_target_machine(
        cpu=name, features=features, opt=3, reloc="pic", codemodel="small"
    )
    # The kernel's loops are short, and run slower when vectorised or unrolled.
    tuning = llvm.create_pipeline_tuning_options(speed_level=3)
    tuning.loop_vectorization = tuning.slp_vectorization = tuning.loop_unrolling = tuning.loop_interleaving = False
    builder = llvm.create_pass_builder(machine, tuning)
    builder.getModulePassManager().run(module, builder)
    return machine.emit_object(module)


def _end_with_parent() -> None:
    os.read(sys.stdin.fileno(), 1)
    os._exit(1)


if __name__ == "__main__":
    threading.Thread(target=_end_with_parent, daemon=True).start()
    sys.stdout.buffer.write(compile_object())
