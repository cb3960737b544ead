"""An income study: where each fishery lands its fish, what they weigh and fetch, and each port's coefficients."""

import os
from dataclasses import dataclass

import pandas as pd
from pydantic import Field

from kype import tables
from kype.errors import InputError, suggest
from kype.harvest.income.equations import feam_income, iopac_income
from kype.tables import Column

# Shares are often printed to whole percents, so their sum can pass 1 by a little.
ROUNDING = 0.005
KINDS = (Column.text("species", required=False), Column.text("gear", required=False))
LANDINGS = (
    Column.text("fishery", aliases=("fishery_id",)),
    Column.text("port"),
    *KINDS,
    Column.fraction("share", required=False, blank=False),
    Column.number("pounds_per_fish", aliases=("weight",), low=0, high=150, unit="lb"),
    Column.number("price_per_pound", aliases=("price",), low=0, high=1000),
)
PORTS = (
    Column.text("port"),
    *KINDS,
    Column.number("harvesting_per_dollar", low=0, high=100),
    Column.number("processing_per_pound", low=0, high=1000),
    Column.number("processing_per_dollar", low=0, high=100),
    Column.fraction("processed_share"),
)
COEFFICIENTS = [column.name for column in PORTS if column.numeric]


class IncomeSettings(tables.Settings):
    """The keys of an income study."""

    title: str | None = Field(None, description="The report's title")
    made_up: bool = Field(False, description="True if any input is made up, which every output then says")
    dollars: str = Field("dollars", description="The unit of money, such as '2013 dollars'")
    catch: str | tuple[str, ...] = Field(
        (), description="Tables of catch, as `kype harvest run --out` writes"
    )
    landings: str = Field(description="A table of each fishery's ports, weights and prices")
    ports: str = Field(description="A table of each port's coefficients")
    steps: dict[str, tuple[int, ...]] = Field(
        default_factory=dict, description="By species, the time steps that count"
    )


@dataclass(frozen=True, eq=False)
class Landings:
    """A row for each fishery and port, with `pounds`, `value`, `feam` and `iopac` for each fish that it lands."""

    study: tables.Study[IncomeSettings]
    table: tables.Table
    frame: pd.DataFrame
    notes: tuple[str, ...]


def folded(names: "pd.Series[str]") -> "pd.Series[str]":
    """Names as they are matched: in one letter case, with no final period, and empty where missing."""
    return names.fillna("").astype(str).str.normalize("NFKC").str.casefold().str.rstrip(".")


def _with_kinds(table: tables.Table) -> pd.DataFrame:
    return table.frame.assign(**{kind.name: None for kind in KINDS if kind.name not in table.frame})


def _coefficients(landings: tables.Table, ports: tables.Table) -> pd.DataFrame:
    """For each row of landings, the row of its port that names its species and gear most exactly."""
    names = ["port", "species", "gear"]
    rows: dict[tuple[str, ...], int] = {}
    problems, chosen = [], []
    for row, *key in _with_kinds(ports)[names].apply(folded).itertuples():
        if rows.setdefault(tuple(key), row) != row:
            problems.append(
                ports.problem(row, "port", "an earlier row has the same port, species and gear. Keep one.")
            )
    for row, port, species, gear in _with_kinds(landings)[names].apply(folded).itertuples():
        keys = ((port, species, gear), (port, species, ""), (port, "", gear), (port, "", ""))
        if found := [rows[key] for key in keys if key in rows]:
            chosen.append(found[0])
        else:
            known = any(key[0] == port for key in rows)
            hint = (
                " Add one for this species and gear."
                if known
                else suggest(port, ports.frame["port"]) or " Add it."
            )
            problems.append(landings.problem(row, "port", f"{ports.name} has no row for it.{hint}"))
    if problems:
        raise InputError(*problems)
    spelled = ports.frame["port"].groupby(folded(ports.frame["port"])).transform("first")
    return (
        ports.frame.assign(port=spelled).loc[chosen, ["port", *COEFFICIENTS]].set_axis(landings.frame.index)
    )


def read_landings(source: str | os.PathLike[str]) -> Landings:
    study = tables.load_study(source, IncomeSettings)
    table = study.table(study.settings.landings, LANDINGS, key=("fishery", "port", "species", "gear"))
    ports = study.table(study.settings.ports, PORTS)
    frame = _with_kinds(table).drop(columns="port").join(_coefficients(table, ports))
    frame["share"] = frame.get("share", 1.0)
    fishery, species = folded(frame["fishery"]), folded(frame["species"])
    # A row with no species takes its share of every species.
    of_any = frame["share"].where(species == "", 0).groupby(fishery).transform("sum")
    whole = of_any + frame["share"].where(species != "", 0).groupby([fishery, species]).transform("sum")
    if len(over := whole[whole > 1 + ROUNDING]):
        cure = "Give each port its share of the fishery's catch."
        raise InputError(
            *(
                table.problem(r, "share", f"the fishery's shares add up to {s:g}. {cure}")
                for r, s in over.items()
            )
        )
    frame["pounds"] = frame["share"] * frame["pounds_per_fish"]
    frame["value"] = frame["pounds"] * frame["price_per_pound"]
    harvesting = frame["harvesting_per_dollar"]
    frame["feam"] = feam_income(frame["pounds"], frame["value"], harvesting, frame["processing_per_pound"])
    frame["iopac"] = iopac_income(
        frame["value"], harvesting, frame["processing_per_dollar"], frame["processed_share"]
    )
    unread = [
        f"{t.name}: these columns are not read: {', '.join(t.unused)}." for t in (table, ports) if t.unused
    ]
    return Landings(study, table, frame, (*table.notes, *ports.notes, *unread))


def income_per_fish(study: str | os.PathLike[str], species: str | None = None) -> pd.DataFrame:
    """Dollars for each fish landed, over all ports: `fishery` (as the study names it), `feam` and `iopac`.

    Args:
        species: The species whose rows count, where the study has several.
    """
    landings = read_landings(study)
    frame, kinds = landings.frame, folded(landings.frame["species"])
    if species is not None:
        frame = frame[kinds.isin(["", species.casefold()])]
    elif kinds[kinds != ""].nunique() > 1:
        raise InputError(f"{landings.table.name} has several species. Say which one is meant.")
    sums = frame.groupby(folded(frame["fishery"]), sort=False).agg(
        {"fishery": "first", "feam": "sum", "iopac": "sum"}
    )
    return sums.reset_index(drop=True)
