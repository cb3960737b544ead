"""Run reconstruction, for stocks with no tags of their own: a terminal run, and what the ocean took before it."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from kype.cohort.bootstrap import bootstrap
from kype.cohort.broods import Rebuilt
from kype.cohort.model import Floats, Schedule, back_calculate, ocean_deaths_from_rates, share
from kype.cohort.runs import Run, assemble
from kype.cohort.settings import Indicator, IndicatorTable, OceanRates, Returns, by_age
from kype.cohort.timeline import STAGES, figures, natural_losses
from kype.document import show
from kype.errors import InputError, suggest
from kype.escapement.sources import YEAR, AgeColumns, Reader
from kype.result import Progress
from kype.tables import Column

_RATES = AgeColumns(("", "rate", "ocean_rate", "ocean_exploitation_rate"), Column.fraction)
_RATE_COLUMNS = (
    YEAR,
    Column.integer("age", low=0, required=False, blank=False),
    Column.fraction("ocean_rate", aliases=("ocean_exploitation_rate", "rate"), required=False),
)
_INDICATOR = (
    Column.year("brood_year", aliases=("brood",)),
    Column.integer("age", low=0),
    Column.text("fishery"),
    Column.text("stage", choices=STAGES),
    Column.fish("fish", aliases=("landed",)),
    Column.fish("incidental", required=False),
    Column.fraction("aeq", aliases=("adult_equivalent",), blank=True),
)


def from_ocean_rates(reader: Reader, settings: OceanRates, progress: Progress | None) -> Rebuilt:
    run = _run_without_ocean(reader, settings)
    timeline, records = run.timeline, run.records
    schedule = Schedule.annual(
        [*by_age(settings.survival_to_next_age, timeline.ages[:-1], "survival_to_next_age"), 1.0]
    )
    cells = timeline.frame()
    given = cells.merge(_read_rates(reader, settings, timeline.ages), how="left", on=["year", "age"])
    gaps = {
        int(str(b)): f"no ocean rate for {show.years(rows['year'])}"
        for b, rows in given[given["rate"].isna()].groupby("brood_year")
    }
    rates = given["rate"].fillna(0).to_numpy(dtype=float).reshape(timeline.shape)
    removals = timeline.removals(records)

    def rebuild(
        multipliers: Floats, generator: np.random.Generator | None
    ) -> tuple[Floats, Mapping[str, Floats], Mapping[str, Floats]]:
        river = removals(multipliers)
        drawn = _draw_rates(rates, settings.ocean_rate_cv, len(multipliers), generator)
        ocean = ocean_deaths_from_rates(river.terminal + river.escapement, drawn, schedule.survival_to_next)
        cohort = back_calculate(replace(river, ocean=ocean), schedule)
        found = figures(cohort, ocean + river.terminal + river.escapement, timeline)
        return (
            ocean,
            found
            | {
                "ocean_rate": np.broadcast_to(
                    given["rate"].to_numpy(dtype=float).reshape(timeline.shape), ocean.shape
                )
            },
            natural_losses(cohort),
        )

    bounded = bootstrap(records, lambda m, generator: rebuild(m, generator)[1], settings, progress)
    ocean, point, losses = rebuild(np.ones((1, len(records))), None)
    at_sea = cells.assign(
        fishery="Ocean",
        stage="ocean",
        landed=ocean.ravel(),
        incidental=0.0,
        tags=0.0,
        aeq=point["adult_equivalent"].ravel(),
        supplied=False,
    )
    return Rebuilt(
        timeline=timeline,
        records=pd.concat([at_sea, records], ignore_index=True),
        figures=bounded,
        gaps=gaps | run.gaps,
        escapement_years=run.years,
        known=run.known,
        losses={name: values[0] for name, values in losses.items()},
        schedule=schedule,
    )


def _run_without_ocean(reader: Reader, settings: Returns) -> Run:
    if any(part.ocean for part in settings.run):
        raise InputError(
            f'The method "{settings.method}" computes the ocean deaths. Remove `ocean` from [[run]], or use "returns".'
        )
    return assemble(reader, settings)


def _read_rates(reader: Reader, settings: OceanRates, ages: range) -> pd.DataFrame:
    """year, age and rate, from a table with one rate a year, a column for each age, or a row for each age."""
    table = reader.read(settings.ocean_rates, _RATE_COLUMNS, key=["year", "age"], more=_RATES)
    frame, wide = table.frame, _RATES.wide(table, additive=False)
    if wide.columns.empty and "ocean_rate" not in frame:
        raise InputError(
            f"{table.name} has no rates. Name their column 'ocean_rate', or one for each age as in 'age_3'."
        )
    if wide.columns.empty:
        wide = pd.DataFrame(
            {
                age: frame["ocean_rate"].where(frame["age"] == age) if "age" in frame else frame["ocean_rate"]
                for age in ages
            }
        )
    if missing := set(ages) - set(wide.columns):
        raise InputError(
            f"{table.name} has no rate for age {show.years(missing)}. One column may serve several: 'age_4_to_6'."
        )
    if total := list(frame.index[(wide[list(ages)] >= 1).any(axis=1)]):
        raise InputError(
            *(
                table.problem(
                    row, "year", "has an ocean rate of 1, which would leave no fish to return. Correct it."
                )
                for row in total
            )
        )
    long = wide[list(ages)].assign(year=frame["year"]).melt("year", var_name="age", value_name="rate")
    return long.dropna().astype({"year": int, "age": int})


def _draw_rates(
    rates: Floats, cv: float | None, replicates: int, generator: np.random.Generator | None
) -> Floats:
    """Rates whose odds are lognormal about the given ones, so that none can reach 1."""
    if generator is None or not cv:
        return rates
    odds = (
        rates
        / (1 - rates)
        * generator.lognormal(0, np.minimum(cv / (1 - rates), 2), (replicates, *rates.shape))
    )
    return np.asarray(odds / (1 + odds))


def from_returns(reader: Reader, settings: Returns, progress: Progress | None) -> Rebuilt:
    """The terminal run, with the ocean deaths that an indicator stock implies or that the user supplies."""
    if isinstance(settings, Indicator):
        run = _run_without_ocean(reader, settings)
        records, per_fish, gaps = _like_indicator(reader, settings.indicator, run)
    else:
        run = assemble(reader, settings)
        records, per_fish, gaps = (
            run.records,
            pd.DataFrame(columns=["brood_year", "age", "landed", "incidental", "aeq"]),
            {},
        )
    timeline = run.timeline
    removals, landed = timeline.removals(records), timeline.tally(records, records["landed"])
    ones = np.ones((1, len(per_fish)))
    ocean_landed = timeline.tally(per_fish, per_fish["landed"])(ones)
    ocean_equivalents = timeline.tally(
        per_fish, (per_fish["landed"] + per_fish["incidental"]) * per_fish["aeq"]
    )(ones)
    supplied_ocean = (records["stage"] == "ocean").any()

    def statistics(multipliers: Floats, _: object) -> Mapping[str, Floats]:
        taken = removals(multipliers)
        terminal_run = taken.terminal + taken.escapement
        recruits = (terminal_run * (1 + ocean_equivalents) + taken.ocean).sum(axis=-1)
        found = {
            "adult_equivalent_run": recruits,
            "adult_equivalent_spawners": recruits,
            "exploitation_rate": 1 - share(taken.escapement.sum(axis=-1), recruits),
            "mature_run": terminal_run,
            "river_rate": share(taken.terminal, terminal_run),
        }
        # Supplied ocean deaths are in adult equivalents, from which the landed catch cannot be had.
        return (
            found
            if supplied_ocean
            else found
            | {"catch_plus_escapement": (landed(multipliers) + terminal_run * ocean_landed).sum(axis=-1)}
        )

    bounded = bootstrap(records, statistics, settings, progress)
    terminal_run = bounded["mature_run"].estimate.ravel()[timeline.cells(per_fish)]
    at_sea = per_fish.assign(
        year=per_fish["brood_year"] + per_fish["age"],
        stage="ocean",
        landed=per_fish["landed"] * terminal_run,
        incidental=per_fish["incidental"] * terminal_run,
        tags=0.0,
        supplied=False,
    )
    if not len(per_fish) and not supplied_ocean:
        reader.notes.append("No ocean fishing is counted: recruits are the terminal run alone.")
    return Rebuilt(
        timeline=timeline,
        records=pd.concat([at_sea, records], ignore_index=True) if len(at_sea) else records,
        figures=bounded,
        gaps=gaps | run.gaps,
        escapement_years=run.years,
        known=run.known,
    )


def _like_indicator(
    reader: Reader, file: IndicatorTable, run: Run
) -> tuple[pd.DataFrame, pd.DataFrame, dict[int, str]]:
    """The run with the indicator's incidental mortality; its ocean deaths for each fish of its run; the gaps."""
    table = reader.read(file, _INDICATOR, key=["brood_year", "age", "fishery"])
    tagged = table.frame.assign(incidental=table.frame.get("incidental", 0.0)).fillna({"incidental": 0.0})
    if rows := list(tagged.index[(tagged["stage"] == "ocean") & tagged["aeq"].isna() & (tagged["fish"] > 0)]):
        raise InputError(
            *(
                table.problem(
                    row, "aeq", "is missing for an ocean fishery. Enter its adult equivalent factor."
                )
                for row in rows
            )
        )
    cell, timeline = ["brood_year", "age"], run.timeline
    gaps = dict.fromkeys(set(timeline.broods) - set(tagged["brood_year"]), f"not in {table.name}")
    tagged = tagged[tagged["brood_year"].isin(timeline.broods) & tagged["age"].isin(timeline.ages)]
    river = tagged[tagged["stage"] != "ocean"]
    records = _terminal_incidental(
        reader, file, run.records, river[river["stage"] != "escapement"], table.name
    )

    returned = (
        (river["fish"] + river["incidental"]).groupby([river[key] for key in cell]).sum().rename("returned")
    )
    ocean = tagged[(tagged["stage"] == "ocean") & (tagged["fish"] + tagged["incidental"] > 0)].join(
        returned, on=cell
    )
    own = records.groupby(cell)["landed"].sum()
    unseen = own[(own > 0) & ~(returned.reindex(own.index) > 0)].reset_index()
    lost = pd.concat(
        [ocean.loc[~(ocean["returned"] > 0), cell], unseen.loc[~unseen["brood_year"].isin(gaps), cell]]
    )
    for age, broods in lost[~lost["brood_year"].isin(run.gaps)].groupby("age"):
        reader.notes.append(
            f"The indicator has no terminal run at age {age} in brood {show.years(broods['brood_year'])}, so no "
            "ocean deaths "
            "are counted at that age and recruits are too low."
        )
    ocean = ocean[ocean["returned"] > 0]
    per_fish = ocean[[*cell, "fishery", "aeq"]].assign(
        landed=ocean["fish"] / ocean["returned"], incidental=ocean["incidental"] / ocean["returned"]
    )
    return records, per_fish.fillna({"aeq": 0.0}), gaps


