"""Forecast: a method, its interval, and its record in past years."""

from collections.abc import Sequence
from typing import Any, ClassVar

from kype.app import controls
from kype.app.controls import Group, Part
from kype.app.keys import listed
from kype.app.page import TABLE_SUFFIXES, Page, Scene, after_lead, lead
from kype.app.study import Study
from kype.forecast import Forecasts, forecast_stocks
from kype.forecast.methods.names import TITLES
from kype.forecast.settings import typed_predictor
from kype.result import Progress
from kype.tables import Column

_METHODS = {"ensemble": "Ensemble of methods", "mean": "Mean of recent years"} | {
    name: title for name, title in TITLES.items() if name not in ("ensemble", "sum")
}


class ForecastPage(Page[Forecasts]):
    id, title, command, example = "forecast", "Forecast", "forecast", "klamath-forecast"
    options: ClassVar = {
        **dict.fromkeys(("method", "stock", "abundance", "siblings", "per"), str),
        **dict.fromkeys(("year", "first_year"), int),
        **dict.fromkeys(("level", "chance"), float),
        **dict.fromkeys(("exclude_years", "predictor"), list),
    }
    suffixes = TABLE_SUFFIXES
    wants = (
        "A forecast starts from one table (CSV or Excel) with a row for each year: returns by age, or totals."
    )
    tabs: ClassVar = {"answer": "Answer", "working": "Hindcast record and working"}
    usual_columns = (Column.year("year"), Column.fish("returns", required=False))

    def compute(self, study: Study, progress: Progress) -> Forecasts:
        settings: dict[str, Any] = dict(study.options)
        if settings.pop("predictor", None):
            settings["predictors"] = [typed_predictor(text) for text in study.words("predictor")]
        if "per" in settings:
            settings["per"] = typed_predictor(study.text("per"))
        return forecast_stocks(study.path, progress=progress, **settings)

    def controls(self, scene: Scene[Forecasts]) -> Sequence[Part]:
        study, made = scene.study, scene.latest
        year = str(next(iter(made.stocks.values())).year) if made else ""
        parts: list[Part] = [
            controls.option_choice(study, "method", "Method", _METHODS, "ensemble"),
            controls.option_entry(study, "year", "Year to forecast", controls.whole, year),
            controls.level_choice(study),
        ]
        names = [*made.stocks, *made.refused] if made else []
        if len(names) > 1 or "stock" in study.options:
            stocks = {"": "All stocks"} | {name: name for name in names}
            parts.insert(0, controls.option_choice(study, "stock", "Stock", stocks))
        chances = {"": "No buffer"} | {
            str(p): f"{p:.0%} chance of falling short" for p in (0.1, 0.25, 0.33, 0.4)
        }
        parts.append(controls.option_choice(study, "chance", "Buffer for caution", chances, read=float))
        years = [
            controls.option_entry(study, "first_year", "First year", controls.whole),
            controls.option_entry(
                study, "exclude_years", "Years to leave out", listed, hint="Such as 1983, 1992."
            ),
        ]
        columns = [
            controls.option_entry(study, "abundance", "Column to forecast", str, "found by its name"),
            controls.option_entry(study, "siblings", "Column of younger fish", str, "found by its name"),
            controls.option_entry(
                study, "predictor", "Predictors", listed, hint="pdo, or pdo:1 for the year before."
            ),
            controls.option_entry(
                study, "per", "Returns per", str, hint="For a return rate, such as spawners:3."
            ),
        ]
        return [*parts, Group("Years to fit", years), Group("Columns and predictors", columns, "folded")]

    def panel(self, scene: Scene[Forecasts], tab: str) -> Sequence[Part]:
        document = scene.document
        if document is None:
            return []
        if tab != "answer":
            return document.details
        named = {chart.name: [chart] for chart in document.charts}
        return [*lead(document), *named.get("history", []), *after_lead(document), *named.get("methods", [])]
