"""The working behind a forecast, as blocks: its components, parameters, members and fits."""

from typing import Any

import pandas as pd

from kype.document import Block, Chart, Field, Table, Text, show
from kype.forecast import charts
from kype.forecast.result import ComponentForecast, Forecast

_PARAMETER_LABELS = {
    "phi": "Autocorrelation of errors (phi)",
    "last_residual": "Last residual (observed minus fitted)",
    "adjusted_r2": "Adjusted r²",
    "r2": "r², log scale",
    "ocv": "Leave-one-out r²",
    "aic": "AIC",
    "divisor": "Divisor",
}
_SCORES = (
    Field("years_scored", "Years scored", "integer"),
    Field("mape", "Mean absolute percent error", "percent", digits=0),
    Field("male", "Mean absolute log error", "number", digits=2),
    Field("r2", "r²", "number", digits=2),
    Field("ocv", "Leave-one-out r²", "number", digits=2),
    Field("edf", "Effective parameters", "number", digits=1),
)


def working(forecast: Forecast, prefix: str = "", *, components: bool = True) -> list[Block]:
    """Tables and charts whose names start with `prefix`."""
    blocks: list[Block] = []
    if components and len(forecast.components) > 1:
        blocks.append(components_table(forecast, prefix))
    blocks += _parameters(forecast, prefix) + _members(forecast, prefix)
    fitted = [
        c for c in forecast.components if "x" in c.points and len(c.points.dropna()) and _has_main_term(c)
    ]
    if fitted:
        caption = "Returns against their main predictor, with this year's forecast."
        blocks.append(
            Chart(f"{prefix}predictor", caption, lambda: charts.on_predictor(fitted, forecast.year))
        )
    return blocks


def components_table(forecast: Forecast, prefix: str = "") -> Table:
    """The forecast by age or part, and in total."""
    frame = forecast.to_frame()
    frame["label"] = frame["component"].map(show.capital)
    fields = [Field("label", ""), Field("forecast", "Forecast (fish)", "fish")]
    if frame["low"].notna().any():
        fields += interval_fields(forecast.level)
    return Table(f"{prefix}forecast", f"Forecast for {forecast.year}, computed.", frame, fields)


def interval_fields(level: float) -> list[Field]:
    return [
        Field("low", f"{show.level(level)} low", "fish"),
        Field("high", f"{show.level(level)} high", "fish"),
    ]


def _has_main_term(component: ComponentForecast) -> bool:
    return not component.prediction.members or len(component.prediction.terms) == 1


def _parameters(forecast: Forecast, prefix: str) -> list[Block]:
    rows: list[dict[str, Any]] = []
    for component in forecast.components:
        prediction, refit = component.prediction, component.prediction.refit
        values: dict[str, float | str] = {"form": prediction.form} if prediction.form else {}
        values |= prediction.parameters
        if prediction.supplied:
            values |= {term.name: term.values[-1] for term in prediction.terms}
        for name, value in values.items():
            derived = name == "smolts" and "area" in values
            rows.append(
                {
                    "component": show.capital(component.label),
                    "parameter": _PARAMETER_LABELS.get(name) or _label(name, component),
                    "value": value,
                    "standard_error": prediction.standard_errors.get(name),
                    "source": "supplied" if prediction.supplied and not derived else "computed",
                    "refit": refit.parameters.get(name) if refit else None,
                }
            )
        if refit:
            ends = {"parameter": "Forecast (fish)", "value": prediction.value, "refit": refit.value}
            rows.append(rows[-1] | ends | {"source": "computed"})
    if not rows:
        return []
    frame = pd.DataFrame(rows)
    # A supplied figure keeps every digit, so that it can be found in its source.
    frame["printed"] = [f"{r['value']:,.10g}" if r["source"] == "supplied" else r["value"] for r in rows]
    fields = [
        Field("parameter", "Parameter"),
        Field("printed", "Value", "number"),
        Field("standard_error", "Standard error", "number"),
        Field("source", "Source"),
        Field("refit", "Refitted to the table", "number"),
    ]
    shown = [field for field in fields if frame[field.name].notna().any()]
    group = "component" if len(forecast.components) > 1 else None
    blocks: list[Block] = [Table(f"{prefix}parameters", "Parameters.", frame, shown, group=group)]
    for component in forecast.components:
        if (refit := component.prediction.refit) and component.estimate.estimate:
            years, change = component.points["year"], refit.value / component.estimate.estimate - 1
            blocks.append(
                Text(
                    f"Refitted to {years.min()}-{years.max()} as the table has them, the regression gives "
                    f"{show.fish(refit.value)} fish, {show.percent(abs(change))} {'more' if change > 0 else 'less'}. "
                    "The forecast uses the supplied parameters.",
                    role="note",
                )
            )
    return blocks


def _label(name: str, component: ComponentForecast) -> str:
    """A parameter's name as words, leaving the names of the user's columns as they are."""
    if name in [term.name for term in component.prediction.terms]:
        return name
    return show.capital(name if name.startswith("slope on") else name.replace("_", " "))


def _members(forecast: Forecast, prefix: str) -> list[Block]:
    rows = [
        {
            "component": show.capital(c.label),
            "member": m.name,
            "forecast": m.forecast,
            "weight": m.weight,
            **m.scores,
        }
        for c in forecast.components
        for m in c.prediction.members
    ]
    if not rows:
        return []
    frame = pd.DataFrame(rows)
    fields = [
        Field("member", "Member"),
        Field("forecast", "Forecast (fish)", "fish"),
        Field("weight", "Weight", "percent", digits=0),
        *(field for field in _SCORES if field.name in frame),
    ]
    group = "component" if len(forecast.components) > 1 else None
    return [Table(f"{prefix}members", "The models that are averaged.", frame, fields, group=group)]
