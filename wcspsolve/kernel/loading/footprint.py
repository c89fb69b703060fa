"""Roughly how much memory a search takes beside the flat network that it shares, to know before it is made."""

from wcspsolve.kernel.core.flat_network import FlatNetwork

ROOTS_PER_DIVE = 2  # at the bottom of a dive, the trail has made a search so many times as large
_WORD = 8


def search_bytes(slot_values: int, slots: int, values: int, variables: int, functions: int) -> int:
    """Of a search whose root has been propagated."""
    return _WORD * (3 * slot_values + 2 * slots + 4 * values + 12 * variables + 8 * functions)


def root_bytes(flat: FlatNetwork) -> int:
    slot_values, slots = int(flat.arrays["slot_delta"][-1]), len(flat.arrays["slot_variable"])
    return search_bytes(slot_values, slots, len(flat.unary), flat.variable_count, len(flat.tuple_counts))
