"""Fish passing a site: counted outright, or estimated by marking and recapture."""

from dataclasses import asdict

import pandas as pd

from kype.document import Field, Heading, Table, Text, show
from kype.errors import InputError
from kype.escapement.parts import YEAR, Part, read_years, refuse
from kype.escapement.recapture import mark_recapture
from kype.escapement.settings import Recaptures
from kype.escapement.sources import Reader, TableFile
from kype.tables import Column

FEW_RECAPTURES = 7  # Below this even Chapman's estimate tends to be too low.
COUNTS = (
    Column.fish("fish", aliases=("count", "spawners", "escapement", "passage", "estimate"), blank=True),
    Column.fish("low", required=False),
    Column.fish("high", required=False),
)
RECAPTURES = tuple(
    Column.integer(name, low=0, aliases=(alias,))
    for name, alias in (("marked", "m"), ("examined", "c"), ("recaptured", "r"))
)


def from_counts(reader: Reader, file: TableFile) -> Part:
    table = read_years(reader, file, COUNTS)
    frame = table.frame.reindex(columns=["year", "fish", "low", "high"]).dropna(subset="fish")
    outside = (frame["low"] > frame["fish"]) | (frame["high"] < frame["fish"])
    refuse(table, outside, "fish", "is not between its low and high. Correct one of them.")
    return Part(years=frame.set_index("year"), working=frame, blocks=[])


def from_recaptures(reader: Reader, settings: Recaptures, level: float) -> Part:
    table = read_years(reader, settings, RECAPTURES)
    found, problems = [], []
    for row, _, marked, examined, recaptured in table.frame.itertuples():
        try:
            found.append(
                asdict(
                    mark_recapture(
                        marked,
                        examined,
                        recaptured,
                        tagging_mortality=settings.tagging_mortality,
                        level=level,
                    )
                )
            )
        except InputError as error:
            problems.append(table.problem(row, "recaptured", str(error)))
    if problems:
        raise InputError(*problems)
    working = table.frame.join(pd.DataFrame(found, index=table.frame.index, dtype=float))
    for year, recaptured in working.loc[
        working["recaptured"] < FEW_RECAPTURES, ["year", "recaptured"]
    ].to_numpy():
        effect = (
            "the estimate is rough and tends to be too low"
            if recaptured
            else "only a lower bound is known, and the year is not used"
        )
        reader.notes.append(f"Marked fish recaptured in {year}: {recaptured}. So {effect}.")
    fields = [
        YEAR,
        *(Field(column.name, f"{column.name.capitalize()} (supplied)", "fish") for column in RECAPTURES),
        Field("petersen", "Petersen", "fish"),
        Field("chapman", "Chapman", "fish"),
        Field("chapman_se", "SE", "fish"),
        Field("low", "Low", "fish"),
        Field("high", "High", "fish"),
    ]
    mortality = (
        f", cut by a tagging mortality of {show.level(settings.tagging_mortality)} (supplied)"
        if settings.tagging_mortality
        else ""
    )
    method = (
        f"Abundance is {settings.estimator.capitalize()}'s estimate{mortality}. Its {show.level(level)} interval is "
        "exact: the population "
        "sizes that a hypergeometric test of the recaptures does not reject. It supposes a closed population, no lost "
        "marks, and the same chance of capture for marked and unmarked fish."
    )
    usable = working[working["recaptured"] > 0]
    return Part(
        years=usable.assign(fish=usable[settings.estimator]).set_index("year")[["fish", "low", "high"]],
        working=working,
        blocks=[
            Heading("Mark-recapture"),
            Table("mark_recapture", "Mark-recapture estimates (computed)", working, fields),
            Text(method, role="method"),
        ],
    )
