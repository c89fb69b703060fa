"""Sets of pending variables or tables that give up their highest number first, the way costs flow."""

from wcspsolve.kernel.jit import kernel, trailing_zeros, without_lowest_bit
from wcspsolve.kernel.state import QUEUE_BITS, QUEUE_HEADER, Ints, State


@kernel
def push(queue: Ints, item: int) -> None:
    word = QUEUE_HEADER + item // QUEUE_BITS
    bit = 1 << (QUEUE_BITS - 1 - item % QUEUE_BITS)
    queue[0] += (queue[word] & bit) == 0
    queue[word] |= bit
    queue[1] = max(queue[1], word)


@kernel
def has_items(queue: Ints) -> bool:
    return queue[0] > 0


@kernel
def pop(queue: Ints) -> int:
    word = queue[1]
    while queue[word] == 0:
        word -= 1
    bits = queue[word]
    queue[word] = without_lowest_bit(bits)
    queue[0] -= 1
    queue[1] = word if queue[0] > 0 else 0
    return (word - QUEUE_HEADER + 1) * QUEUE_BITS - 1 - trailing_zeros(bits)


@kernel
def clear(queue: Ints) -> None:
    while has_items(queue):
        pop(queue)


@kernel
def clear_queues(s: State) -> None:
    clear(s.shrunk_queue)
    clear(s.directional_queue)
    clear(s.existential_queue)
    clear(s.table_queue)
