"""The tables through which equal nodes are one object.

Entering a node in a weak table would double the time to make it. So a node is first held in a plain
dictionary, and `retire` moves it to a weak one, where it lasts only while a model uses it. A command ends
too soon to need that. Other threads may go on making nodes meanwhile, since a node is in the weak table
before it leaves the plain one.
"""

from collections.abc import Callable, Hashable
from functools import lru_cache
from typing import Generic, TypeVar
from weakref import WeakValueDictionary

Key = TypeVar("Key", bound=Hashable)
Node = TypeVar("Node")
Result = TypeVar("Result")

_CLEARERS: list[Callable[[], None]] = []


class Store(Generic[Key, Node]):
    """Look in `recent` first, and then, if `has_retired`, in `retired`."""

    __slots__ = ("has_retired", "recent", "retired")

    def __init__(self) -> None:
        self.recent: dict[Key, Node] = {}
        self.retired: WeakValueDictionary[Key, Node] = WeakValueDictionary()
        self.has_retired = False

    def retire(self) -> None:
        for key, node in self.recent.copy().items():
            self.has_retired = True
            self.retired[key] = node
            self.recent.pop(key, None)


def node_cache(size: int) -> Callable[[Callable[[Key], Result]], Callable[[Key], Result]]:
    """`lru_cache` for a function of nodes. It keeps them alive, so `clear_node_caches` empties it."""

    def cached(function: Callable[[Key], Result]) -> Callable[[Key], Result]:
        remembering = lru_cache(size)(function)
        _CLEARERS.append(remembering.cache_clear)
        return remembering

    return cached


def clear_node_caches() -> None:
    for clear in _CLEARERS:
        clear()
