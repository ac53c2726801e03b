"""The one way in which motviz compiles an inner loop."""

from collections.abc import Callable
from typing import Any, TypeVar

import numba
from numba.extending import intrinsic

from motviz._numerics.kernel_cache import keep_on_disk
from motviz._numerics.linking import Kernel

Function = TypeVar("Function", bound=Callable[..., object])


def _compile(function: Function, fastmath: set[str] | bool = False) -> Function:
    if numba.config.DISABLE_JIT:  # type: ignore[attr-defined]
        return function
    options = {"nopython": True, "nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
    # Left unset, fastmath would be inherited from the first caller.
    compiled: Any = Kernel(function, locals={}, targetoptions=options | {"fastmath": fastmath})
    keep_on_disk(compiled)
    return compiled


def kernel(function: Function) -> Function:
    """Compile with IEEE arithmetic. The result is cached on disk and lets other threads run."""
    return _compile(function)


def fused_kernel(function: Function) -> Function:
    """Like `kernel`, but a product and a sum may be rounded as one."""
    return _compile(function, fastmath={"contract"})


def vector_kernel(function: Function) -> Function:
    """Like `kernel`, for loops that meet no NaN and may add in any order."""
    # Infinities carry meaning (a forbidden tuple), so "ninf" is never among the flags.
    return _compile(function, fastmath={"nnan", "nsz", "reassoc", "contract"})


@intrinsic
def _maxnum(typing_context: Any, first: Any, second: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        double = arguments[0].type
        kind = type(builder.function.ftype)(double, [double, double])
        function = builder.module.declare_intrinsic("llvm.maxnum", [double], kind)
        return builder.call(function, arguments, fastmath=("nnan", "nsz"))

    return numba.float64(numba.float64, numba.float64), generate


#: For kernels: the larger of two floats. A running maximum vectorises with it, and not with `max`.
larger: Any = _maxnum
