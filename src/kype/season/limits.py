"""From forecasts and tables to the inputs of a stock's rules, and so to its limits."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field

from kype import rules
from kype.errors import InputError, suggest
from kype.rules.inputs import find_reading
from kype.rules.rule import YEARS_IN_MEAN, Reading
from kype.season.forecasts import StockForecast
from kype.season.records import Records
from kype.season.roster import Entry
from kype.season.settings import FromTable
from kype.tables import Column, Table

Given = float | str | list[float]

# Forecasts that count the fish that would spawn if none were caught.
_POTENTIAL_SPAWNERS = ("ocean_abundance", "spawners_without_fishing", "potential_spawners")


@dataclass(frozen=True, kw_only=True, eq=False)
class RuleInputs:
    """What a stock's rules read this season.

    Attributes:
        fixed: Inputs that no forecast changes.
        driver: The stock whose forecast gives the other inputs, if one does.
        from_forecast: For each of those inputs, the age that it takes, or None for the total.
        lacking: Why the rule cannot be applied, where it needs a forecast that was not made.
    """

    fixed: dict[str, Given] = field(default_factory=dict)
    driver: str | None = None
    from_forecast: dict[str, str | None] = field(default_factory=dict)
    lacking: str | None = None
    notes: tuple[str, ...] = ()

    def at(self, forecast: StockForecast | None, total: float | None = None) -> dict[str, Given]:
        """All the inputs, from a forecast or from that forecast scaled to another total."""
        if forecast is None or forecast.total is None:
            return dict(self.fixed)
        adopted = forecast.total.estimate
        total = adopted if total is None else total
        scale = total / adopted if adopted else 1
        return self.fixed | {
            name: total if age is None else forecast.ages[age].estimate * scale
            for name, age in self.from_forecast.items()
        }


def gather_inputs(entry: Entry, records: Records, forecast_of: Callable[[str], StockForecast]) -> RuleInputs:
    readings = entry.stock.inputs(records.year)
    fixed, notes = _stated_inputs(entry, records, readings)
    by_age = {age.input_name: str(age.age) for age in entry.stock.ages}
    needed = [reading for reading in readings if not reading.optional and reading.name not in fixed]
    driver, from_forecast = None, dict[str, str | None]()
    for reading in needed:
        if reading.kind == "past_escapements":
            fixed[reading.name] = _past_escapements(entry, records)
        elif reading.kind == "other_forecast" and reading.stock:
            driver = records.roster.require(
                reading.stock, f"The rule of {entry.id} reads another stock's forecast"
            )
            from_forecast = {reading.name: None}
        elif reading.kind in ("potential_spawners", "terminal_run") and not by_age.keys() & fixed.keys():
            driver, from_forecast = entry.id, from_forecast | {reading.name: None}
    own = forecast_of(entry.id)
    measure = (entry.stock.measure or "").lower().replace(" ", "_")
    reads = {reading.kind for reading in needed}
    counts_spawners = measure in _POTENTIAL_SPAWNERS or not (
        measure or entry.stock.in_catalog or "terminal_run" in reads
    )
    if own.of_escapement and not measure and (counts_spawners or from_forecast):
        notes.append(
            "This is a forecast of escapement, which is what is left after fishing, but limits are worked from the "
            "run before fishing. They are wrong unless no fish were caught: forecast catch plus escapement instead, "
            'or add measure = "potential spawners" to confirm.'
        )
    if entry.settings.measure and not counts_spawners and "abundance" in from_forecast:
        notes.append(
            f"The rule reads the fish that would spawn with no fishing, and was given this forecast of "
            f"{entry.settings.measure}. Check that they are the same."
        )
    if (
        counts_spawners
        and own.total
        and driver in (None, entry.id)
        and not {"abundance", *by_age} & fixed.keys()
    ):
        driver, from_forecast = entry.id, from_forecast | {"abundance": None}
    if driver and forecast_of(driver).total is None:
        name = records.roster.entries[driver].stock.name
        return RuleInputs(
            lacking=f"No limit can be worked out: the rule reads the forecast of {name}, and there is none."
        )
    if by_age and driver == entry.id and "abundance" in from_forecast and measure != "potential_spawners":
        _require_ages(entry, own, set(by_age.values()))
        del from_forecast["abundance"]
        from_forecast |= by_age
    return RuleInputs(fixed=fixed, driver=driver, from_forecast=from_forecast, notes=tuple(notes))


def apply_rules(entry: Entry, records: Records, inputs: Mapping[str, Given]) -> rules.Answer:
    try:
        return rules.answer(entry.stock, year=records.year, inputs=inputs)
    except InputError as error:
        where = f"{records.study.name}, stock.{entry.id}.inputs"
        problems = [f"{where}: {problem}" for problem in error.problems]
        readings = entry.stock.inputs(records.year)
        if lacking := [
            r.name for r in readings if not r.optional and r.name not in inputs and r.name in str(error)
        ]:
            problems.append(
                f"Under [stock.{entry.id}.inputs], write {lacking[0]} = NUMBER, or "
                f'{lacking[0]} = {{ table = "inputs.csv" }} for a table with a row for each year.'
            )
        raise InputError(*problems) from None


def _require_ages(entry: Entry, forecast: StockForecast, ages: set[str]) -> None:
    if not ages <= set(forecast.ages):
        raise InputError(
            f"The rule of {entry.id} reads potential spawners, which are worked out from the forecasts of ages "
            f"{', '.join(sorted(ages))}. Forecast by age, or supply each: forecast = {{ supplied = "
            f"{{ {min(ages)} = 1000, ... }} }}. If the forecast is itself of potential spawners, add "
            'measure = "potential spawners".'
        )


def _past_escapements(entry: Entry, records: Records) -> list[float]:
    known = records.escapements.series(entry.id, "escapement")
    years = range(records.year - YEARS_IN_MEAN, records.year)
    if lacking := [year for year in years if year not in known]:
        table = records.escapements.name or "The study has no `escapements` table, so it"
        raise InputError(
            *(
                f"{table} has no escapement of {entry.id} in {year}, which its rule reads. Add it."
                for year in lacking
            )
        )
    return [known[year] for year in years]


def _stated_inputs(
    entry: Entry, records: Records, readings: Sequence[Reading]
) -> tuple[dict[str, Given], list[str]]:
    """The inputs that the study gives by name. One that only another season's rule reads is passed over."""
    others = [reading for rule in entry.stock.all_rules for reading in rule.inputs]
    where = f"{records.study.name}, stock.{entry.id}.inputs"
    values: dict[str, Given] = {}
    notes, problems = [], []
    for name, stated in entry.settings.inputs.items():
        reading = find_reading(name, readings)
        if reading is None and find_reading(name, others):
            notes.append(f"The input {name} was not used: no rule of {records.year} reads it.")
        elif reading is None:
            names = [each.name for each in readings]
            problems.append(
                f"{where}: no rule reads '{name}'.{suggest(name, names)} The inputs are: {', '.join(names)}."
            )
        elif reading.name in values:
            problems.append(f"{where}: {reading.name} is given twice. Give it once.")
        elif not isinstance(stated, FromTable):
            values[reading.name] = stated
        else:
            table = _input_table(records, stated.table, stated.column or name, reading)
            year, frame = records.year - stated.lag, table.frame
            notes += table.notes
            if not (cells := frame.loc[frame["year"] == year].iloc[:, 1].dropna()).empty:
                values[reading.name] = cells.iloc[0]
                continue
            absent = f"{table.name} has no row for {year}"
            if year in frame["year"].to_numpy():
                absent = f"{table.name} has no value for {year} in column '{table.headers[frame.columns[1]]}'"
            if reading.optional:
                notes.append(f"{absent}, so {name} was left out.")
            else:
                problems.append(f"{absent}, which the rule of {entry.id} reads. Add it.")
    if problems:
        raise InputError(*problems)
    return values, notes


def _input_table(records: Records, reference: str, name: str, reading: Reading) -> Table:
    number = Column.fraction(name, blank=True) if reading.is_fraction else Column.fish(name, blank=True)
    try:
        return records.yearly(reference, number)
    except InputError as as_numbers:
        # A matrix's axis also takes the name of a category.
        try:
            words = Column.text(name, blank=True, choices=reading.categories or ("",))
            return records.yearly(reference, words)
        except InputError as as_words:
            fewer = reading.categories and len(as_words.problems) < len(as_numbers.problems)
            raise (as_words if fewer else as_numbers) from None
