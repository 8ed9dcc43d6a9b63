"""The program: `convert`, `cp-convert` or `python -m convert`."""

import atexit
import gc
import os
import sys
from typing import NoReturn

_M_TRIM_THRESHOLD, _M_MMAP_THRESHOLD = -1, -3


def main() -> NoReturn:
    gc.disable()  # before the imports, which make most of a small run's objects
    from convert.cli.app import program_name, run

    _unwind_on_signals()
    _reuse_freed_memory()
    if not any(word == "batch" or word.startswith("--plugin") for word in sys.argv):
        _skip_numpy_docstrings()
    code = run(sys.argv[1:], program_name())
    atexit._run_exitfuncs()
    for stream in filter(None, (sys.stdout, sys.stderr)):
        try:
            stream.flush()
        except OSError:
            code = code or 2
    os._exit(code)  # freeing every object would only take time


def _unwind_on_signals() -> None:
    """As exceptions, they stop solvers and remove temporary files on their way out."""
    import signal

    for name in ("SIGTERM", "SIGHUP"):
        if hasattr(signal, name) and signal.getsignal(getattr(signal, name)) == signal.SIG_DFL:
            signal.signal(getattr(signal, name), lambda number, _: sys.exit(128 + number))


def _reuse_freed_memory() -> None:
    """glibc hands each large array back to the kernel, and faulting in the next is up to 15% of a run."""
    if sys.platform == "linux":
        import ctypes

        set_option = getattr(ctypes.CDLL(None), "mallopt", None)
        if set_option:
            set_option(_M_MMAP_THRESHOLD, 32 << 20)
            set_option(_M_TRIM_THRESHOLD, 256 << 20)


def _skip_numpy_docstrings() -> None:
    """Attaching them is a fifth of numpy's import. Not for runs that load Dask or a user's code."""
    for name in ("numpy._core._add_newdocs", "numpy._core._add_newdocs_scalars"):
        sys.modules.setdefault(name, type(sys)(name))


if __name__ == "__main__":
    main()
