"""Random numbers that depend only on the seed, the replicate, the stream and the year.

References:
    Salmon, Moraes, Dror and Shaw (2011), Parallel random numbers: as easy as 1, 2, 3 (Threefry-2x32-20).
"""

import math

from kype.risk.kernel.lanes import (
    Array,
    Lanes,
    Record,
    compiled,
    count_from,
    inlined,
    sqrt,
    store,
    to_real,
    word,
)
from kype.risk.kernel.series import cos_sin, log


@inlined
def _mix(a: Lanes, b: Lanes, turn: int) -> tuple[Lanes, Lanes]:
    a += b
    return a, ((b << turn) | (b >> (32 - turn))) ^ a


@inlined
def threefry(key_a: int, key_b: int, a: Lanes, b: Lanes) -> tuple[Lanes, Lanes]:
    """Two random words from a key and a counter of two words each."""
    key_c = key_a ^ key_b ^ 0x1BD11BDA
    a, b = a + key_a, b + key_b
    for injection in range(1, 6):
        odd = injection & 1
        a, b = _mix(a, b, 13 if odd else 17)
        a, b = _mix(a, b, 15 if odd else 29)
        a, b = _mix(a, b, 26 if odd else 16)
        a, b = _mix(a, b, 6 if odd else 24)
        key_a, key_b, key_c = key_b, key_c, key_a
        a, b = a + key_a, b + (key_b + injection)
    return a, b


@inlined
def _uniform(bits: Lanes) -> Lanes:
    return (to_real(bits >> 1) + 0.5) * 2.0**-31


@compiled
def fill(model: Record, first: int, stream: int, noise: Array, series: int, normal: bool) -> None:
    """Fill noise[series] with uniforms, or with standard normals (Box and Muller), two years at a time."""
    for year in range(0, noise.shape[1], 2):
        a, b = threefry(model.seed, model.draw_set, count_from(first), word((stream << 16) + year))
        u, v = _uniform(a), _uniform(b)
        if normal:
            radius = sqrt(-2 * log(u))
            cosine, sine = cos_sin((v - 0.5) * math.pi)
            u, v = radius * cosine, radius * sine
        store(noise, (series, year), u)
        store(noise, (series, year + 1), v)
