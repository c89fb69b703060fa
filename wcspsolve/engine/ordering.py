"""The directional order: costs flow towards its first variable."""

import heapq

from wcspsolve.presolve.network import Network


def directional_order(network: Network) -> list[int]:
    """Maximum cardinality order: next comes the variable in most functions with those already placed.

    Costs then collect on a well-connected core, where they meet and raise the bound.
    """
    links = dict.fromkeys(network.unary, 0)
    heap = [(0, -len(network.functions_of[x]), x) for x in links]
    heapq.heapify(heap)
    order: dict[int, None] = {}
    while heap:
        x = heapq.heappop(heap)[2]
        if x in order:
            continue
        order[x] = None
        for scope in network.functions_of[x]:
            for y in scope:
                if y not in order:
                    links[y] += 1
                    heapq.heappush(heap, (-links[y], -len(network.functions_of[y]), y))
    return list(order)
