"""Kernels as Numba sees them when one calls another.

Numba would optimise each function, make machine code and a Python wrapper for it, and do all that
again for every caller up the chain. A kernel is only ever inlined, so here it is merely translated,
and the entry point is optimised once. That more than halves the time to compile.
"""

# Numba's extension API is untyped.
# mypy: allow-subclassing-any, allow-untyped-decorators
# ruff: noqa: D102

import functools
from collections.abc import Callable
from typing import Any

import numba
from numba import types
from numba.core import codegen, compiler, errors
from numba.core.compiler_lock import global_compiler_lock
from numba.core.registry import cpu_target
from numba.core.typing import templates
from numba.extending import lower_builtin, typeof_impl

from bristle.compiled.lowering import PLAIN
from bristle.compiled.many import for_each

# No reference counting, so a kernel cannot allocate. Division by zero gives inf or NaN.
OPTIONS = {"error_model": "numpy", "_nrt": False}


class _Unoptimised(codegen.JITCodeLibrary):
    """LLVM code that is only there to be linked into its callers."""

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True


def _align_stack(function: Any, arguments: tuple[Any, ...]) -> None:
    """Left alone, LLVM spills wide vectors across cache lines, and some across pages."""
    if any(getattr(kind, "layout", PLAIN).all_lanes for kind in arguments):
        function.attributes.add("nounwind")  # which holds anyway; llvmlite omits alignstack alone
        function.attributes.alignstack = 64


class Kernel:
    """A function that kernels inline. Called from Python it compiles on the spot, uncached."""

    def __init__(self, function: Callable[..., Any]) -> None:
        functools.update_wrapper(self, function)
        self.py_func = function
        self._translated: dict[tuple[Any, ...], Any] = {}

    def __call__(self, *arguments: Any) -> Any:
        return self._dispatcher(*arguments)

    @functools.cached_property
    def _dispatcher(self) -> Any:
        return numba.njit(no_cfunc_wrapper=True, **OPTIONS)(self.py_func)

    def translated(self, arguments: tuple[Any, ...]) -> Any:
        """Numba's result for arguments of these types."""
        if arguments not in self._translated:
            try:
                self._translated[arguments] = self._translate(arguments)
            except errors.NumbaError as error:  # each caller up the chain would try twice
                self._translated[arguments] = error
        if isinstance(result := self._translated[arguments], Exception):
            raise result
        return result

    @global_compiler_lock
    def _translate(self, arguments: tuple[Any, ...]) -> Any:
        flags, target = compiler.Flags(), cpu_target.target_context
        cpu_target.options.parse_as_flags(flags, {"nopython": True, "forceinline": True, **OPTIONS})
        flags.no_compile = flags.no_cpython_wrapper = flags.no_cfunc_wrapper = True
        library = _Unoptimised(target.codegen(), self.py_func.__qualname__)
        typing = cpu_target.typing_context
        return compiler.compile_extra(
            typing, target, self.py_func, arguments, None, flags, {}, library
        )

    @functools.cached_property
    def numba_type(self) -> Any:
        """The type of this function within a kernel."""
        kernel = self

        class Typing(templates.AbstractTemplate):
            key = kernel

            def generic(self, arguments: Any, keywords: Any) -> Any:
                if keywords:
                    raise errors.TypingError("a kernel takes positional arguments only")
                result = kernel.translated(tuple(map(types.unliteral, arguments)))
                return result.signature

        @lower_builtin(kernel, types.VarArg(types.Any))
        def lower(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            result = kernel.translated(signature.args)
            context.add_linking_libs([result.library])
            _align_stack(builder.function, signature.args)
            return context.call_internal(builder, result.fndesc, result.signature, arguments)

        cpu_target.target_context.refresh()
        return types.Function(Typing)


class Formula(Kernel):
    """A kernel that Python runs as it is written."""

    def __call__(self, *arguments: Any) -> Any:
        return for_each(self.py_func, *arguments)


typeof_impl.register(Kernel)(lambda kernel, _: kernel.numba_type)
