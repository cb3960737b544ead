"""FRAM's fixed ids, which are data: see conventions.toml."""

import tomllib
from functools import cache
from importlib.resources import files
from typing import Any


@cache
def conventions() -> dict[str, Any]:
    return tomllib.loads(files(__package__).joinpath("conventions.toml").read_text(encoding="utf-8"))


def base_period_conventions(stocks: int) -> dict[str, Any]:
    """Step midpoints and yearling stocks of a Chinook base period with so many stocks."""
    return next(entry for entry in conventions()["base_period"] if stocks >= entry["fewest_stocks"])


def terminal_conventions(stocks: int, fisheries: int) -> dict[str, Any] | None:
    """FRAM's terminal runs, if a Chinook base period of this size is one that they describe."""
    terminal: dict[str, Any] = conventions()["terminal"]
    return terminal if stocks >= terminal["fewest_stocks"] and fisheries == terminal["fisheries"] else None
