"""What a database holds: its runs, and the names in one of them."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from kype.document import Block, Caution, Document, Field, Table, Text, show
from kype.harvest.fram.case import DatabaseLike
from kype.harvest.fram.frames import control_words
from kype.harvest.fram.inputs import QUOTA, Run
from kype.harvest.fram.loading import load_run, text
from kype.harvest.fram.storage.database import Database, open_database
from kype.provenance import Provenance
from kype.result import Progress, Result

_RUN_COLUMNS = {
    "name": "RunName",
    "title": "RunTitle",
    "year": "RunYear",
    "inputs_changed": "ModifyInputDate",
    "last_run": "RunTimeDate",
}


@dataclass(frozen=True, eq=False)
class RunList(Result):
    """A database's runs and, if one was named, its stocks, fisheries and steps."""

    database: Database
    runs: pd.DataFrame
    run: Run | None = None

    def to_frame(self) -> pd.DataFrame:
        return self.runs

    def document(self) -> Document:
        fields = [
            Field("run", "Run", "year"),
            Field("name", "Name"),
            Field("title", "Title"),
            Field("species", "Species"),
            Field("year", "Year"),
            Field("base_period", "Base period", "year"),
            Field("inputs_changed", "Inputs changed"),
            Field("last_run", "Last run by FRAM"),
        ]
        count = len(self.runs)
        lead = f"The database holds {show.counted(count, 'run')}."
        tables = [Table("runs", "Runs", self.runs, fields, search=count > 20)]
        if self.run:
            lead = f"Run {self.run.id} ({self.run.name}) has these stocks and fisheries. Scenarios take ids or names."
            tables = _contents(self.run)
        blocks: list[Block] = [
            Text(lead, role="lead"),
            *map(Caution, (self.run or self.database).notes),
            *tables,
        ]
        return Document(
            title=f"Runs in {self.database.name}",
            summary=blocks,
            result={"runs": self.runs} | {table.name: table.frame for table in tables},
            provenance=Provenance(inputs=self.database.inputs),
        )


def list_runs(
    database: DatabaseLike, run: int | str | None = None, *, progress: Progress | None = None
) -> RunList:
    """List a database's runs. Given a run, list its stocks, fisheries and steps too."""
    opened = open_database(database, progress)
    species = {base["BasePeriodID"]: text(base["SpeciesName"]) for base in opened.records("BaseID")}
    rows = [
        {
            "run": record["RunID"],
            "species": species.get(record["BasePeriodID"], "").capitalize().replace("Coho", "coho"),
            "base_period": record["BasePeriodID"],
        }
        | {name: text(record[column]) or None for name, column in _RUN_COLUMNS.items()}
        for record in opened.records("RunID")
    ]
    rows.sort(key=lambda row: (len(str(row["run"])), str(row["run"])))
    return RunList(opened, pd.DataFrame(rows), None if run is None else load_run(opened, run))


def _contents(run: Run) -> list[Table]:
    base = run.base
    stocks, fisheries, steps = (
        pd.DataFrame({"id": names.ids, "short_name": names.short, "name": names.long})
        for names in (base.stocks, base.fisheries, base.steps)
    )
    stocks["recruits"] = run.recruits.sum(axis=1)
    named = [Field("id", "Id", "integer"), Field("short_name", "Short name"), Field("name", "Name")]
    by_step = [Field(f"step_{step}", f"Step {step}") for step in base.steps.ids]
    for step, field in enumerate(by_step):
        fisheries[field.name] = [_control(run, fishery, step) for fishery in range(len(fisheries))]
    return [
        Table("steps", "Time steps", steps, named),
        Table("stocks", "Stocks", stocks, [*named, Field("recruits", "Recruits, supplied (fish)", "fish")]),
        Table("fisheries", "Fisheries, with the quotas and efforts supplied", fisheries, [*named, *by_step]),
    ]


def _control(run: Run, fishery: int, step: int) -> str:
    parts = np.flatnonzero(run.control[:, fishery, step])
    amounts = [
        format(
            run.amount[part, fishery, step], ",.0f" if run.control[part, fishery, step] == QUOTA else ".4g"
        )
        for part in parts
    ]
    words = control_words(run, fishery, step).split(" + ")
    return " + ".join(f"{word} {amount}" for word, amount in zip(words, amounts, strict=False)) or "closed"
