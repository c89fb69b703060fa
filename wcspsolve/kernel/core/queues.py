"""Sets of pending variables or tables that give up their highest number first, the way costs flow."""

import numpy as np

from wcspsolve.jit.decorators import kernel, trailing_zeros
from wcspsolve.jit.record import Ints
from wcspsolve.kernel.core.fifo import drain
from wcspsolve.kernel.core.state import QUEUE_BITS, QUEUE_HEADER, State


def new_queue(capacity: int, full: bool) -> Ints:
    queue = np.zeros(QUEUE_HEADER + capacity // QUEUE_BITS + 1, np.int64)
    if full:
        queue[QUEUE_HEADER:-1] = 2**QUEUE_BITS - 1
        queue[-1] = 2**QUEUE_BITS - 2 ** (QUEUE_BITS - capacity % QUEUE_BITS)
        queue[0], queue[1] = capacity, len(queue) - 1
    return queue


@kernel
def push(queue: Ints, item: int) -> None:
    word = QUEUE_HEADER + item // QUEUE_BITS
    bit = 1 << (QUEUE_BITS - 1 - item % QUEUE_BITS)
    queue[0] += (queue[word] & bit) == 0
    queue[word] |= bit
    queue[1] = max(queue[1], word)


@kernel
def length(queue: Ints) -> int:
    return queue[0]


@kernel
def has_items(queue: Ints) -> bool:
    return queue[0] > 0


@kernel
def highest_item(queue: Ints) -> int:
    """There must be one. The empty words above it are not read again, which keeps emptying a long queue linear."""
    word = queue[1]
    while queue[word] == 0:
        word -= 1
    queue[1] = word
    return (word - QUEUE_HEADER + 1) * QUEUE_BITS - 1 - trailing_zeros(queue[word])


@kernel
def highest_below(queue: Ints, limit: int) -> int:
    """There must be an item below the limit."""
    word = QUEUE_HEADER + limit // QUEUE_BITS
    bits = queue[word] & (-1 << (QUEUE_BITS - limit % QUEUE_BITS))
    while bits == 0:
        word -= 1
        bits = queue[word]
    return (word - QUEUE_HEADER + 1) * QUEUE_BITS - 1 - trailing_zeros(bits)


@kernel
def discard(queue: Ints, item: int) -> None:
    """The item must be in the queue."""
    queue[QUEUE_HEADER + item // QUEUE_BITS] ^= 1 << (QUEUE_BITS - 1 - item % QUEUE_BITS)
    queue[0] -= 1
    if queue[0] == 0:
        queue[1] = 0


@kernel
def pop(queue: Ints) -> int:
    item = highest_item(queue)
    discard(queue, item)
    return item


@kernel
def clear(queue: Ints) -> None:
    while has_items(queue):
        pop(queue)


@kernel
def clear_queues(s: State) -> None:
    clear(s.directional_queue)
    clear(s.existential_queue)
    clear(s.table_queue)
    drain(s.shrunk_tables)
    drain(s.shrunk_variables)
