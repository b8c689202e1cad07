"""Compile a step only as far as the kernel that inlines it needs: to unoptimised LLVM code.

Numba would also optimise each step and make machine code for it, which nothing calls. This rests on
Numba's private interface. If that has changed, the import fails and steps compile in the usual way.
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


class _Library(JITCodeLibrary):
    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = str(self._codegen.target_data)

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True

    def get_pointer_to_function(self, name: str) -> int:
        return 0

    @functools.cached_property
    def codegen(self) -> Any:
        return _NoEngine(self._codegen)


class StepCompiler(Compiler):
    def compile_extra(self, function: Any) -> Any:
        self.state.library = _Library(self.state.targetctx.codegen(), function.__qualname__)
        return super().compile_extra(function)
