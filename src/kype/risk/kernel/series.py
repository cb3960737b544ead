"""Elementary functions on lanes, good to about 1e-7. A library call would not vectorize."""

import math

from kype.risk.kernel.lanes import (
    Array,
    Lanes,
    compiled,
    from_bits,
    inlined,
    maximum,
    minimum,
    real,
    to_bits,
    to_real,
    where,
)

_LN2 = math.log(2)
_ROUNDER = 1.5 * 2**23  # Adding it leaves a 32-bit float no room for a fraction.


@inlined
def exp(x: Lanes) -> Lanes:
    """e^x as 2^n e^r, with r small enough for a short Taylor series."""
    x = minimum(maximum(x, -60.0), 60.0)
    shifted = x * (1 / _LN2) + _ROUNDER
    r = x - (shifted - _ROUNDER) * _LN2
    series = 1 + r * (1 + r * (1 / 2 + r * (1 / 6 + r * (1 / 24 + r * (1 / 120 + r * (1 / 720))))))
    return from_bits(to_bits(series) + (to_bits(shifted) << 23))


@inlined
def log(x: Lanes) -> Lanes:
    """ln x for x above 0, as n ln 2 + 2 artanh((m - 1)/(m + 1)) with m near 1."""
    bits = to_bits(x)
    exponent = to_real(bits >> 23) - 127
    m = from_bits((bits & 0x007FFFFF) | 0x3F800000)
    high = m > 2**0.5
    m = where(high, m * 0.5, m)
    s = (m - 1) / (m + 1)
    s2 = s * s
    return where(high, exponent + 1, exponent) * _LN2 + s * (2 + s2 * (2 / 3 + s2 * (2 / 5 + s2 * (2 / 7))))


@inlined
def cos_sin(half_angle: Lanes) -> tuple[Lanes, Lanes]:
    """Cosine and sine of twice an angle that lies between -pi/2 and pi/2."""
    h2 = half_angle * half_angle
    sine = 1 - h2 * (1 / 6 - h2 * (1 / 120 - h2 * (1 / 5040 - h2 * (1 / 362880 - h2 * (1 / 39916800)))))
    tail = 1 / 720 - h2 * (1 / 40320 - h2 * (1 / 3628800 - h2 * (1 / 479001600)))
    cosine = 1 - h2 * (1 / 2 - h2 * (1 / 24 - h2 * tail))
    sine *= half_angle
    return 1 - 2 * sine * sine, 2 * sine * cosine


@compiled
def interpolate(x: Lanes, curve: Array, knots: int) -> Lanes:
    """Straight lines through the points (curve[0], curve[1]), carried on past both ends."""
    y = real(0)
    for k in range(knots - 1):
        slope = (curve[1, k + 1] - curve[1, k]) / (curve[0, k + 1] - curve[0, k])
        line = curve[1, k] + slope * (x - curve[0, k])
        y = line if k == 0 else where(x >= curve[0, k], line, y)
    return y
