"""Limits on size, checked before the memory is spent."""

import gc
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from threading import Lock
from typing import NamedTuple

from stages.ir.errors import LimitExceeded

MAX_BITS = 12_000  # Python refuses to print integers of over 4,300 digits
MAX_NUMBER = 2**31 - 2  # literals are 32-bit


class Limits(NamedTuple):
    input: int = 1_000_000_000  # bytes, after decompression
    variables: int = 20_000_000  # that a model declares
    depth: int = 1_000_000  # operators nested in each other
    turns: int = 20_000_000  # of a loop, with the loops around it
    output: int = 400_000_000  # literals and terms

    def check(self, limit: str, amount: int, what: str) -> None:
        """Refuse `amount` if it is past the limit of that name; `what` completes "N ..."."""
        allowed = getattr(self, limit)
        if amount > allowed:
            raise LimitExceeded(
                f"{amount:,} {what} is past the limit of {allowed:,}", f"raise it with --max-{limit} N"
            )


_workers: list[int] = []  # for each `room_to_work` that is open in any thread, the limit to go back to
_entering = Lock()
if hasattr(os, "register_at_fork"):  # a fork must not inherit the lock while another thread holds it
    os.register_at_fork(
        before=_entering.acquire, after_in_parent=_entering.release, after_in_child=_entering.release
    )


@contextmanager
def room_to_work() -> Iterator[None]:
    """Allow deep recursion, and pause the cycle collector, which would rescan every node.

    A call from Python to Python takes no C stack, so walks may recurse, provided that they do so
    only by plain calls and list comprehensions: never through `map`, a generator or `f(*args)`.
    All threads share one recursion limit, so the last to leave restores it.
    """
    with _entering:
        _workers.append(_workers[0] if _workers else sys.getrecursionlimit())
        sys.setrecursionlimit(100_000_000)
        collecting = gc.isenabled()
        gc.disable()
    try:
        yield
    finally:
        with _entering:
            limit = _workers.pop()
            if not _workers:
                sys.setrecursionlimit(limit)
            if collecting:
                gc.enable()
