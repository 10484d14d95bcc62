"""Compiles the tight loops, and keeps the machine code for the next process."""

from collections.abc import Callable
from typing import Any

from numba import njit


def kernel(function: Callable[..., Any]) -> Callable[..., Any]:
    """Strict IEEE arithmetic, so a series' result is the same in any lane of any batch.

    numba keeps the code beside this file or, in a read-only install, in the user's cache folder. Where it can
    write to neither, each process compiles for itself.
    """
    try:
        return njit(function, cache=True, nogil=True, error_model="numpy")
    except RuntimeError:
        return njit(function, nogil=True, error_model="numpy")
