"""Encodings of integers, sums and tables. Each file in one of those three folders is an encoding.

Its name is the value for `--int-encoding`, `--pb-encoding` or `--table-encoding`, and the folder's
`__init__` says what it must define.
"""

import os
from functools import cache
from importlib import import_module
from typing import Any


@cache
def names(kind: str) -> tuple[str, ...]:
    """Without importing any, since `--help` asks."""
    files = os.listdir(os.path.join(os.path.dirname(__file__), kind))
    return tuple(sorted(file[:-3] for file in files if file.endswith(".py") and file[0].islower()))


@cache
def named(kind: str, name: str) -> Any:
    return import_module(f"{__name__}.{kind}.{name}")
