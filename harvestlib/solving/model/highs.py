"""The parts of HiGHS that python-mip does not offer: options, a limit on work, and news from a running solve.

This reaches behind python-mip's interface, which is why pyproject.toml pins its version.
"""

import gc
import math
from collections.abc import Callable
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from ...errors import StepError
from ...rules.model import Vector

# HiGHS's own numbers for its events, and for how a run and its model end.
IMPROVING_SOLUTION = 4
MIP_INTERRUPT = 6
RUN_ERROR = -1
HAS_SOLUTION = 2
OPTIMAL = 7
INFEASIBLE = 8
UNBOUNDED_OR_INFEASIBLE = 9
STOPPED = (11, 12, 13, 14, 16, 17)  # at the cutoff, a target, or a limit on time, iterations or solutions; or by us
OPTION_KINDS = {float: "double", bool: "bool", int: "int", str: "string"}


class Result(NamedTuple):
    optimal: bool
    infeasible: bool
    point: Vector | None
    duals: Vector
    bound: float
    iterations: int


_running: list[Any] = []  # the models that are being solved. A callback may solve another


def free_old_models() -> None:
    """Not while one is being solved: freeing any model shuts down the scheduler that they all share."""
    if not _running:
        gc.collect()


def run(
    model: Any,
    options: dict[str, Any],
    on_point: Callable[[Vector], None],
    should_stop: Callable[[float, int], bool],
) -> Result:
    """Solve. Branch and bound reports each better point, and asks whether to stop at its bound and iteration count."""
    from mip.highs import ffi

    solver = model.solver
    width = model.num_cols
    solver._flush()
    for name, value in options.items():
        getattr(solver, f"_set_{OPTION_KINDS[type(value)]}_option_value")(name, value)
    ours, library = _interface()
    failures: list[BaseException] = []

    def item(data: Any, name: bytes, kind: str = "double*") -> Any:
        return ours.cast(kind, library.Highs_getCallbackDataOutItem(data, name))

    def tell(event: int, _message: Any, data: Any, reply: Any, _user: Any) -> None:
        try:
            if event == IMPROVING_SOLUTION:
                on_point(np.frombuffer(ours.buffer(item(data, b"mip_solution"), 8 * width)).copy())
            else:
                iterations = item(data, b"mip_total_lp_iterations", "int64_t*")[0]
                stop = bool(failures) or should_stop(item(data, b"mip_dual_bound")[0], iterations)
                ours.cast("int*", reply)[0] = int(stop)
        except BaseException as failure:  # cffi would print it and go on
            failures.append(failure)

    callback = ours.callback("void(int, char*, void*, void*, void*)", tell)
    handle = ours.cast("void*", int(ffi.cast("uintptr_t", solver._model)))
    library.Highs_setCallback(handle, callback, ours.NULL)
    for event in (IMPROVING_SOLUTION, MIP_INTERRUPT):
        library.Highs_startCallback(handle, event)
    solver._lib.Highs_zeroAllClocks(solver._model)  # or a linear programme's limit counts from its first solve
    _running.append(model)
    try:
        outcome = solver._lib.Highs_run(solver._model)
    finally:
        _running.pop()
    if failures:
        raise failures[0]
    if outcome == RUN_ERROR:
        raise StepError(f"HiGHS reported an error, with model status {solver._lib.Highs_getModelStatus(solver._model)}")
    return _result(model)


def _result(model: Any) -> Result:
    from mip.highs import ffi

    solver = model.solver
    status = solver._lib.Highs_getModelStatus(solver._model)
    point = np.zeros(model.num_cols)
    duals = np.zeros(model.num_rows)
    point_view = ffi.from_buffer("double[]", point)
    duals_view = ffi.from_buffer("double[]", duals)
    solver._lib.Highs_getSolution(solver._model, point_view, ffi.NULL, ffi.NULL, duals_view)
    has_point = solver._get_int_info_value("primal_solution_status") == HAS_SOLUTION
    # After any other ending, the field for the bound may hold its initial zero, or an earlier run's value.
    has_bound = status == OPTIMAL or status in STOPPED
    return Result(
        optimal=status == OPTIMAL,
        infeasible=status in (INFEASIBLE, UNBOUNDED_OR_INFEASIBLE),  # every objective here is bounded
        point=point if has_point else None,
        duals=duals,
        bound=solver._get_double_info_value("mip_dual_bound") if has_bound else -math.inf,
        iterations=max(solver._get_int_info_value("simplex_iteration_count"), 0),
    )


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
