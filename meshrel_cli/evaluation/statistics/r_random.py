"""R's `set.seed(seed); sample(n, size)`, as of R 3.6, on which the paper's φ depends."""

from functools import lru_cache

import numpy as np
from numpy.typing import NDArray


def r_sample(count: int, size: int, seed: int) -> list[int]:
    """Return `size` different indices below `count`. R's are these plus one."""
    twister = np.random.MT19937(0)
    twister.state = {"bit_generator": "MT19937", "state": {"key": _state(seed), "pos": 624}}
    remaining = list(range(count))
    drawn = []
    for _ in range(size):
        index = _index_below(len(remaining), twister)
        drawn.append(remaining[index])
        remaining[index] = remaining[-1]
        remaining.pop()
    return drawn


@lru_cache(maxsize=1024)
def _state(seed: int) -> NDArray[np.uint32]:
    values = []
    for _ in range(51 + 624):
        seed = (69069 * seed + 1) % 2**32
        values.append(seed)
    return np.array(values[51:], np.uint32)


def _index_below(count: int, twister: np.random.MT19937) -> int:
    bits = (count - 1).bit_length()
    while True:
        value = 0
        for _ in range(bits // 16 + 1):
            value = value << 16 | int(twister.random_raw()) >> 16
        value &= (1 << bits) - 1
        if value < count:
            return value
