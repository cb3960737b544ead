"""What a table's header says of its shape: totals, ages side by side, ages one under another, or smolts."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import combinations
from typing import Literal

from kype.errors import InputError, suggest
from kype.forecast.ages import counted_ages, split_age
from kype.forecast.settings import LONGEST_LAG, ForecastSettings
from kype.tables import Column, plain_name
from kype.tables.ages import Age, require_european
from kype.tables.headers import match

KEYS = (
    Column.year("year", aliases=("return_year", "run_year", "calendar_year", "spawn_year", "season")),
    Column.year("brood_year", aliases=("brood", "by", "cohort")),
    Column.text("age", aliases=("age_class", "total_age", "age_at_return")),
    Column.text("stock", aliases=("stock_name", "stock_id", "population"), blank=True),
    Column.integer("reporting_lag", low=1, high=LONGEST_LAG, blank=True),
    Column.year("forecasting_year", blank=True),
    Column.text("stock_abundance", blank=True),
)
SMOLTS = (
    Column.fish("smolts", aliases=("releases", "outmigrants"), required=False),
    Column.number("smolt_density", aliases=("smolts_per_square_mile",), low=0, required=False),
    Column.number("area", aliases=("square_miles", "watershed_area"), low=0, required=False),
    Column.fraction("marine_survival", aliases=("survival", "smolt_to_adult_return", "sar"), blank=True),
    Column.number("divisor", aliases=("divisor_to_ocean_age3",), low=0.01, high=100, required=False),
)
# Likeliest first. Two headers of one rank are a question for the user, as are two of none.
_ABUNDANCE = (
    ("actual", "observed", "postseason"),
    ("returns", "total", "run", "abundance", "adults", "recruits", "run_size", "terminal_run", "total_run",
     "total_returns", "adult_returns", "total_adults", "adult_run", "total_abundance", "ocean_abundance",
     "count", "fish", "number", "value", "n"),
)  # fmt: skip
_NOT_ABUNDANCE = frozenset({"forecast", "note", "notes", "source", "comment", "comments", "species"})
_LATER_STAGE = frozenset(
    {"river", "inriver", "run", "return", "returns", "escapement", "terminal", "spawners"}
)
_EARLIER_STAGE = frozenset({"ocean", "abundance", "cohort", "recruits"})


@dataclass(frozen=True, kw_only=True)
class Layout:
    """The columns to read, and what each is for. Every name is that of a column in the frame that is read.

    Attributes:
        abundance: For totals or a long table, the columns that may hold what is forecast.
        siblings: For totals or a long table, the column of younger fish, if there is one.
        by_age: For a wide table, what is forecast.
        siblings_by_age: For a wide table, the younger fish.
        predictors: The column behind each name in the settings.
    """

    shape: Literal["total", "wide", "long", "smolts"]
    columns: tuple[Column, ...]
    abundance: tuple[str, ...] = ()
    siblings: str | None = None
    by_age: Mapping[Age, str] = field(default_factory=dict)
    siblings_by_age: Mapping[Age, str] = field(default_factory=dict)
    predictors: Mapping[str, str] = field(default_factory=dict)
    notes: tuple[str, ...] = ()


def find_layout(row: Sequence[str], settings: ForecastSettings, source: str) -> Layout:
    """The layout that this header row means, whatever the order of its cells."""
    row = [text for text in row if text]
    found = match(row, KEYS, {})
    keys = tuple(
        # Beside a year of return the brood year is only a check, and ForecastR leaves it blank for totals.
        replace(column, blank=True) if column.name == "brood_year" and "year" in found else column
        for column in KEYS
        if column.name in found
    )
    header = _Header(
        source, row, [text for i, text in enumerate(row) if not any(i in f for f in found.values())]
    )
    if not {"year", "brood_year"} & set(found):
        raise header.refusal("has no column of years. Name it year (of return) or brood_year.")
    if settings.method == "smolts":
        return Layout(shape="smolts", columns=(KEYS[0], *(c for c in keys if c.name == "stock"), *SMOLTS))

    predictors = {p.column: header.require(p.column, "a predictor") for p in settings.all_predictors()}
    families = header.families()
    named = header.find(settings.abundance)
    if "age" not in found and families and named is None:
        if {"year", "brood_year"} <= set(found):
            raise header.refusal("has ages side by side and both year and brood_year. Keep the one a row is.")
        by_age, siblings_by_age, notes = _wide(header, families, settings)
        counts = [*by_age.values(), *siblings_by_age.values()]
        layout = Layout(
            shape="wide",
            columns=(),
            by_age={age: plain_name(text) for age, text in by_age.items()},
            siblings_by_age={age: plain_name(text) for age, text in siblings_by_age.items()},
            notes=tuple(notes),
        )
    else:
        if "age" not in found and "year" not in found:
            raise header.refusal(
                "has brood years but no ages. Add age columns, or give each return's year. Of the files that "
                "`kype cohort` writes, use returns.csv."
            )
        siblings = header.require(settings.siblings, "the siblings") if settings.siblings else None
        siblings = siblings or (header.jacks(but=named) if "age" not in found else None)
        abundance = _abundance(header, settings, {siblings, *predictors.values()})
        counts = [*abundance, *([siblings] if siblings else [])]
        layout = Layout(
            shape="long" if "age" in found else "total",
            columns=(),
            abundance=tuple(map(plain_name, abundance)),
            siblings=siblings and plain_name(siblings),
            notes=() if "age" in found or settings.abundance else _brood_doubt(header, abundance),
        )
    # Spawners and releases are fish, so a title's "in thousands" holds for them too.
    counts += [predictors[m.per.column] for m in (settings, *settings.members) if m.per]
    columns = {
        text: Column.number(plain_name(text), aliases=(text,), blank=True) for text in predictors.values()
    }
    columns |= {text: Column.fish(plain_name(text), aliases=(text,), blank=True) for text in counts}
    return replace(
        layout,
        columns=(*keys, *columns.values()),
        predictors={name: plain_name(text) for name, text in predictors.items()},
    )


@dataclass(frozen=True)
class _Header:
    source: str
    row: list[str]
    spare: list[str]

    def refusal(self, complaint: str) -> InputError:
        shown = ", ".join(f"'{text[:40]}'" for text in self.row[:30])
        return InputError(f"{self.source} {complaint}", f"Its header was taken to be: {shown}.")

    def find(self, name: str | None) -> str | None:
        positions = match(self.spare, [Column.number(name)], {}).get(name) if name else None
        return self.spare[positions[0]] if positions else None

    def require(self, name: str, role: str) -> str:
        if (text := self.find(name)) is None:
            raise self.refusal(
                f"has no column '{name}', which is named as {role}.{suggest(name, self.spare)}"
            )
        return text

    def jacks(self, but: str | None = None) -> str | None:
        named = [text for text in self.spare if {"jack", "jacks"} & set(plain_name(text).split("_"))]
        named = [text for text in named if text != but and not split_age(text) and "%" not in text]
        return named[0] if len(named) == 1 else None

    def families(self) -> dict[str, dict[Age, str]]:
        """The age columns, grouped by the other words in their headers."""
        families: dict[str, dict[Age, str]] = {}
        for text, (family, age) in counted_ages(self.spare).items():
            if age in families.setdefault(family, {}):
                raise self.refusal(
                    f"has two columns for age {age.label}. Tell them apart, as in ocean_age3 and river_age3."
                )
            families[family][age] = text
        for columns in families.values():
            require_european(self.source, {text: age for age, text in columns.items()})
        return families


def _abundance(header: _Header, settings: ForecastSettings, taken: set[str | None]) -> list[str]:
    if settings.abundance:
        return [header.require(settings.abundance, "the abundance")]
    if settings.slopes:
        return []
    spare = [text for text in header.spare if text not in taken]
    if forecastr := [text for text in spare if plain_name(text).startswith("average_")]:
        return forecastr
    for names in _ABUNDANCE:
        found = match(spare, [Column.fish(name) for name in names], {})
        if rivals := [spare[position] for positions in found.values() for position in positions]:
            break
    else:
        rivals = [text for text in spare if not _NOT_ABUNDANCE & set(plain_name(text).split("_"))]
    if not rivals:
        raise header.refusal("has no column of fish to forecast. Name it returns, or by age as age_3, age_4.")
    if len(rivals) > 1:
        raise header.refusal(
            "has several columns that may be the fish to forecast. Name one as `abundance` (--abundance)."
        )
    return rivals


def _brood_doubt(header: _Header, abundance: list[str]) -> tuple[str, ...]:
    """Recruits beside spawners are most often by brood, whatever the column of years is called."""
    recruits = [text for text in abundance if plain_name(text).startswith("rec")]
    spawners = [text for text in header.spare if plain_name(text).startswith(("spawn", "spn", "esc"))]
    if not (recruits and spawners):
        return ()
    return (
        f"{header.source} looks like a brood table, with '{recruits[0]}' beside '{spawners[0]}', but its years "
        "were read as years of return. If they are brood years, this is a brood's recruits and not a year's run: "
        "do not set a limit by it, and give returns by age instead. If they are years of return, name the column "
        "as `abundance` (--abundance) to say so.",
    )


def _wide(
    header: _Header, families: dict[str, dict[Age, str]], settings: ForecastSettings
) -> tuple[dict[Age, str], dict[Age, str], list[str]]:
    """The columns to forecast and the columns of siblings, by age."""

    def named(words: str, role: str) -> list[str]:
        fitting = [
            family for family in families if set(plain_name(words).split("_")) <= set(family.split("_"))
        ]
        if not fitting:
            known = ", ".join(f"'{family}'" for family in families if family) or "none"
            raise header.refusal(
                f"has no {role} '{words}'. The words that set its age columns apart are: {known}."
            )
        return [plain_name(words)] if plain_name(words) in fitting else fitting

    later = named(settings.siblings, "siblings") if settings.siblings else list(families)
    forecast = named(settings.abundance, "abundance") if settings.abundance else list(families)
    # Given slopes may turn a run into something else, which the table need not hold.
    unobserved = bool(settings.slopes) and not settings.abundance
    if unobserved:
        forecast = later = [f for f in later if _LATER_STAGE & set(f.split("_"))] or later
    elif len(forecast) > 1:
        forecast = [f for f in forecast if _EARLIER_STAGE & set(f.split("_")) and [f] != later] or [
            f for f in forecast if [f] != later
        ]
    if len(later) > 1 and len(forecast) == 1:
        at_sea = _EARLIER_STAGE & set(forecast[0].split("_"))
        later = [
            f for f in later if at_sea and f != forecast[0] and _LATER_STAGE & set(f.split("_"))
        ] or forecast
    if len(forecast) > 1 or len(later) > 1:
        raise header.refusal(
            f"has several sets of age columns: {', '.join(repr(family) for family in families)}. Name the one "
            "to forecast as `abundance` (--abundance) and, if another predicts it, that one as `siblings`."
        )
    notes: list[str] = []
    by_age = _apart(header, families[forecast[0]], notes)
    siblings = dict(by_age) if later == forecast else _apart(header, families[later[0]], notes)
    if (jacks := header.jacks()) and min(siblings).youngest > 2:
        siblings[min(siblings).earlier(1)] = jacks
    return {} if unobserved else by_age, siblings, notes


def _apart(header: _Header, columns: dict[Age, str], notes: list[str]) -> dict[Age, str]:
    """The ages in order, less any column that only adds up others."""
    singles = {age.youngest for age in columns if not age.is_group}
    sums = [
        age
        for age in columns
        if age.is_group
        and singles >= set(range(age.youngest, min(age.oldest, max([*singles, age.youngest + 1])) + 1))
    ]
    notes += [
        f"{header.source}, column '{columns[age]}' was not used: it adds up other ages." for age in sums
    ]
    kept = {age: columns[age] for age in sorted(columns) if age not in sums}
    for one, other in combinations(kept, 2):
        if one.overlaps(other):
            raise header.refusal(
                f"has ages that overlap, '{kept[one]}' and '{kept[other]}'. Remove one. "
                "Write freshwater and ocean ages with a point, as 1.2."
            )
    return kept
