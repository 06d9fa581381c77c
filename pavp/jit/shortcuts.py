"""Parts of numba that are not public, and that make kernels quicker to compile and to run.

None of them changes a result. Each is left out if this numba lacks it.

Left to itself, numba optimises every kernel and makes machine code of it, and then does both again inside
each caller, at every level. Here only entry points are optimised, once, with all that they call.
"""

from types import SimpleNamespace
from typing import Any

import numba
from numba.core import codegen, compiler, cpu
from numba.core.types.misc import unliteral

# The two libraries below depend on numba's inner workings, so a release gets them only once it is tested.
NEWEST_TESTED_NUMBA = (0, 68)
OPTIMISES_ONCE = numba.version_info.short <= NEWEST_TESTED_NUMBA


def _known(**options: object) -> dict[str, object]:
    known = getattr(cpu, "CPUTargetOptions", None)
    return {name: value for name, value in options.items() if hasattr(known, name)}


ENTRY_OPTIONS = {"error_model": "numpy"} | _known(_nrt=False, no_cfunc_wrapper=True)
INNER_OPTIONS = ENTRY_OPTIONS | _known(no_cpython_wrapper=True)


def without_literals(kernel: Any) -> Any:
    """Let one compiled kernel serve all constant arguments. numba would compile it again for each value."""
    if hasattr(kernel, "get_call_template"):
        call_template = kernel.get_call_template
        kernel.get_call_template = lambda args, kws: call_template(tuple(map(unliteral, args)), kws)
    return kernel


def closed_to_python(kernel: Any) -> Any:
    """Make a call from Python an error. The kernel has no wrapper for that, so the process would crash."""

    def refuse(*args: object, **kwargs: object) -> None:
        raise TypeError(f"Only a kernel can call {kernel.__name__}, unless NUMBA_DISABLE_JIT=1 is set.")

    if hasattr(kernel, "_compile_for_args"):
        kernel._insert = lambda *args: None  # so a call from Python never finds it compiled
        kernel._compile_for_args = refuse
    return kernel


def _pipeline(library_class: Any) -> type:
    """numba's own compiler, with its output going to another kind of library."""

    class Pipeline(compiler.Compiler):
        def compile_extra(self, function: Any) -> Any:
            self.state.library = library_class(self.state.targetctx.codegen(), function.__qualname__)
            self.state.library.enable_object_caching()
            return super().compile_extra(function)

    return Pipeline


if OPTIMISES_ONCE:

    class _InnerLibrary(codegen.JITCodeLibrary):
        """The code of a kernel that only kernels call. It is linked into them, and never run by itself."""

        def _optimize_final_module(self) -> None:
            pass

        def _finalize_final_module(self) -> None:
            self._finalized = True

        def get_pointer_to_function(self, name: str) -> int:
            return 0

        @property
        def codegen(self) -> Any:
            # numba would store a pointer in the machine code, of which there is none.
            return SimpleNamespace(set_env=lambda name, environment: None)

    class _EntryLibrary(codegen.JITCodeLibrary):
        """An entry point's code. What it calls is private to it, so LLVM can drop unused arguments."""

        def _optimize_final_module(self) -> None:
            for function in self._final_module.functions:
                if function.linkage.name == "linkonce_odr":
                    function.linkage = "internal"
            super()._optimize_final_module()

    ENTRY_OPTIONS["pipeline_class"] = _pipeline(_EntryLibrary)
    INNER_OPTIONS["pipeline_class"] = _pipeline(_InnerLibrary)
