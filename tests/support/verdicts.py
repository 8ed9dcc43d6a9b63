"""Running trials in a child process, which a timer can end even inside a solver."""

import faulthandler
import multiprocessing
import signal
import sys
import traceback
import warnings
from importlib import import_module
from pkgutil import walk_packages

import stages
from stages.ir.expr import release_unused_nodes
from tests.support.trials import Refused, check

VERDICTS = ("passed", "failed", "refused", "too slow")
_WAIT = 3  # times the patience, on the wall clock: an outside solver uses none of our processor time


class _KeptWaiting(BaseException):
    pass


def verdicts(trial_at, numbers, patience=10):
    """For each of a range of numbers: the number, its trial's format, the verdict and any fault.

    `patience` is in seconds of processor time, of which a trial usually takes a few hundredths.
    """
    for solver in ("pindakaas", "pysat.solvers", "pyscipopt", "z3"):  # once, not in every child
        import_module(solver)
    for found in walk_packages(stages.__path__, "stages."):
        import_module(found.name)
    context = multiprocessing.get_context("fork")
    while numbers:
        receiver, sender = context.Pipe(duplex=False)
        child = context.Process(target=_work, args=(trial_at, numbers, patience, sender))
        child.start()
        sender.close()
        try:
            while numbers:
                yield numbers[0], *receiver.recv()
                numbers = numbers[1:]
        except EOFError:
            child.join()
            verdict = "too slow" if child.exitcode == -signal.SIGPROF else "failed"
            yield numbers[0], trial_at(numbers[0]).format, verdict, f"the process ended with {child.exitcode}"
            numbers = numbers[1:]
        finally:
            child.kill()
            child.join()


def _work(trial_at, numbers, patience, sender):
    faulthandler.register(signal.SIGPROF, file=sys.__stderr__, chain=True)
    warnings.simplefilter("error", RuntimeWarning)  # numpy's, on a division by 0 or an overflow
    signal.signal(signal.SIGALRM, _stop_waiting)
    for number in numbers:
        trial = trial_at(number)
        signal.setitimer(signal.ITIMER_PROF, patience)
        signal.setitimer(signal.ITIMER_REAL, _WAIT * patience)
        verdict = _verdict(trial)
        signal.setitimer(signal.ITIMER_REAL, 0)
        sender.send((trial.format, *verdict))
        if number % 1000 == 999:
            release_unused_nodes()


def _stop_waiting(*_):
    raise _KeptWaiting


def _verdict(trial):
    try:
        check(trial)
    except Refused:
        return "refused", None
    except _KeptWaiting:
        return "too slow", None
    except Exception:
        return "failed", traceback.format_exc(limit=-6, chain=False).rstrip()
    return "passed", None
