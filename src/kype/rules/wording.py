"""Small pieces of wording that the rules' reports and charts share."""

import math

from kype.document import show
from kype.rules.shapes import Bands


def words(name: str) -> str:
    return name.replace("_", " ")


def percent(rate: float) -> str:
    """A rate to a tenth of a point, with no decimal where it is a whole percent."""
    return show.percent(rate, 0 if math.isclose(rate * 100, round(rate * 100), abs_tol=1e-9) else 1)


def amount(value: float, *, fraction: bool) -> str:
    """An input or a breakpoint. Survivals can be hundredths of a percent, so fractions keep four figures."""
    return f"{value * 100:.4g}%" if fraction else show.fish(value)


def band_text(bands: Bands, index: int) -> str:
    """A band in words that say which of its ends belong to it."""
    fraction = 0 < max(bands.lower) <= 1
    lower = amount(bands.lower[index], fraction=fraction)
    if math.isinf(bands.upper[index]):
        return "any" if index == 0 else f"over {lower}" if bands.inclusive[index - 1] else f"{lower} or more"
    upper = amount(bands.upper[index], fraction=fraction)
    if index == 0:
        return f"{upper} or less" if bands.inclusive[0] else f"under {upper}"
    start = f"over {lower}" if bands.inclusive[index - 1] else lower
    return f"{start} to {upper}" if bands.inclusive[index] else f"{start} to under {upper}"
