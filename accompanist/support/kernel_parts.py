"""The functions that kernels are built from, compiled with the least work.

numba's `njit` would optimise each one together with all that it calls, and make machine code of it
that nothing runs. It would also do so anew for each width of integer, and each constant, that the
function is called with. That would be two fifths of the follower's first start.
"""

import inspect
from collections.abc import Callable, Mapping, Sequence
from functools import cache
from typing import Any

from numba import types
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Flags, compile_extra
from numba.core.registry import cpu_target
from numba.extending import lower_builtin, type_callable


def register_part(function: Callable[..., Any], options: Mapping[str, object]) -> None:
    """Let kernels call it, with a value for each argument. The options are those of `njit`."""

    @cache
    def compiled(arguments: tuple[types.Type, ...]) -> Any:
        return _compile(function, arguments, options)

    def signature_for(*positional: types.Type, **named: types.Type) -> Any:
        arguments = inspect.signature(function).bind(*positional, **named).args
        return compiled(tuple(map(_widened, arguments))).signature

    def call(context: Any, builder: Any, signature: Any, values: Sequence[Any]) -> Any:
        part = compiled(signature.args)
        context.add_linking_libs([part.library])
        return context.call_internal(builder, part.fndesc, signature, values)

    signature_for.pysig = inspect.signature(function)  # type: ignore[attr-defined]
    type_callable(function)(lambda _: signature_for)
    lower_builtin(function, types.VarArg(types.Any))(call)


def _widened(argument: types.Type) -> types.Type:
    plain = types.unliteral(argument)
    return types.int64 if isinstance(plain, types.Integer) and plain.bitwidth < 64 else plain


def _compile(
    function: Callable[..., Any], arguments: tuple[types.Type, ...], options: Mapping[str, object]
) -> Any:
    flags = cpu_target.options.parse_as_flags(Flags(), {"nopython": True, **options})
    flags.no_compile = flags.no_cpython_wrapper = flags.no_cfunc_wrapper = True
    context = cpu_target.target_context
    library = _LinkedOnly(context.codegen(), function.__name__)
    return compile_extra(
        cpu_target.typing_context, context, function, arguments, None, flags, {}, library
    )


class _LinkedOnly(JITCodeLibrary):  # type: ignore[misc]
    """Leaves both steps to the kernel. If numba renames them, compiling is merely slower."""

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True
