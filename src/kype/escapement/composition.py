"""Who the spawners were: how many came from a hatchery, and how old they were."""

import numpy as np
import pandas as pd

from kype.document import Field, Heading, Table, Text, show
from kype.errors import InputError, suggest
from kype.escapement.equations import age_composition, hatchery_origin_spawners
from kype.escapement.parts import YEAR, Part, read_years, refuse
from kype.escapement.settings import Ages, Strays
from kype.escapement.sources import AgeColumns, Reader
from kype.tables import Column

RETURNS = (
    Column.text("hatchery", required=False, blank=False),
    Column.fish("rack", aliases=("rack_return", "hatchery_return")),
    Column.fish("hatchery_origin", aliases=("hatchery_origin_spawners", "strays"), required=False),
)
SCALES = AgeColumns(("scales", ""), lambda name, **options: Column.integer(name, low=0, **options))
SAMPLES = (
    Column.text("source", required=False, blank=False),
    Column.fish("fish", required=False, blank=False),
)


def from_hatcheries(reader: Reader, settings: Strays) -> Part:
    table = read_years(reader, settings, RETURNS, key=("hatchery",))
    frame = table.frame.reindex(columns=["year", "hatchery", "rack", "hatchery_origin"])
    frame["hatchery"] = (
        frame["hatchery"]
        .astype(object)
        .fillna(next(iter(settings.rates), "hatchery") if len(settings.rates) < 2 else "hatchery")
    )
    names = list(dict.fromkeys(frame["hatchery"]))
    if unknown := [name for name in settings.rates if name not in names]:
        raise InputError(
            f"strays.rates names '{unknown[0]}', which {table.name} does not.{suggest(unknown[0], names)} "
            f"It has: {', '.join(names)}."
        )
    seen = frame["hatchery_origin"].notna()
    yearly = frame["hatchery_origin"] / (frame["hatchery_origin"] + frame["rack"]).where(
        lambda fish: fish > 0
    )
    supplied = frame["hatchery"].map(settings.rates).astype(float)
    rate = supplied.fillna(yearly.groupby(frame["hatchery"]).transform("mean"))
    unusable = ~seen & ~(rate < 1)
    refuse(
        table,
        unusable & ~frame["hatchery"].where(unusable).duplicated(),
        "hatchery_origin",
        "is blank, and this hatchery has no stray rate below 1. Give its strays in some years, or its rate "
        "under strays.rates.",
    )
    working = frame.assign(
        stray_rate=yearly.where(seen, rate),
        hatchery_origin=frame["hatchery_origin"].fillna(
            pd.Series(hatchery_origin_spawners(frame["rack"], rate.where(rate < 1)), index=frame.index)
        ),
        basis=np.select(
            [seen, supplied.notna()], ["strays supplied", "rate supplied"], "mean of years with marks"
        ),
    )
    counted = working.groupby("year")["hatchery"].nunique()
    if len(partial := counted.index[counted < len(names)]):
        reader.notes.append(
            f"Not every hatchery has a row for {show.listed(partial)}. A missing one is taken to have left no strays."
        )
    fields = [
        YEAR,
        Field("hatchery", "Hatchery"),
        Field("rack", "At the rack (supplied)", "fish"),
        Field("stray_rate", "Stray rate", "percent"),
        Field("hatchery_origin", "Spawning in the stream", "fish"),
        Field("basis", "Basis"),
    ]
    method = (
        "Where hatchery fish on the spawning grounds were not counted, they are the rack return times y / "
        "(1 - y), for a stray "
        "rate y that is supplied or is the mean of the yearly rates. Natural-origin spawners are the rest. "
        "They have no "
        "interval: the error in y is not known, and it matters greatly when y is high."
    )
    return Part(
        years=working.groupby("year")[["rack", "hatchery_origin"]].sum(),
        working=working,
        blocks=[
            Heading("Hatchery strays"),
            Table("strays", "Hatchery-origin spawners", working, fields),
            Text(method, role="method"),
        ],
    )


def from_scales(reader: Reader, settings: Ages) -> Part:
    """Its `years` have a column for each age."""
    table = read_years(reader, settings, SAMPLES, key=("source",), more=SCALES)
    frame, scales = table.frame, SCALES.require(table, additive=True).fillna(0)
    if "fish" not in frame and frame["year"].duplicated().any():
        raise InputError(
            f"{table.name} has several sources in a year but no column 'fish' to weight them by. Add it."
        )
    fish = frame["fish"] if "fish" in frame else pd.Series(1.0, index=frame.index)
    read = (scales.sum(axis=1) > 0) & (fish > 0)
    if len(unread := frame.index[~read & (fish > 0)]):
        reader.notes.append(
            f"{table.name}: row {show.listed(unread)} has no scales, so its fish take the other sources' ages."
        )
    if not read.any():
        raise InputError(f"{table.name} has no row with both scales and fish. Enter them.")
    rows = []
    for year, sources in frame[read].groupby("year").groups.items():
        shares, errors = age_composition(fish[sources], scales.loc[sources])
        rows.append(
            pd.DataFrame(
                {
                    "year": year,
                    "age": scales.columns,
                    "scales": scales.loc[sources].sum().to_numpy(),
                    "share": shares,
                    "se": errors,
                }
            )
        )
    working = pd.concat(rows, ignore_index=True)
    working.insert(2, "brood_year", working["year"] - working["age"])
    fields = [
        YEAR,
        Field("age", "Age", "integer"),
        Field("brood_year", "Brood", "year"),
        Field("scales", "Scales", "integer"),
        Field("share", "Share", "percent"),
        Field("se", "SE", "percent"),
    ]
    method = (
        "Each source's age composition was weighted by its number of fish. Standard errors (SE) take each source's "
        "scales as a random sample, and its fish as known."
    )
    return Part(
        years=working.pivot(index="year", columns="age", values="share"),
        working=working,
        blocks=[
            Heading("Ages"),
            Table("ages", "Age composition (computed)", working, fields),
            Text(method, role="method"),
        ],
    )
