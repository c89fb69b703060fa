"""A unit as machine code. Only this module and `vector_code` import numba.

numba translates each function to LLVM without optimising it, and LLVM then optimises the whole unit once. Left to
itself, numba would optimise every function again inside each of its callers.

Run as a program, this serves `building`.
"""

import gc
import os
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from importlib import import_module
from queue import SimpleQueue
from types import FunctionType
from typing import Any, get_args

import llvmlite.binding as llvm
import numba
import numpy as np
from llvmlite import ir
from numba import types
from numba.core import config
from numba.core.compiler_lock import global_compiler_lock
from numba.core.imputils import lower_setattr_generic
from numba.core.typing.templates import AttributeTemplate
from numba.extending import infer_getattr, intrinsic, lower_getattr_generic, models, register_model

from wcspsolve.jit import decorators, vector_code
from wcspsolve.jit.lanes import Flags, Lanes, ShortLanes, WideLanes
from wcspsolve.jit.linking import MARK, Linked
from wcspsolve.jit.record import Record
from wcspsolve.jit.target import Processor, entry_symbol, target_processor

_WORD = ir.IntType(64)


class _RecordType(types.Type):  # type: ignore[misc]
    """A pointer to `Record.words`."""

    def __init__(self, layout: type[Record]) -> None:
        super().__init__(f"wcspsolve.{layout.__name__}")
        self.layout = layout

    def field_type(self, name: str) -> Any:
        if name in self.layout.array_types:
            return types.CPointer(numba.from_dtype(np.dtype(self.layout.array_types[name])))
        if name in self.layout.part_names:
            return _RecordType(Record.layouts[self.layout.part_names[name]])
        return types.int64 if name in self.layout.positions else None


_ANNOTATIONS: dict[Any, Any] = {
    Lanes: vector_code.LANES_TYPE,
    ShortLanes: vector_code.SHORT_TYPE,
    WideLanes: vector_code.WIDE_TYPE,
    Flags: vector_code.FLAGS_TYPE,
    int: types.int64,
    bool: types.boolean,
    float: types.float64,
    None: types.void,
}


class _RecordFields(AttributeTemplate):  # type: ignore[misc]
    key = _RecordType

    def generic_resolve(self, kind: _RecordType, name: str) -> Any:
        return kind.field_type(name)


def _field_address(context: Any, builder: Any, kind: _RecordType, record: Any, name: str) -> Any:
    position = _WORD(kind.layout.positions[name])
    word = builder.gep(builder.bitcast(record, _WORD.as_pointer()), [position], inbounds=True)
    return builder.bitcast(word, context.get_value_type(kind.field_type(name)).as_pointer())


def _load_field(context: Any, builder: Any, kind: _RecordType, record: Any, name: str) -> Any:
    field = builder.load(_field_address(context, builder, kind, record, name))
    if kind.field_type(name) != types.int64:  # addresses change only between calls, so LLVM may hoist this load
        field.set_metadata("invariant.load", builder.module.add_metadata([]))
    return field


def _store_field(context: Any, builder: Any, signature: Any, arguments: Any, name: str) -> None:
    kind, given = signature.args
    value = context.cast(builder, arguments[1], given, kind.field_type(name))
    builder.store(value, _field_address(context, builder, kind, arguments[0], name))


register_model(_RecordType)(models.OpaqueModel)
infer_getattr(_RecordFields)
lower_getattr_generic(_RecordType)(_load_field)
lower_setattr_generic(_RecordType)(_store_field)


def _on_word(emit: Callable[[Any, Any], Any]) -> Any:
    def declare(_: Any, word: Any) -> Any:
        return types.int64(types.int64), lambda _, builder, __, arguments: emit(builder, arguments[0])

    return intrinsic(declare)


def _reversible_offset(_: Any, state: Any, array: Any) -> Any:
    def emit(context: Any, builder: Any, _: Any, arguments: Any) -> Any:
        base = _load_field(context, builder, state, arguments[0], "reversible")
        return builder.ashr(builder.sub(builder.ptrtoint(arguments[1], _WORD), builder.ptrtoint(base, _WORD)), _WORD(3))

    return types.int64(state, array), emit


_INTRINSICS: dict[Any, Any] = {
    **vector_code.INTRINSICS,
    decorators.trailing_zeros: _on_word(lambda builder, word: builder.cttz(word, ir.IntType(1)(1))),
    decorators.count_bits: _on_word(lambda builder, word: builder.ctpop(word)),
    decorators.without_lowest_bit: _on_word(lambda builder, word: builder.and_(word, builder.sub(word, _WORD(1)))),
    decorators.reversible_offset: intrinsic(_reversible_offset),
}


