"""From what the user names (a table, a data frame or a study) to each stock's brood years and settings."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from pydantic import Field

from kype import tables
from kype.errors import InputError, suggest
from kype.provenance import Input
from kype.recruitment.broods import Broods, choose_stock, read_broods
from kype.recruitment.settings import FitSettings

_ONLY_WITH_BOOTSTRAP = ("bootstrap", "resample")
_ONLY_WITH_BAYES = ("bayes", "priors")
_OF_THE_SUM = ("goal_percentile", "goal_factor", "msst_share", "tier", "level")


class RecruitmentStudy(FitSettings):
    """A study file: the settings of a fit, with a `[stock.NAME]` section for each stock that differs."""

    table: str | None = Field(None, description="The brood table, by its path from this file.")
    stock: dict[str, dict[str, Any]] = Field({}, description="Each stock's own table and settings.")


@dataclass(frozen=True, eq=False)
class Job:
    """One stock, read and ready to fit."""

    broods: Broods
    settings: FitSettings
    inputs: tuple[Input, ...] = ()


@dataclass(frozen=True, eq=False)
class Jobs:
    """The stocks to fit, and the settings that they share."""

    each: list[Job]
    shared: FitSettings

    def only(self) -> Job:
        if len(self.each) > 1:
            names = ", ".join(str(job.broods.stock) for job in self.each)
            raise InputError(f"There are several stocks here. Choose one with stock (--stock NAME): {names}.")
        return self.each[0]


def is_study(source: tables.Source) -> bool:
    if not isinstance(source, str | os.PathLike):
        return False
    return Path(source).suffix.lower() == ".toml" or os.path.isdir(source)  # noqa: PTH112


def load_jobs(
    source: tables.Source, stock: str | None, given: Mapping[str, Any], also_read: Sequence[str] = ()
) -> Jobs:
    """Read a table or a study. Settings in `given` come before the study's; those that are None are ignored."""
    given = {name: value for name, value in given.items() if value is not None}
    if not is_study(source):
        settings = tables.validate(FitSettings, given)
        return Jobs(_jobs(source, settings, stock, also_read, ()), settings)
    assert isinstance(source, str | os.PathLike)
    study = tables.load_study(source, RecruitmentStudy)
    written, inputs = study.settings, tuple(study.inputs)
    common = written.model_dump(exclude_unset=True, exclude={"table", "stock"})
    shared = tables.validate(FitSettings, _laid_over(common, given), study.name)

    def table(reference: object, where: str) -> Path:
        if not isinstance(reference, str):
            raise InputError(f'{where} names no table. Add a line such as: table = "broods.csv"')
        return study.path(reference)

    if not written.stock:
        return Jobs(_jobs(table(written.table, study.name), shared, stock, also_read, inputs), shared)
    names = [name for name in written.stock if stock is None or name.casefold() == stock.casefold()]
    if not names:
        raise InputError(
            f"{study.name} has no stock '{stock}'.{suggest(str(stock), written.stock)} "
            f"It has: {', '.join(written.stock)}."
        )
    jobs = []
    for name in names:
        if len(names) > 1 and (own_goal := [key for key in _OF_THE_SUM if key in written.stock[name]]):
            raise InputError(
                f"{study.name}, stock.{name}: {own_goal[0]} applies to the summed goal, and would be lost here. "
                "Move it above the stocks' sections."
            )
        own, where = {"name": name} | written.stock[name], f"{study.name}, stock.{name}"
        reference = own.pop("table", None)
        settings = tables.validate(FitSettings, _laid_over(_laid_over(common, own), given), where)
        stocks = _read(table(reference or written.table, where), settings, also_read)
        broods = stocks[0] if reference and len(stocks) == 1 else choose_stock(stocks, name)
        jobs.append(Job(replace(broods, stock=name), settings, inputs))
    return Jobs(jobs, shared)


def _laid_over(base: Mapping[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
    """Choosing one kind of interval sets aside the other kind's settings."""
    dropped: tuple[str, ...] = ()
    if changes.get("bayes"):
        dropped = _ONLY_WITH_BOOTSTRAP
    elif changes.get("bootstrap") or changes.get("bayes") is False:
        dropped = _ONLY_WITH_BAYES
    return {name: value for name, value in base.items() if name not in dropped} | dict(changes)


def _read(source: tables.Source, settings: FitSettings, also_read: Sequence[str]) -> list[Broods]:
    return read_broods(
        source, settings, list(dict.fromkeys([*(each.name for each in settings.terms), *also_read]))
    )


def _jobs(
    source: tables.Source,
    settings: FitSettings,
    stock: str | None,
    also_read: Sequence[str],
    inputs: tuple[Input, ...],
) -> list[Job]:
    stocks = _read(source, settings, also_read)
    if stock is not None:
        stocks = [choose_stock(stocks, stock)]
    if len(stocks) == 1:
        return [Job(stocks[0], settings, inputs)]
    everywhere = {year for broods in stocks for year in broods.frame["brood_year"]}
    jobs = []
    for broods in stocks:
        # A year to exclude need only be in some stock. One that is in none is refused for each.
        own = set(broods.frame["brood_year"])
        exclude = tuple(year for year in settings.exclude_broods if year in own or year not in everywhere)
        jobs.append(
            Job(broods, settings.model_copy(update={"name": None, "exclude_broods": exclude}), inputs)
        )
    return jobs
