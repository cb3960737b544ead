"""From what a user names (a stock, a rule or a rule file) to the rules that answer for it."""

from dataclasses import dataclass
from pathlib import Path

from kype.document import show
from kype.errors import InputError
from kype.rules.adopted import catalog, match_stock, plain, suggestion
from kype.rules.files import is_file, read_rule_file
from kype.rules.rule import Rule
from kype.rules.stock import InForce, Stock
from kype.tables.quantities import FIRST_YEAR, LAST_YEAR


@dataclass(frozen=True)
class Subject:
    """A stock in a season, with the rules in force, or with the one rule that was `chosen` by name."""

    stock: Stock
    year: int
    rules: InForce
    chosen: bool


def _in_file(name: str) -> tuple[Stock, Rule | None]:
    path, _, wanted = (name, "", "") if is_file(name) or "#" not in name else name.rpartition("#")
    stock = read_rule_file(path)
    if not wanted:
        alone = len(stock.rules) == 1 and stock.rules[0].by_name_only
        return stock, stock.rules[0] if alone else None
    named = {rule.name: rule for rule in reversed(stock.all_rules) if rule.name}
    if wanted not in named:
        raise InputError(
            f"{Path(path).name} has no rule named '{wanted}'. It has: {', '.join(named) or 'none'}."
        )
    return stock, named[wanted]


def _named(name: str) -> tuple[Stock, Rule | None]:
    if stock := match_stock(name):
        return stock, None
    if ".toml" in name.lower() or is_file(name):
        return _in_file(name)
    book = catalog()
    if rule := book.shared_rules.get(plain(name)):
        title = show.capital(rule.label)
        return Stock(id=plain(name), name=title, rules=(rule,), in_catalog=True, files=(book.index,)), rule
    owners = {rule.name: (stock, rule) for stock in book.stocks.values() for rule in stock.rules if rule.name}
    if plain(name) in owners:
        return owners[plain(name)]
    known = dict.fromkeys([*owners, *book.shared_rules], "") | {s.id: s.name for s in book.stocks.values()}
    raise InputError(
        f"'{name}' is not a stock, a rule or a rule file.{suggestion(name, known)} `kype rule` lists the catalog."
    )


def latest_season(stock: Stock) -> int:
    """The last season of which anything is recorded, for a file; of the whole catalog, for its stocks."""
    dates = [rule.from_season or rule.to_season for rule in stock.rules]
    dates += [points.from_season for points in stock.reference_points]
    if stock.in_catalog or not any(dates):
        dates.append(catalog().latest_season)
    return max(date for date in dates if date)


def find_subject(what: str | Path | Stock | Rule, year: int | None = None) -> Subject:
    """The stock and rules that a name stands for. Without a year, the latest."""
    if year is not None and not FIRST_YEAR <= year <= LAST_YEAR:
        raise InputError(f"{year} is not a season. Give the year in four digits, such as 2015.")
    rule: Rule | None
    if isinstance(what, Rule):
        stock, rule = Stock(id=what.name or "rule", name=what.name or "This stock", rules=(what,)), what
    elif isinstance(what, Stock):
        stock, rule = what, None
    else:
        stock, rule = _in_file(str(what)) if isinstance(what, Path) else _named(what)
    if rule is None:
        year = year or latest_season(stock)
        return Subject(stock, year, stock.in_force(year), chosen=False)
    year = year or rule.to_season or latest_season(stock)
    return Subject(stock, year, InForce((rule.resolved(stock.points(year)),), ()), chosen=True)


def find_rule(name: str | Path, year: int | None = None) -> Rule:
    """The one rule that a name stands for, with numbers in place of the reference points that it names.

    Args:
        name: A stock's id (its governing rule), a rule's name, a rule file, or `FILE#NAME`.
        year: The season; left out, the latest.
    """
    subject = find_subject(name, year)
    governing = subject.rules.governing
    if len(governing) == 1:
        return governing[0]
    names = ", ".join(rule.name for rule in (governing or subject.stock.all_rules) if rule.name)
    fault = f"{len(governing)} rules govern" if governing else "No rule is known for"
    cure = f"Name one of: {names}." if names else "Choose another season, or give a rule file."
    raise InputError(f"{fault} {subject.stock.name} in {subject.year}. {cure}")


def needs_input(stock: str | Path | Stock | Rule, year: int | None = None) -> bool:
    """Whether a stock's governing rules read anything. A fixed ceiling does not."""
    governing = find_subject(stock, year).rules.governing
    return any(not reading.optional for rule in governing for reading in rule.inputs)
