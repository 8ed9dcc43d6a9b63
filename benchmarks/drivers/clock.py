"""A solver's allowance of CPU time, which starts when the problem has been loaded."""

import json
import math
import resource
import signal
import sys
import time

GRACE = 1  # seconds in which a solver that stops by itself can print its best solution


def report(**facts: object) -> None:
    """Tell the measuring process; standard output is kept for the solver's answer."""
    print("\n" + json.dumps(facts), file=sys.stderr, flush=True)


class Clock:
    def __init__(self, seconds: float) -> None:
        self.seconds = seconds
        self.started = 0.0
        # Exact catches the signal that ends loading, so a timer that nothing catches stands behind it.
        loading = resource.getrlimit(resource.RLIMIT_CPU)[0]
        if loading != resource.RLIM_INFINITY:
            signal.setitimer(signal.ITIMER_PROF, loading + GRACE)

    def start(self, grace: int = GRACE) -> None:
        """From here on, the kernel ends the process soon after the allowance is spent."""
        signal.setitimer(signal.ITIMER_PROF, 0)
        self.started = time.process_time()
        signal_at = math.ceil(self.started + self.seconds) + grace
        resource.setrlimit(resource.RLIMIT_CPU, (signal_at, signal_at + 2))  # the second is a kill
        report(loading=self.started)

    def used(self) -> float:
        return time.process_time() - self.started

    def left(self) -> float:
        return self.seconds - self.used()
