"""Spawners from redd surveys of index reaches, reaches seen once, and reaches not seen at all."""

import numpy as np
import pandas as pd

from kype.document import Field, Heading, Table, Text, show
from kype.errors import InputError, suggest
from kype.escapement.equations import redds_from_one_visit
from kype.escapement.parts import YEAR, Part, read_years, refuse
from kype.escapement.settings import Redds
from kype.escapement.sources import Reader
from kype.tables import Column
from kype.tables import Table as Source

KINDS = ("index", "extensive", "unsurveyed")
COLUMNS = (
    Column.text("reach"),
    Column.text("kind", choices=KINDS, required=False, blank=False),
    Column.text("reference_reach", required=False),
    Column.integer("week", low=0, blank=True),
    Column.number("new_redds", low=0, blank=True),
    Column.number("visible_redds", low=0, required=False),
    Column.number("length", aliases=("miles", "km", "kilometers"), low=0, required=False),
)


def from_redds(reader: Reader, settings: Redds) -> Part:
    table = read_years(reader, settings, COLUMNS, key=("reach", "week"))
    frame = table.frame.reindex(columns=["year", *(column.name for column in COLUMNS)])
    frame["kind"] = frame["kind"].astype(object).fillna("index")
    frame["week"] = frame["week"].astype(float)
    kinds = frame.groupby(["year", "reach"])["kind"].transform("first")
    refuse(
        table,
        frame["kind"] != kinds,
        "kind",
        "differs from this reach's other rows in the year. Give it one kind.",
    )
    refuse(
        table,
        (frame["kind"] != "unsurveyed") & frame["week"].isna(),
        "week",
        "is missing. Enter the week of the survey.",
    )
    again = (frame["kind"] != "index") & frame.duplicated(["year", "reach"])
    refuse(
        table,
        again,
        "reach",
        "has more than one row, which only an index reach may. Keep the visit nearest the peak.",
    )
    reaches = pd.concat(_year(reader, table, rows) for _, rows in frame.groupby("year"))
    reaches["spawners"] = reaches["redds"] * settings.fish_per_redd
    years = reaches.groupby("year")[["spawners"]].sum().rename(columns={"spawners": "fish"})
    fields = [
        YEAR,
        Field("reach", "Reach"),
        Field("kind", "Kind"),
        Field("redds", "Redds", "fish", 1),
        Field("spawners", "Spawners", "fish"),
    ]
    method = (
        "An index reach's redds are the sum of its weekly new redds. A reach surveyed once is scaled by its index "
        "reach's season total over the redds visible there that week. An unsurveyed reach takes the density of its "
        f"reference reach. Each redd stands for {settings.fish_per_redd:g} spawners (supplied). The design "
        "gives no variance."
    )
    return Part(
        years=years.assign(low=np.nan, high=np.nan),
        working=reaches.reset_index(drop=True),
        blocks=[
            Heading("Redds"),
            Table("reaches", "Redds by reach (computed)", reaches, fields),
            Text(method, role="method"),
        ],
    )


def _year(reader: Reader, table: Source, rows: pd.DataFrame) -> pd.DataFrame:
    year, index = int(rows["year"].iloc[0]), rows[rows["kind"] == "index"]
    redds: dict[str, float] = {}
    for reach, weeks in index.groupby("reach", sort=False):
        walked = weeks["week"][weeks["new_redds"].notna()].astype(int)
        refuse(
            table,
            weeks["new_redds"].isna() & walked.empty,
            "new_redds",
            "is blank in every week of this reach. Enter its counts.",
        )
        if missed := sorted(set(range(int(weeks["week"].min()), int(weeks["week"].max()) + 1)) - set(walked)):
            reader.notes.append(
                f"Reach {reach} has no count for week {show.listed(missed)} of {year}. A missed week is not "
                "a zero: redds "
                "that faded before the next survey are not counted, so the total may be too low."
            )
        redds[str(reach)] = float(weeks["new_redds"].sum())

    def fault(row: object, column: str, complaint: str) -> InputError:
        return InputError(table.problem(row, column, complaint))

    def reference(row: object, name: object, allowed: list[str], what: str) -> str:
        if name not in allowed:
            raise fault(
                row,
                "reference_reach",
                f"must name {what} of {year}.{suggest(str(name), allowed)} There are: {', '.join(allowed) or 'none'}.",
            )
        return str(name)

    index_reaches = list(redds)
    for row, visit in rows[rows["kind"] == "extensive"].iterrows():
        like = reference(row, visit["reference_reach"], index_reaches, "an index reach")
        visible = index["visible_redds"][(index["reach"] == like) & (index["week"] == visit["week"])].sum()
        if pd.isna(visit["visible_redds"]):
            raise fault(row, "visible_redds", "is missing. Enter the redds seen on the visit.")
        if not visible:
            raise fault(
                row,
                "week",
                f"reach {like} has no visible redds that week, so this count cannot be scaled. Use another "
                "reference reach.",
            )
        redds[visit["reach"]] = redds_from_one_visit(visit["visible_redds"], visible, redds[like])
    surveyed = list(redds)
    for row, unseen in rows[rows["kind"] == "unsurveyed"].iterrows():
        like = reference(row, unseen["reference_reach"], surveyed, "a surveyed reach")
        lengths = set(rows["length"][rows["reach"] == like].dropna())
        if pd.isna(unseen["length"]) or len(lengths) != 1 or 0 in lengths:
            raise fault(
                row, "length", f"this reach and reach {like} each need one length above 0. Enter them."
            )
        redds[unseen["reach"]] = unseen["length"] * redds[like] / lengths.pop()
    kinds = rows.groupby("reach")["kind"].first()
    return pd.DataFrame(
        {"year": year, "reach": list(redds), "kind": [kinds[r] for r in redds], "redds": list(redds.values())}
    )
