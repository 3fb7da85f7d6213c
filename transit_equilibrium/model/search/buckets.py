"""Nodes in buckets by their time, which are taken in order, a whole bucket at once.

Each bucket is a ring of links through its nodes and a head of its own. A node is in one ring at
most, so memory is fixed however often it moves. The buckets' width affects speed alone.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..compiling import inlined
from ..graph import Floats
from .adjacency import Unsigned

# Few arcs are shorter than a bucket, so few nodes are taken twice.
BUCKETS_PER_MIN = 2.0
LAST = 1023  # takes all later times. When its turn comes, they are dealt out again.
TAKEN = LAST + 1  # the ring of those taken from the current bucket, in the order of their last turn


class Buckets(NamedTuple):
    following: Unsigned  # by node, and then by bucket
    preceding: Unsigned
    scale: Floats  # the time at which the first bucket begins, and buckets per minute


def new_buckets(node_count: int) -> Buckets:
    alone = np.arange(node_count + TAKEN + 1, dtype=np.uint32)
    return Buckets(alone, alone.copy(), np.empty(2))


@inlined
def restart(buckets: Buckets) -> None:
    """Make emptied buckets ready for times from zero."""
    buckets.scale[0], buckets.scale[1] = 0.0, BUCKETS_PER_MIN


@inlined
def head_of(buckets: Buckets, bucket: int) -> np.uint32:
    return np.uint32(len(buckets.following) - TAKEN - 1 + bucket)


@inlined
def place(buckets: Buckets, node: int, time: float) -> None:
    """Move `node` from wherever it is to the end of its time's bucket."""
    following, preceding = buckets.following, buckets.preceding
    head = head_of(buckets, int(min((time - buckets.scale[0]) * buckets.scale[1], LAST)))
    before, after = preceding[node], following[node]
    following[before], preceding[after] = after, before
    before = preceding[head]
    following[before], preceding[node], following[node], preceding[head] = node, before, head, node


@inlined
def is_empty(buckets: Buckets, bucket: int) -> bool:
    return bool(buckets.following[head_of(buckets, bucket)] == head_of(buckets, bucket))


@inlined
def take(buckets: Buckets, bucket: int) -> np.uint32:
    """Move a bucket's nodes to the end of those `TAKEN`, and return the first. It must have one."""
    following, preceding = buckets.following, buckets.preceding
    head, taken = head_of(buckets, bucket), head_of(buckets, TAKEN)
    first, last, before = following[head], preceding[head], preceding[taken]
    following[before], preceding[first] = first, before
    following[last], preceding[taken] = taken, last
    following[head] = preceding[head] = head
    return first


@inlined
def release(buckets: Buckets, nodes: Unsigned, count: int) -> int:
    """Move those `TAKEN` to the end of the first `count` of `nodes`, and return the new count."""
    head = head_of(buckets, TAKEN)
    node = buckets.following[head]
    while node != head:
        nodes[np.uint64(count)], after = node, buckets.following[node]
        buckets.following[node] = buckets.preceding[node] = node
        node, count = after, count + 1
    buckets.following[head] = buckets.preceding[head] = head
    return count


@inlined
def next_bucket(buckets: Buckets, bucket: int, time: Floats, spare: Unsigned) -> int:
    """The first bucket from this one on that has nodes, or -1. None may be `TAKEN`."""
    while bucket < LAST and is_empty(buckets, bucket):
        bucket += 1
    if bucket < LAST:
        return bucket
    if is_empty(buckets, LAST):
        return -1
    take(buckets, LAST)
    count, least = release(buckets, spare, 0), np.inf
    for node in spare[:count]:
        least = min(least, time[node])
    # Wider each time, or waits that are far apart would each take a dealing of their own.
    buckets.scale[0], buckets.scale[1] = least, buckets.scale[1] / 2
    for node in spare[:count]:
        place(buckets, node, time[node])
    return 0
