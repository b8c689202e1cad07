"""Leave out the parts of Numba's compiler whose results nothing uses.

Numba optimises each function alone and then twice more in its module, and makes machine code even
for a step that is only inlined. Here a kernel is optimised as a whole, and a step not at all. This
rests on Numba's private interface. If that has changed, the import fails and the usual way serves.
"""

import functools
from typing import Any

from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler

_REPLACED = "_optimize_functions", "_optimize_final_module", "_finalize_final_module", "codegen"
for _name in _REPLACED:
    getattr(JITCodeLibrary, _name)


class _NoEngine:
    """Stands in for the code generator, which would look for the step's machine code."""

    def __init__(self, codegen: Any) -> None:
        self._codegen = codegen

    def __getattr__(self, name: str) -> Any:
        return getattr(self._codegen, name)

    def set_env(self, *_: Any) -> None:
        pass


class _KernelLibrary(JITCodeLibrary):
    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = str(self._codegen.target_data)


class _StepLibrary(_KernelLibrary):
    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True

    def get_pointer_to_function(self, name: str) -> int:
        return 0

    @functools.cached_property
    def codegen(self) -> Any:
        return _NoEngine(self._codegen)


class KernelCompiler(Compiler):
    library: type[_KernelLibrary] = _KernelLibrary

    def compile_extra(self, function: Any) -> Any:
        self.state.library = self.library(self.state.targetctx.codegen(), function.__qualname__)
        self.state.library.enable_object_caching()
        return super().compile_extra(function)


class StepCompiler(KernelCompiler):
    library = _StepLibrary
