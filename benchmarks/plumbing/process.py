"""Run a whole process under caps on CPU time and memory, and measure it."""

import json
import math
import os
import resource
import signal
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parents[2]
ONE_THREAD = {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
# Empty is off. An installed package has its bytecode, so a checkout must be allowed to keep its own.
AS_INSTALLED = {"PYTHONDONTWRITEBYTECODE": "", "PYTHONUNBUFFERED": ""}
OUT_OF_MEMORY = ("MemoryError", "bad_alloc", "memory allocation", "out of memory")
# What Exact says of SIGXCPU, and what a shell or `convert` does whose child got it.
OUT_OF_TIME = ("Program interrupted by user", "CPU time limit exceeded")
WALL_PER_CPU_SECOND = 20  # only a process that hangs without computing should meet this

Command = Sequence[str | Path]
CONVERT: Command = (sys.executable, "-m", "convert")


@dataclass(frozen=True)
class Caps:
    seconds: float
    gigabytes: float


@dataclass(frozen=True)
class Run:
    outcome: str  # done, timeout, memout, failed or skipped
    wall: float = 0.0
    cpu: float = 0.0
    megabytes: float = 0.0
    code: int = 0
    message: str = ""
    facts: dict[str, Any] = field(default_factory=dict)  # what a driver reported

    @property
    def done(self) -> bool:
        return self.outcome == "done"


def driver(python: str, name: str) -> Command:
    return (python, "-m", f"benchmarks.drivers.{name}")


def measure(command: Command, caps: Caps, output: Path | None = None) -> Run:
    """Paths in the command must be absolute. The peak is never below this process's own, so keep that low."""
    with tempfile.TemporaryFile() as errors, open(output or os.devnull, "wb") as printed:
        started = time.perf_counter()
        child = subprocess.Popen(
            command,
            stdin=subprocess.DEVNULL,
            stdout=printed,
            stderr=errors,
            cwd=ROOT,
            env=os.environ | ONE_THREAD | AS_INSTALLED,
        )
        usage = _wait(child, caps)
        wall = time.perf_counter() - started
        errors.seek(0)
        facts, message = _facts_and_message(errors.read().decode(errors="replace"))
    outcome = _outcome(child.returncode, message)
    cpu = usage.ru_utime + usage.ru_stime
    return Run(outcome, wall, cpu, usage.ru_maxrss / 1024, child.returncode, message[-400:], facts)


def _wait(child: subprocess.Popen[bytes], caps: Caps) -> resource.struct_rusage:
    seconds, size = math.ceil(caps.seconds), int(caps.gigabytes * 2**30)
    with suppress(ProcessLookupError):
        resource.prlimit(child.pid, resource.RLIMIT_CORE, (0, 0))
        resource.prlimit(child.pid, resource.RLIMIT_AS, (size, size))
        resource.prlimit(child.pid, resource.RLIMIT_CPU, (seconds, resource.RLIM_INFINITY))
    watchdog = threading.Timer(WALL_PER_CPU_SECOND * seconds + 60, child.kill)
    watchdog.daemon = True
    watchdog.start()
    _, status, usage = os.wait4(child.pid, 0)
    child.returncode = os.waitstatus_to_exitcode(status)
    watchdog.cancel()
    return usage


def _facts_and_message(errors: str) -> tuple[dict[str, Any], str]:
    facts: dict[str, Any] = {}
    message = []
    for line in errors.splitlines():
        if line.startswith('{"'):
            facts |= json.loads(line)
        elif line.strip():
            message.append(line.strip())
    return facts, " ".join(message)


def _outcome(code: int, message: str) -> str:
    if code == 0:
        return "done"
    was_stopped = code in (-signal.SIGXCPU, -signal.SIGPROF, -signal.SIGKILL)
    if was_stopped or any(sign in message for sign in OUT_OF_TIME):
        return "timeout"
    return "memout" if any(sign in message for sign in OUT_OF_MEMORY) else "failed"