def _numba_type(annotation: Any) -> Any:
    if annotation in _ANNOTATIONS:
        return _ANNOTATIONS[annotation]
    if get_args(annotation):
        return types.CPointer(numba.from_dtype(np.dtype(get_args(annotation)[1])))
    return _RecordType(annotation)


@cache
def _translated(function: Any, fast: bool) -> Any:
    """numba's compilation of a function and of all that it calls. The function is left as it is, and runs as Python."""
    if function not in decorators.KERNEL_FUNCTIONS:
        return _INTRINSICS.get(function, function)
    used = (name for name in function.__code__.co_names if isinstance(function.__globals__.get(name), FunctionType))
    callees = {name: function.__globals__[name] for name in used if function.__globals__[name] is not function}
    names = function.__globals__ | {name: _translated(callee, fast) for name, callee in callees.items()}
    *parameters, result = map(_numba_type, function.__annotations__.values())
    settings = {"error_model": "numpy", "_nrt": False, "no_cpython_wrapper": True, "no_cfunc_wrapper": True}
    fastmath = {"reassoc", "contract", "nsz"} if fast else False
    return numba.njit(result(*parameters), fastmath=fastmath, **settings)(FunctionType(function.__code__, names))


def _is_vectorised(unit: str) -> bool:
    return getattr(import_module(unit), "VECTORISE", False)


def _translate(unit: str) -> dict[str, Any]:
    """numba's compilation of each entry of a unit, by symbol."""
    fast = _is_vectorised(unit)
    runs = {layout: run for layout, run in decorators.ENTRIES.items() if run.__module__ == unit}
    return {entry_symbol(layout): next(iter(_translated(run, fast).overloads.values())) for layout, run in runs.items()}


def compile_in_process(unit: str) -> Linked:
    """In numba's own engine, and optimised by numba: for a system on which no object file can be linked."""
    _translated.cache_clear()
    entries = _translate(unit)
    addresses = {
        symbol: entry.library.get_pointer_to_function(entry.fndesc.llvm_func_name) for symbol, entry in entries.items()
    }
    return Linked(addresses.__getitem__, entries)


@contextmanager
def _unoptimised() -> Iterator[None]:
    """The lock keeps the setting from any other user of numba in this process."""
    with global_compiler_lock:
        config.reload_config()  # or the compile would, and undo the change
        level, config.OPT = config.OPT, type(config.OPT)(0)
        try:
            yield
        finally:
            config.OPT = level


def compile_object(unit: str, processor: Processor | None = None) -> bytes:
    """An object file that exports the entries, with numba's calling convention, and needs only the C library."""
    with _unoptimised():
        entries = _translate(unit)
    modules = [llvm.parse_assembly(f"define void @{MARK}() {{ ret void }}")]
    for symbol, entry in entries.items():
        modules.append(llvm.parse_assembly(entry.library.get_llvm_str()))
        modules[-1].get_function(entry.fndesc.llvm_func_name).name = symbol
        for member in (*modules[-1].functions, *modules[-1].global_variables):
            if not member.is_declaration and member.name != symbol:
                member.linkage = "internal"
    module = modules.pop()
    for other in modules:
        module.link_in(other)
    name, features = processor or target_processor()
    machine = llvm.Target.from_default_triple().create_target_machine(
        cpu=name, features=features, opt=3, reloc="pic", codemodel="small"
    )
    # Most loops are short, and run slower when vectorised or unrolled. Those that gain use `lanes`.
    tuning = llvm.create_pipeline_tuning_options(speed_level=3)
    tuning.loop_vectorization = tuning.slp_vectorization = _is_vectorised(unit)
    tuning.loop_unrolling = tuning.loop_interleaving = False
    builder = llvm.create_pass_builder(machine, tuning)
    builder.getModulePassManager().run(module, builder)
    return machine.emit_object(module)


def _listen(requests: "SimpleQueue[str]") -> None:
    """The parent holds our standard input open, so we end when it does."""
    for line in sys.stdin:
        requests.put(line.strip())
    os._exit(1)


def _serve() -> None:
    gc.set_threshold(100_000, 100, 100)  # numba keeps most of what it makes
    requests: SimpleQueue[str] = SimpleQueue()
    threading.Thread(target=_listen, args=(requests,), daemon=True).start()
    while True:
        try:
            code = compile_object(requests.get())
        except Exception:  # the parent compiles it again itself, and shows the error
            code = b""
        sys.stdout.buffer.write(b"%d\n%s" % (len(code), code))
        sys.stdout.flush()


if __name__ == "__main__":
    _serve()
