"""Caches, each bounded in bytes."""

import pickle
import threading
from collections.abc import Callable
from typing import Any, TypeVar, cast

from cachetools import LRUCache, cached
from cachetools.keys import hashkey

Function = TypeVar("Function", bound=Callable[..., Any])

_caches: dict[str, list[Any]] = {"inputs": [], "answers": []}
# A key can keep a whole lake alive, so every entry is charged for one.
KEY_BYTES = 100_000


def _size(value: Any) -> int:
    return KEY_BYTES + (value.nbytes if hasattr(value, "nbytes") else len(pickle.dumps(value)))


def cached_within(
    megabytes: int, kind: str = "answers", key: Callable[..., Any] = hashkey
) -> Callable[[Function], Function]:
    """Cache a pure function of hashable arguments. Callers must not change what it returns."""

    def decorate(function: Function) -> Function:
        wrapped = cached(LRUCache(megabytes * 10**6, getsizeof=_size), key, lock=threading.Lock())(function)
        _caches[kind].append(wrapped)
        return cast(Function, wrapped)

    return decorate


def forget_answers() -> None:
    """Empty every cache but those of draws and prepared inputs, as a fair benchmark must."""
    for cache in _caches["answers"]:
        cache.cache_clear()
