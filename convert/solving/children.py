"""Work in a child process, which can be paused, and of which nothing is left afterwards.

No solver library can be trusted to stop on time, so one that may have to be stopped runs in a child.
"""

from __future__ import annotations

import atexit
import gc
import multiprocessing
import os
import signal
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from multiprocessing.connection import wait
from threading import Lock
from typing import Any, Generic, TypeVar

from convert.solving.external_process import end_with_parent
from stages.ir.errors import ConvertError, SolverFailed

_Message = TypeVar("_Message")
_LONGEST_WAIT = 0.5  # seconds: another thread's child may hold a pipe open, and hide a crash
_starting = Lock()


def _unlock() -> None:
    """Give a forked process a new lock, since the thread that held the old one does not exist there."""
    global _starting
    _starting = Lock()


if hasattr(os, "fork"):
    os.register_at_fork(after_in_child=_unlock)


class Child(Generic[_Message]):
    """`work` yields messages, or passes them to the function that it is given."""

    def __init__(self, work: Callable[[Callable[[_Message], None]], Iterable[_Message]]) -> None:
        context: Any = multiprocessing.get_context("fork" if hasattr(os, "fork") else "spawn")
        self._receiver, self._sender = context.Pipe(duplex=False)
        self._process = context.Process(target=_serve, args=(work, self._sender), daemon=True)
        self._paused = False

    def start(self) -> None:
        # multiprocessing forbids a pool's worker, which is a daemon, to have children, since they could
        # outlive it. Ours ends with its parent, so the check is switched off for the moment.
        caller = multiprocessing.current_process()
        with _without_ctrl_c(), _starting:
            was_daemon, caller.daemon = caller.daemon, False
            try:
                self._process.start()
            finally:
                caller.daemon = was_daemon
            atexit.register(self.end)  # if it is forgotten while paused, Python would wait for it for ever
        self._sender.close()

    def receive(self) -> _Message | None:
        """None once the work is done. What the work raised is raised here."""
        self.pause(False)  # it may be halfway through a message
        try:
            if not self._receiver.poll():
                raise EOFError
            message: _Message | None = self._receiver.recv()
        except (EOFError, OSError):
            self._process.join()
            raise SolverFailed(f"the solver crashed, with exit code {self._process.exitcode}") from None
        if isinstance(message, ConvertError):
            raise message
        return message

    def pause(self, paused: bool) -> None:
        if paused != self._paused and self._process.is_alive():
            self._paused = paused
            with suppress(ProcessLookupError):  # a thread that starts a child reaps all that have ended
                os.kill(self._process.pid, signal.SIGSTOP if paused else signal.SIGCONT)

    def end(self) -> None:
        with _without_ctrl_c():
            if self._process.pid is not None:
                self._process.kill()
                self._process.join()
            self._receiver.close()
            atexit.unregister(self.end)


def ready(children: Iterable[Child[_Message]], seconds: float) -> list[Child[_Message]]:
    """Those that have something to say, or have ended. It may return early with none."""
    by_pipe = {child._receiver: child for child in children}
    speaking = wait(list(by_pipe), min(seconds, _LONGEST_WAIT))
    return [child for pipe, child in by_pipe.items() if pipe in speaking or not child._process.is_alive()]


@contextmanager
def _without_ctrl_c() -> Iterator[None]:
    """Put off Ctrl-C until the block ends. A child that starts meanwhile never gets it."""
    if not hasattr(signal, "pthread_sigmask"):
        yield
        return
    before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


def _serve(work: Callable[[Callable[[Any], None]], Iterable[Any]], sender: Any) -> None:
    end_with_parent()()
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    silence = os.open(os.devnull, os.O_WRONLY)  # SCIP's LP solver prints warnings, whatever it is told
    os.dup2(silence, 1)
    os.dup2(silence, 2)
    gc.freeze()  # a collection would copy every page of the parent's
    gc.enable()
    try:
        for message in work(sender.send):
            sender.send(message)
        sender.send(None)
    except ConvertError as error:
        sender.send(error)
    except Exception as error:
        sender.send(SolverFailed(f"the solver failed: {error!r}"))
