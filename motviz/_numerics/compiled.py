"""The one way in which motviz compiles an inner loop.

`linking` and `kernel_cache` extend numba's private parts. Where one of those is missing, numba's
own decorator takes over: the answers are the same, and compiling takes longer.

No kernel may be `parallel`, because concurrent parallel kernels abort the process, and none may
call itself. One that can run for long takes `halt_flag()`, and returns early when it is set. A
callee is optimised only as part of its caller, so small functions add no time to compile. Call a
path that only large problems take from Python, so that it compiles when it is first needed.

The cache is in `NUMBA_CACHE_DIR`, else in `__pycache__`, else in the user's cache folder.
"""

import hashlib
import sys
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

import numba
from numba.extending import intrinsic

from motviz._numerics.notice import announce_compiling

_PART_MISSING = (ImportError, AttributeError, TypeError)
try:
    from motviz._numerics import kernel_cache, linking

    _EXTENDED = True
except _PART_MISSING:
    _EXTENDED = False

Function = TypeVar("Function", bound=Callable[..., object])

announce_compiling()


def _compile(function: Function, fastmath: set[str] | bool = False) -> Function:
    if numba.config.DISABLE_JIT:  # type: ignore[attr-defined]
        return function
    # Left unset, fastmath would be inherited from the first caller.
    options = {"nogil": True, "error_model": "numpy", "fastmath": fastmath}
    if _EXTENDED:
        with suppress(*_PART_MISSING):
            compiled: Any = linking.Kernel(function, options)
            kernel_cache.keep_on_disk(compiled)
            return compiled
    return _compile_publicly(function, options)


def _compile_publicly(function: Any, options: dict[str, Any]) -> Any:
    # Numba would keep a kernel whose callee in another file has changed. It names a cached copy
    # by the function, so a digest of the whole package goes into that name.
    function.__qualname__ += f"_{_package_digest(function.__module__.partition('.')[0])}"
    try:
        return numba.njit(cache=True, **options)(function)
    except RuntimeError:  # no folder can be written
        return numba.njit(**options)(function)


@cache
def _package_digest(name: str) -> str:
    folders = getattr(sys.modules.get(name), "__path__", ())
    files = sorted(file for folder in folders for file in Path(folder).rglob("*.py"))
    return hashlib.sha256(b"".join(file.read_bytes() for file in files)).hexdigest()[:16]


def missing_from_disk(compiled: Any) -> bool:
    """Whether a kernel is known to have a place in the cache, and no up-to-date copy there."""
    return _EXTENDED and kernel_cache.missing_from_disk(compiled)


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
