"""The parts of a large kernel, which are optimised once, as a whole.

Numba optimises each function and makes machine code of it, and does both again in every function that calls it,
directly or not. An `inlined` kernel escapes that, but is translated afresh for each place that calls it.
"""

import copy
import functools
from typing import Any, cast

import numba
from numba.core import codegen, compiler
from numba.core.registry import CPUDispatcher
from numba.core.typed_passes import NopythonRewrites
from numba.core.types.misc import unliteral
from numba.core.untyped_passes import InlineClosureLikes

from mpmodels.core.kernels import OPTIONS, F


def subroutine(function: F) -> F:
    """A function that makes no arrays, and that only kernels call. Its machine code is cached with theirs."""
    if numba.config.DISABLE_JIT:
        return function
    options = OPTIONS | {"no_cpython_wrapper": True, "_nrt": False}
    return cast(F, _Subroutine(function, locals={}, targetoptions=options, pipeline_class=_Translator))


class _Subroutine(CPUDispatcher):
    def get_call_template(self, arguments: Any, keywords: Any) -> Any:
        """Numba would translate the function once more for each constant that it is called with."""
        return super().get_call_template(tuple(map(unliteral, arguments)), keywords)

    def add_overload(self, result: Any) -> None:
        """Callers find a function's code by its entry point for Python. Here a mere token stands for that."""
        token = object()
        self.targetctx.insert_user_function(token, result.fndesc, [result.library])
        self.overloads[tuple(result.signature.args)] = result._replace(entry_point=token)


class _Translator(compiler.Compiler):
    """Ends with LLVM's intermediate code."""

    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        self.state.flags.no_compile = True
        self.state.library = _Unoptimised(self.state.targetctx.codegen(), "subroutine")
        self.state.typingctx = _remembering(self.state.typingctx)

    def define_pipelines(self) -> Any:
        """Without the passes for closures and for expressions of arrays, which a subroutine does not have."""
        [pipeline] = super().define_pipelines()
        pipeline.passes = [step for step in pipeline.passes if step[0] not in (InlineClosureLikes, NopythonRewrites)]
        pipeline.finalize()
        return [pipeline]


@functools.cache
def _remembering(typing_context: Any) -> Any:
    """A copy that works out the types of each operation once. Numba tries dozens of rules anew at every use."""
    resolve, own = typing_context.resolve_function_type, copy.copy(typing_context)
    known = functools.cache(lambda function, arguments, keywords: resolve(function, arguments, dict(keywords)))
    own.resolve_function_type = lambda function, plain, named: known(function, tuple(plain), tuple(dict(named).items()))
    return own


class _Unoptimised(codegen.JITCodeLibrary):
    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._final_module.data_layout

    def _optimize_final_module(self) -> None:
        """The kernel that calls it is optimised with all its subroutines linked in."""

    def _finalize_final_module(self) -> None:
        self._finalized = True
