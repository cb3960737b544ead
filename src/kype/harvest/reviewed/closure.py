"""A closure study: which years can be used, whether the closure had an effect, and how to adjust the model."""

import os
from dataclasses import dataclass

import pandas as pd
from numpy.linalg import LinAlgError
from pydantic import Field

from kype import tables
from kype.document import Document
from kype.errors import InputError
from kype.estimate import Estimate
from kype.harvest.reviewed.closure_effect import ClosureEffect, closure_effect, death_ratio
from kype.harvest.reviewed.closure_report import closure_document
from kype.provenance import Provenance
from kype.result import Result
from kype.tables import Column, Settings
from kype.tables.quantities import Year

MOST_ROWS = 1_000  # The mixed model works on a square matrix of this size.
DEATHS = (
    Column.text("stock"),
    Column.integer("age"),
    Column.year(),
    Column.fish("model_deaths", aliases=("model_mortality",)),
    Column.fish("tag_deaths", aliases=("tag_mortality",)),
)


class Screen(Settings):
    """The sampling that a year needs."""

    table: str = Field(description="A table with a row for each year.")
    tags: str | None = Field(None, description="Its column of tags recovered, if not `tags`.")
    sample_rate: str | None = Field(
        None, description="Its column of the share sampled, if not `sample_rate`."
    )
    fewest_tags: int = Field(20, ge=0, description="The tags that a year needs.")
    lowest_sample_rate: float = Field(0.2, ge=0, le=1, description="The sampled share that a year needs.")


class Test(Settings):
    """One before-and-after test."""

    name: str | None = Field(None, description="What the report calls it.")
    response: str = Field(description="The column of the table to test.")
    screen: Screen | None = Field(None, description="Leave out the years that were poorly sampled.")
    drop_years: tuple[int, ...] = Field((), description="Other years to leave out.")


class ClosureStudy(Settings):
    closure_year: Year = Field(description="The first year of the closure.")
    table: str = Field(description="A table of year, stock and one or more responses.")
    test: tuple[Test, ...] = Field(min_length=1, description="Each response to test, as [[test]].")
    deaths: str | None = Field(None, description="A table of model and tag deaths since the closure.")


@dataclass(frozen=True, eq=False)
class TestedResponse:
    """A test, its rows (stock, year, response), the years that pass its screen, and those left out."""

    name: str
    response: str
    fit: ClosureEffect
    rows: pd.DataFrame
    usable_years: list[int]
    dropped_years: list[int]


@dataclass(frozen=True, eq=False)
class ClosureResult(Result):
    """The tests of a closure, and the ratio of tag to model deaths, from its means by stock and age."""

    closure_year: int
    tests: tuple[TestedResponse, ...]
    ratio: Estimate | None
    deaths: pd.DataFrame | None
    level: float
    warnings: tuple[str, ...]
    provenance: Provenance

    def to_frame(self) -> pd.DataFrame:
        return pd.DataFrame([
            {
                "test": test.name,
                "observations": test.fit.observations,
                "before": test.fit.before.estimate,
                "after": test.fit.after.estimate,
                "effect": test.fit.effect.estimate,
                "effect_se": test.fit.effect_se,
                "low": test.fit.effect.low,
                "high": test.fit.effect.high,
                "relative_change": test.fit.relative_change,
                "chi_square": test.fit.chi_square,
                "p_value": test.fit.p_value,
            }
            for test in self.tests
        ])  # fmt: skip

    def document(self) -> Document:
        return closure_document(self)


def closure_study(source: str | os.PathLike[str], *, level: float = 0.9) -> ClosureResult:
    """Run a closure study: a TOML file, or a folder with study.toml."""
    if not 0 < level < 1:
        raise InputError(f"The level is {level:g}. Enter a proportion, such as 0.9 for 90%.")
    study = tables.load_study(source, ClosureStudy)
    settings, notes = study.settings, list[str]()
    responses = [test.response for test in settings.test]
    if twice := [response for response in responses if responses.count(response) > 1]:
        raise InputError(f"{study.name}: the response '{twice[0]}' is tested twice. Keep one test.")
    tests = tuple(_tested(study, test, level, notes) for test in settings.test)
    ratio = means = None
    if settings.deaths:
        table = study.table(settings.deaths, DEATHS, key=("stock", "age", "year"))
        early = table.frame.index[table.frame["year"] < settings.closure_year]
        if len(early):
            raise InputError(
                *(table.problem(row, "year", "is before the closure. Remove the row.") for row in early)
            )
        means = table.frame.groupby(["stock", "age"], as_index=False)[["model_deaths", "tag_deaths"]].mean()
        ratio = death_ratio(means["model_deaths"], means["tag_deaths"], level)
        notes += table.notes
    provenance = Provenance(settings=settings.model_dump(mode="json") | {"level": level}, inputs=study.inputs)
    return ClosureResult(
        settings.closure_year, tests, ratio, means, level, tuple(dict.fromkeys(notes)), provenance
    )


def _tested(study: tables.Study[ClosureStudy], test: Test, level: float, notes: list[str]) -> TestedResponse:
    columns = (Column.year(), Column.text("stock"), Column.number("response", blank=True))
    table = study.table(
        study.settings.table, columns, key=("stock", "year"), headers={"response": test.response}
    )
    notes += table.notes
    rows = table.frame.dropna()[["stock", "year", "response"]]
    if len(rows) > MOST_ROWS:
        raise InputError(f"{table.name} has more than the limit of {MOST_ROWS:,} rows for a mixed model.")
    years = usable = set(rows["year"].tolist())
    if screen := test.screen:
        columns = (Column.year(), Column.integer("tags", low=0), Column.fraction("sample_rate", blank=True))
        headers = {"tags": screen.tags, "sample_rate": screen.sample_rate}
        sampling = study.table(screen.table, columns, key=("year",), headers=headers)
        notes += sampling.notes
        frame = sampling.frame
        enough = (frame["tags"] >= screen.fewest_tags) & (frame["sample_rate"] >= screen.lowest_sample_rate)
        usable = set(frame.loc[enough, "year"].tolist())
    usable = usable - set(test.drop_years)
    rows = rows[rows["year"].isin(usable)]
    name = test.name or test.response
    try:
        fit = closure_effect(
            rows["response"], rows["stock"], rows["year"], study.settings.closure_year, level
        )
    except InputError as error:
        raise InputError(f"{study.name}, test of {name}: {error}") from None
    except LinAlgError:
        row = rows.index[int(rows["response"].abs().to_numpy().argmax())]
        complaint = "the mixed model cannot be fitted. This is the largest value; check it."
        raise InputError(table.problem(row, "response", complaint)) from None
    return TestedResponse(name, test.response, fit, rows, sorted(usable), sorted(years - usable))
