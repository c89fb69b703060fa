"""Eight costs at a time. These are the Python meanings; `vector_code` makes each a vector instruction or two.

Lanes also have +, -, *, >>, < and >, where the right side may be an integer, and flags have & and |. Loads and stores
touch all eight places, so an array, or the one that it is a view of, has LANES to spare at its end.
"""

from typing import Any

import numpy as np

from wcspsolve.jit.record import Ints, NarrowInts, ShortInts

LANES = 8
SHORT_FORBIDDEN = 3 << 30  # in unsigned short lanes; above any sum of a short cost and an offset
SHORT_OFFSETS = 1 << 30  # an offset is below this, so that no sum wraps
NARROW_LANES, NARROW_MOST = 16, 0xFFFF  # of unsigned 16-bit lanes, whose sums stop at the most
WIDE_LANES = 16  # of signed 32-bit lanes, which have + and -

Lanes = np.ndarray[Any, np.dtype[np.int64]]
ShortLanes = np.ndarray[Any, np.dtype[np.uint32]]  # AVX2 has a minimum for these, and none for 64 bits
NarrowLanes = np.ndarray[Any, np.dtype[np.uint16]]
WideLanes = np.ndarray[Any, np.dtype[np.int32]]
Flags = np.ndarray[Any, np.dtype[np.bool_]]


def spread(number: int) -> Lanes:
    return np.full(LANES, number, np.int64)


def first_lanes(count: int) -> Flags:
    return np.arange(LANES) < count


def _places(array: Ints, start: int) -> Ints:
    """Raises unless the first is in the array, and all are in the memory that it is a view of."""
    if not 0 <= start < len(array):
        raise IndexError(start)
    whole = array
    while isinstance(whole.base, np.ndarray):
        whole = whole.base
    return np.ndarray(LANES, np.int64, whole, array[start:].ctypes.data - whole.ctypes.data)


def load(array: Ints, start: int) -> Lanes:
    return _places(array, start).copy()


def load_short(array: ShortInts, start: int, for_negative: int) -> Lanes:
    """`for_negative` is positive, and above every number in the array."""
    lanes = array[start + np.arange(LANES)].astype(np.int64)
    return np.where(lanes < 0, for_negative, lanes)


def spread_short(number: int) -> ShortLanes:
    return np.full(LANES, number, np.uint32)


def lesser_sums(least: ShortLanes, array: ShortInts, start: int, offset: int) -> ShortLanes:
    """The lesser of each lane and of the array's number, taken as unsigned, plus the offset."""
    return np.minimum(least, array[start + np.arange(LANES)].astype(np.uint32) + np.uint32(offset))


def with_bits(lanes: ShortLanes, bit: int, array: ShortInts, start: int) -> ShortLanes:
    """Each lane or `bit`, which is 0 or 1, shifted left by the array's number modulo 32."""
    return lanes | np.uint32(bit) << (array[start + np.arange(LANES)] % 32).astype(np.uint32)


def has_any_bit(lanes: ShortLanes, array: ShortInts, start: int) -> bool:
    """Whether some lane has the bit that `with_bits` would set."""
    return bool((lanes & with_bits(spread_short(0), 1, array, start)).any())


def shortened(lanes: Lanes) -> ShortLanes:
    return lanes.astype(np.uint32)


def widened(lanes: ShortLanes) -> Lanes:
    return lanes.astype(np.int64)


def store(array: Ints, start: int, lanes: Lanes) -> None:
    _places(array, start)[:] = lanes


def store_where(flags: Flags, array: Ints, start: int, lanes: Lanes) -> None:
    """The other lanes are read and written back, as a masked store is slow on many processors."""
    store(array, start, np.where(flags, lanes, load(array, start)))


def lesser(first: Lanes, second: Lanes) -> Lanes:
    return np.minimum(first, second)


def greater(first: Lanes, second: Lanes) -> Lanes:
    return np.maximum(first, second)


def choose(flags: Flags, lanes: Lanes, other: int) -> Lanes:
    return np.where(flags, lanes, other)


def least_of(lanes: Lanes) -> int:
    return int(lanes.min())


def greatest_of(lanes: Lanes) -> int:
    return int(lanes.max())


def as_bits(flags: Flags) -> int:
    return sum(1 << int(lane) for lane in np.flatnonzero(flags))


def load_narrow(array: NarrowInts, start: int) -> NarrowLanes:
    return array[start + np.arange(NARROW_LANES)]


def store_narrow(array: NarrowInts, start: int, lanes: NarrowLanes) -> None:
    array[start + np.arange(NARROW_LANES)] = lanes


def spread_narrow(number: int) -> NarrowLanes:
    return np.full(NARROW_LANES, number, np.uint16)


def lesser_narrow(first: NarrowLanes, second: NarrowLanes) -> NarrowLanes:
    return np.minimum(first, second)


def saturated_sums(first: NarrowLanes, second: NarrowLanes) -> NarrowLanes:
    return first + np.minimum(second, NARROW_MOST - first)


def least_narrow(lanes: NarrowLanes) -> int:
    return int(lanes.min())


def bits_below(lanes: NarrowLanes, limit: int) -> int:
    """A bit for each lane under a limit from 0 to NARROW_MOST."""
    return as_bits(lanes < limit)


def spread_wide(number: int) -> WideLanes:
    return np.full(WIDE_LANES, number, np.int32)


def load_wide(array: ShortInts, start: int) -> WideLanes:
    return array[start + np.arange(WIDE_LANES)]


def store_wide(array: ShortInts, start: int, lanes: WideLanes) -> None:
    array[start + np.arange(WIDE_LANES)] = lanes


def lesser_wide(first: WideLanes, second: WideLanes) -> WideLanes:
    return np.minimum(first, second)


def least_wide(lanes: WideLanes) -> int:
    return int(lanes.min())


def where_below(tested: WideLanes, limit: int, lanes: WideLanes, other: int) -> WideLanes:
    return np.where(tested < limit, lanes, spread_wide(other))


def fractions(lanes: WideLanes, numerator: int) -> WideLanes:
    """Times the numerator over 2 ** 31, rounded down. No lane is negative, and the fraction is from 0 to 1."""
    return (lanes.astype(np.int64) * numerator >> 31).astype(np.int32)
