"""The networks that are too large to search, but have many parts of low width."""

from wcspsolve.presolve.network import Network

_FEWEST_VARIABLES = 200  # a smaller sparse network is usually narrow enough to eliminate or search whole
_MOST_FUNCTIONS = 4  # for each variable
_FUNCTIONS_PER_SOFT_TABLE = 4  # where they are rarer, the costs are no guide


def is_sparse_tables(network: Network, largest_domain: int) -> bool:
    """Whether it is large and sparse, many of its functions are soft tables, and its domains are small on average."""
    count, functions = network.variable_count, network.function_count
    if network.propagated or count < _FEWEST_VARIABLES or functions > _MOST_FUNCTIONS * count:
        return False
    is_small = len(network.unary) <= largest_domain * count
    return is_small and functions <= _FUNCTIONS_PER_SOFT_TABLE * network.soft_table_count()
