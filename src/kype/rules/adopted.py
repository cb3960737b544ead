"""The catalog of adopted rules and reference points, and finding things in it by name."""

import re
import tomllib
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from types import MappingProxyType
from typing import Any

from pydantic import Field

from kype.errors import InputError, suggest
from kype.provenance import Input
from kype.rules.points import ReferencePoints
from kype.rules.rule import Rule
from kype.rules.stock import Age, Stock
from kype.tables import Settings

FOLDER = Path(__file__).with_name("catalog")


class Entries(Settings):
    """The keys that a stock of the catalog shares with a rule file."""

    note: str | None = Field(None, description="Anything a reader should know about the stock")
    rule: tuple[Rule, ...] = Field((), description="Its rules")
    reference_points: tuple[ReferencePoints, ...] = Field((), description="Its dated reference points")
    ages: tuple[Age, ...] = Field((), description="What turns ocean abundance by age into potential spawners")
    ages_note: str | None = Field(None, description="Where the numbers of `ages` come from")


@dataclass(frozen=True, kw_only=True, eq=False)
class Catalog:
    """Every stock by id, and the rules that several share or that belong to none, by name."""

    stocks: Mapping[str, Stock]
    shared_rules: Mapping[str, Rule]
    labels: Mapping[str, str]
    complete_for: int
    latest_season: int
    index: Input


def read_catalog_file(name: str) -> tuple[dict[str, Any], Input]:
    path = FOLDER / name
    return tomllib.loads(path.read_text(encoding="utf-8")), Input(f"catalog: {name}", Input.of(path).sha256)


@cache
def catalog() -> Catalog:
    """The catalog that comes with kype."""
    index, index_file = read_catalog_file("index.toml")
    shared = {entry["name"]: Rule.model_validate(entry) for entry in index["rule"]}
    stocks = {}
    for name in index["files"]:
        content, file = read_catalog_file(name)
        for stock_id, keys in content["stock"].items():
            entries = Entries.model_validate(
                {key: keys.pop(key) for key in Entries.model_fields if key in keys}
            )
            borrowed = tuple(shared[rule] for rule in keys.pop("shared_rules", ()))
            stocks[stock_id] = Stock(
                id=stock_id,
                note=entries.note,
                rules=entries.rule + borrowed,
                reference_points=entries.reference_points,
                ages=entries.ages,
                ages_note=entries.ages_note,
                in_catalog=True,
                files=(file, index_file) if borrowed else (file,),
                **keys,
            )
    return Catalog(
        stocks=MappingProxyType(stocks),
        shared_rules=MappingProxyType(shared),
        labels=MappingProxyType(index["labels"]),
        complete_for=index["complete_for"],
        latest_season=index["latest_season"],
        index=index_file,
    )


def season_warning(year: int) -> str | None:
    """The warning that goes with the catalog's answers in any season but the one it is complete for."""
    complete = catalog().complete_for
    if year == complete:
        return None
    return (
        f"The catalog is complete for {complete} alone. Check these rules and reference points against the "
        f"regulations for {year}."
    )


def plain(name: str) -> str:
    """A name as typed, in the form of an id: 'Klamath Fall' is klamath_fall."""
    return re.sub(r"[\W_]+", "_", name.lower()).strip("_")


def suggestion(name: str, known: Mapping[str, str] | Iterable[str]) -> str:
    """A sentence offering the names whose short or long form holds every word typed, or else the nearest."""
    forms = known if isinstance(known, Mapping) else dict.fromkeys(known, "")
    words = set(plain(name).split("_"))
    holding = [key for key, long in forms.items() if words <= set(plain(f"{key} {long}").split("_"))]
    if holding:
        return f" Did you mean {' or '.join(sorted(holding, key=len)[:4])}?"
    return suggest(plain(name), forms)


def match_stock(name: str) -> Stock | None:
    """The stock with this id or this full name, in any letter case."""
    stocks = catalog().stocks
    wanted = plain(name)
    return stocks.get(wanted) or next(
        (s for s in stocks.values() if wanted in (plain(s.name), s.also_called)), None
    )


def find_stock(name: str) -> Stock:
    """A stock of the catalog, by id or by full name."""
    if stock := match_stock(name):
        return stock
    hint = suggestion(name, {stock.id: stock.name for stock in catalog().stocks.values()})
    raise InputError(f"The catalog has no stock '{name}'.{hint} `kype rule` lists the stocks.")
