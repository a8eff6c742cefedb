"""Machine code for an inner loop, made by LLVM on first use and kept for the next time.

Numba does the same from the same source, but takes ten times as long over the annealer, which is
more than a planner's whole time limit.
"""

import ctypes
import hashlib
import os
import sys
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

import llvmlite

from xl_papercut.errors import FileError
from xl_papercut.runtime.safe_write import write_bytes

_ENTRY, _DIGEST_BYTES = "entry", 32
_MOST_KEPT = 8
"""Files of compiled code. Each release has its own."""


class Native:
    """A function of a record and a whole number, compiled with all that it calls.

    They must lie in the function's own folder, whose files decide whether kept code is current.
    Where LLVM cannot be loaded, or its code may not run, this raises `OSError`.
    """

    def __init__(self, function: Callable[[Any, int], None]) -> None:
        from llvmlite import binding as llvm

        llvm.check_jit_execution()
        llvm.initialize_native_target()
        llvm.initialize_native_asmprinter()
        self._function = function
        machine = llvm.Target.from_default_triple().create_target_machine(opt=2, jit=True)
        self._engine = llvm.create_mcjit_compiler(llvm.parse_assembly(""), machine)
        self._engine.add_object_file(llvm.ObjectFileRef.from_data(self._object_code(machine)))
        self._engine.finalize_object()
        shape = ctypes.CFUNCTYPE(ctypes.c_int64, ctypes.c_void_p, ctypes.c_int64)
        self._call = shape(self._engine.get_function_address(_ENTRY))

    def __call__(self, address: int, number: int) -> None:
        """Run it on the record at this address."""
        if line := self._call(address, number):
            raise IndexError(f"A bad index or divisor, on line {line} of a compiled function.")

    def _object_code(self, machine: Any) -> bytes:
        folders = Path(self._function.__code__.co_filename).parent, Path(__file__).parent
        sources = [path.read_bytes() for folder in folders for path in sorted(folder.glob("*.py"))]
        key = repr((sources, self._function.__name__, llvmlite.__version__, machine.triple))
        path = cache_folder() / f"{hashlib.sha256(key.encode()).hexdigest()[:20]}.code"
        with suppress(OSError):
            kept = path.read_bytes()
            if hashlib.sha256(kept[_DIGEST_BYTES:]).digest() == kept[:_DIGEST_BYTES]:
                return kept[_DIGEST_BYTES:]
        code = self._compiled(machine)
        with suppress(OSError, FileError):
            path.parent.mkdir(parents=True, exist_ok=True)
            write_bytes(path, hashlib.sha256(code).digest() + code)
            for old in sorted(path.parent.glob("*.code"), key=os.path.getmtime)[:-_MOST_KEPT]:
                old.unlink()
        return code

    def _compiled(self, machine: Any) -> bytes:
        from llvmlite import binding as llvm
        from llvmlite import ir

        from xl_papercut.runtime.native.lowering import POINTER, WHOLE, Program, refusal

        program = Program()
        inner = program.function(self._function)
        if inner.ftype != ir.FunctionType(WHOLE, [POINTER, WHOLE]):
            raise refusal(self._function, "an entry that is not of a record and a whole number")
        entry = ir.Function(program.module, inner.ftype, _ENTRY)
        builder = ir.IRBuilder(entry.append_basic_block())
        builder.store(WHOLE(0), program.fault)
        builder.call(inner, entry.args)
        builder.ret(builder.load(program.fault))
        module = llvm.parse_assembly(str(program.module))
        module.triple, module.data_layout = machine.triple, str(machine.target_data)
        module.verify()
        options = llvm.create_pipeline_tuning_options(speed_level=2)
        options.loop_vectorization = options.slp_vectorization = options.loop_unrolling = False
        passes = llvm.create_pass_builder(machine, options)
        passes.getModulePassManager().run(module, passes)
        return bytes(machine.emit_object(module))


def cache_folder() -> Path:
    """Where this user's compiled code is kept. Deleting it does no harm."""
    usual = "~/Library/Caches" if sys.platform == "darwin" else "~/.cache"
    base = os.environ.get("LOCALAPPDATA") or os.environ.get("XDG_CACHE_HOME")
    return Path(base or os.path.expanduser(usual), "xl_papercut")  # noqa: PTH111
