"""Which stocks a season has, and what each is called in the study's tables."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

from kype import rules
from kype.errors import InputError, suggest
from kype.forecast.reading import MOST_STOCKS
from kype.season.settings import SeasonSettings, StockSettings
from kype.tables import Study, Table
from kype.tables.spelling import spelling


@dataclass(frozen=True, eq=False)
class Entry:
    """A stock of the season: its rules and reference points, and what the study says of it."""

    id: str
    stock: rules.Stock
    settings: StockSettings

    def runs_in(self, year: int) -> bool:
        return self.settings.run_years in ("all", "odd" if year % 2 else "even")


class Roster:
    """The season's stocks in the catalog's order, the study's own last."""

    def __init__(self, study: Study[SeasonSettings], supplied: Table | None) -> None:
        catalog = rules.catalog().stocks
        in_catalog = {
            spelling(name): key
            for key, stock in catalog.items()
            for name in (stock.also_called, stock.name, key)
            if name
        }
        self.notes: list[str] = []
        self._ids: dict[str, str] = {}
        named: dict[str, StockSettings] = {}
        for name, settings, from_table in _named(study.settings, supplied):
            key = in_catalog.get(spelling(name), name)
            if from_table and (known := self.find(name) or self.find(key)):
                # The table's labels fill in those that the study leaves out.
                labels = settings.model_dump(exclude_defaults=True)
                named[known] = named[known].model_copy(
                    update={label: text for label, text in labels.items() if not getattr(named[known], label)}
                )
                continue
            if spelling(key) in map(spelling, named):
                raise InputError(f"{study.name}: [stock.{name}] repeats another stock's id. Keep one.")
            if len(named) == MOST_STOCKS:
                raise InputError(
                    f"{study.name} has more than the limit of {MOST_STOCKS:,} stocks. Divide it."
                )
            named[key] = settings
            self._ids |= {
                spelling(each): key for each in (settings.name, settings.history_name, name, key) if each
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
        self._ids = {name: key for name, key in in_catalog.items() if key in self.entries} | self._ids
        self._ids |= {spelling(entry.stock.name): key for key, entry in self.entries.items()}
        self._ids |= {spelling(key): key for key in self.entries}

    def find(self, name: str) -> str | None:
        """The id of the stock with this id or name."""
        return self._ids.get(spelling(name))

    def require(self, name: str, where: str) -> str:
        if (key := self.find(name)) is None:
            few = f" It has {', '.join(self.entries)}." if len(self.entries) <= 5 else ""
            cure = suggest(name, self.entries) or f"{few} Correct the name, or add the stock."
            raise InputError(f"{where}: the study has no stock '{name}'.{cure}")
        return key


def _named(settings: SeasonSettings, supplied: Table | None) -> Iterator[tuple[str, StockSettings, bool]]:
    for name, own in settings.stock.items():
        yield name, own, False
    if supplied is not None and "stock" in supplied.frame:
        labels = [column for column in ("name", "species", "region", "measure") if column in supplied.frame]
        rows = supplied.frame.dropna(subset="stock").groupby("stock", sort=False, as_index=False).last()
        for row in rows.to_dict("records"):
            given = {label: row[label] for label in labels if isinstance(row[label], str)}
            yield row["stock"], StockSettings.model_validate(given), True


def _entry(study: Study[SeasonSettings], key: str, settings: StockSettings) -> Entry:
    stock = rules.catalog().stocks.get(key)
    if settings.rule:
        path = study.path(settings.rule)
        stock = rules.read_rule_file(path, over=key if stock else None)
        # A file that names no stock is called after itself, which is no name for a stock.
        stock = replace(stock, name=key) if stock.name == path.name else stock
    stock = stock or rules.Stock(id=key, name=key)
    if settings.reference_points:
        points = rules.read_rule_file(study.path(settings.reference_points))
        if not points.reference_points:
            raise InputError(
                f"{settings.reference_points} has no [[reference_points]]. Add them, or leave it out."
            )
        stock = rules.Stock(
            id=key, name="", reference_points=points.reference_points, files=points.files
        ).over(stock)
    stock = replace(
        stock,
        id=key,
        name=settings.name or stock.name,
        species=settings.species or stock.species,
        region=settings.region or stock.region,
        measure=settings.measure or stock.measure,
    )
    return Entry(key, stock, settings)
