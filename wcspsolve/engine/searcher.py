"""One branch and bound search: a kernel state, and the Python that allocates for it."""

import numpy as np

from wcspsolve.engine.flatten import FlatNetwork
from wcspsolve.engine.native import Kernel
from wcspsolve.engine.options import Consistency, Options, Search
from wcspsolve.kernel.state import ABSENT, EXHAUSTED, GROW, QUEUE_BITS, QUEUE_HEADER, WORD_BITS, State
from wcspsolve.model.arrays import Array, starts

_NO_LIMIT = 2**62
_EXTENSION_HEADROOM = 256  # extensions add up along a branch, so they need costs well below the forbidden one
_MOST_PATH_ENTRIES = 1 << 22  # about 170 MB of open nodes; past it, dives run to their end
_PATH_ARRAYS = ("open_bound", "open_rank", "open_path", "path_parent", "path_decision")


class Searcher:
    """Seeks assignments of a flat network that cost less than `upper`, a slice of work at a time."""

    def __init__(self, kernel: Kernel, flat: FlatNetwork, options: Options, upper: int) -> None:
        self.kernel = kernel
        self.state = initial_state(flat, options, upper)
        self.exhausted = False
        self._make_room()

    def advance(self, work: int, nodes: int | None = None) -> int:
        """Run for about this much work and at most this many nodes. Returns why the kernel stopped."""
        s = self.state
        s.node_limit = _NO_LIMIT if nodes is None else min(s.nodes + nodes, _NO_LIMIT)
        end = s.work + work
        while (outcome := self.kernel(s, end - s.work)) == GROW:
            self._make_room()
        self.exhausted = outcome == EXHAUSTED
        return outcome

    def proved_bound(self) -> int:
        """No assignment costs less, other than solutions already found."""
        s = self.state
        if self.exhausted:
            return s.upper
        untried = s.level_bound[: s.depth][s.level_open[: s.depth] != 0]
        shelved = s.open_bound[: min(s.open_count, 1)]
        return min([s.upper, max(s.node_bound, s.lower), *untried[:1].tolist(), *shelved.tolist()])

    def learn_from(self, other: "Searcher") -> None:
        self.state.weight[:] = other.state.weight
        self.state.total_weight[:] = other.state.total_weight

    def _make_room(self) -> None:
        """Each limit leaves room for the most that the kernel writes between two checks of it."""
        s = self.state
        s.trail_limit = self._reserve(("trail",), s.trail_top, 3 * len(s.reversible) + 8)
        s.arena_limit = self._reserve(("live_bits", "live_word"), s.arena_top, int(s.table_words.max(initial=0)) + 1)
        if s.path_count > _MOST_PATH_ENTRIES:
            s.use_best_first, s.path_limit = 0, _NO_LIMIT
        else:
            s.path_limit = self._reserve(_PATH_ARRAYS, s.path_count, 2 * len(s.level_open))

    def _reserve(self, names: tuple[str, ...], used: int, margin: int) -> int:
        """Pages that are never written take no memory."""
        s = self.state
        if len(getattr(s, names[0])) < used + used // 2 + margin:
            for name in names:
                larger = np.empty(2 * (used + margin), np.int64)
                larger[:used] = getattr(s, name)[:used]
                setattr(s, name, larger)
        return len(getattr(s, names[0])) - margin


def may_extend(flat: FlatNetwork, options: Options, upper: int) -> bool:
    return options.consistency is not Consistency.GACW and upper * _EXTENSION_HEADROOM <= flat.forbidden


def initial_state(flat: FlatNetwork, options: Options, upper: int) -> State:
    """The root, node consistent but for pruning, with every variable and table waiting to be propagated."""
    arrays = flat.arrays
    value_start = arrays["value_start"]
    sizes, first_values = np.diff(value_start), value_start[:-1]
    n, tables, slots = len(sizes), len(flat.tuple_counts), len(arrays["slot_variable"])
    values, slot_values = int(value_start[-1]), int(arrays["slot_delta"][-1])
    unary = np.minimum(flat.unary, flat.forbidden)
    least = np.minimum.reduceat(unary, first_values)
    unary -= least.repeat(sizes)
    extending = may_extend(flat, options, upper)
    lengths = [
        (n, "variable_epoch existential_support"),
        (values, "extended_share trial_share"),
        (int(sizes.max(initial=0)), "gain minimum floor rows"),
        (slot_values, "delta"),
        (slots, "slot_epoch"),
        (tables, "table_done table_costless table_peak table_epoch"),
        (
            flat.largest_arity,
            "changed_slot free_slot free_column free_start least_extended least_trial candidate cursor",
        ),
        (int(flat.tuple_counts.max(initial=0)), "scan_row scan_cost"),
        (values + 1, "level_trail level_decision level_bound level_open"),
        (0, "trail " + " ".join(_PATH_ARRAYS)),
    ]
    return State(
        **arrays,
        **{name: np.zeros(length, np.int64) for length, names in lengths for name in names.split()},
        **_all_tuples_live(flat.tuple_counts),
        use_directional=extending,
        use_existential=extending,
        extending=extending,
        use_best_first=options.search is not Search.DFS,
        extension_allowance=100 * (n + tables) + 1000,
        forbidden=flat.forbidden,
        lower=min(sum(least.tolist()), upper),
        upper=upper,
        highest_peak=unary.max(initial=0),
        variable_count=n,
        table_count=tables,
        size=sizes,
        unary=unary,
        peak_unary=np.maximum.reduceat(unary, first_values),
        domain=np.arange(values) - first_values.repeat(sizes),
        unsettled=np.arange(n),
        unsettled_position=np.arange(n),
        unsettled_count=n,
        weight=np.ones(flat.function_count, np.int64),
        total_weight=np.bincount(arrays["slot_variable"], minlength=n),
        tie_break=np.random.default_rng(options.seed).permutation(n) if options.seed else np.arange(n),
        incumbent=np.full(n, -1),
        slot_size=sizes[arrays["slot_variable"]],
        residue=np.where(np.arange(slot_values) < arrays["slot_delta"][len(arrays["arc_twin"])], 0, -1),
        residue_cost=np.full(slot_values, ABSENT),
        shrunk_queue=_queue(n, True),
        directional_queue=_queue(n, extending),
        existential_queue=_queue(n, extending),
        table_queue=_queue(tables, True),
        culprit=-1,
        revising=-1,
        last_conflict=-1,
        dive_path=-1,
        replay_start=-1,
    )


def _all_tuples_live(counts: Array) -> dict[str, Array | int]:
    words = -(-counts // WORD_BITS)
    edges = starts(words)
    word = np.arange(edges[-1]) - edges[:-1].repeat(words)
    unused_bits = np.maximum((word + 1) * WORD_BITS - counts.repeat(words), 0).astype(np.uint64)
    return {
        "live_start": edges[:-1],
        "live_count": words,
        "live_tuples": counts,
        "live_word": word,
        "live_bits": (np.uint64(2**WORD_BITS - 1) >> unused_bits).view(np.int64),
        "arena_top": int(edges[-1]),
    }


def _queue(capacity: int, full: bool) -> Array:
    queue = np.zeros(QUEUE_HEADER + capacity // QUEUE_BITS + 1, np.int64)
    if full:
        queue[QUEUE_HEADER:] = 2**QUEUE_BITS - 1
        queue[-1] -= 2 ** (QUEUE_BITS - capacity % QUEUE_BITS) - 1
        queue[:QUEUE_HEADER] = capacity, len(queue) - 1
    return queue
