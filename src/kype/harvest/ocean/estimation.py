"""Contact rates per unit of effort, from a monthly cohort reconstruction and past effort."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from kype import tables
from kype.errors import InputError
from kype.harvest.ocean.cells import KEY, PLACE, folded, keyed
from kype.provenance import Input
from kype.tables import Column
from kype.tables.quantities import LEAST_FISH

WHEN = ["year", "age", "month"]
COHORT = (Column.year(), Column.integer("age", low=1), Column.text("month"))
WHERE = (Column.text("area", required=False), PLACE[-1])
CONTACTS = (*COHORT, *WHERE, Column.fish("contacts"))
ABUNDANCE = (*COHORT, Column.fish("abundance"), Column.year("brood_year", required=False))
EFFORT = (Column.year(), Column.text("month"), *WHERE, Column.number("effort", low=0))
ONE_AREA = "all"


@dataclass(frozen=True, eq=False)
class ContactRates:
    """A row for each age, month, area and sector: `contact_rate`, its `standard_error`, and `years`.

    `birthdays` holds the months in which the reconstruction's fish turn a year older, where it shows that.
    """

    frame: pd.DataFrame
    inputs: tuple[Input, ...]
    warnings: tuple[str, ...]
    birthdays: tuple[int, ...]


def _with_area(table: tables.Table) -> tables.Table:
    areas = table.frame["area"].fillna(ONE_AREA) if "area" in table.frame else ONE_AREA
    return replace(table, frame=table.frame.assign(area=areas))


def _birthdays(at_sea: pd.DataFrame) -> tuple[int, ...]:
    if "brood_year" not in at_sea:
        return ()
    broods = at_sea.assign(time=at_sea["year"] * 12 + at_sea["month"]).sort_values("time")
    change = broods.groupby("brood_year")[["age", "time"]].diff()
    return tuple(sorted(set(broods["month"][(change["age"] == 1) & (change["time"] == 1)])))


def estimate_contact_rates(
    contacts: tables.Source, abundance: tables.Source, effort: tables.Source
) -> ContactRates:
    """The ratio of summed contact rates (contacts / abundance) to summed effort, over the years.

    A year with effort and a known abundance, but no row of contacts, counts as none contacted: leaving it out
    would bias the rate upward. The standard error is the ratio estimator's, and needs two years.
    """
    read = [tables.read(*pair) for pair in ((contacts, CONTACTS), (abundance, ABUNDANCE), (effort, EFFORT))]
    met = folded(keyed(_with_area(read[0]), [*WHEN, "area", "sector"]))
    at_sea = keyed(read[1], WHEN).query(f"abundance > {LEAST_FISH}")
    fished = keyed(_with_area(read[2]), ["year", *KEY]).query("effort > 0")
    spelling = {
        name: dict(zip(folded(fished)[name], fished[name], strict=True)) for name in ("area", "sector")
    }
    years = at_sea.merge(folded(fished), on=["year", "month"])
    if years.empty:
        raise InputError(
            f"{read[1].name} and {read[2].name} have no year and month in common. Check the years."
        )
    joined = years.merge(met.assign(row=met.index), on=[*WHEN, "area", "sector"], how="left")
    if joined["contacts"].isna().all():
        raise InputError(
            f"No row of {read[0].name} has effort in {read[2].name}. Use the same areas and sectors in both."
        )
    joined["rate"] = joined["contacts"].fillna(0.0) / joined["abundance"]
    groups = joined.groupby(["age", *KEY])
    ratio = groups["rate"].transform("sum") / groups["effort"].transform("sum")
    joined["square"] = (joined["rate"] - ratio * joined["effort"]) ** 2
    sums = joined.groupby(["age", *KEY]).agg(
        rate=("rate", "sum"), effort=("effort", "sum"), square=("square", "sum"), years=("year", "size")
    )
    n = sums["years"].where(sums["years"] > 1)
    frame = pd.DataFrame(
        {
            "contact_rate": sums["rate"] / sums["effort"],
            "standard_error": np.sqrt(sums["square"] * n / (n - 1)) / sums["effort"],
            "years": sums["years"],
        }
    ).reset_index()
    warnings = [note for table in read for note in table.notes]
    if left_out := list(met.index[(met["contacts"] > 0) & ~met.index.isin(joined["row"])]):
        warnings.append(
            f"{read[0].name}: rows with no effort or no abundance to go with them are left out: "
            f"{len(left_out):,}. The first is row {left_out[0]}; check its year, month, area and sector."
        )
    by_place = joined.groupby(["area", "sector"])["contacts"].sum()
    if unseen := [f"{spelling['area'][a]} {spelling['sector'][s]}" for a, s in by_place.index[by_place == 0]]:
        warnings.append(
            f"{read[0].name} has no contacts in any month for: {', '.join(unseen)}. Their contact rates are "
            f"estimated as zero. Check that {read[2].name} spells them the same way."
        )
    if single := int((frame["years"] == 1).sum()):
        warnings.append(
            f"Estimated contact rates that rest on one year, and so have no standard error: {single:,}."
        )
    frame = frame.assign(**{name: frame[name].map(names) for name, names in spelling.items()})
    return ContactRates(frame, tuple(table.input for table in read), tuple(warnings), _birthdays(at_sea))
