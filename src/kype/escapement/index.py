"""An index count: weekly catches over an efficiency that changes with flow, calibrated to known years."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from kype.document import Block, Field, Heading, Table, Text, show
from kype.errors import InputError
from kype.escapement.equations import Expansion, calibrate, gear_efficiency
from kype.escapement.parts import YEAR, Part, read_years, refuse
from kype.escapement.settings import Index
from kype.escapement.sources import Reader, TableFile
from kype.tables import Column
from kype.tables import Table as Source

TERMS = ("constant", "flow", "flow_squared", "ln_flow")
CURVE = (
    Column.number("flow_min", aliases=("flow_min_cfs", "flow_min_cms"), low=0),
    Column.number("flow_max", aliases=("flow_max_cfs", "flow_max_cms"), low=0),
    *(Column.number(term, required=False) for term in TERMS),
)
WEEKS = (
    Column.integer("week", low=1, high=53),
    Column.number("sets", aliases=("effort",), low=0, required=False),
    Column.number("catch", low=0, high=1e9, blank=True),
    Column.number("flow", aliases=("flow_cfs", "flow_cms"), low=0, blank=True),
)
CALIBRATION = (
    Column.fish("estimate", aliases=("fish",)),
    Column.flag("use", aliases=("used_in_calibration",), required=False, blank=False),
)


@dataclass(frozen=True, kw_only=True, eq=False)
class IndexPart(Part):
    expansion: Expansion
    calibration: pd.DataFrame | None


def from_index(reader: Reader, settings: Index, others: "pd.Series[float]", level: float) -> IndexPart:
    """`others` are the study's better estimates, by year, to calibrate against if it names no table."""
    blocks: list[Block] = [Heading("Index")]
    if settings.efficiency:
        working = _weeks(reader, settings, settings.efficiency)
        index = working.groupby("year")["index"].sum()
        fields = [
            YEAR,
            Field("week", "Week", "integer"),
            *[Field("sets", "Sets (supplied)", "number")] * bool(settings.standard_sets),
            Field("catch", "Catch (supplied)", "fish"),
            Field("flow", "Flow (supplied)", "fish"),
            Field("efficiency", "Efficiency", "percent", 2),
            Field("index", "Index", "fish"),
        ]
        blocks.append(
            Table("weeks", "The index by week (computed)", working, fields, shown=len(working) <= 60)
        )
        effort = f"scaled to {settings.standard_sets:g} sets and " if settings.standard_sets else ""
        method = (
            f"Each week's catch was {effort}divided by the supplied efficiency at that week's flow, and the "
            "weeks were added. "
        )
    else:
        if settings.standard_sets or settings.first_week or settings.last_week:
            raise InputError(
                "A weekly index needs `efficiency`, a table of flow_min, flow_max and constant. Add it under [index]."
            )
        working = read_years(
            reader, settings, [Column.number("index", low=0, high=1e12, blank=True)]
        ).frame.dropna()
        index, method = working.set_index("year")["index"], "The yearly index is supplied. "
    calibration = _calibration(reader, settings, index, others)
    if calibration is not None:
        expansion = calibrate(calibration["adjusted"], calibration["index"], level)
        fields = [
            YEAR,
            Field("estimate", "Estimate", "fish"),
            Field("adjusted", "Less tagging mortality", "fish"),
            Field("index", "Index", "fish"),
            Field("ratio", "Ratio", "number", 3),
        ]
        blocks.append(Table("calibration", "Calibration", calibration, fields))
        method += (
            f"It was multiplied by {expansion.factor:.3f}, the mean ratio of abundance to index in "
            f"{show.listed(calibration['year'])}. "
        )
        method += (
            "Intervals are those of another year's ratio, taken as lognormal."
            if expansion.low
            else "One year gives no interval."
        )
        if len(calibration) < 4:
            reader.notes.append(
                f"The index is calibrated on {show.listed(calibration['year'])} alone, so its expansion is "
                "poorly known."
            )
    else:
        expansion = Expansion(factor=settings.expansion or 1.0)
        method += (
            f"It was multiplied by {expansion.factor:g}"
            + (" (supplied)" if settings.expansion else "")
            + ", with no known error."
        )
        if not settings.expansion:
            reader.notes.append(
                "The index is not calibrated, so it is taken as the number of fish. Give `calibration` or `expansion`."
            )
    factors = {"fish": expansion.factor, "low": expansion.low or np.nan, "high": expansion.high or np.nan}
    return IndexPart(
        years=pd.DataFrame({name: index * factor for name, factor in factors.items()}).assign(index=index),
        working=working,
        blocks=[*blocks, Text(method, role="method")],
        expansion=expansion,
        calibration=calibration,
    )


