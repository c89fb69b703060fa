"""From the objective of a relaxation, which counts in a unit of its own, to the costs of solutions."""

from typing import NamedTuple


class CostScale(NamedTuple):
    """A solution whose objective has some value costs at least `(offset + unit * value) / divisor`."""

    offset: int
    unit: int
    divisor: int = 1

    def least_cost(self, value: int) -> int:
        return -(-(self.offset + self.unit * value) // self.divisor)

    def most_value(self, upper: int) -> int:
        """Of a solution that costs less than `upper`."""
        return (self.divisor * (upper - 1) - self.offset) // self.unit
