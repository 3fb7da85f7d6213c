"""An exact priority queue for keys that never fall below the last one taken.

Items wait unsorted in narrow buckets, and only the bucket in hand is kept as a heap. That heap
holds a handful of items where a plain one would hold thousands. The last bucket takes all keys
beyond the others, so the width affects speed alone.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from transit_equilibrium.model.compiling import inlined, lowest_bit
from transit_equilibrium.model.graph import Floats
from transit_equilibrium.model.search.adjacency import NONE, Unsigned

HORIZON_MIN = 512.0  # few trips cost more
BUCKETS_PER_NODE = 8
_USED, _HEAP_SIZE, _CURRENT = range(3)


class Queue(NamedTuple):
    buckets_per_min: float
    counters: NDArray[np.int64]
    occupied: NDArray[np.uint64]  # a bit per bucket
    first: Unsigned  # each bucket's newest entry
    following: Unsigned
    entry_item: Unsigned
    entry_key: Floats
    heap_item: Unsigned
    heap_key: Floats


def new_queue(node_count: int, most_pushes: int) -> Queue:
    words = BUCKETS_PER_NODE * node_count // 64 + 1
    return Queue(
        64 * words / HORIZON_MIN,
        np.zeros(3, np.int64),
        np.zeros(words, np.uint64),
        np.full(64 * words, NONE),
        np.empty(most_pushes, np.uint32),
        np.empty(most_pushes, np.uint32),
        np.empty(most_pushes),
        np.empty(most_pushes, np.uint32),
        np.empty(most_pushes),
    )


@inlined
def restart(queue: Queue) -> None:
    """Make an emptied queue ready for keys from zero."""
    queue.counters[_USED] = queue.counters[_HEAP_SIZE] = queue.counters[_CURRENT] = 0


@inlined
def push(queue: Queue, item: int, key: float) -> None:
    bucket = np.int64(min(key * queue.buckets_per_min, len(queue.first) - 1.0))
    if bucket <= queue.counters[_CURRENT]:
        _heap_push(queue, item, key)
        return
    entry, slot = np.uint64(queue.counters[_USED]), np.uint64(bucket)
    queue.counters[_USED] += 1
    queue.entry_item[entry], queue.entry_key[entry] = item, key
    queue.following[entry] = queue.first[slot]
    queue.first[slot] = entry
    queue.occupied[slot >> np.uint64(6)] |= np.uint64(1) << (slot & np.uint64(63))


@inlined
def pop(queue: Queue, current_key: Floats) -> np.uint32:
    """The item of least key, or NONE. Entries that differ from `current_key` are outdated."""
    while True:
        if queue.counters[_HEAP_SIZE] == 0:
            entry = _take_next_bucket(queue)
            if entry == NONE:
                return NONE
            if queue.following[entry] != NONE:
                while entry != NONE:
                    item = queue.entry_item[entry]
                    if queue.entry_key[entry] == current_key[item]:
                        _heap_push(queue, item, queue.entry_key[entry])
                    entry = queue.following[entry]
                continue
            item, key = queue.entry_item[entry], queue.entry_key[entry]
        else:
            item, key = queue.heap_item[0], queue.heap_key[0]
            _heap_drop_first(queue)
        if key == current_key[item]:
            return item


@inlined
def _take_next_bucket(queue: Queue) -> np.uint32:
    word = queue.counters[_CURRENT] >> 6
    while queue.occupied[np.uint64(word)] == 0:
        word += 1
        if word == len(queue.occupied):
            return NONE
    bits = queue.occupied[np.uint64(word)]
    queue.occupied[np.uint64(word)] = bits & (bits - np.uint64(1))
    bucket = 64 * word + np.int64(lowest_bit(bits))
    queue.counters[_CURRENT] = bucket
    entry = queue.first[np.uint64(bucket)]
    queue.first[np.uint64(bucket)] = NONE
    return entry


@inlined
def _heap_push(queue: Queue, item: int, key: float) -> None:
    items, keys = queue.heap_item, queue.heap_key
    place = np.uint64(queue.counters[_HEAP_SIZE])
    queue.counters[_HEAP_SIZE] += 1
    while place > 0:
        parent = (place - np.uint64(1)) >> np.uint64(1)
        if keys[parent] <= key:
            break
        items[place], keys[place] = items[parent], keys[parent]
        place = parent
    items[place], keys[place] = item, key


@inlined
def _heap_drop_first(queue: Queue) -> None:
    items, keys = queue.heap_item, queue.heap_key
    queue.counters[_HEAP_SIZE] -= 1
    size = np.uint64(queue.counters[_HEAP_SIZE])
    item, key = items[size], keys[size]
    place, child = np.uint64(0), np.uint64(1)
    while child < size:
        # Slot `size` still holds `key`, so reading past the last child is harmless.
        child += np.uint64(keys[child + np.uint64(1)] < keys[child])
        if keys[child] >= key:
            break
        items[place], keys[place] = items[child], keys[child]
        place, child = child, child + child + np.uint64(1)
    items[place], keys[place] = item, key
