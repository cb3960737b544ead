"""Income by port from a plan's catch."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import pandas as pd

from kype import tables
from kype.document import Document, show
from kype.errors import InputError, suggest
from kype.harvest.income.equations import percent_difference
from kype.harvest.income.report import income_document
from kype.harvest.income.study import ROUNDING, IncomeSettings, Landings, folded, read_landings
from kype.provenance import Provenance
from kype.result import Result
from kype.tables import Column

CATCH = (
    Column.text("species", required=False),
    Column.text("fishery_id", required=False),
    Column.text("fishery"),
    Column.integer("step", required=False, blank=False),
    Column.fish("catch"),
)
# A Chinook run of FRAM has four steps, of which the first and the last are two winters. A year has one.
CHINOOK_STEPS = (2, 3, 4)
AMOUNTS = ["fish", "pounds", "value", "feam", "iopac"]


@dataclass(frozen=True, kw_only=True, eq=False)
class Income(Result):
    """Income by both models.

    Attributes:
        landings: A row for each species, fishery and port: `fish`, `pounds`, ex-vessel `value`, `feam`, `iopac`.
        uncounted: Catch that the study lands at no port, such as sport catch.
    """

    settings: IncomeSettings = field(repr=False)
    landings: pd.DataFrame = field(repr=False)
    uncounted: pd.DataFrame = field(repr=False)
    warnings: tuple[str, ...]
    provenance: Provenance = field(repr=False)

    @property
    def total(self) -> dict[str, float]:
        sums = {name: float(self.landings[name].sum()) for name in AMOUNTS}
        return sums | {"percent_difference": float(percent_difference(sums["iopac"], sums["feam"]))}

    def to_frame(self) -> pd.DataFrame:
        """A row for each port."""
        ports = self.landings.groupby("port", sort=False)[AMOUNTS].sum().reset_index()
        return ports.assign(percent_difference=percent_difference(ports["iopac"], ports["feam"]))

    def document(self) -> Document:
        return income_document(self)


def _year_of_catch(
    catches: Sequence[tables.Table], steps: Mapping[str, Sequence[int]]
) -> tuple[pd.DataFrame, list[str]]:
    """Catch by species and fishery over the steps that count."""
    names = ["species", "fishery_id", "fishery"]
    frames = [
        t.frame.reindex(columns=[*names, "step", "catch"]).assign(file=i) for i, t in enumerate(catches)
    ]
    rows = (
        pd.concat(frames, ignore_index=True)
        .astype(dict.fromkeys(names, object))
        .fillna(dict.fromkeys(names, ""))
    )
    species = folded(rows["species"])
    if len(twice := rows[rows.groupby([species, folded(rows["fishery"])])["file"].transform("nunique") > 1]):
        raise InputError(
            f"{twice['fishery'].iloc[0]} is in two tables of catch for one species. Give one plan's catch."
        )
    counted = {name.casefold(): tuple(numbers) for name, numbers in steps.items()}
    notes = [
        f"steps names '{name}', which is no species of the catch.{suggest(name, species)}"
        for name in counted
        if name not in set(species)
    ]
    if len(again := rows[rows.duplicated([*names, "step"], keep="first")]):
        table = catches[int(again["file"].iloc[0])]
        notes.append(
            f"{table.name} has {again['fishery'].iloc[0]} in several rows for one species and step, and all such "
            "rows are added up. Check that they are one year's catch. "
            f"Columns not read: {', '.join(table.unused) or 'none'}."
        )
    if rows.loc[species == "chinook", "step"].max() == CHINOOK_STEPS[-1]:
        counted.setdefault("chinook", CHINOOK_STEPS)
    for name, numbers in counted.items():
        out = (folded(rows["species"]) == name) & rows["step"].notna() & ~rows["step"].isin(numbers)
        if fish := rows.loc[out, "catch"].sum():
            notes.append(
                f"Steps {show.listed(numbers)} are taken as the year, which leaves out {show.fish(fish)} "
                f"{rows.loc[out, 'species'].iloc[0]}. Set steps in the study to count others."
            )
        rows = rows[~out]
    return rows.groupby(names, sort=False)["catch"].sum().reset_index(), notes


def _landed(catch: pd.DataFrame, landings: Landings) -> tuple[pd.DataFrame, pd.DataFrame, list[str]]:
    frame, table = landings.frame, landings.table
    fisheries, kinds = folded(frame["fishery"]), folded(frame["species"])
    parts, shares = [], []
    used: dict[int, tuple[str, str]] = {}
    doubts = []
    keys = catch[["species", "fishery_id", "fishery"]].apply(folded).to_numpy()
    for (species, _, title, fish), (kind, *names) in zip(catch.itertuples(index=False), keys, strict=True):
        named = fisheries.isin(names)
        own = frame[named & kinds.isin(["", kind]) if kind else named]
        if own.empty and fish and named.any():
            doubts.append(
                f"{table.name} has {title}, but not its {species}: {show.fish(fish)} fish are not counted."
            )
        if own["share"].sum() > 1 + ROUNDING:
            raise InputError(
                f"{table.name}: rows {show.listed(own.index)} all land the catch of {title}, and their shares add "
                f"up to {own['share'].sum():g}. Name the fishery once for each port, and the species in both tables."
            )
        for row in own.index:
            other_species, other_title = used.setdefault(row, (species, title))
            if other_title.casefold() != title.casefold():
                raise InputError(
                    table.problem(
                        row,
                        "fishery",
                        f"this is the id of both {other_title} and {title}. Give the species, or the title.",
                    )
                )
            if other_species.casefold() != species.casefold() and pd.isna(frame.at[row, "species"]):
                doubts.append(
                    f"{table.name} names no species for {title}, so its {other_species} and {species} get one weight "
                    "and price. Give each a row."
                )
        shares.append(own["share"].sum())
        amounts = own.assign(fish=own["share"])[AMOUNTS] * fish
        parts.append(own[["port"]].assign(species=species, fishery=title).join(amounts))
    if not used:
        raise InputError(
            f"No fishery of {table.name} is in the catch. Name fisheries by the catch table's ids or titles."
        )
    notes = [
        table.problem(
            row, "fishery", f"'{name}' has no catch.{suggest(name, set(catch['fishery']) - {name}, 0.8)}"
        )
        for row, name in frame["fishery"].drop(index=list(used)).items()
    ]
    left = catch.assign(fish=catch["catch"] * (1 - pd.Series(shares)))
    uncounted = left.loc[left["fish"] > 1e-6, ["species", "fishery", "fish"]].reset_index(drop=True)
    landed = pd.concat(parts).sort_index(kind="stable")[["species", "fishery", "port", *AMOUNTS]]
    return landed.reset_index(drop=True), uncounted, [*dict.fromkeys(doubts), *notes]


def income_by_port(study: str | os.PathLike[str], catch: Sequence[tables.Source] = ()) -> Income:
    """Income by port, by weight (FEAM) and by value (IO-PAC), with the study's coefficients.

    Args:
        study: An income study: a TOML file, or a folder that holds `study.toml`.
        catch: Tables of catch, one for each species, in place of those that the study names.
    """
    landings = read_landings(study)
    files, settings = landings.study, landings.study.settings
    named = [settings.catch] if isinstance(settings.catch, str) else settings.catch
    given = [catch] if isinstance(catch, str | os.PathLike | pd.DataFrame) else catch
    catches = [tables.read(source, CATCH) for source in given] or [files.table(name, CATCH) for name in named]
    if not catches:
        raise InputError(f'No catch is given. Add catch = "catch.csv" to {files.name}, or use --catch.')
    year, left_out = _year_of_catch(catches, settings.steps)
    landed, uncounted, idle = _landed(year, landings)
    made_up = ["This study's numbers are made up. Its results show the method and describe no real port."]
    notes = [*landings.notes, *(note for table in catches for note in table.notes), *left_out, *idle]
    return Income(
        settings=settings,
        landings=landed,
        uncounted=uncounted,
        warnings=(*(made_up if settings.made_up else ()), *notes),
        provenance=Provenance(
            settings={"study": settings}, inputs=[*files.inputs, *(t.input for t in catches)]
        ),
    )
