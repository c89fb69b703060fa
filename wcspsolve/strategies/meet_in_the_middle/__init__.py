"""Meeting in the middle on linear equations."""

from wcspsolve.model.propagated import Knapsack, SubsetSum
from wcspsolve.scheduling.strategy import Fit, Setup, Strategy
from wcspsolve.strategies.component import Component

_MOST_VARIABLES = 68  # each quarter's assignments are listed


def fit(component: Component) -> Fit:
    network = component.network
    is_linear = network.propagated and all(isinstance(each, Knapsack | SubsetSum) for each in network.propagated)
    return Fit.SPECIAL if is_linear and network.variable_count <= _MOST_VARIABLES else Fit.NONE


def setup(component: Component) -> Setup:
    return Setup(component.python_work)


def start(component: Component) -> Strategy | None:
    from wcspsolve.strategies.meet_in_the_middle.driver import is_suitable, meeting_in_the_middle

    return meeting_in_the_middle(component) if is_suitable(component.network) else None
