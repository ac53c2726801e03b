"""Kernels that call kernels.

Numba optimises a callee, wraps it for Python and turns it into machine code, and then does it all
again inside each caller, and for each constant that it is called with. Here a callee is only
translated, and is optimised once, as part of the kernel that Python calls. This uses private parts.
"""

from functools import cached_property
from typing import Any

from numba.core import types
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Flags, compile_extra
from numba.core.registry import CPUDispatcher
from numba.core.typing.templates import AbstractTemplate
from numba.extending import lower_builtin


class _Unoptimised(JITCodeLibrary):
    """Code that is linked into other code, and never run by itself."""

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True


class Kernel(CPUDispatcher):
    """A compiled function. It may call other kernels, but not itself."""

    @cached_property
    def _numba_type_(self) -> Any:
        """What a calling kernel sees."""
        kernel: Any = self
        translations = {}

        class Call(AbstractTemplate):
            key = staticmethod(kernel.py_func)

            def generic(self, args: Any, keywords: Any) -> Any:
                names, args = kernel._compiler.fold_argument_types(args, keywords)
                args = tuple(map(types.unliteral, args))
                if args not in translations:
                    translations[args] = kernel._translate(args)
                return translations[args].signature.replace(pysig=names)

        @lower_builtin(self.py_func, types.VarArg(types.Any))
        def call(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            callee = translations[signature.args]
            context.add_linking_libs([callee.library])
            return context.call_internal(builder, callee.fndesc, signature, values)

        self.targetctx.refresh()
        return types.Function(Call)

    def _translate(self: Any, args: tuple[Any, ...]) -> Any:
        flags: Any = Flags()
        self.targetdescr.options.parse_as_flags(flags, self.targetoptions)
        flags.no_compile = flags.no_cpython_wrapper = True
        library = _Unoptimised(self.targetctx.codegen(), self.py_func.__qualname__)
        return compile_extra(
            self.typingctx, self.targetctx, self.py_func, args, None, flags, {}, library
        )
