"""All that is asked of LLVM: to optimize a module, to make machine code, and to load it."""

from __future__ import annotations

import ctypes
from collections.abc import Iterable
from typing import Any

from ziggurat import UsageError

_PYTHON_API = (
    "PyEval_RestoreThread",
    "PyEval_SaveThread",
    "PyLong_AsLongLong",
    "PyObject_CallFunction",
    "Py_DecRef",
)


def binding() -> Any:
    """llvmlite, ready for use. Raises UsageError if it is not installed."""
    try:
        from llvmlite import binding as llvm
    except ImportError:
        advice = "pip install 'ziggurat-workbench[native]'"
        raise UsageError(f"machine code needs llvmlite: {advice}") from None
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    return llvm


class Optimized:
    """A module after LLVM's passes. A `portable` one runs on any processor of this family.

    Only the functions named in `loops` repay the whole pipeline, which takes ten times as long.
    """

    def __init__(self, text: str, loops: Iterable[str], *, portable: bool) -> None:
        llvm = binding()
        cpu = "" if portable else llvm.get_host_cpu_name()
        features = "" if portable else llvm.get_host_cpu_features().flatten()
        target = llvm.Target.from_triple(llvm.get_process_triple())
        self._machine = target.create_target_machine(cpu, features, 2, "pic", "small")
        self._module = llvm.parse_assembly(text, llvm.create_context())
        self._module.triple = self._machine.triple
        self._module.data_layout = str(self._machine.target_data)
        self._module.verify()  # LLVM's passes may crash on a module that is not well formed.
        tuning = llvm.create_pipeline_tuning_options(speed_level=2)
        builder = llvm.create_pass_builder(self._machine, tuning)
        passes = llvm.create_new_module_pass_manager()
        passes.add_always_inliner_pass()
        passes.add_sroa_pass()
        passes.add_instruction_combine_pass()
        passes.add_simplify_cfg_pass()
        passes.add_global_dead_code_eliminate_pass()
        passes.run(self._module, builder)
        names = set(loops)
        for function in self._module.functions:
            if function.name in names:
                builder = llvm.create_pass_builder(self._machine, tuning)
                builder.getFunctionPassManager().run(function, builder)

    def llvm(self) -> bytes:
        return str(self._module).encode()

    def assembly(self) -> bytes:
        return str(self._machine.emit_assembly(self._module)).encode()

    def object(self) -> bytes:
        return bytes(self._machine.emit_object(self._module))


class Loaded:
    """An object file in this process. Its code stays there for as long as this object lives."""

    def __init__(self, image: bytes, exports: Iterable[str]) -> None:
        llvm = binding()
        self._linker = llvm.create_lljit_compiler(use_jit_link=True)
        library = llvm.JITLibraryBuilder().add_object_img(image).add_current_process()
        for name in _PYTHON_API:
            function = ctypes.cast(getattr(ctypes.pythonapi, name), ctypes.c_void_p)
            library.import_symbol(name, function.value)
        for name in exports:
            library.export_symbol(name)
        self._library = library.link(self._linker, "program")

    def address(self, name: str) -> int:
        return int(self._library[name])
