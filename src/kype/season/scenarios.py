"""Harvest models run for the study's scenarios, and their projections held against the limits."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field

import pandas as pd

from kype import rules
from kype.errors import InputError
from kype.harvest.planning.stock_map import STOCK_MAP
from kype.provenance import Input
from kype.season.forecasts import Forecaster
from kype.season.projections import Projection, held_rate, held_spawners
from kype.season.records import Records
from kype.season.settings import FramRun, OceanRun


@dataclass(frozen=True, eq=False)
class Modeled:
    """What the models project: by stock, rows of (scenario, quantity, rate_kind, value)."""

    rows: dict[str, list[tuple[str, str, str | None, float]]] = field(default_factory=dict)
    inputs: list[Input] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def against(self, stock: str, answer: rules.Answer | None) -> Iterator[Projection]:
        for scenario, quantity, kind, value in self.rows.get(stock, ()):
            if quantity == "rate":
                yield held_rate(answer, scenario, "computed", value, kind)
            else:
                yield held_spawners(answer, scenario, "computed", value)


def run_scenarios(records: Records, forecaster: Forecaster) -> Modeled:
    modeled = Modeled()
    for scenario in records.study.settings.scenario:
        frames = [_ocean(scenario.ocean, records, forecaster, modeled)] if scenario.ocean else []
        frames += [_fram(run, records, modeled) for run in scenario.fram]
        for name, quantity, kind, value in pd.concat(frames).itertuples(index=False):
            stock, kind = records.roster.find(name), kind if isinstance(kind, str) else None
            if stock is None or pd.isna(value):
                why = "it is not in the study" if stock is None else "the model has no fish of it"
                modeled.warnings.append(f"The projection of '{name}' was not used: {why}.")
                continue
            rows = modeled.rows.setdefault(stock, [])
            if any(row[:3] == (scenario.name, quantity, kind) for row in rows):
                raise InputError(
                    f"{records.study.name}, scenario '{scenario.name}': two models project the {kind or quantity} "
                    f"of {stock}. Leave it out of one of them."
                )
            rows.append((scenario.name, quantity, kind, float(value)))
    return modeled


def _ocean(run: OceanRun, records: Records, forecaster: Forecaster, modeled: Modeled) -> pd.DataFrame:
    from kype.harvest import ocean

    study = ocean.load(records.study.path(run.study))
    if study.year != records.year:
        raise InputError(
            f"{run.study} is for {study.year}, and the season is {records.year}. Make them agree."
        )
    abundances: dict[str, float | Mapping[int, float]] = {}
    for name, stock in study.stocks.items():
        forecast = forecaster(key) if (key := records.roster.find(name)) else None
        if forecast is None or forecast.total is None:
            continue
        if not stock.ages:
            abundances[name] = forecast.total.estimate
        elif all(str(age) in forecast.ages for age in stock.ages):
            abundances[name] = {age: forecast.ages[str(age)].estimate for age in stock.ages}
        else:
            modeled.warnings.append(
                f"The ocean model uses its own abundance of {name}, because this season's forecast lacks its ages."
            )
    projection = ocean.project(study, scenario=run.scenario, abundances=abundances)
    modeled.inputs.extend(projection.inputs)
    modeled.warnings.extend(f"Ocean model: {warning}" for warning in projection.warnings)
    return projection.to_frame()


def _fram(run: FramRun, records: Records, modeled: Modeled) -> pd.DataFrame:
    from kype.harvest import planning

    study = records.study
    projection = planning.project_stocks(
        study.path(run.database),
        run.run,
        study.path(run.scenario) if run.scenario else None,
        stock_map=study.table(run.stock_map, STOCK_MAP),
    )
    modeled.inputs.extend(projection.inputs)
    modeled.warnings.append(
        f"Projections from {run.database} start from the abundances in that run and its scenario file, which do "
        "not follow this season's forecasts. Check that they agree."
    )
    modeled.warnings.extend(f"{run.database}: {warning}" for warning in projection.warnings)
    return projection.to_frame()
