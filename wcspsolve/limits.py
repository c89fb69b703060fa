"""Sizes past which input is refused. docs/limits.md explains them to users."""

MAX_FILE_BYTES = 2**31
MAX_DOMAIN_SIZE = 10**7
MAX_TOTAL_VALUES = 10**8
MAX_DECIMALS = 18

# Two costs up to this one add without overflow in 64 bits.
MAX_COST = 2**62 - 1
