"""Turning assembly language into machine code for this processor, in memory."""

from __future__ import annotations

import ctypes
import inspect
import sys
import threading
from collections.abc import Callable
from functools import cache
from typing import Any

import llvmlite.binding as llvm
import numpy as np

from symeco.numerics.native import batch, blocks, dop853, elementary, tangents
from symeco.numerics.native.subset import LANES
from symeco.numerics.native.translation import translated
from symeco.numerics.native.work import Work

_MODULES = (elementary, tangents, blocks, dop853, batch)
_TYPES = {"int": ctypes.c_int64, "float": ctypes.c_double, "None": None}
_C_FUNCTIONS = ("exp", "log", "pow")
_LOCK = threading.RLock()
_ENGINES: list[Any] = []


@cache
def _host() -> tuple[Any, str, str]:
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    llvm.check_jit_execution()
    _link_c_functions()
    try:
        features = llvm.get_host_cpu_features().flatten()
    except RuntimeError:
        features = ""
    return llvm.Target.from_triple(llvm.get_process_triple()), llvm.get_host_cpu_name(), features


def _link_c_functions() -> None:
    """LLVM ends the process if it cannot find a function that compiled code calls. Looked up
    here, a missing one is an exception, and the slower back end takes over."""
    if sys.platform == "win32":
        # Windows has every large stack frame probed.
        homes = dict.fromkeys(_C_FUNCTIONS, ctypes.CDLL("ucrtbase"))
        homes["__chkstk"] = ctypes.CDLL("ntdll")
    else:
        homes = dict.fromkeys(_C_FUNCTIONS, ctypes.CDLL(None))
    for name, library in homes.items():
        llvm.add_symbol(name, ctypes.cast(library[name], ctypes.c_void_p).value)


@cache
def check() -> None:
    """Raise unless machine code can be made here, and runs as it should."""
    if ctypes.sizeof(ctypes.c_void_p) != 8:
        raise RuntimeError("it needs a 64-bit Python")
    values = np.arange(LANES, dtype=float)
    routine(elementary.exponentials)(values.ctypes.data, LANES)
    if not np.allclose(values, np.exp(np.arange(LANES)), rtol=1e-14):
        raise RuntimeError("a trial of it gave wrong numbers")


def compiled(source: str, tidy: bool = False) -> Any:
    """An engine with the source's functions, which last as long as it does."""
    with _LOCK:
        target, processor, features = _host()
        machine = target.create_target_machine(processor, features, opt=1, jit=True)
        module = llvm.parse_assembly(source)
        module.triple, module.data_layout = machine.triple, str(machine.target_data)
        if tidy:
            builder = llvm.create_pass_builder(machine, llvm.create_pipeline_tuning_options())
            passes = llvm.create_new_module_pass_manager()
            passes.add_always_inliner_pass()
            passes.add_sroa_pass()
            passes.add_simplify_cfg_pass()
            passes.add_instruction_combine_pass()
            passes.add_loop_rotate_pass()
            passes.run(module, builder)
        engine = llvm.create_mcjit_compiler(module, machine)
        engine.finalize_object()
        return engine


@cache
def address(function: Callable) -> int:
    """Of a routine that serves every model. Each is compiled when a process first needs it."""
    with _LOCK:  # Python 3.11's ast.parse can fail when two threads are in it at once.
        engine = compiled(translated(function.__name__, _MODULES, Work), tidy=True)
    _ENGINES.append(engine)
    return engine.get_function_address(function.__name__)


@cache
def routine(function: Callable) -> Callable:
    """The compiled function. It takes addresses in place of arrays and of the Work."""
    kinds = inspect.get_annotations(function).values()
    *arguments, result = (_TYPES.get(kind, ctypes.c_void_p) for kind in kinds)
    return ctypes.CFUNCTYPE(result, *arguments)(address(function))  # type: ignore[arg-type]
