"""A network as the kernel's read-only arrays. `loading.flatten` makes it, and each part loads itself from it."""

from wcspsolve.model.arrays import Array
from wcspsolve.runtime.structs import struct


@struct
class FlatNetwork:
    """What all the searches of one network share. Costs leave out the network's constant."""

    origin: Array  # by variable: its number in the Problem
    arrays: dict[str, Array]
    unary: Array
    tuple_counts: Array  # by table
    full_tables: Array  # by function: its number among the network's full tables, or -1
    kinds: frozenset[int]  # of its tables
    function_count: int
    largest_arity: int
    wide_above: int  # the arity past which a function is *wide*: its revisions are cheaper and rarer, though weaker
    forbidden: int
    unit: int  # what a cost of 1 is in `arrays` and `unary`
    top: int  # lower than the network's if that one could overflow
    delta: Array | None = None  # what has already moved into `unary`

    @property
    def variable_count(self) -> int:
        return len(self.origin)

    def largest_table_cost(self, below: int) -> int:
        """Of its matrices and its full and listed tables."""
        costs, short = self.arrays["costs"], self.arrays["short_costs"]
        return max(int(costs.max(initial=0, where=costs < below)), int(short.max(initial=0, where=short < below)))
