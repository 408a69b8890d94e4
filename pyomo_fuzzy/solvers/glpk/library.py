"""What swiglpk lacks, through ctypes: a callback in Python, and a way to outlive an assertion.

GLPK aborts the process when one of its assertions fails. It calls a hook first, which must not
return. So branch and bound, whose assertions rest on tolerances, runs in a thread of its own, and
the hook leaves that thread asleep for good.
"""

from __future__ import annotations

import ctypes
import functools
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import swiglpk as glp

from pyomo_fuzzy.errors import SolverError
from pyomo_fuzzy.interrupts import abandon_thread

# GLPK passes its callback a second pointer, which a C function is free to ignore.
_Callback = ctypes.CFUNCTYPE(None, ctypes.c_void_p)
_POINTER, _INT = ctypes.c_void_p, ctypes.c_int
_SIGNATURES: dict[str, tuple[Any, list[Any]]] = {
    "glp_ios_reason": (_INT, [_POINTER]),
    "glp_ios_terminate": (None, [_POINTER]),
    "glp_ios_best_node": (_INT, [_POINTER]),
    "glp_ios_curr_node": (_INT, [_POINTER]),
    "glp_ios_node_level": (_INT, [_POINTER, _INT]),
    "glp_ios_node_bound": (ctypes.c_double, [_POINTER, _INT]),
    "glp_ios_heur_sol": (_INT, [_POINTER, _POINTER]),
    "glp_error_hook": (None, [_Callback, _POINTER]),
}


class _Head(ctypes.Structure):
    """The start of `glp_iocp`."""

    _fields_ = (
        *((name, _INT) for name in ("msg_lev", "br_tech", "bt_tech")),
        *((name, ctypes.c_double) for name in ("tol_int", "tol_obj")),
        *((name, _INT) for name in ("tm_lim", "out_frq", "out_dly")),
        ("cb_func", _Callback),
    )


@functools.cache
def load() -> Any:
    """GLPK's shared library, or None if it cannot be found."""
    package = Path(glp.__file__).parent
    # Windows looks for a symbol only in the named library, not in those it links to.
    folders = (package, package.with_name("swiglpk.libs"), Path(sys.prefix, "Library", "bin"))
    for path in [glp._swiglpk.__file__, *(dll for f in folders for dll in f.glob("glpk*.dll"))]:
        try:
            library = ctypes.PyDLL(str(path))
            for name, (result, arguments) in _SIGNATURES.items():
                function = getattr(library, name)
                function.restype, function.argtypes = result, arguments
        except (OSError, AttributeError):
            continue
        return library
    return None


def attach(parameters: Any, visit: Callable[[int], None]) -> object | None:
    """Have a `glp_iocp` call `visit` with the tree while the result lives. None if it cannot."""
    head = _Head.from_address(int(parameters.this))
    if not load() or (head.tol_obj, head.out_dly) != (parameters.tol_obj, parameters.out_dly):
        return None
    callback = head.cb_func = _Callback(visit)
    return callback


@_Callback
def _on_error(info: int | None) -> None:
    abandon_thread(SolverError('GLPK failed one of its own assertions. Pass solver="highs".'))


@contextmanager
def private_copy(handle: Any, tee: bool) -> Iterator[Any]:
    """For a thread of `interruptibly`: a problem with its basis, on which GLPK may fail."""
    # Some builds keep their memory and settings by thread, and others for the whole process.
    is_by_thread = glp.glp_init_env() == 0
    if is_by_thread:
        glp.glp_term_out(glp.GLP_ON if tee else glp.GLP_OFF)
    if library := load():
        library.glp_error_hook(_on_error, None)
    copy = glp.glp_create_prob()
    try:
        glp.glp_copy_prob(copy, handle, glp.GLP_OFF)
        yield copy
    finally:
        glp.glp_delete_prob(copy)
        if is_by_thread:
            glp.glp_free_env()