def _terminal_incidental(
    reader: Reader, file: IndicatorTable, records: pd.DataFrame, caught: pd.DataFrame, name: str
) -> pd.DataFrame:
    own, theirs = set(records["fishery"][records["stage"] == "terminal"]), set(caught["fishery"])
    problems = [
        f"indicator.like: the run has no catch '{key}'.{suggest(key, own)} It has: {show.some(sorted(own))}."
        for key in file.like
        if key not in own
    ]
    problems += [
        f"indicator.like: {name} has no river fishery '{value}'.{suggest(value, theirs)} It has: "
        f"{show.some(sorted(theirs))}."
        for value in file.like.values()
        if value not in theirs
    ]
    if problems:
        raise InputError(*problems)
    records = records.copy()
    for fishery in sorted(own):
        like = caught[(caught["fishery"] == file.like.get(fishery, fishery)) & (caught["fish"] > 0)]
        rows = records[records["fishery"] == fishery]
        if like.empty:
            reader.notes.append(
                f"No incidental mortality is counted in {fishery}. Name its match under indicator.like."
            )
            continue
        ratios = (like["incidental"] / like["fish"]).set_axis(
            pd.MultiIndex.from_frame(like[["brood_year", "age"]])
        )
        ratio = rows.join(ratios.rename("ratio"), on=["brood_year", "age"])["ratio"]
        # Where the indicator landed nothing at that age, its ratio over all broods and ages stands in.
        records.loc[rows.index, "incidental"] = rows["landed"] * ratio.fillna(
            like["incidental"].sum() / like["fish"].sum()
        )
    return records
