"""How kernels are compiled."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import llvmlite.binding
from numba import njit, types
from numba.extending import get_cython_function_address

F = TypeVar("F", bound=Callable[..., Any])

# Kernels allocate nothing, and counting references to the arrays that pass between them makes plain histories take 1.5
# to 3.6 times as long. Only numba's private option `_nrt` turns that off, so pyproject.toml bounds numba's version.
_OPTIONS: dict[str, Any] = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}


def kernel(function: F) -> F:
    """For a function that Python calls."""
    return _compiled(function, cache=True, nogil=True)


def inner(function: F) -> F:
    """For a function that only kernels call."""
    return _compiled(function, no_cpython_wrapper=True)


def inlined(function: F) -> F:
    """For a function that only kernels call, and often. A call would copy every field of every array passed."""
    return _compiled(function, no_cpython_wrapper=True, forceinline=True)


def special(name: str, arguments: int) -> Callable[..., float]:
    """A function of scipy.special, bound by name so that its callers can be cached. It takes a last argument of 0."""
    symbol = f"failfind_{name}"
    llvmlite.binding.add_symbol(symbol, get_cython_function_address("scipy.special.cython_special", name))
    signature = types.float64(*[types.float64] * arguments, types.intc)
    return cast(Callable[..., float], types.ExternalFunction(symbol, signature))


def _compiled(function: F, **options: Any) -> F:
    return cast(F, njit(**_OPTIONS, **options)(function))
