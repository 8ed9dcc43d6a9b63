"""The program: `convert`, `cp-convert` or `python -m convert`."""

import atexit
import gc
import os
import sys
from typing import NoReturn

from convert.packages import import_ours

_M_TRIM_THRESHOLD, _M_MMAP_THRESHOLD = -1, -3
_MADV_HUGEPAGE = 14
_LARGEST_IN_HEAP = 32 << 20  # bytes of one allocation: the most that glibc allows
_KEPT_HEAP = 256 << 20


def main() -> NoReturn:
    gc.disable()  # before the imports, which make most of a small run's objects
    code: list[int] = []
    atexit.register(_leave_at_once, code)  # registered first, so it runs after every library's handler
    import_ours()
    from convert.cli.app import run
    from convert.terminal.failures import program_name

    _unwind_on_signals()
    _spare_page_faults()
    code.append(run(sys.argv[1:], program_name()))
    sys.exit(code[0])


def _leave_at_once(code: list[int]) -> None:
    """Exit without the interpreter's clean-up, which would free millions of nodes one by one."""
    if code:
        for stream in filter(None, (sys.stdout, sys.stderr)):
            try:
                stream.flush()
            except OSError:
                code[0] = code[0] or 2
        os._exit(code[0])


def _unwind_on_signals() -> None:
    """Turn these signals into SystemExit, so that solvers are stopped and temporary files removed."""
    import signal

    for name in ("SIGTERM", "SIGHUP"):
        if hasattr(signal, name) and signal.getsignal(getattr(signal, name)) == signal.SIG_DFL:
            signal.signal(getattr(signal, name), lambda number, _: sys.exit(128 + number))


def _spare_page_faults() -> None:
    """Have glibc keep freed memory, and ask for a heap in huge pages.

    By default each large array goes back to the kernel, and comes again 4 KB at a time. Those page faults
    take up to a fifth of a run. The heap that is set aside here takes no memory until it is written to.
    """
    if sys.platform != "linux":
        return
    from ctypes import CDLL, c_size_t, c_void_p

    libc = CDLL(None)
    if not (hasattr(libc, "mallopt") and libc.mallopt(_M_MMAP_THRESHOLD, _LARGEST_IN_HEAP)):
        return
    libc.mallopt(_M_TRIM_THRESHOLD, _KEPT_HEAP)
    libc.malloc.restype = c_void_p
    size, page = _LARGEST_IN_HEAP - (1 << 20), os.sysconf("SC_PAGE_SIZE")
    blocks = [libc.malloc(c_size_t(size)) for _ in range(_KEPT_HEAP // _LARGEST_IN_HEAP)]
    for block in filter(None, blocks):
        libc.madvise(c_void_p(block - block % page), c_size_t(size), _MADV_HUGEPAGE)
        libc.free(c_void_p(block))


if __name__ == "__main__":
    main()
