"""Caches, each bounded in bytes, and what to say when memory runs out."""

import pickle
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, TypeVar, cast
from weakref import WeakValueDictionary

import numpy as np
from cachetools import LRUCache, cached
from cachetools.keys import hashkey

from pondo.model.errors import InputError

Function = TypeVar("Function", bound=Callable[..., Any])

_caches: dict[str, list[Any]] = {"inputs": [], "answers": []}
# A key can keep a whole lake alive, so every entry is charged for one.
KEY_BYTES = 100_000


def _size(value: Any) -> int:
    return KEY_BYTES + (value.nbytes if hasattr(value, "nbytes") else len(pickle.dumps(value)))


class _Bounded(LRUCache[Any, Any]):
    """An array too large to keep is still found for as long as somebody else holds it."""

    def __init__(self, megabytes: int) -> None:
        super().__init__(megabytes * 10**6, getsizeof=_size)
        self.most_bytes = self.maxsize
        self._in_use: WeakValueDictionary[Any, Any] = WeakValueDictionary()

    def __setitem__(self, key: Any, value: Any) -> None:
        if isinstance(value, np.ndarray) and _size(value) > self.most_bytes:
            self._in_use[key] = value
        else:
            super().__setitem__(key, value)
            while self.currsize > self.most_bytes:
                self.popitem()

    def __missing__(self, key: Any) -> Any:
        return self._in_use[key]


def cached_within(
    megabytes: int, kind: str = "answers", key: Callable[..., Any] = hashkey
) -> Callable[[Function], Function]:
    """Cache a pure function of hashable arguments. Callers must not change what it returns."""

    def decorate(function: Function) -> Function:
        wrapped = cached(_Bounded(megabytes), key, lock=threading.Lock())(function)
        _caches[kind].append(wrapped)
        return cast(Function, wrapped)

    return decorate


def shrink_cache(function: Any, megabytes: int) -> None:
    """From now on, a function that is `cached_within` keeps no more than this."""
    function.cache.most_bytes = min(megabytes * 10**6, function.cache.maxsize)


def forget_answers() -> None:
    """Empty every cache but those of draws and prepared inputs, as a fair benchmark must."""
    for cache in _caches["answers"]:
        cache.cache_clear()


def forget_inputs() -> None:
    """Empty those caches, which are the large ones, and are quick to fill again."""
    for cache in _caches["inputs"]:
        cache.cache_clear()


@contextmanager
def refusing_if_out_of_memory() -> Iterator[None]:
    try:
        yield
    except MemoryError:
        raise InputError("that needs more memory than there is; ask for fewer runs or years") from None
