"""The parts of HiGHS that python-mip does not offer: options, and news from a running solve.

This module alone reaches behind python-mip's interface, which is why pyproject.toml pins its version.
"""

import math
import os
import sys
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from ..rules.model import Vector

IMPROVING_SOLUTION, MIP_INTERRUPT = 4, 6


def use_highsbox() -> None:
    """python-mip prefers highspy if it is installed, and highspy 1.16 hides the C interface."""
    import highsbox

    name = {"win32": "bin/highs.dll", "darwin": "lib/libhighs.dylib"}.get(sys.platform, "lib/libhighs.so")
    os.environ.setdefault("PMIP_HIGHS_LIBRARY", str(Path(highsbox.highs_dist_dir(), name)))


def set_options(model: Any, **options: bool | int | float) -> None:
    for name, value in options.items():
        kind = {bool: "bool", int: "int", float: "double"}[type(value)]
        getattr(model.solver, f"_set_{kind}_option_value")(name, value)


def reset_clock(model: Any) -> None:
    """HiGHS counts a linear programme's time limit from its first solve."""
    model.solver._lib.Highs_zeroAllClocks(model.solver._model)


def watch(model: Any, on_point: Callable[[Vector], None], on_bound: Callable[[float], None]) -> object:
    """Report each better solution and bound. This only looks on. Keep the result alive during the solve."""
    import mip.highs

    ffi, library = _interface()
    width, best = model.num_cols, -math.inf

    def item(data: Any, name: bytes) -> Any:
        return ffi.cast("double*", library.Highs_getCallbackDataOutItem(data, name))

    def tell(event: int, _message: Any, data: Any, _reply: Any, _user: Any) -> None:
        nonlocal best
        if event == IMPROVING_SOLUTION:
            on_point(np.frombuffer(ffi.buffer(item(data, b"mip_solution"), 8 * width)).copy())
        elif best < (bound := item(data, b"mip_dual_bound")[0]) < math.inf:
            best = bound
            on_bound(bound)

    callback = ffi.callback("void(int, char*, void*, void*, void*)", tell)
    handle = ffi.cast("void*", int(mip.highs.ffi.cast("uintptr_t", model.solver._model)))
    library.Highs_setCallback(handle, callback, ffi.NULL)
    for event in (IMPROVING_SOLUTION, MIP_INTERRUPT):
        library.Highs_startCallback(handle, event)
    return callback


@cache
def _interface() -> tuple[Any, Any]:
    import cffi
    import mip.highs

    ffi = cffi.FFI()
    ffi.cdef(
        "int Highs_setCallback(void*, void*, void*); int Highs_startCallback(void*, int);"
        "void* Highs_getCallbackDataOutItem(void*, const char*);"
    )
    return ffi, ffi.dlopen(mip.highs.libfile)
