"""Which stocks a season has, and what each is called in the study's tables."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace

from kype import rules
from kype.errors import InputError, suggest
from kype.season.settings import MOST_STOCKS, SeasonSettings, StockSettings
from kype.tables import Study, Table


@dataclass(frozen=True, eq=False)
class Entry:
    """A stock of the season: its rules and reference points, and what the study says of it."""

    id: str
    stock: rules.Stock
    settings: StockSettings

    def runs_in(self, year: int) -> bool:
        return self.settings.run_years in ("all", "odd" if year % 2 else "even")


def spelling(name: str) -> str:
    """The form in which two ways of typing a stock's id or name are equal."""
    return re.sub(r"[\W_]+", "", name.casefold()) or name


class Roster:
    """The season's stocks in the catalog's order, the study's own last."""

    def __init__(self, study: Study[SeasonSettings], supplied: Table | None) -> None:
        catalog = rules.catalog().stocks
        in_catalog = {spelling(name): key for key, stock in catalog.items() for name in (stock.name, key)}
        self.notes: list[str] = []
        self._ids: dict[str, str] = {}
        named: dict[str, StockSettings] = {}
        for name, settings, from_table in _named(study.settings, supplied):
            if from_table and spelling(name) in self._ids:
                continue
            key = in_catalog.get(spelling(name), name)
            if spelling(key) in map(spelling, named):
                if from_table:
                    continue
                raise InputError(f"{study.name}: [stock.{name}] repeats another stock's id. Keep one.")
            if len(named) == MOST_STOCKS:
                raise InputError(
                    f"{study.name} has more than the limit of {MOST_STOCKS:,} stocks. Divide it."
                )
            named[key] = settings
            self._ids |= {
                spelling(each): key for each in (settings.name, settings.history_name, name) if each
            }
            if key not in catalog and not settings.rule and (hint := suggest(key, catalog, likeness=0.8)):
                self.notes.append(
                    f"'{key}' is not in the catalog, so it has no rule or reference points.{hint}"
                )
        order = [key for key in catalog if key in named or study.settings.whole_catalog]
        order += [key for key in named if key not in catalog]
        if not order:
            raise InputError(f"{study.name} has no stocks. Add a [stock.ID] section, or a `forecasts` table.")
        self.entries = {key: _entry(study, key, named.get(key, StockSettings())) for key in order}
        self._ids |= {spelling(entry.stock.name): key for key, entry in self.entries.items()}
        self._ids |= {spelling(key): key for key in self.entries}

    def find(self, name: str) -> str | None:
        """The id of the stock with this id or name."""
        return self._ids.get(spelling(name))

    def require(self, name: str, where: str) -> str:
        if (key := self.find(name)) is None:
            raise InputError(
                f"{where}: the study has no stock '{name}'.{suggest(name, self.entries) or ' Add it to the study.'}"
            )
        return key


def _named(settings: SeasonSettings, supplied: Table | None) -> Iterator[tuple[str, StockSettings, bool]]:
    for name, own in settings.stock.items():
        yield name, own, False
    if supplied is not None:
        labels = [column for column in ("name", "species", "region", "measure") if column in supplied.frame]
        for row in supplied.frame.drop_duplicates("stock", keep="last").to_dict("records"):
            yield row["stock"], StockSettings.model_validate({label: row[label] for label in labels}), True


def _entry(study: Study[SeasonSettings], key: str, settings: StockSettings) -> Entry:
    stock = rules.catalog().stocks.get(key)
    if settings.rule:
        stock = rules.read_rule_file(study.path(settings.rule), over=key if stock else None)
    stock = stock or rules.Stock(id=key, name=key)
    if settings.reference_points:
        points = rules.read_rule_file(study.path(settings.reference_points))
        stock = replace(
            stock,
            reference_points=(*stock.reference_points, *points.reference_points),
            files=(*stock.files, *points.files),
        )
    stock = replace(
        stock,
        id=key,
        name=settings.name or stock.name,
        species=settings.species or stock.species,
        region=settings.region or stock.region,
        measure=settings.measure or stock.measure,
    )
    return Entry(key, stock, settings)