def _weeks(reader: Reader, settings: Index, curve_file: TableFile) -> pd.DataFrame:
    table = read_years(reader, settings, WEEKS, key=("week",))
    frame = table.frame.reindex(columns=["year", *(column.name for column in WEEKS)])
    if bool(settings.standard_sets) != ("sets" in table.frame):
        raise InputError(
            f"`standard_sets` under [index] and a column 'sets' in {table.name} go together. Give both, or neither."
        )
    first, last = (
        settings.first_week or int(frame["week"].min()),
        settings.last_week or int(frame["week"].max()),
    )
    if outside := int((~frame["week"].between(first, last)).sum()):
        reader.notes.append(
            f"{table.name}: the rows outside weeks {first} to {last} ({outside:,}) were left out."
        )
    refuse(
        table,
        (frame["sets"] == 0) & (frame["catch"] > 0),
        "sets",
        "is 0, though fish were caught. Correct it.",
    )
    frame = frame[frame["week"].between(first, last) & frame["catch"].notna() & (frame["sets"] != 0)]
    if frame.empty:
        raise InputError(
            f"{table.name} has no catch in weeks {first} to {last}. Check `first_week` and `last_week`."
        )
    for column in ("flow", "sets") if settings.standard_sets else ("flow",):
        refuse(table, frame[column].isna(), column, "is missing in a week that was fished. Fill it in.")
    for year, weeks in frame.groupby("year")["week"]:
        if missed := sorted(set(range(first, last + 1)) - set(weeks)):
            reader.notes.append(
                f"The index of {year} has no count for week {show.listed(missed)}, so it is too low."
            )
    frame["efficiency"] = _efficiency(reader, settings, curve_file, table, frame["flow"])
    effort = settings.standard_sets / frame["sets"] if settings.standard_sets else 1.0
    return frame.assign(index=frame["catch"] * effort / frame["efficiency"])


def _efficiency(
    reader: Reader, settings: Index, file: TableFile, weeks: Source, flow: "pd.Series[float]"
) -> "pd.Series[float]":
    table = reader.read(file, CURVE, key=["flow_min"])
    curve = table.frame.sort_values("flow_min")
    apart = (curve["flow_max"] != curve["flow_min"].shift(-1).fillna(curve["flow_max"])) | (
        curve["flow_max"] <= curve["flow_min"]
    )
    refuse(
        table,
        apart,
        "flow_max",
        "must be above this piece's flow_min, and equal to the next piece's. Correct it.",
    )
    lowest, highest = curve["flow_min"].iloc[0], curve["flow_max"].iloc[-1]
    beyond = ~flow.between(lowest, highest)
    if settings.beyond_curve == "refuse":
        cure = 'Extend the curve, or set beyond_curve = "nearest" under [index].'
        refuse(
            weeks, beyond, "flow", f"is outside the efficiency curve's {lowest:,g} to {highest:,g}. {cure}"
        )
    elif beyond.any():
        reader.notes.append(
            f"Weeks with a flow outside the efficiency curve ({beyond.sum()}) took the efficiency at its nearest end."
        )
    coefficients = curve.reindex(columns=list(TERMS)).fillna(0)
    percent = pd.Series(
        gear_efficiency(flow.clip(max(lowest, 1e-9), highest), curve["flow_min"], coefficients),
        index=flow.index,
    )
    refuse(
        weeks,
        ~percent.between(0, 100, inclusive="right"),
        "flow",
        f"gives an efficiency outside 0 to 100%. Check {table.name}, which is in percent.",
    )
    return percent / 100


def _calibration(
    reader: Reader, settings: Index, index: "pd.Series[float]", others: "pd.Series[float]"
) -> pd.DataFrame | None:
    if settings.expansion and settings.calibration:
        raise InputError("[index] has both `expansion` and `calibration`. Keep one.")
    if settings.calibration:
        table = read_years(reader, settings.calibration, CALIBRATION)
        known = table.frame[table.frame["use"]] if "use" in table.frame else table.frame
        refuse(
            table,
            ~(known["year"].map(index) > 0),
            "year",
            "has no index above 0 to calibrate. Add the index, or remove the row.",
        )
        refuse(
            table,
            known["estimate"] == 0,
            "estimate",
            "is 0, which cannot calibrate an index. Remove the row.",
        )
        if known.empty:
            raise InputError(f"{table.name} marks no year for use. Mark at least one.")
        estimates, kept = known.set_index("year")["estimate"], 1 - settings.calibration.tagging_mortality
    else:
        estimates, kept = others[(others > 0) & (index.reindex(others.index) > 0)], 1.0
        if settings.expansion or estimates.empty:
            return None
    years = pd.DataFrame(
        {"estimate": estimates, "adjusted": estimates * kept, "index": index.reindex(estimates.index)}
    )
    return years.assign(ratio=years["adjusted"] / years["index"]).rename_axis("year").reset_index()
