"""The queues of pending variables and tables, beside Python's sets."""

import random

import pytest

from wcspsolve.kernel.core import queues
from wcspsolve.kernel.core.state import QUEUE_BITS, QUEUE_HEADER


@pytest.mark.parametrize("seed", range(6))
def test_a_queue_gives_the_highest_items_of_its_set(seed):
    generator, capacity, is_full = random.Random(seed), 5 * QUEUE_BITS + seed, seed % 2 == 1
    queue, items = queues.new_queue(capacity, is_full), set(range(capacity) if is_full else ())
    for _ in range(1500):
        if not items or generator.random() < 0.35:
            items.add(item := generator.randrange(capacity))
            queues.push(queue, item)
            continue
        assert (queues.length(queue), queues.highest_item(queue)) == (len(items), max(items))
        limit = generator.randint(min(items) + 1, capacity)
        item = max(each for each in items if each < limit)
        assert queues.highest_below(queue, limit) == item
        queues.discard(queue, item)
        items.remove(item)


def test_the_words_above_the_highest_item_are_not_read_twice():
    queue = queues.new_queue(100 * QUEUE_BITS, full=False)
    queues.push(queue, 3)
    queues.push(queue, 99 * QUEUE_BITS)
    queues.discard(queue, 99 * QUEUE_BITS)
    assert queues.highest_item(queue) == 3
    queue[QUEUE_HEADER + 50] = 1  # an item that only a second scan would find
    assert queues.highest_item(queue) == 3
