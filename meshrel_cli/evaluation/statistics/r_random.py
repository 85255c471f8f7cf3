"""R's `set.seed(seed); sample(n, size)`, as of R 3.6, on which the paper's φ depends."""

from functools import lru_cache
from random import Random


def r_sample(count: int, size: int, seed: int) -> list[int]:
    """Return `size` different indices below `count`. R's are these plus one."""
    twister = Random(0)  # a Mersenne Twister, as R's is
    twister.setstate((Random.VERSION, _state(seed), None))
    remaining = list(range(count))
    drawn = []
    for _ in range(size):
        index = _index_below(len(remaining), twister)
        drawn.append(remaining[index])
        remaining[index] = remaining[-1]
        remaining.pop()
    return drawn


@lru_cache(maxsize=1024)
def _state(seed: int) -> tuple[int, ...]:
    """Return the twister's 624 words, and its position at their end."""
    values = []
    for _ in range(51 + 624):
        seed = (69069 * seed + 1) % 2**32
        values.append(seed)
    return *values[51:], 624


def _index_below(count: int, twister: Random) -> int:
    bits = (count - 1).bit_length()
    while True:
        value = 0
        for _ in range(bits // 16 + 1):
            value = value << 16 | twister.getrandbits(32) >> 16
        value &= (1 << bits) - 1
        if value < count:
            return value
